#include "linear/finest.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "base/team.h"

#include <lapacke.h>
#include <math.h>
#include <string.h>

/* Relative to its neighbours, a softer cell would drown in single-precision rounding. */
#define SOFTEST 1e-6
/* The sweeps damp the eigenvalues from this share of the largest upwards. */
#define SMOOTHED_FROM 0.05
/* Coarse corrections overshoot in thin cut cells, and that needs stronger damping. */
#define SMOOTHED_FROM_IF_CUT 0.1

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

fr_grid fr_finest_grid(const fr_mesh *mesh, const fr_homes *homes)
{
    return (fr_grid){mesh->dimension, &mesh->cells,
                     homes->positions != NULL ? homes->positions : mesh->positions,
                     mesh->node_count, homes->positions != NULL ? mesh->positions : NULL};
}

fr_status fr_finest_build(fr_finest *finest, const fr_operator *cellwise, const fr_held *held,
                          const fr_homes *homes, fr_level *next)
{
    const fr_mesh *mesh = &cellwise->model->mesh;
    *finest = (fr_finest){cellwise, held, next, fr_mesh_unknowns(mesh),
                          .ghost_unknowns = fr_team_share()->ghost_count * mesh->dimension};
    FR_TRY(fr_reduced_build(&finest->reduced, cellwise, held, &next->transfer, homes));
    if (!FR_NEW(finest->scales, mesh->cells.count) ||
        !FR_NEW(finest->seated_scales, cellwise->seat_count) ||
        !FR_NEW(finest->inverse_diagonal, finest->unknowns))
        return FR_NO_MEMORY;
    finest->eigenvalue = fr_team_greatest(largest_eigenvalue(cellwise->model));
    const double from = fr_team_any(!fr_mesh_is_boxes(mesh)) ? SMOOTHED_FROM_IF_CUT : SMOOTHED_FROM;
    for (int turn = 0; turn < FR_SWEEPS; turn++) {
        const double root = cos(FR_PI * (turn + 0.5) / FR_SWEEPS);
        finest->relaxation[turn] =
            (float)(2 / (finest->eigenvalue * (1 + from + (1 - from) * root)));
    }
    return FR_OK;
}

void fr_finest_clear_held(const fr_finest *finest, float *vector)
{
    for (fr_index i = 0; i < finest->held->count; i++)
        vector[finest->held->unknowns[i]] = 0;
}

/* Marks the groups in which a cell has changed. */
static void take_scales(fr_finest *finest, const double *scales)
{
    const fr_index cells = finest->cellwise->model->mesh.cells.count;
    double largest = 0;
#pragma omp parallel for reduction(max : largest) if (cells > FR_PARALLEL_FROM)
    for (fr_index cell = 0; cell < cells; cell++)
        largest = scales[cell] > largest ? scales[cell] : largest;
    largest = fr_team_greatest(largest);
    finest->unit = largest * finest->cellwise->single_unit;
    const fr_lists *members = &finest->next->transfer.group_cells;
#pragma omp parallel for if (cells > FR_PARALLEL_FROM)
    for (fr_index group = 0; group < members->count; group++) {
        bool changed = false;
        for (fr_index i = members->start[group]; i < members->start[group + 1]; i++) {
            const double share = scales[members->items[i]] / largest;
            const float scale = (float)(share > SOFTEST ? share : SOFTEST);
            changed |= finest->scales[members->items[i]] != scale;
            finest->scales[members->items[i]] = scale;
        }
        finest->next->changed[group] = changed;
    }
}

void fr_finest_renew(fr_finest *finest, const double *scales)
{
    take_scales(finest, scales);
    fr_operator_seat(finest->cellwise, finest->scales, finest->seated_scales);
    float *diagonal = finest->inverse_diagonal;
    fr_operator_diagonal(finest->cellwise, finest->seated_scales, finest->eigenvalue, diagonal);
    fr_links_total_single(&fr_team_share()->nodes, diagonal, finest->next->dimension);
#pragma omp parallel for simd if (parallel : finest->unknowns > FR_PARALLEL_FROM)
    for (fr_index i = 0; i < finest->unknowns; i++)
        diagonal[i] = 1 / diagonal[i];
    fr_finest_clear_held(finest, diagonal);
    fr_reduced_fill(&finest->reduced, finest->scales, finest->next);
}

