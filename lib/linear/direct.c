/* The approximate solve as a kept factor of the secant stiffness. */
#include "linear/approximate.h"

#include "base/memory.h"
#include "base/vector.h"
#include "sparse/cholesky.h"

#include <string.h>

/* Functions on slivers and around tips can be nearly alike, or wholly. The factor then needs a
 * heavier diagonal, whose effect the iteration takes out again. */
#define LEAST_SHIFT 1e-14
#define MOST_SHIFT 1e-7

typedef struct {
    const fr_model *model;
    const fr_held *held;
    fr_lists node_cells;
    fr_lists graph;
    fr_cholesky *cholesky;
    double shift; /* of the diagonal, as a share of it */
} direct;

/* Adds one cell to the column of one of its node's unknowns. */
static void add_cell(const direct *self, double *column, fr_id node, int axis, fr_id cell,
                     double scale)
{
    const fr_mesh *mesh = &self->model->mesh;
    const int dimension = mesh->dimension;
    const fr_pattern *pattern = fr_model_pattern(self->model, cell);
    const fr_frame *frame = &fr_frames[mesh->cell_frame[cell]];
    const fr_id *nodes = fr_lists_at(&mesh->cells, cell);
    int own = 0;
    while (nodes[own / dimension] != node || frame->axis[own % dimension] != axis)
        own++;
    fr_pattern_room room;
    const double *row = fr_pattern_stiffness(pattern, &room) + (fr_index)own * pattern->unknowns;
    scale *= frame->sign[own % dimension];
    for (int other = 0; other < fr_lists_length(&mesh->cells, cell); other++) {
        if (nodes[other] > node)
            continue;
        const fr_index place =
            fr_lists_find(&self->graph, node, nodes[other]) - self->graph.start[node];
        for (int local = 0; local < dimension; local++) {
            const int turned = frame->axis[local];
            if ((nodes[other] < node || turned <= axis) &&
                !fr_is_held(self->held, nodes[other], turned))
                column[place * dimension + turned] +=
                    scale * frame->sign[local] * row[other * dimension + local];
        }
    }
}

static fr_status factor(const direct *self, const double *scales)
{
    const fr_mesh *mesh = &self->model->mesh;
#pragma omp parallel for
    for (fr_id node = 0; node < (fr_id)mesh->node_count; node++) {
        for (int axis = 0; axis < mesh->dimension; axis++) {
            fr_index length = 0;
            double *column = fr_cholesky_column(self->cholesky,
                                                (fr_index)node * mesh->dimension + axis, &length);
            memset(column, 0, (size_t)length * sizeof *column);
            if (fr_is_held(self->held, node, axis)) {
                column[length - 1] = 1;
                continue;
            }
            for (fr_index i = self->node_cells.start[node]; i < self->node_cells.start[node + 1];
                 i++)
                add_cell(self, column, node, axis, self->node_cells.items[i],
                         scales[self->node_cells.items[i]]);
            column[length - 1] *= 1 + self->shift;
        }
    }
    return fr_cholesky_factor(self->cholesky);
}

static fr_status renew(void *state, const double *scales)
{
    direct *self = state;
    fr_status status = factor(self, scales);
    while (status == FR_BAD_INPUT && self->shift > 0 && self->shift < MOST_SHIFT) {
        self->shift *= 100;
        status = factor(self, scales);
    }
    return status;
}

static double solve(void *state, const double *residual, double size, double *correction)
{
    (void)size;
    direct *self = state;
    const fr_index unknowns = fr_mesh_unknowns(&self->model->mesh);
    fr_vector_copy(correction, residual, unknowns);
    fr_cholesky_solve(self->cholesky, correction);
    return fr_vector_dot(residual, correction, unknowns);
}

static void release(void *state)
{
    direct *self = state;
    fr_lists_free(&self->node_cells);
    fr_lists_free(&self->graph);
    fr_cholesky_free(self->cholesky);
    free(self);
}

fr_status fr_direct_create(fr_approximate *approximate, const fr_operator *cellwise,
                           const fr_held *held)
{
    const fr_mesh *mesh = &cellwise->model->mesh;
    direct *self = NULL;
    if (!FR_NEW(self, 1))
        return FR_NO_MEMORY;
    *self = (direct){
        .model = cellwise->model, .held = held, .shift = mesh->covers != NULL ? LEAST_SHIFT : 0};
    *approximate = (fr_approximate){self, renew, solve, release, 0, NULL};
    FR_TRY(fr_lists_invert(&self->node_cells, &mesh->cells, mesh->node_count));
    FR_TRY(fr_lists_neighbours(&self->graph, &mesh->cells, &self->node_cells));
    FR_TRY(fr_cholesky_create(&self->cholesky, &self->graph, mesh->dimension));
    approximate->renewal_cost = fr_cholesky_cost(self->cholesky);
    return FR_OK;
}
