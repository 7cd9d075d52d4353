/* VETFEM: each node's function is the least curved polynomial that meets the constraints. */
#include "polyhedron/methods.h"

#include "base/memory.h"
#include "polyhedron/monomials.h"
#include "base/space.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

enum { PAIRS = 6, HIGHEST_DEGREE = 11 };

/* The weights of the Laplacians in the cell and on its surface. The edges take the rest. */
#define CELL_SHARE 0.1
#define SURFACE_SHARE 0.1

static const int pairs[PAIRS][2] = {{0, 0}, {0, 1}, {1, 1}, {0, 2}, {1, 2}, {2, 2}};

/* The monomials are those of coordinates in which the cell is round, or a thin cell could not tell
 * them apart. */
typedef struct {
    const fr_polyhedron *cell;
    fr_gradients *gradients;
    double rounding[FR_AXES][FR_AXES];
    int pair_count;
    int terms;        /* monomials of a function */
    int moment_count; /* those of a product of second derivatives, and at least `terms` */
    int rows;         /* constraints: nodes, facets, axes */
    fr_monomial *list;
    double *means;       /* room for those of an edge, a facet and the cell */
    double *moments;     /* the form's weights: for each two pairs of axes, `moment_count` */
    double *constraints; /* rows by terms, by rows */
    double *targets;     /* by columns: `terms` rows for each node, of which `rows` are used */
    double *form;        /* terms by terms */
} fit;

static void free_fit(fit *state)
{
    free(state->list);
    free(state->means);
    free(state->moments);
    free(state->constraints);
    free(state->targets);
    free(state->form);
}

static void round_point(const fit *state, const double point[FR_AXES], double result[FR_AXES])
{
    for (int axis = 0; axis < FR_AXES; axis++)
        result[axis] = fr_space_dot(state->rounding[axis], point);
}

static bool find_rounding(fit *state)
{
    const fr_polyhedron *cell = state->cell;
    double *matrix = state->rounding[0];
    for (int node = 0; node < cell->node_count; node++)
        for (int row = 0; row < FR_AXES; row++)
            for (int column = 0; column <= row; column++)
                state->rounding[row][column] += cell->nodes[node][row] * cell->nodes[node][column] *
                                                cell->dimension / cell->node_count;
    return LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'U', cell->dimension, matrix, FR_AXES) == 0 &&
           LAPACKE_dtrtri_work(LAPACK_COL_MAJOR, 'U', 'N', cell->dimension, matrix, FR_AXES) == 0;
}

/* Adds the mean square of `whole` times the Laplacian plus `part` times the second derivative along
 * a direction. */
static void add_curvature(fit *state, const double *means, double weight, double whole, double part,
                          const double direction[FR_AXES])
{
    double along[FR_AXES];
    double factors[PAIRS];
    round_point(state, direction, along);
    for (int p = 0; p < state->pair_count; p++) {
        const int i = pairs[p][0];
        const int j = pairs[p][1];
        factors[p] =
            (i == j ? 1 : 2) * (part * along[i] * along[j] +
                                whole * fr_space_dot(state->rounding[i], state->rounding[j]));
    }
    for (int p = 0; p < state->pair_count; p++)
        for (int q = 0; q <= p; q++)
            cblas_daxpy(state->moment_count, weight * factors[p] * factors[q], means, 1,
                        state->moments + (p * PAIRS + q) * state->moment_count, 1);
}

/* Leaves the edge's means first in `means`. */
static void add_edge(fit *state, int from, int to, double weight_of_length)
{
    const fr_polyhedron *cell = state->cell;
    double at[FR_AXES];
    round_point(state, cell->nodes[to], at);
    fr_monomials_evaluate(state->list, state->moment_count, at, state->means);
    round_point(state, cell->nodes[from], at);
    fr_monomials_extend(state->list, state->moment_count, at, 1, state->means);
    if (cell->dimension == 3 && from > to)
        return;
    const double length = fr_space_distance(cell->nodes[from], cell->nodes[to]);
    fr_space_subtract(cell->nodes[to], cell->nodes[from], at);
    fr_space_scale(at, 1 / length);
    add_curvature(state, state->means, weight_of_length * length, 0, 1, at);
}

/* Returns the facet's means. */
static const double *add_facet(fit *state, const fr_polyhedron_facet *facet, double surface,
                               double lengths)
{
    if (state->cell->dimension == 2) {
        add_edge(state, facet->nodes[0], facet->nodes[1], (1 - CELL_SHARE) / surface);
        return state->means;
    }
    double *means = state->means + state->moment_count;
    memset(means, 0, (size_t)state->moment_count * sizeof *means);
    for (int edge = 0; edge < facet->length; edge++) {
        add_edge(state, facet->nodes[edge], facet->nodes[(edge + 1) % facet->length],
                 (1 - CELL_SHARE - SURFACE_SHARE) / lengths);
        cblas_daxpy(state->moment_count,
                    fr_polyhedron_edge_area(state->cell, facet, edge) / facet->area, state->means,
                    1, means, 1);
    }
    double apex[FR_AXES];
    round_point(state, facet->centroid, apex);
    fr_monomials_extend(state->list, state->moment_count, apex, 2, means);
    add_curvature(state, means, SURFACE_SHARE * facet->area / surface, 1, -1, facet->normal);
    return means;
}