/* A sweep's change is linear in the forces, so the ranks that share a node add up theirs. */
static void smooth(fr_finest *finest, int first_turn)
{
    for (int turn = first_turn; turn < FR_SWEEPS; turn++) {
        const fr_sweep sweep = {finest->seated_scales, finest->right, finest->inverse_diagonal,
                                finest->relaxation[turn]};
        float *next = finest->spare;
        fr_operator_sweep(finest->cellwise, &sweep, finest->solution, next);
        for (fr_index i = 0; i < finest->ghost_unknowns; i++)
            next[i] -= finest->solution[i];
        fr_links_total_single(&fr_team_share()->nodes, next, finest->next->dimension);
        finest->spare = finest->solution;
        finest->solution = next;
    }
}

/* Includes the first sweep, which starts from zero. */
FR_WIDEST static void take_residual(const fr_finest *finest, const double *residual, double factor,
                                    int slice)
{
    const fr_index first = finest->ghost_unknowns;
    const fr_index end = fr_slice_start(finest->unknowns - first, slice + 1);
    const float relaxation = finest->relaxation[0];
    const float *weights = finest->inverse_diagonal + first;
    float *right = finest->right + first;
    float *solution = finest->solution + first;
#pragma omp simd
    for (fr_index i = fr_slice_start(finest->unknowns - first, slice); i < end; i++) {
        right[i] = (float)(factor * residual[i]);
        solution[i] = relaxation * weights[i] * right[i];
    }
}

void fr_finest_begin(fr_finest *finest, const double *residual, double size)
{
    memset(finest->right, 0, (size_t)finest->ghost_unknowns * sizeof *finest->right);
    FR_EACH(slice, FR_SLICES, finest->unknowns > FR_PARALLEL_FROM,
            take_residual(finest, residual, 1 / size, slice));
    fr_links_copy_single(&fr_team_share()->nodes, finest->solution, finest->next->dimension);
    smooth(finest, 1);
}

void fr_finest_find_residual(fr_finest *finest)
{
    const fr_sweep residual = {finest->seated_scales, .right = finest->right};
    fr_operator_sweep(finest->cellwise, &residual, finest->solution, finest->spare);
    fr_links_add_single(&fr_team_share()->nodes, finest->spare, finest->next->dimension);
    fr_finest_clear_held(finest, finest->spare);
}

void fr_finest_restrict(fr_finest *finest)
{
    fr_finest_find_residual(finest);
    fr_coarsening_restrict(&finest->next->transfer, finest->spare, finest->next->right);
}

void fr_finest_prolong(fr_finest *finest)
{
    fr_coarsening_prolong(&finest->next->transfer, finest->next->solution, finest->solution);
    fr_links_copy_single(&fr_team_share()->nodes, finest->solution, finest->next->dimension);
    fr_finest_clear_held(finest, finest->solution);
}

FR_WIDEST static double give_correction(const fr_finest *finest, const double *residual,
                                        double *correction, double factor, int slice)
{
    const fr_index count = finest->unknowns - finest->ghost_unknowns;
    const fr_index end = fr_slice_start(count, slice + 1);
    const float *solution = finest->solution + finest->ghost_unknowns;
    double work = 0;
#pragma omp simd reduction(+ : work)
    for (fr_index i = fr_slice_start(count, slice); i < end; i++) {
        correction[i] = factor * solution[i];
        work += correction[i] * residual[i];
    }
    return work;
}

double fr_finest_end(fr_finest *finest, const double *residual, double size, double *correction)
{
    smooth(finest, 0);
    double work[FR_SLICES];
    FR_EACH(slice, FR_SLICES, finest->unknowns > FR_PARALLEL_FROM,
            work[slice] =
                give_correction(finest, residual, correction, size / finest->unit, slice));
    return fr_slices_sum(work);
}

void fr_finest_settle(fr_finest *finest)
{
    fr_reduced_free(&finest->reduced);
    free(finest->scales);
    finest->scales = NULL;
}

void fr_finest_free(fr_finest *finest)
{
    fr_finest_settle(finest);
    free(finest->seated_scales);
    free(finest->inverse_diagonal);
}
