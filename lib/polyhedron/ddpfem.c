/* DDPFEM: the shortest gradients that obey the divergence theorem for some test fields. */
#include "polyhedron/methods.h"

#include "base/memory.h"
#include "base/space.h"

#include <complex.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

enum { MOST_FIELDS = 128, LINEAR = FR_AXES + 1 };

#define STABLE 1e-4

/* Weaker combinations of the fields count as unseen by the rule's points. */
#define CUTOFF 1e-10

/* The part of a facet that one of its nodes owns. */
typedef struct {
    double area;
    double at[FR_AXES];
    double normal[FR_AXES];
    double values[FR_MAX_POLYHEDRON_NODES]; /* of each node's function */
} facet_point;

/* A harmonic polynomial as real and imaginary part, and then its derivatives. */
typedef struct {
    double complex value;
    double complex slopes[FR_AXES];
} harmonic;

static void place_on_line(const fr_polyhedron *cell, const fr_polyhedron_facet *facet, int i,
                          facet_point *point)
{
    for (int end = 0; end < 2; end++) {
        point->values[facet->nodes[end]] = end == i ? 0.75 : 0.25;
        fr_space_add(point->at, end == i ? 0.75 : 0.25, cell->nodes[facet->nodes[end]]);
    }
}

/* The means over the two triangles of the node, an edge's middle and the facet's centroid. */
static void place_on_polygon(const fr_polyhedron *cell, const fr_polyhedron_facet *facet, int i,
                             facet_point *point)
{
    const int before = (i + facet->length - 1) % facet->length;
    const double share = fr_polyhedron_edge_area(cell, facet, before) / (2 * point->area);
    point->values[facet->nodes[i]] = 0.5;
    point->values[facet->nodes[before]] = share / 6;
    point->values[facet->nodes[(i + 1) % facet->length]] = (1 - share) / 6;
    for (int j = 0; j < facet->length; j++) {
        point->values[facet->nodes[j]] += facet->weights[j] / facet->area / 3;
        fr_space_add(point->at, point->values[facet->nodes[j]], cell->nodes[facet->nodes[j]]);
    }
}

static void place_points(const fr_polyhedron *cell, facet_point *point)
{
    for (int index = 0; index < cell->facet_count; index++) {
        fr_polyhedron_facet facet;
        fr_polyhedron_measure_facet(cell, index, &facet);
        for (int i = 0; i < facet.length; i++, point++) {
            point->area = facet.weights[i];
            memcpy(point->normal, facet.normal, sizeof point->normal);
            if (cell->dimension == 2)
                place_on_line(cell, &facet, i, point);
            else if (point->area != 0)
                place_on_polygon(cell, &facet, i, point);
        }
    }
}

static harmonic next_sectoral(const harmonic *last, int order, const double at[FR_AXES])
{
    const double norm = order == 1 ? 1 : sqrt((2.0 * order - 1) / (2 * order));
    const double complex turn = norm * (at[0] + at[1] * (double complex)I);
    const double complex slope = norm * order * last->value;
    return (harmonic){turn * last->value, {slope, slope * (double complex)I, 0}};
}

static harmonic next_degree(const harmonic *last, const harmonic *before, int degree, int order,
                            const double at[FR_AXES])
{
    const double norm = sqrt(degree * degree - order * order);
    const double first = (2 * degree - 1) / norm;
    const double second = sqrt((degree - 1) * (degree - 1) - order * order) / norm;
    const double square = fr_space_dot(at, at);
    harmonic next = {.value = first * at[2] * last->value - second * square * before->value};
    for (int axis = 0; axis < FR_AXES; axis++)
        next.slopes[axis] = first * at[2] * last->slopes[axis] -
                            second * (square * before->slopes[axis] + 2 * at[axis] * before->value);
    next.slopes[2] += first * last->value;
    return next;
}

static int add_harmonic(const harmonic *term, int order, double (*fields)[FR_AXES])
{
    for (int axis = 0; axis < FR_AXES; axis++) {
        fields[0][axis] = creal(term->slopes[axis]);
        if (order > 0)
            fields[1][axis] = cimag(term->slopes[axis]);
    }
    return order > 0 ? 2 : 1;
}

/* The test fields that are not constant: rotations, and gradients of harmonic polynomials. With
 * Schmidt's norm they turn orthogonally, so a turned cell gets turned gradients. */
static int evaluate_fields(int dimension, int highest, const double at[FR_AXES],
                           double (*fields)[FR_AXES])
{
    int count = 0;
    for (int axis = dimension == 2 ? 2 : 0; axis < FR_AXES; axis++, count++) {
        fields[count][axis] = 0;
        fields[count][(axis + 1) % FR_AXES] = -at[(axis + 2) % FR_AXES];
        fields[count][(axis + 2) % FR_AXES] = at[(axis + 1) % FR_AXES];
    }
    harmonic sectoral = {.value = 1};
    for (int order = 0; order <= highest; order++) {
        if (order > 0)
            sectoral = next_sectoral(&sectoral, order, at);
        harmonic before = {0};
        harmonic last = sectoral;
        for (int degree = order; degree <= (dimension == 2 ? order : highest); degree++) {
            if (degree > order) {
                const harmonic next = next_degree(&last, &before, degree, order, at);
                before = last;
                last = next;
            }
            if (degree > 1)
                count += add_harmonic(&last, order, fields + count);
        }
    }
    return count;
}