/* Gathers the moments, and the constraints on the facets. */
static void integrate(fit *state)
{
    const fr_polyhedron *cell = state->cell;
    fr_polyhedron_facet facet;
    double surface = 0;
    double lengths = 0;
    for (int index = 0; index < cell->facet_count; index++) {
        fr_polyhedron_measure_facet(cell, index, &facet);
        surface += facet.area;
        for (int i = 0; i < facet.length; i++)
            lengths += fr_space_distance(cell->nodes[facet.nodes[i]],
                                         cell->nodes[facet.nodes[(i + 1) % facet.length]]) /
                       2;
    }
    double *in_cell = state->means + 2 * state->moment_count;
    for (int index = 0; index < cell->facet_count; index++) {
        fr_polyhedron_measure_facet(cell, index, &facet);
        const double *means = add_facet(state, &facet, surface, lengths);
        const double cone =
            facet.area * fr_space_dot(facet.centroid, facet.normal) / cell->dimension;
        cblas_daxpy(state->moment_count, cone / state->gradients->rule.volume, means, 1, in_cell,
                    1);
        const int row = cell->node_count + index;
        memcpy(state->constraints + row * state->terms, means,
               (size_t)state->terms * sizeof *means);
        for (int i = 0; i < facet.length; i++)
            state->targets[facet.nodes[i] * state->terms + row] = facet.weights[i] / facet.area;
    }
    const double origin[FR_AXES] = {0};
    fr_monomials_extend(state->list, state->moment_count, origin, cell->dimension, in_cell);
    add_curvature(state, in_cell, CELL_SHARE, 1, 0, origin);
}

/* The monomials' derivatives along the round axes at a point of the rule: a row for each axis. */
static void differentiate(const fit *state, int point, double *slopes)
{
    double at[FR_AXES];
    double *values = slopes + FR_AXES * state->terms;
    round_point(state, state->gradients->rule.points[point], at);
    fr_monomials_evaluate(state->list, state->terms, at, values);
    for (int axis = 0; axis < FR_AXES; axis++)
        for (int term = 0; term < state->terms; term++)
            slopes[axis * state->terms + term] =
                state->list[term].powers[axis] * values[state->list[term].lower[axis]];
}

/* The values at the nodes, and the mean gradient as the rule sees it. */
static void constrain(fit *state)
{
    const fr_polyhedron *cell = state->cell;
    const fr_gradients *gradients = state->gradients;
    const int first = state->rows - cell->dimension;
    double *slopes = state->form;
    for (int node = 0; node < cell->node_count; node++) {
        double at[FR_AXES];
        round_point(state, cell->nodes[node], at);
        fr_monomials_evaluate(state->list, state->terms, at,
                              state->constraints + node * state->terms);
        differentiate(state, node, slopes);
        cblas_daxpy(cell->dimension * state->terms,
                    gradients->rule.weights[node] / gradients->rule.volume, slopes, 1,
                    state->constraints + first * state->terms, 1);
        double *target = state->targets + node * state->terms;
        target[node] = 1;
        memcpy(target + first, gradients->mean[node], (size_t)cell->dimension * sizeof(double));
        cblas_dtrsv(CblasRowMajor, CblasLower, CblasTrans, CblasNonUnit, cell->dimension,
                    state->rounding[0], FR_AXES, target + first, 1);
    }
}

static fr_status build_form(fit *state, int degree)
{
    const int dimension = state->cell->dimension;
    const int terms = state->terms;
    const int low = fr_monomial_count(dimension, degree - 2);
    const fr_monomial *list = state->list;
    FR_SCOPED double *mixed = NULL; /* a term's products with each pair of each lower monomial */
    FR_SCOPED int *products = NULL;
    if (!FR_NEW(mixed, PAIRS * low) || !FR_NEW(products, low * low))
        return FR_NO_MEMORY;
    for (int i = 0; i < low; i++)
        for (int j = 0; j < low; j++)
            products[i * low + j] = fr_monomial_index(
                dimension, list[i].powers[0] + list[j].powers[0],
                list[i].powers[1] + list[j].powers[1], list[i].powers[2] + list[j].powers[2]);
    for (int i = 0; i < terms; i++) {
        memset(mixed, 0, (size_t)(PAIRS * low) * sizeof *mixed);
        for (int p = 0; p < state->pair_count; p++) {
            const fr_monomial *once = &list[list[i].lower[pairs[p][0]]];
            const double factor = list[i].powers[pairs[p][0]] * once->powers[pairs[p][1]];
            const int *product = products + once->lower[pairs[p][1]] * low;
            for (int q = 0; factor != 0 && q < state->pair_count; q++) {
                const double *moments =
                    state->moments + (p > q ? p * PAIRS + q : q * PAIRS + p) * state->moment_count;
                for (int j = 0; j < low; j++)
                    mixed[q * low + j] += factor * moments[product[j]];
            }
        }
        for (int j = 0; j <= i; j++) {
            double sum = 0;
            for (int q = 0; q < state->pair_count; q++) {
                const fr_monomial *once = &list[list[j].lower[pairs[q][0]]];
                sum += list[j].powers[pairs[q][0]] * once->powers[pairs[q][1]] *
                       mixed[q * low + once->lower[pairs[q][1]]];
            }
            state->form[i * terms + j] = sum;
        }
    }
    return FR_OK;
}

