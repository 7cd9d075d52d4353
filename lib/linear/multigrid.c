/* The approximate solve as one Galerkin multigrid cycle, in single precision. The finest level
 * has no matrix and takes Chebyshev sweeps. These are so cheap that the next level can be four
 * times as coarse, which leaves little to store. The coarsest is factored. */
#include "linear/approximate.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "linear/hierarchy.h"
#include "linear/homes.h"
#include "linear/reduced.h"

#include <lapacke.h>
#include <math.h>
#include <string.h>

enum { SWEEPS = 3, SPARE = 2 /* numbers that transfers read past a vector */ };

/* Relative to its neighbours, a softer cell would drown in single-precision rounding. */
#define SOFTEST 1e-6
/* The sweeps damp the eigenvalues from this share of the largest upwards. */
#define SMOOTHED_FROM 0.05
/* Coarse corrections overshoot in thin cut cells, and that needs stronger damping. */
#define SMOOTHED_FROM_IF_CUT 0.1

typedef struct {
    const fr_operator *cellwise;
    const fr_held *held;
    fr_index unknowns;
    double eigenvalue; /* no less than the largest of the stiffness over its diagonal */
    double unit;       /* the stiffness that is 1 in single precision */

    float relaxation[SWEEPS];
    float *scales;
    float *seated_scales;
    float *inverse_diagonal; /* zero for held unknowns */
    float *right; /* this and one of the next two borrow the caller's correction during a cycle */
    float *solution;
    float *spare;
    float *result; /* the other, in which the odd number of sweeps ends */
    fr_reduced reduced;
    fr_hierarchy coarse;
} multigrid;

/* No damage field can lift the assembled matrix's eigenvalues over those of its cells. Those
 * that are no boxes adapt their diagonals to this. */
static double largest_eigenvalue(const fr_model *model)
{
    double largest = 1;
    const fr_thread_state threads = fr_threads_suspend();
    for (fr_index i = 0; i < model->pattern_count; i++) {
        if (!model->mesh.shapes[model->pattern_shape[i]].is_box)
            continue;
        const double *stiffness = model->patterns[i].stiffness;
        const int n = model->patterns[i].unknowns;
        double scaled[FR_MAX_CELL_UNKNOWNS * FR_MAX_CELL_UNKNOWNS];
        double values[FR_MAX_CELL_UNKNOWNS];
        for (int row = 0; row < n; row++)
            for (int column = 0; column < n; column++)
                scaled[row * n + column] =
                    stiffness[row * n + column] /
                    sqrt(stiffness[row * (n + 1)] * stiffness[column * (n + 1)]);
        const bool solved = LAPACKE_dsyev(LAPACK_COL_MAJOR, 'N', 'U', n, scaled, n, values) == 0;
        largest = fmax(largest, solved ? values[n - 1] : n);
    }
    fr_threads_resume(threads);
    return largest;
}

static void clear_held(const multigrid *self, float *vector)
{
    for (fr_index i = 0; i < self->held->count; i++)
        vector[self->held->unknowns[i]] = 0;
}

/* Marks the groups in which a cell has changed. */
static void take_scales(multigrid *self, const double *scales)
{
    const fr_index cells = self->cellwise->model->mesh.cells.count;
    double largest = 0;
#pragma omp parallel for reduction(max : largest) if (cells > FR_PARALLEL_FROM)
    for (fr_index cell = 0; cell < cells; cell++)
        largest = scales[cell] > largest ? scales[cell] : largest;
    self->unit = largest * self->cellwise->single_unit;
    fr_level *first = &self->coarse.levels[0];
    const fr_lists *members = &first->transfer.group_cells;
#pragma omp parallel for if (cells > FR_PARALLEL_FROM)
    for (fr_index group = 0; group < members->count; group++) {
        bool changed = false;
        for (fr_index i = members->start[group]; i < members->start[group + 1]; i++) {
            const double share = scales[members->items[i]] / largest;
            const float scale = (float)(share > SOFTEST ? share : SOFTEST);
            changed |= self->scales[members->items[i]] != scale;
            self->scales[members->items[i]] = scale;
        }
        first->changed[group] = changed;
    }
}

static fr_status renew(void *state, const double *scales)
{
    multigrid *self = state;
    take_scales(self, scales);
    fr_operator_seat(self->cellwise, self->scales, self->seated_scales);
    float *diagonal = self->inverse_diagonal;
    fr_operator_diagonal(self->cellwise, self->seated_scales, self->eigenvalue, diagonal);
#pragma omp parallel for simd if (parallel : self->unknowns > FR_PARALLEL_FROM)
    for (fr_index i = 0; i < self->unknowns; i++)
        diagonal[i] = 1 / diagonal[i];
    clear_held(self, diagonal);
    fr_reduced_fill(&self->reduced, self->scales, &self->coarse.levels[0]);
    return fr_hierarchy_renew(&self->coarse);
}

static void smooth(multigrid *self, int first_turn)
{
    for (int turn = first_turn; turn < SWEEPS; turn++) {
        const fr_sweep sweep = {self->seated_scales, self->right, self->inverse_diagonal,
                                self->relaxation[turn]};
        float *next = self->spare;
        fr_operator_sweep(self->cellwise, &sweep, self->solution, next);
        self->spare = self->solution;
        self->solution = next;
    }
}

