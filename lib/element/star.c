/* Linear fields are exact, so their stiffness is that of the mean strain. What remains acts on the
 * departures Z u of the other nodes from the linear field through a simplex of the cell's: it is
 * Z' S Z. The Riccati equation for S is half as large as the cell's for a hexahedron, and no error
 * in S can spoil the patch test. */
#include "element/star.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "element/doubling.h"
#include "element/simplex.h"
#include "element/star_integrals.h"

#include <math.h>
#include <string.h>

/* The simplex's nodes are numbered last. */
typedef struct {
    int count; /* of nodes */
    int dimension;
    double lame;
    double shear;
    fr_star_integrals sums;
    fr_simplex simplex;
    double *rows;    /* [E0, Z', the mean strain's stiffness less E1'] */
    double *problem; /* for S */
    double *room;
} star;

/* The law's entry between the axes of two nodes. */
FR_INLINE double entry_of(const star *state, const fr_outer_product *product, int i, int j,
                          int fields)
{
    const fr_padded_point *rows = product->rows;
    const double trace = rows[0][0] + rows[1][1] + rows[2][2];
    if (fields == 1)
        return trace;
    return state->lame * rows[i][j] + state->shear * (i == j ? rows[j][i] + trace : rows[j][i]);
}

#define EACH_ENTRY(i, j) /* NOLINTBEGIN(bugprone-macro-parentheses) */                             \
    _Pragma("GCC unroll 3") for (int i = 0; i < fields; i++)                                       \
        _Pragma("GCC unroll 3") for (int j = 0; j < fields;                                        \
                                     j++) /* NOLINTEND(bugprone-macro-parentheses) */

/* Adds `factor` times the product of the mean gradients and the volume. */
FR_INLINE fr_outer_product mean_product(const star *state, int a, int b, double factor,
                                        const fr_outer_product *less)
{
    fr_outer_product product;
    const fr_padded_point right = state->sums.gradients[b] * (factor / state->sums.volume);
    for (int axis = 0; axis < FR_AXES; axis++)
        product.rows[axis] = state->sums.gradients[a][axis] * right - less->rows[axis];
    return product;
}

FR_INLINE void fill_rows(const star *state, int fields)
{
    const int count = state->count;
    const int others = state->sums.wanted;
    const int width = fr_whole_strips(others * fields);
    const int lead = fr_whole_strips(count * fields);
    const int length = lead + 2 * width;
    for (int a = 0; a < count; a++) {
        double *rows = state->rows + a * fields * length;
        for (int b = a; b < count; b++)
            EACH_ENTRY(i, j)
        rows[i * length + b * fields + j] =
            entry_of(state, &state->sums.e0[a * count + b], i, j, fields);
        for (int b = 0; b < others; b++) {
            const fr_outer_product rest =
                mean_product(state, b, a, 1, &state->sums.e1[b * count + a]);
            EACH_ENTRY(i, j)
            rows[i * length + lead + width + b * fields + j] = entry_of(state, &rest, j, i, fields);
            for (int i = 0; i < fields; i++)
                rows[i * length + lead + b * fields + i] =
                    a < others ? a == b : -state->simplex.shares[b][a - others];
        }
    }
}

/* Adds the terms of the cell's equation that have no inverse of E0 in them. */
FR_INLINE void complete_problem(const star *state, int fields)
{
    const int others = state->sums.wanted;
    const int width = fr_whole_strips(others * fields);
    double *rest = state->problem + (2 * width + 1) * width;
    for (int a = 0; a < others; a++)
        for (int b = a; b < others; b++) {
            const fr_outer_product product = mean_product(state, a, b, state->dimension - 2,
                                                          &state->sums.e2[a * state->count + b]);
            EACH_ENTRY(i, j)
            {
                const int row = a * fields + i;
                const int column = b * fields + j;
                if (row <= column)
                    rest[column * 2 * width + row] = rest[row * 2 * width + column] =
                        -rest[row * 2 * width + column] - entry_of(state, &product, i, j, fields);
            }
        }
    for (int i = 0; i < others * fields; i++)
        state->problem[(width + i) * 2 * width + i] += (state->dimension - 2) / 2.0;
}