static int harmonic_count(int dimension, int degree)
{
    return dimension == 2 ? 2 * degree + 1 : (degree + 1) * (degree + 1);
}

/* Each node's function less its linear fit on the surface. Testing that in place of the function
 * is the source's correction of the fields, and it makes linear functions exact. */
static fr_status remove_linear_fit(const fr_polyhedron *cell, facet_point *points, int count,
                                   double (*fits)[LINEAR])
{
    double overlap[LINEAR][LINEAR] = {0};
    for (const facet_point *point = points; point < points + count; point++) {
        const double terms[LINEAR] = {1, point->at[0], point->at[1], point->at[2]};
        for (int i = 0; i < LINEAR; i++) {
            for (int j = 0; j < LINEAR; j++)
                overlap[i][j] += point->area * terms[i] * terms[j];
            for (int node = 0; node < cell->node_count; node++)
                fits[node][i] += point->area * terms[i] * point->values[node];
        }
    }
    lapack_int pivots[LINEAR];
    if (LAPACKE_dgesv_work(LAPACK_COL_MAJOR, cell->dimension + 1, cell->node_count, overlap[0],
                           LINEAR, pivots, fits[0], LINEAR) != 0)
        return FR_REFUSE("a cell is flat\nmerge it with a neighbour");
    for (facet_point *point = points; point < points + count; point++)
        for (int node = 0; node < cell->node_count; node++)
            point->values[node] -= fits[node][0] + fr_space_dot(fits[node] + 1, point->at);
    return FR_OK;
}

/* With the mean taken out of each field, only the gradients' deviations from their mean remain. */
static fr_status try_degree(fr_gradients *gradients, const facet_point *points, int point_count)
{
    const fr_volume_rule *rule = &gradients->rule;
    const int dimension = fr_axes(gradients->dimension);
    const int nodes = gradients->count;
    const int count = harmonic_count(dimension, gradients->degree) - (dimension == 2 ? 2 : 1);
    const int unknowns = nodes * dimension;
    const int height = (int)fr_max(count, unknowns);
    double fields[MOST_FIELDS][FR_AXES] = {0};
    double means[MOST_FIELDS][FR_AXES] = {0};
    FR_SCOPED double *matrix = NULL;
    FR_SCOPED double *sides = NULL;
    if (!FR_NEW(matrix, count * unknowns) || !FR_NEW(sides, height * nodes))
        return FR_NO_MEMORY;
    for (int point = 0; point < nodes; point++) {
        evaluate_fields(dimension, gradients->degree, rule->points[point], fields);
        for (int field = 0; field < count; field++) {
            fr_space_add(means[field], rule->weights[point] / rule->volume, fields[field]);
            for (int axis = 0; axis < dimension; axis++)
                matrix[(point * dimension + axis) * count + field] = fields[field][axis];
        }
    }
    for (int unknown = 0; unknown < unknowns; unknown++) {
        const double root = sqrt(rule->weights[unknown / dimension]);
        for (int field = 0; field < count; field++)
            matrix[unknown * count + field] =
                root * (matrix[unknown * count + field] - means[field][unknown % dimension]);
    }
    for (const facet_point *point = points; point < points + point_count; point++) {
        evaluate_fields(dimension, gradients->degree, point->at, fields);
        for (int field = 0; field < count; field++) {
            const double flux = point->area * (fr_space_dot(fields[field], point->normal) -
                                               fr_space_dot(means[field], point->normal));
            for (int node = 0; node < nodes; node++)
                sides[node * height + field] += flux * point->values[node];
        }
    }
    FR_TRY(fr_shortest_solutions(count, unknowns, nodes, matrix, sides, CUTOFF));
    for (int point = 0; point < nodes; point++)
        for (int node = 0; node < nodes; node++)
            for (int axis = 0; axis < dimension; axis++)
                gradients->values[point * nodes + node][axis] =
                    gradients->mean[node][axis] +
                    sides[node * height + point * dimension + axis] / sqrt(rule->weights[point]);
    return fr_gradients_stability(gradients, &gradients->stability);
}

fr_status fr_ddpfem_find(fr_gradients *gradients, const fr_polyhedron *cell)
{
    const int point_count = cell->facet_starts[cell->facet_count] - cell->facet_starts[0];
    double fits[FR_MAX_POLYHEDRON_NODES][LINEAR] = {0};
    FR_SCOPED facet_point *points = NULL;
    if (!FR_NEW(points, point_count))
        return FR_NO_MEMORY;
    place_points(cell, points);
    FR_TRY(remove_linear_fit(cell, points, point_count, fits));
    gradients->degree = 2;
    while (harmonic_count(cell->dimension, gradients->degree) < cell->node_count)
        gradients->degree++;
    FR_TRY(try_degree(gradients, points, point_count));
    /* Higher degrees are too stiff, and in 2D each is. */
    while (cell->dimension == 3 && gradients->stability < STABLE &&
           2 * harmonic_count(cell->dimension, gradients->degree) < 3 * cell->node_count) {
        gradients->degree++;
        FR_TRY(try_degree(gradients, points, point_count));
    }
    return FR_OK;
}
