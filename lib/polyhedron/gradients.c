#include "polyhedron/methods.h"

#include "base/memory.h"
#include "base/space.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

/* Of the cell's diameter. VETFEM turns very stiff where it must part two nodes this near. */
#define SHORT_EDGE 0.01

#define MECHANISM 1e-10

fr_status fr_shortest_solutions(int equations, int unknowns, int side_count, double *matrix,
                                double *sides, double cutoff)
{
    const int height = (int)fr_max(equations, unknowns);
    const int room = 4 * (height + side_count) + 1;
    FR_SCOPED lapack_int *pivots = NULL;
    FR_SCOPED double *work = NULL;
    if (!FR_NEW(pivots, unknowns) || !FR_NEW(work, room))
        return FR_NO_MEMORY;
    lapack_int rank = 0;
    LAPACKE_dgelsy_work(LAPACK_COL_MAJOR, equations, unknowns, side_count, matrix, equations, sides,
                        height, pivots, cutoff, &rank, work, room);
    return FR_OK;
}

void fr_gradients_stiffness(const fr_gradients *gradients, double lame, double shear,
                            double *stiffness)
{
    const int dimension = fr_axes(gradients->dimension);
    const int nodes = gradients->count;
    const int n = nodes * dimension;
    for (int a = 0; a < nodes; a++)
        for (int b = 0; b <= a; b++) {
            double sums[FR_AXES][FR_AXES] = {0};
            for (int point = 0; point < nodes; point++)
                for (int i = 0; i < FR_AXES; i++)
                    fr_space_add(sums[i],
                                 gradients->rule.weights[point] *
                                     gradients->values[point * nodes + a][i],
                                 gradients->values[point * nodes + b]);
            const double trace = sums[0][0] + sums[1][1] + sums[2][2];
            for (int i = 0; i < dimension; i++)
                for (int j = 0; j < dimension; j++)
                    stiffness[(a * dimension + i) * n + b * dimension + j] =
                        stiffness[(b * dimension + j) * n + a * dimension + i] =
                            lame * sums[i][j] + shear * (sums[j][i] + (i == j ? trace : 0));
        }
}

fr_status fr_gradients_stability(const fr_gradients *gradients, double *ratio)
{
    const int n = gradients->count * gradients->dimension;
    FR_SCOPED double *stiffness = NULL;
    if (!FR_NEW(stiffness, n * (n + 4)))
        return FR_NO_MEMORY;
    double *values = stiffness + n * n;
    fr_gradients_stiffness(gradients, 1.5, 1, stiffness); /* Poisson's ratio is 0.3 */
    const bool solved = isfinite(cblas_dasum(n, stiffness, n + 1)) &&
                        LAPACKE_dsyev_work(LAPACK_COL_MAJOR, 'N', 'L', n, stiffness, n, values,
                                           values + n, 3 * n) == 0;
    *ratio = solved ? values[gradients->dimension == 2 ? 3 : 6] / values[n - 1] : 0;
    return FR_OK;
}

static bool has_short_edge(const fr_polyhedron *cell)
{
    for (int index = 0; index < cell->facet_count; index++) {
        const int first = cell->facet_starts[index];
        const int end = cell->facet_starts[index + 1];
        for (int i = first; i < end; i++)
            if (fr_space_distance(cell->nodes[cell->facet_nodes[i]],
                                  cell->nodes[cell->facet_nodes[i + 1 < end ? i + 1 : first]]) <
                2 * SHORT_EDGE)
                return true;
    }
    return false;
}

/* Both methods have the right mean and are exact for linear functions, up to the round-off of their
 * solves. This removes that. */
static void polish(fr_gradients *gradients, const fr_polyhedron *cell)
{
    const int nodes = gradients->count;
    for (int node = 0; node < nodes; node++) {
        double error[FR_AXES] = {0};
        fr_space_add(error, -1, gradients->mean[node]);
        for (int point = 0; point < nodes; point++)
            fr_space_add(error, gradients->rule.weights[point] / gradients->rule.volume,
                         gradients->values[point * nodes + node]);
        for (int point = 0; point < nodes; point++)
            fr_space_add(gradients->values[point * nodes + node], -1, error);
    }
    double middle[FR_AXES] = {0};
    for (int node = 0; node < nodes; node++)
        fr_space_add(middle, 1.0 / nodes, cell->nodes[node]);
    for (int point = 0; point < nodes; point++) {
        double(*values)[FR_AXES] = gradients->values + point * nodes;
        double of_constant[FR_AXES] = {0};
        double of_axes[FR_AXES][FR_AXES] = {0};
        for (int node = 0; node < nodes; node++) {
            double deviation[FR_AXES];
            fr_space_subtract(values[node], gradients->mean[node], deviation);
            fr_space_add(of_constant, 1.0 / nodes, deviation);
            for (int axis = 0; axis < FR_AXES; axis++)
                fr_space_add(of_axes[axis], cell->nodes[node][axis] - middle[axis], deviation);
        }
        for (int node = 0; node < nodes; node++) {
            fr_space_add(values[node], -1, of_constant);
            for (int axis = 0; axis < FR_AXES; axis++)
                fr_space_add(values[node], -gradients->mean[node][axis], of_axes[axis]);
        }
    }
}

