#include "manifold/local.h"

#include "base/parallel.h"

#include <lapacke.h>
#include <math.h>

static int find_node(const fr_local *local, fr_id node)
{
    int place = 0;
    while (place < local->node_count && local->nodes[place] != node)
        place++;
    return place;
}

static bool add_nodes(fr_local *local, const fr_id *nodes, int count)
{
    for (int i = 0; i < count; i++) {
        const int place = find_node(local, nodes[i]);
        if (place == FR_MOST_POINT_NODES)
            return false;
        local->nodes[place] = nodes[i];
        local->node_count += place == local->node_count;
    }
    return true;
}

/* The piece's own nodes come first. */
static void start(fr_local *local, fr_id piece)
{
    fr_basis_enter(&local->own, local->covers, piece);
    local->node_count = local->own.count;
    memcpy(local->nodes, local->own.nodes, (size_t)local->own.count * sizeof(fr_id));
}

static void clear(fr_local *local)
{
    const size_t n = (size_t)fr_local_unknowns(local);
    memset(local->stiffness, 0, n * n * sizeof(double));
    memset(local->strain, 0, FR_TENSOR * n * sizeof(double));
}

/* matrix += factor (first second' + second first') / 2 */
FR_WIDEST static void add_product(double *restrict matrix, int n, double factor,
                                  const double *first, const double *second)
{
    for (int i = 0; i < n; i++) {
        const double a = factor * first[i] / 2;
        const double b = factor * second[i] / 2;
        for (int j = 0; (a != 0 || b != 0) && j < n; j++)
            matrix[i * n + j] += a * second[j] + b * first[j];
    }
}

typedef struct {
    fr_local *local;
    double volume;
    double sums[FR_MOST_POINT_UNKNOWNS];
} gradients;

static void add_gradients(void *context, const fr_station *station)
{
    gradients *state = context;
    fr_local *local = state->local;
    const int n = local->own.count * local->dimension;
    double row[FR_MOST_POINT_UNKNOWNS];
    for (int i = 0; i < n; i++) {
        row[i] = local->own.gradients[i / local->dimension][i % local->dimension];
        state->sums[i] += station->weight * row[i];
    }
    state->volume += station->weight;
    add_product(local->work, n, station->weight, row, row);
}

static void add_bulk(fr_local *local, const fr_elasticity *law)
{
    const int dimension = local->dimension;
    const int own = local->own.count * dimension;
    const int n = fr_local_unknowns(local);
    const double lame = law->matrix[0][1];
    const double shear = law->matrix[dimension][dimension];
    const fr_rule rule = fr_basis_rule(&local->own, dimension);
    gradients state = {.local = local};
    memset(local->work, 0, (size_t)(own * own) * sizeof(double));
    fr_basis_integrate(&local->own, &rule, add_gradients, &state);
    for (int row = 0; row < own; row++) {
        const int i = row % dimension;
        for (int column = 0; column < own; column++) {
            const int j = column % dimension;
            const double *block = local->work + (row - i) * own + column - j;
            double value = lame * block[i * own + j] + shear * block[j * own + i];
            for (int k = 0; i == j && k < dimension; k++)
                value += shear * block[k * own + k];
            local->stiffness[row * n + column] = value;
        }
        const double *sums = state.sums + row - i;
        const double volume = fmax(state.volume, 1e-300);
        local->strain[i * n + row] = sums[i] / volume;
        if (dimension == 2)
            local->strain[2 * n + row] = law->thinning * sums[i] / volume;
        for (int first = 0; first < (dimension == 2 ? 1 : FR_AXES); first++) {
            const int second = (first + 1) % FR_AXES;
            if (i == first || i == second)
                local->strain[(FR_AXES + first) * n + row] = sums[first + second - i] / volume / 2;
        }
    }
}

/* Along one axis, at the basis's last point, for the piece's own unknowns. */
static void find_traction(const fr_local *local, const fr_elasticity *law, const fr_point normal,
                          int axis, double *row)
{
    const int dimension = local->dimension;
    const double shear = law->matrix[dimension][dimension];
    memset(row, 0, (size_t)fr_local_unknowns(local) * sizeof *row);
    for (int node = 0; node < local->own.count; node++) {
        const double *gradient = local->own.gradients[node];
        for (int j = 0; j < dimension; j++)
            row[node * dimension + j] =
                law->matrix[0][1] * normal[axis] * gradient[j] +
                shear * (normal[j] * gradient[axis] + (j == axis) * fr_space_dot(normal, gradient));
    }
}

static void evaluate_own(fr_local *local, const fr_sample *sample)
{
    fr_basis_choose_side(&local->own, sample->inside);
    fr_basis_evaluate(&local->own, sample->station.at);
}

/* Of the piece's own stiffness at unit diagonal, a little stiffened against its rigid motions. */
static void factor_bulk(fr_local *local, double *scales)
{
    const int own = local->own.count * local->dimension;
    const int n = fr_local_unknowns(local);
    for (int i = 0; i < own; i++)
        scales[i] = 1 / sqrt(fmax(local->stiffness[i * n + i], 1e-300));
    const fr_thread_state threads = fr_threads_suspend();
    for (int exponent = -13, failed = 1; failed != 0 && exponent < 2; exponent += 2) {
        for (int i = 0; i < own; i++)
            for (int j = 0; j < own; j++)
                local->work[i * own + j] = scales[i] * local->stiffness[i * n + j] * scales[j] +
                                           (i == j ? pow(10, exponent) : 0);
        failed = LAPACKE_dpotrf(LAPACK_COL_MAJOR, 'U', own, local->work, own);
    }
    fr_threads_resume(threads);
}

/* Nitsche's terms keep the piece's matrix positive if the penalty passes the largest ratio of the
 * squared traction to the energy. The sum of all such ratios does so for a piece of any shape. */
