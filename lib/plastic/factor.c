#include "plastic/factor.h"

#include "base/memory.h"
#include "base/vector.h"
#include "plastic/response.h"
#include "sparse/cholesky.h"

#include <string.h>

/* A mechanism in a broken band leaves pivots that rounding can turn negative. */
#define FIRST_SHIFT 1e-10
#define MOST_SHIFT 1e-3

typedef struct {
    const fr_medium *medium;
    const fr_held *held;
    fr_lists graph;
    fr_cholesky *cholesky;
} factor;

/* The matrix is in the shape's axes. */
static void add_matrix(const factor *self, fr_index row, const double *matrix, double scale)
{
    const fr_mesh *mesh = &self->medium->model->mesh;
    const int dimension = fr_axes(mesh->dimension);
    const fr_frame *frame = &fr_frames[mesh->cell_frame[row]];
    const fr_id *nodes = fr_lists_at(&mesh->cells, row);
    const int count = fr_lists_length(&mesh->cells, row);
    for (int own = 0; own < count; own++) {
        const fr_id node = nodes[own];
        double *columns[FR_AXES];
        for (int i = 0; i < dimension; i++)
            columns[i] = fr_cholesky_column(
                self->cholesky, (fr_index)node * dimension + frame->axis[i], &(fr_index){0});
        for (int other = 0; other < count; other++) {
            if (nodes[other] > node)
                continue;
            const fr_index place =
                fr_lists_find(&self->graph, node, nodes[other]) - self->graph.start[node];
            for (int i = 0; i < dimension; i++)
                for (int j = 0; j < dimension; j++)
                    if ((nodes[other] < node || frame->axis[j] <= frame->axis[i]) &&
                        !fr_is_held(self->held, node, frame->axis[i]) &&
                        !fr_is_held(self->held, nodes[other], frame->axis[j]))
                        columns[i][place * dimension + frame->axis[j]] +=
                            scale * frame->sign[i] * frame->sign[j] *
                            matrix[((own * dimension + i) * count + other) * dimension + j];
        }
    }
}

static void add_tangent(const fr_medium *medium, fr_index cell, void *context, fr_tally *tally)
{
    (void)tally;
    if (!medium->cells[cell].own_tangent)
        return;
    double matrix[FR_AXES * FR_MOST_POINTS * FR_AXES * FR_MOST_POINTS];
    fr_cell_tangent tangent = fr_medium_tangent(medium, cell);
    tangent.stress_stiffens = false;
    fr_cell_tangent_matrix(&tangent, matrix);
    add_matrix(context, medium->cells[cell].row, matrix, 1);
}

static fr_status factor_shifted(factor *self, const double *scales, double shift)
{
    const fr_model *model = self->medium->model;
    const int dimension = model->mesh.dimension;
    fr_index length = 0;
    for (fr_index unknown = 0; unknown < fr_mesh_unknowns(&model->mesh); unknown++) {
        double *column = fr_cholesky_column(self->cholesky, unknown, &length);
        memset(column, 0, (size_t)length * sizeof *column);
    }
    fr_pattern_room room;
    for (fr_index row = 0; row < model->mesh.cells.count; row++)
        if (scales[row] != 0)
            add_matrix(self, row, fr_pattern_stiffness(fr_model_pattern(model, row), &room),
                       scales[row]);
    fr_medium_visit(self->medium, add_tangent, self);
    for (fr_index unknown = 0; unknown < fr_mesh_unknowns(&model->mesh); unknown++) {
        double *column = fr_cholesky_column(self->cholesky, unknown, &length);
        column[length - 1] = fr_is_held(self->held, unknown / dimension, (int)(unknown % dimension))
                                 ? 1
                                 : column[length - 1] * (1 + shift);
    }
    return fr_cholesky_factor(self->cholesky);
}

static fr_status renew(void *state, const double *scales)
{
    fr_status status = factor_shifted(state, scales, 0);
    double shift = FIRST_SHIFT;
    while (status == FR_BAD_INPUT && shift < MOST_SHIFT) {
        status = factor_shifted(state, scales, shift);
        shift *= 100;
    }
    return status;
}

static double solve(void *state, const double *residual, double size, double *correction)
{
    (void)size;
    const factor *self = state;
    const fr_index unknowns = fr_mesh_unknowns(&self->medium->model->mesh);
    fr_vector_copy(correction, residual, unknowns);
    fr_cholesky_solve(self->cholesky, correction);
    return fr_vector_dot(residual, correction, unknowns);
}

static void release(void *state)
{
    factor *self = state;
    fr_lists_free(&self->graph);
    fr_cholesky_free(self->cholesky);
    free(self);
}

fr_status fr_tangent_factor_create(fr_approximate *approximate, const fr_medium *medium,
                                   const fr_held *held)
{
    const fr_mesh *mesh = &medium->model->mesh;
    factor *self = NULL;
    if (!FR_NEW(self, 1))
        return FR_NO_MEMORY;
    *self = (factor){.medium = medium, .held = held};
    *approximate = (fr_approximate){self, renew, solve, release, 0, NULL};
    FR_OWNED(fr_lists_free) fr_lists node_cells = {0};
    FR_TRY(fr_lists_invert(&node_cells, &mesh->cells, mesh->node_count));
    FR_TRY(fr_lists_neighbours(&self->graph, &mesh->cells, &node_cells));
    FR_TRY(fr_cholesky_create(&self->cholesky, &self->graph, mesh->dimension));
    approximate->renewal_cost = fr_cholesky_cost(self->cholesky);
    return FR_OK;
}