/* The rows of Z' times a matrix with a row for each departure, which stays in place as its head. */
FR_INLINE void add_simplex_rows(const star *state, double *matrix, int length, int used, int fields)
{
    const int others = state->sums.wanted;
    for (int row = 0; row < (state->count - others) * fields; row++) {
        double *own = matrix + (others * fields + row) * length;
        for (int first = 0; first < used; first += 4) {
            fr_padded_point sum = {0};
            for (int other = 0; other < others; other++)
                sum -= state->simplex.shares[other][row / fields] *
                       *(const fr_padded_point *)(matrix +
                                                  (other * fields + row % fields) * length + first);
            *(fr_padded_point *)(own + first) = sum;
        }
    }
}

FR_INLINE void assemble(const star *state, double *stiffness, int fields)
{
    const int n = state->count * fields;
    const int m = state->sums.wanted * fields;
    const int width = fr_whole_strips(m);
    const int length = fr_whole_strips(n);
    double *half = state->room;
    double *whole = state->rows;
    for (int i = 0; i < m; i++)
        memcpy(half + i * width, state->problem + i * 2 * width, (size_t)width * sizeof *half);
    add_simplex_rows(state, half, width, m, fields);
    for (int i = 0; i < m; i++)
        for (int j = 0; j < n; j++)
            whole[i * length + j] = half[j * width + i];
    add_simplex_rows(state, whole, length, n, fields);
    for (int a = 0; a < state->count; a++)
        for (int b = a; b < state->count; b++) {
            const fr_outer_product product = mean_product(state, a, b, 1, &(fr_outer_product){0});
            EACH_ENTRY(i, j)
            {
                const int row = state->simplex.nodes[a] * fields + i;
                const int column = state->simplex.nodes[b] * fields + j;
                stiffness[row * n + column] = stiffness[column * n + row] =
                    whole[(a * fields + i) * length + b * fields + j] +
                    entry_of(state, &product, i, j, fields);
            }
        }
}

FR_INLINE bool solve_for(const star *state, double *stiffness, int fields)
{
    const int departures = state->sums.wanted * fields;
    if (departures > 0) {
        fill_rows(state, fields);
        if (!fr_condense(state->rows, state->count * fields, fr_whole_strips(departures),
                         state->problem))
            return false;
        complete_problem(state, fields);
        if (!fr_solve_by_doubling(state->problem, departures, state->room))
            return false;
    }
    assemble(state, stiffness, fields);
    return true;
}

FR_WIDEST static bool solve(const star *state, double *stiffness, int fields)
{
    return fields == 3   ? solve_for(state, stiffness, 3)
           : fields == 2 ? solve_for(state, stiffness, 2)
                         : solve_for(state, stiffness, 1);
}

fr_status fr_star_solve(const fr_polyhedron *cell, const fr_elasticity *law, double *stiffness,
                        double (*mean_gradients)[FR_AXES])
{
    star state;
    const int count = state.count = cell->node_count;
    const int others = state.sums.wanted = count - cell->dimension - 1;
    const int width = fr_whole_strips(others * law->fields);
    const int rows = count * law->fields * (fr_whole_strips(count * law->fields) + 2 * width);
    const int products = count * (count + 2 * others);
    const int numbers = products * (int)(sizeof(fr_outer_product) / sizeof(double));
    FR_SCOPED double *memory = NULL;
    if (!FR_NEW(memory, numbers + rows + 10 * width * width + 4))
        return FR_NO_MEMORY;
    /* Vectors that straddle cache lines would cost a third more. */
    double *aligned = memory + (4 - (uintptr_t)memory / sizeof *memory % 4) % 4;
    state.sums.e0 = (fr_outer_product *)(void *)aligned;
    state.sums.e1 = state.sums.e0 + count * count;
    state.sums.e2 = state.sums.e1 + count * others;
    state.rows = aligned + numbers;
    state.problem = state.rows + rows;
    state.room = state.problem + 4 * width * width;
    state.dimension = cell->dimension;
    state.lame = law->matrix[0][1];
    state.shear = law->matrix[cell->dimension][cell->dimension];
    fr_simplex_choose(&state.simplex, cell);
    state.sums.places = state.simplex.places;
    if (!fr_star_integrate(&state.sums, cell) || !solve(&state, stiffness, law->fields))
        return FR_REFUSE(
            "a cell has no scaled boundary solution\nsplit it, or use [mesh] element = ddpfem");
    for (int place = 0; place < count; place++)
        for (int axis = 0; axis < FR_AXES; axis++)
            mean_gradients[state.simplex.nodes[place]][axis] =
                state.sums.gradients[place][axis] / state.sums.volume;
    return FR_OK;
}