static void correct_on_coarse_levels(multigrid *self)
{
    fr_level *first = &self->coarse.levels[0];
    const fr_sweep residual = {self->seated_scales, .right = self->right};
    fr_operator_sweep(self->cellwise, &residual, self->solution, self->spare);
    clear_held(self, self->spare);
    fr_coarsening_restrict(&first->transfer, self->spare, first->right);
    fr_hierarchy_solve(&self->coarse);
    fr_coarsening_prolong(&first->transfer, first->solution, self->solution);
    clear_held(self, self->solution);
}

/* Includes the first sweep, which starts from zero. */
FR_WIDEST static void take_residual(const multigrid *self, const double *residual, double factor,
                                    int slice)
{
    const fr_index end = fr_slice_start(self->unknowns, slice + 1);
    const float relaxation = self->relaxation[0];
    const float *weights = self->inverse_diagonal;
    float *right = self->right;
    float *solution = self->solution;
#pragma omp simd
    for (fr_index i = fr_slice_start(self->unknowns, slice); i < end; i++) {
        right[i] = (float)(factor * residual[i]);
        solution[i] = relaxation * weights[i] * right[i];
    }
}

FR_WIDEST static double give_correction(const multigrid *self, const double *residual,
                                        double *correction, double factor, int slice)
{
    const fr_index end = fr_slice_start(self->unknowns, slice + 1);
    const float *solution = self->result;
    double work = 0;
#pragma omp simd reduction(+ : work)
    for (fr_index i = fr_slice_start(self->unknowns, slice); i < end; i++) {
        correction[i] = factor * solution[i];
        work += correction[i] * residual[i];
    }
    return work;
}

static double solve(void *state, const double *residual, double size, double *correction)
{
    multigrid *self = state;
    size = size > 0 ? size : 1;
    self->solution = (float *)(void *)correction;
    self->right = self->solution + self->unknowns;
    self->spare = self->result;
    FR_EACH(slice, FR_SLICES, self->unknowns > FR_PARALLEL_FROM,
            take_residual(self, residual, 1 / size, slice));
    smooth(self, 1);
    correct_on_coarse_levels(self);
    smooth(self, 0);
    double work[FR_SLICES];
    FR_EACH(slice, FR_SLICES, self->unknowns > FR_PARALLEL_FROM,
            work[slice] = give_correction(self, residual, correction, size / self->unit, slice));
    return fr_slices_sum(work);
}

static void settle(void *state)
{
    multigrid *self = state;
    fr_reduced_free(&self->reduced);
    free(self->scales);
    self->scales = NULL;
    for (int depth = 0; depth < self->coarse.count; depth++) {
        fr_level *level = &self->coarse.levels[depth];
        fr_lists_free(&level->node_groups);
        fr_lists_free(&level->transfer.groups);
        fr_lists_free(&level->transfer.group_cells);
    }
}

static void release(void *state)
{
    multigrid *self = state;
    fr_hierarchy_free(&self->coarse);
    fr_reduced_free(&self->reduced);
    free(self->scales);
    free(self->seated_scales);
    free(self->inverse_diagonal);
    free(self->result);
    free(self);
}

fr_status fr_multigrid_create(fr_approximate *approximate, const fr_operator *cellwise,
                              const fr_held *held)
{
    const fr_mesh *mesh = &cellwise->model->mesh;
    multigrid *self = NULL;

    if (!FR_NEW(self, 1))
        return FR_NO_MEMORY;
    *approximate = (fr_approximate){self, renew, solve, release, 3, settle};
    self->cellwise = cellwise;
    self->held = held;
    const fr_index n = self->unknowns = fr_mesh_unknowns(mesh);
    FR_OWNED(fr_homes_free) fr_homes homes = {0};
    FR_TRY(fr_homes_find(&homes, mesh));
    const fr_grid grid = {mesh->dimension, &mesh->cells,
                          homes.positions != NULL ? homes.positions : mesh->positions,
                          mesh->node_count, homes.positions != NULL ? mesh->positions : NULL};
    FR_TRY(fr_hierarchy_build(&self->coarse, &grid, homes.spacing));
    fr_coarsening *transfer = &self->coarse.levels[0].transfer;

    FR_TRY(fr_reduced_build(&self->reduced, cellwise, held, transfer, &homes));
    if (!FR_NEW(self->scales, mesh->cells.count) ||
        !FR_NEW(self->seated_scales, cellwise->seat_count) || !FR_NEW(self->inverse_diagonal, n) ||
        !FR_NEW(self->result, n + SPARE))
        return FR_NO_MEMORY;
    self->eigenvalue = largest_eigenvalue(cellwise->model);

    const double from = fr_mesh_is_boxes(mesh) ? SMOOTHED_FROM : SMOOTHED_FROM_IF_CUT;
    for (int turn = 0; turn < SWEEPS; turn++) {
        const double root = cos(FR_PI * (turn + 0.5) / SWEEPS);
        self->relaxation[turn] = (float)(2 / (self->eigenvalue * (1 + from + (1 - from) * root)));
    }
    return FR_OK;
}