/* Adding the squared constraints to the form moves no solution, and makes it definite. In the basis
 * of its Cholesky factor the least curved function is then the shortest. */
static fr_status minimise(fit *state, double *functions, bool *met)
{
    const int terms = state->terms;
    const int rows = state->rows;
    const int nodes = state->cell->node_count;
    FR_SCOPED double *work = NULL;
    if (!FR_NEW(work, 2 * rows * terms))
        return FR_NO_MEMORY;
    double trace = 0;
    for (int term = 0; term < terms; term++)
        trace += state->form[term * terms + term];
    cblas_dsyrk(CblasColMajor, CblasUpper, CblasNoTrans, terms, rows, 1, state->constraints, terms,
                terms / trace, state->form, terms);
    *met = LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'U', terms, state->form, terms) == 0;
    if (!*met)
        return FR_OK;
    for (int row = 0; row < rows; row++)
        cblas_dcopy(terms, state->constraints + row * terms, 1, work + row, rows);
    cblas_dtrsm(CblasColMajor, CblasRight, CblasUpper, CblasNoTrans, CblasNonUnit, rows, terms, 1,
                state->form, terms, work, rows);
    memcpy(functions, state->targets, (size_t)(terms * nodes) * sizeof *functions);
    FR_TRY(fr_shortest_solutions(rows, terms, nodes, work, functions, 1e-10));
    cblas_dtrsm(CblasColMajor, CblasLeft, CblasUpper, CblasNoTrans, CblasNonUnit, terms, nodes, 1,
                state->form, terms, functions, terms);
    cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, rows, nodes, terms, 1, state->constraints,
                terms, functions, terms, -1, state->targets, terms);
    for (int i = 0; i < nodes * terms; i++)
        *met &= fabs(state->targets[i]) <= 1e-8;
    return FR_OK;
}

static void evaluate(const fit *state, const double *functions)
{
    const int nodes = state->cell->node_count;
    double *slopes = state->form;
    for (int point = 0; point < nodes; point++) {
        differentiate(state, point, slopes);
        for (int node = 0; node < nodes; node++)
            for (int axis = 0; axis < state->cell->dimension; axis++)
                fr_space_add(state->gradients->values[point * nodes + node],
                             cblas_ddot(state->terms, slopes + axis * state->terms, 1,
                                        functions + node * state->terms, 1),
                             state->rounding[axis]);
    }
}

static fr_status try_degree(fr_gradients *gradients, const fr_polyhedron *cell, int degree)
{
    FR_OWNED(free_fit)
    fit state = {.cell = cell,
                 .gradients = gradients,
                 .pair_count = cell->dimension == 2 ? 3 : PAIRS,
                 .terms = fr_monomial_count(cell->dimension, degree),
                 .moment_count = fr_monomial_count(cell->dimension, 2 * degree - 4),
                 .rows = cell->node_count + cell->facet_count + cell->dimension};
    FR_SCOPED double *functions = NULL;
    if (!find_rounding(&state))
        return FR_OK;
    FR_TRY(fr_monomials_list(cell->dimension, 2 * degree - 4, &state.list));
    if (!FR_NEW(state.means, 3 * state.moment_count) ||
        !FR_NEW(state.moments, PAIRS * PAIRS * state.moment_count) ||
        !FR_NEW(state.constraints, state.rows * state.terms) ||
        !FR_NEW(state.targets, cell->node_count * state.terms) ||
        !FR_NEW(functions, cell->node_count * state.terms) ||
        !FR_NEW(state.form, state.terms * state.terms))
        return FR_NO_MEMORY;
    integrate(&state);
    constrain(&state);
    FR_TRY(build_form(&state, degree));
    bool met = false;
    FR_TRY(minimise(&state, functions, &met));
    if (met) {
        evaluate(&state, functions);
        gradients->degree = degree;
    }
    return FR_OK;
}

fr_status fr_vetfem_find(fr_gradients *gradients, const fr_polyhedron *cell)
{
    int least = 2;
    while (fr_monomial_count(cell->dimension, least) <=
           cell->node_count + cell->facet_count + cell->dimension)
        least++;
    /* The least degree often cannot meet the constraints, and the next is spuriously stiff. */
    gradients->degree = 0;
    for (int degree = least + 2; gradients->degree == 0 && degree <= HIGHEST_DEGREE; degree++)
        FR_TRY(try_degree(gradients, cell, degree));
    return FR_OK;
}
