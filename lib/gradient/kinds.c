#include "gradient/kinds.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "base/table.h"
#include "element/scalar.h"

#include <lapacke.h>
#include <math.h>
#include <string.h>

/* Beyond this many cells to the length, rounding loses the mass beside the conduction. */
#define LONGEST 1e5
#define MOST_EXCESS 1e6 /* keeps the matrix of a vanishing length within single precision */

typedef struct {
    const fr_gradient_problem *problem;
    const fr_shape *shape;
    fr_scalar_cell master;
    double size;        /* in pixels */
    double consistency; /* the share of the mass that is not lumped */
    double smoothed;    /* the share of a point's value that comes from the nodes */
} cell_recipe;

static void fill_matrix(fr_gradient_kind *kind, const cell_recipe *recipe, const double *means)
{
    const int n = kind->nodes;
    const double volume = recipe->smoothed * pow(recipe->size, recipe->problem->mesh->dimension);
    const double spread = pow(kind->length / recipe->size, 2) / 2;
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++)
            kind->matrix[i * kind->stride + j] =
                volume * (spread * recipe->master.conduction[i * n + j] +
                          recipe->consistency * recipe->master.mass[i * n + j] +
                          (i == j) * (1 - recipe->consistency) * means[i]);
}

/* A part has the cell's mean value, plus its mean gradient times the way to the part's centre. The
 * conduction turns a linear field into that gradient's weights. */
static void fill_weights(fr_gradient_kind *kind, const cell_recipe *recipe, const double *means)
{
    const fr_gradient_problem *problem = recipe->problem;
    const fr_shape *shape = recipe->shape;
    const int n = kind->nodes;
    for (int part = 0; part < problem->mesh->parts; part++) {
        double *weights = kind->weights + part * kind->stride;
        memcpy(weights, means, (size_t)n * sizeof *means);
        for (int j = 0; problem->mesh->parts > 1 && j < n; j++) {
            double along = 0;
            for (int axis = 0; axis < problem->mesh->dimension; axis++)
                along += shape->nodes[part][axis] / 2 * shape->nodes[j][axis] *
                         pow(problem->pixel[axis], 2);
            for (int i = 0; i < n; i++)
                weights[i] += recipe->consistency * along * recipe->master.conduction[i * n + j];
        }
        for (int i = 0; i < n; i++)
            weights[i] *= recipe->smoothed;
    }
}

/* Scales a positive diagonal until it just bounds the matrix. */
static bool fit_bound(const fr_gradient_kind *kind, double *diagonal, bool from_above)
{
    const int n = kind->nodes;
    double scaled[FR_MAX_SHAPE_NODES * FR_MAX_SHAPE_NODES];
    double values[FR_MAX_SHAPE_NODES];
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++)
            scaled[i * n + j] =
                kind->matrix[i * kind->stride + j] / sqrt(diagonal[i] * diagonal[j]);
    if (LAPACKE_dsyev(LAPACK_COL_MAJOR, 'N', 'U', n, scaled, n, values) != 0 || !(values[0] > 0))
        return false;
    for (int i = 0; i < n; i++)
        diagonal[i] *= values[from_above ? n - 1 : 0];
    return true;
}

static bool fill_kind(fr_gradient_kind *kind, const cell_recipe *recipe)
{
    const int n = kind->nodes;
    double means[FR_MAX_SHAPE_NODES] = {0};
    for (int i = 0; i < n * n; i++)
        means[i / n] += recipe->master.mass[i];
    const fr_mesh *mesh = recipe->problem->mesh;
    kind->own = (1 - recipe->smoothed) * mesh->parts / pow(recipe->size, mesh->dimension);
    fill_matrix(kind, recipe, means);
    fill_weights(kind, recipe, means);
    for (int i = 0; i < n; i++) {
        kind->above[i] = kind->matrix[i * kind->stride + i];
        kind->below[i] = means[i];
    }
    return fit_bound(kind, kind->above, true) && fit_bound(kind, kind->below, false);
}

static double cell_width(const fr_gradient_problem *problem, double size)
{
    const double *pixel = problem->pixel;
    return size * fmax(fmax(pixel[0], pixel[1]), pixel[problem->mesh->dimension - 1]);
}

/* The way from the points to the nodes and back smears a value too, as if c were larger. Points
 * keep the share of their local value that restores the weight's variance of 2 c. With any more
 * than the shortest side asks for, a crack could narrow without end. */
static double smoothed_share(const cell_recipe *recipe, double length)
{
    const double offset = recipe->problem->mesh->parts > 1 ? recipe->consistency / 4 : 0;
    const double excess = pow(recipe->size * recipe->problem->shortest_side / length, 2) * 2 *
                          (1.0 / 4 - offset * offset - recipe->consistency / 6);
    return 1 / (1 + fmin(excess, MOST_EXCESS));
}