static double find_penalty(fr_local *local, const fr_elasticity *law, const fr_tie *ties,
                           fr_index count)
{
    const int own = local->own.count * local->dimension;
    double scales[FR_MOST_POINT_UNKNOWNS];
    double row[FR_MOST_POINT_UNKNOWNS];
    double sum = 0;
    factor_bulk(local, scales);
    for (const fr_tie *tie = ties; tie < ties + count; tie++) {
        evaluate_own(local, tie->sample);
        for (int axis = 0; tie->spring == 0 && axis < local->dimension; axis++) {
            if ((tie->axes >> axis & 1) == 0)
                continue;
            find_traction(local, law, tie->sample->station.normal, axis, row);
            for (int i = 0; i < own; i++) {
                row[i] *= scales[i];
                for (int j = 0; j < i; j++)
                    row[i] -= local->work[i * own + j] * row[j];
                row[i] /= local->work[i * own + i];
                sum += tie->sample->station.weight * row[i] * row[i];
            }
        }
    }
    return 2 * sum;
}

static void enter_other(fr_local *local, fr_index face)
{
    const fr_id *pieces = local->covers->faces[face].pieces;
    const int side = pieces[0] == local->own.piece;
    fr_basis_enter(&local->other, local->covers, pieces[side]);
    fr_basis_choose_side(&local->other, local->covers->facets[face].inside[side]);
}

/* For each node, its function on the own side less that on the other. Own is already evaluated. */
static void find_gaps(fr_local *local, fr_id anchor, const fr_point at, double *gaps)
{
    for (int node = 0; node < local->node_count; node++)
        gaps[node] =
            node < local->own.count ? local->own.values[node] : -(local->nodes[node] == anchor);
    if (anchor != FR_NONE)
        return;
    fr_basis_evaluate(&local->other, at);
    for (int node = 0; node < local->other.count; node++)
        gaps[find_node(local, local->other.nodes[node])] -= local->other.values[node];
}

static void add_tie(fr_local *local, const fr_elasticity *law, const fr_tie *tie, double penalty)
{
    const fr_station *station = &tie->sample->station;
    const int n = fr_local_unknowns(local);
    double gaps[FR_MOST_POINT_NODES] = {0};
    evaluate_own(local, tie->sample);
    if (tie->anchor == FR_NONE)
        enter_other(local, tie->face);
    find_gaps(local, tie->anchor, station->at, gaps);
    for (int axis = 0; axis < local->dimension; axis++) {
        double gap[FR_MOST_POINT_UNKNOWNS];
        double partner[FR_MOST_POINT_UNKNOWNS];
        if ((tie->axes >> axis & 1) == 0)
            continue;
        find_traction(local, law, station->normal, axis, partner);
        for (int i = 0; i < n; i++) {
            gap[i] = i % local->dimension == axis ? gaps[i / local->dimension] : 0;
            partner[i] = tie->spring > 0 ? tie->spring * gap[i] : penalty * gap[i] - 2 * partner[i];
        }
        add_product(local->stiffness, n, station->weight, gap, partner);
    }
}

fr_status fr_local_piece(fr_local *local, fr_id piece, const fr_elasticity *law, const fr_tie *ties,
                         fr_index tie_count)
{
    bool fits = true;
    start(local, piece);
    for (const fr_tie *tie = ties; tie < ties + tie_count; tie++) {
        if (tie->anchor == FR_NONE)
            enter_other(local, tie->face);
        fits &= tie->anchor != FR_NONE ? add_nodes(local, &tie->anchor, 1)
                                       : add_nodes(local, local->other.nodes, local->other.count);
    }
    if (!fits)
        return FR_REFUSE(
            "too many phases, supports and crack tips meet at x=%g y=%g\nuse a smaller [tree] max",
            local->own.box.along[0].low, local->own.box.along[1].low);
    clear(local);
    add_bulk(local, law);
    const double penalty = tie_count > 0 ? find_penalty(local, law, ties, tie_count) : 0;
    for (const fr_tie *tie = ties; tie < ties + tie_count; tie++)
        add_tie(local, law, tie, penalty);
    return FR_OK;
}

_Static_assert(FR_MOST_POINT_NODES >= 2 * FR_MOST_PIECE_NODES, "a joint has two pieces' nodes");

void fr_local_start_joint(fr_local *local, fr_index face)
{
    start(local, local->covers->faces[face].pieces[0]);
    fr_basis_choose_side(&local->own, local->covers->facets[face].inside[0]);
    enter_other(local, face);
    add_nodes(local, local->other.nodes, local->other.count);
    clear(local);
}

void fr_local_add_joint(fr_local *local, const fr_station *station, fr_joint_kind kind)
{
    const int dimension = fr_axes(local->dimension);
    const int n = fr_local_unknowns(local);
    const double *normal = station->normal;
    const double flat = hypot(normal[0], normal[1]);
    fr_point directions[FR_AXES] = {
        {normal[0], normal[1], normal[2]},
        {flat > 0 ? -normal[1] / flat : 1, flat > 0 ? normal[0] / flat : 0}};
    fr_point_cross(directions[0], directions[1], directions[2]);
    double gaps[FR_MOST_POINT_NODES] = {0};
    fr_basis_evaluate(&local->own, station->at);
    find_gaps(local, FR_NONE, station->at, gaps);
    for (int along = 0; along < dimension; along++) {
        double *row = local->strain + along * n;
        for (int i = 0; i < n; i++)
            row[i] = -gaps[i / dimension] * directions[along][i % dimension];
        if (kind == FR_JOINT_SPRING || (kind == FR_JOINT_OPENING) == (along == 0))
            add_product(local->stiffness, n, station->weight, row, row);
    }
}