/* DDPFEM is exact for linear functions with any points whose weights add up to the volume. These
 * are the usual ones of a box. */
static void spread_evenly(const fr_polyhedron *cell, fr_volume_rule *rule)
{
    double middle[FR_AXES] = {0};
    for (int node = 0; node < cell->node_count; node++)
        fr_space_add(middle, 1.0 / cell->node_count, cell->nodes[node]);
    for (int node = 0; node < cell->node_count; node++) {
        rule->weights[node] = rule->volume / cell->node_count;
        for (int axis = 0; axis < FR_AXES; axis++)
            rule->points[node][axis] =
                rule->centroid[axis] + (cell->nodes[node][axis] - middle[axis]) / 2;
    }
}

static fr_status find_in_unit_cell(fr_gradients *gradients, const fr_polyhedron *cell)
{
    const bool positive = fr_polyhedron_rule(cell, &gradients->rule);
    fr_polyhedron_mean_gradients(cell, gradients->mean);
    if (positive && gradients->method == FR_VETFEM && !has_short_edge(cell)) {
        FR_TRY(fr_vetfem_find(gradients, cell));
        if (gradients->degree > 0)
            FR_TRY(fr_gradients_stability(gradients, &gradients->stability));
    }
    if (positive && !(gradients->stability > MECHANISM)) {
        gradients->method = FR_DDPFEM;
        FR_TRY(fr_ddpfem_find(gradients, cell));
    }
    if (!(gradients->stability > MECHANISM)) {
        gradients->method = FR_DDPFEM;
        spread_evenly(cell, &gradients->rule);
        FR_TRY(fr_ddpfem_find(gradients, cell));
    }
    if (!(gradients->stability > MECHANISM))
        return FR_REFUSE("a cell has a mode that is far too soft or too stiff\n"
                         "split it into cells of fewer nodes, or merge it if it is a sliver");
    polish(gradients, cell);
    return FR_OK;
}

fr_status fr_gradients_find(fr_gradients *gradients, const fr_polyhedron *cell,
                            fr_polyhedral_method method)
{
    const int count = cell->node_count;
    *gradients = (fr_gradients){.dimension = cell->dimension, .count = count, .method = method};
    if (!FR_NEW(gradients->values, count * count))
        return FR_NO_MEMORY;
    double centroid[FR_AXES];
    double nodes[FR_MAX_POLYHEDRON_NODES][FR_AXES];
    double radius = 0;
    fr_polyhedron_centroid(cell, centroid);
    for (int node = 0; node < count; node++)
        radius = fmax(radius, fr_space_distance(cell->nodes[node], centroid));
    for (int node = 0; node < count; node++) {
        fr_space_subtract(cell->nodes[node], centroid, nodes[node]);
        fr_space_scale(nodes[node], 1 / radius);
    }
    fr_polyhedron unit = *cell;
    unit.nodes = nodes;
    FR_TRY(find_in_unit_cell(gradients, &unit));
    fr_volume_rule *rule = &gradients->rule;
    const double unit_volume = pow(radius, cell->dimension);
    rule->volume *= unit_volume;
    memcpy(rule->centroid, centroid, sizeof centroid);
    for (int point = 0; point < count; point++) {
        rule->weights[point] *= unit_volume;
        fr_space_scale(rule->points[point], radius);
        fr_space_add(rule->points[point], 1, centroid);
    }
    cblas_dscal(count * FR_AXES, 1 / radius, gradients->mean[0], 1);
    cblas_dscal(count * count * FR_AXES, 1 / radius, gradients->values[0], 1);
    return FR_OK;
}

void fr_gradients_free(fr_gradients *gradients)
{
    free(gradients->values);
    gradients->values = NULL;
}