/* `rows` has a cell of each kind. All the listed kinds have one shape. */
static bool solve_shape(fr_gradient_kinds *kinds, const fr_gradient_problem *problem,
                        const fr_id *rows, const fr_id *listed, int count)
{
    const fr_mesh *mesh = problem->mesh;
    cell_recipe recipe = {.problem = problem, .shape = fr_mesh_shape(mesh, rows[listed[0]])};
    const fr_thread_state threads = fr_threads_suspend();
    bool solved =
        fr_scalar_cell_solve(&recipe.master, recipe.shape, mesh->dimension, problem->pixel);
    for (int i = 0; solved && i < count; i++) {
        fr_gradient_kind *kind = &kinds->items[listed[i]];
        recipe.size = mesh->cell_size[rows[listed[i]]];
        /* In a cell much wider than the length, the full mass would make the field oscillate. */
        recipe.consistency = fmin(1, 1.5 * pow(kind->length / cell_width(problem, recipe.size), 2));
        recipe.smoothed = smoothed_share(&recipe, kind->length);
        solved = fill_kind(kind, &recipe);
    }
    fr_threads_resume(threads);
    return solved;
}

static fr_status solve_kinds(fr_gradient_kinds *kinds, const fr_gradient_problem *problem,
                             const fr_id *rows)
{
    FR_SCOPED fr_id *shapes = NULL;
    FR_OWNED(fr_lists_free) fr_lists alike = {0};
    if (!FR_NEW(shapes, kinds->count))
        return FR_NO_MEMORY;
    for (fr_index kind = 0; kind < kinds->count; kind++)
        shapes[kind] = problem->mesh->cell_shape[rows[kind]];
    FR_TRY(fr_lists_group(&alike, shapes, kinds->count, problem->mesh->shape_count));
    bool solved = true;
#pragma omp parallel for schedule(dynamic) reduction(&& : solved)
    for (fr_index shape = 0; shape < alike.count; shape++)
        if (fr_lists_length(&alike, shape) > 0)
            solved = solved && solve_shape(kinds, problem, rows, fr_lists_at(&alike, shape),
                                           fr_lists_length(&alike, shape));
    return solved ? FR_OK
                  : FR_REFUSE("a cell has no scaled boundary solution for weight = gradient\n"
                              "use a pixel nearer to a cube, [tree] max = 1, or weight = gauss");
}

static fr_status add_kind(fr_gradient_kinds *kinds, const fr_gradient_problem *problem, fr_id row)
{
    const fr_mesh *mesh = problem->mesh;
    const fr_shape *shape = fr_mesh_shape(mesh, row);
    const double length = fr_gradient_length(problem, row);
    if (length > LONGEST * cell_width(problem, mesh->cell_size[row]))
        return FR_REFUSE("the non-local length = %g spans more than %g cells\n"
                         "check that it is in mm, and check [image] pixel",
                         length, LONGEST);
    fr_gradient_kind *kind = &kinds->items[kinds->count];
    const int n = shape->node_count;
    *kind = (fr_gradient_kind){
        .nodes = n,
        .length = length,
        .stride = (n + FR_GRADIENT_LANES - 1) / FR_GRADIENT_LANES * FR_GRADIENT_LANES,
        .is_box = n == 1 << mesh->dimension && shape->facet_count == 2 * mesh->dimension};
    if (!FR_NEW_ALIGNED(kind->matrix, (n + mesh->parts + 2) * kind->stride))
        return FR_NO_MEMORY;
    kind->weights = kind->matrix + n * kind->stride;
    kind->above = kind->weights + mesh->parts * kind->stride;
    kind->below = kind->above + kind->stride;
    kinds->count++;
    return FR_OK;
}

fr_status fr_gradient_kinds_build(fr_gradient_kinds *kinds, const fr_gradient_problem *problem,
                                  fr_id *cell_kind)
{
    const fr_mesh *mesh = problem->mesh;
    FR_OWNED(fr_table_free) fr_table known = {0};
    FR_SCOPED fr_id *rows = NULL;
    fr_index row_capacity = 0;
    fr_index capacity = 0;
    for (fr_index cell = 0; cell < fr_gradient_cells(problem); cell++) {
        const fr_id row = fr_gradient_row(problem, cell);
        uint32_t size_bits = 0;
        memcpy(&size_bits, &mesh->cell_size[row], sizeof size_bits);
        uint64_t alike = 0; /* the first phase with this length */
        while (problem->lengths[alike] != fr_gradient_length(problem, row))
            alike++;
        fr_id *kind = fr_table_place(&known, ((uint64_t)mesh->cell_shape[row] << 8 | alike) << 32 |
                                                 size_bits);
        if (kind == NULL)
            return FR_NO_MEMORY;
        if (*kind == FR_NONE) {
            if (!FR_RESERVE(kinds->items, capacity, kinds->count + 1) ||
                !FR_RESERVE(rows, row_capacity, kinds->count + 1))
                return FR_NO_MEMORY;
            *kind = (fr_id)kinds->count;
            rows[*kind] = row;
            FR_TRY(add_kind(kinds, problem, row));
        }
        cell_kind[cell] = *kind;
    }
    return rows != NULL ? solve_kinds(kinds, problem, rows) : FR_OK;
}

void fr_gradient_kinds_free(fr_gradient_kinds *kinds)
{
    for (fr_index kind = 0; kind < kinds->count; kind++)
        free(kinds->items[kind].matrix);
    free(kinds->items);
    *kinds = (fr_gradient_kinds){0};
}
