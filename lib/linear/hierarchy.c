#include "linear/hierarchy.h"

#include "base/memory.h"

#include <math.h>
#include <string.h>

enum { COARSEST_UNKNOWNS = 1000, VISITS = 2 };

fr_status fr_hierarchy_build(fr_hierarchy *hierarchy, const fr_grid *fine, double spacing)
{
    fr_grid grid = *fine;
    fr_level *level = NULL;
    do {
        level = &hierarchy->levels[hierarchy->count];
        FR_TRY(fr_coarsening_build(&level->transfer, &grid, ldexp(spacing, hierarchy->count++)));
        FR_TRY(fr_level_build(level));
        grid = fr_coarsening_grid(&level->transfer);
    } while (grid.node_count * grid.dimension > COARSEST_UNKNOWNS && grid.cells->count > 1 &&
             hierarchy->count < FR_MOST_LEVELS);

    /* Cells that are already large do not coarsen, and then the first level costs as much as they
     * do. */
    hierarchy->visits =
        6 * hierarchy->levels[0].transfer.node_count < fine->node_count ? VISITS : 1;
    FR_TRY(fr_cholesky_create(&hierarchy->coarsest, &level->graph, grid.dimension));
    return FR_NEW(hierarchy->coarsest_vector, grid.node_count * grid.dimension) ? FR_OK
                                                                                : FR_NO_MEMORY;
}

static void fill_coarsest(fr_hierarchy *hierarchy, double shift)
{
    const fr_level *level = &hierarchy->levels[hierarchy->count - 1];
    const int dimension = level->dimension;
    for (fr_index unknown = 0; unknown < level->graph.count * dimension; unknown++) {
        const float *row = level->blocks +
                           level->graph.start[unknown / dimension] * dimension * dimension +
                           unknown % dimension;
        fr_index length = 0;
        double *column = fr_cholesky_column(hierarchy->coarsest, unknown, &length);
        for (fr_index i = 0; i < length; i++)
            column[i] = row[i * dimension];
        column[length - 1] = column[length - 1] > 0 ? column[length - 1] * (1 + shift) : 1;
    }
}

/* Rounding, and coarse functions that supports make alike, need a slightly heavier diagonal. */
static fr_status factor_coarsest(fr_hierarchy *hierarchy)
{
    fr_status status = FR_BAD_INPUT;
    for (int exponent = -6; status == FR_BAD_INPUT && exponent < 0; exponent++) {
        fill_coarsest(hierarchy, pow(10, exponent));
        status = fr_cholesky_factor(hierarchy->coarsest);
    }
    return status;
}

fr_status fr_hierarchy_renew(fr_hierarchy *hierarchy)
{
    for (int depth = 1; depth < hierarchy->count; depth++) {
        fr_level_prepare(&hierarchy->levels[depth - 1]);
        FR_TRY(fr_level_project(&hierarchy->levels[depth], &hierarchy->levels[depth - 1]));
    }
    return factor_coarsest(hierarchy);
}

static void solve_coarsest(fr_hierarchy *hierarchy)
{
    fr_level *level = &hierarchy->levels[hierarchy->count - 1];
    const fr_index unknowns = level->graph.count * level->dimension;
    for (fr_index i = 0; i < unknowns; i++)
        hierarchy->coarsest_vector[i] = level->right[i];
    fr_cholesky_solve(hierarchy->coarsest, hierarchy->coarsest_vector);
    for (fr_index i = 0; i < unknowns; i++)
        level->solution[i] = (float)hierarchy->coarsest_vector[i];
}

static void solve_level(fr_hierarchy *hierarchy, int depth, int visits)
{
    if (depth == hierarchy->count - 1) {
        solve_coarsest(hierarchy);
        return;
    }
    fr_level *level = &hierarchy->levels[depth];
    fr_level *below = level + 1;
    /* A second visit, where the level below is small enough to be nearly free. */
    const bool small = 3 * fr_lists_total(&below->graph) < fr_lists_total(&level->graph);
    memset(level->solution, 0,
           (size_t)(level->graph.count * level->dimension) * sizeof *level->solution);
    for (int visit = 0; visit < visits; visit++) {
        fr_level_sweep(level, false);
        fr_level_find_residual(level);
        fr_coarsening_restrict(&below->transfer, level->residual, below->right);
        solve_level(hierarchy, depth + 1, small ? VISITS : 1);
        fr_coarsening_prolong(&below->transfer, below->solution, level->solution);
        fr_level_sweep(level, true);
    }
}

void fr_hierarchy_solve(fr_hierarchy *hierarchy)
{
    solve_level(hierarchy, 0, hierarchy->visits);
}

void fr_hierarchy_free(fr_hierarchy *hierarchy)
{
    for (int depth = 0; depth < hierarchy->count; depth++)
        fr_level_free(&hierarchy->levels[depth]);
    fr_cholesky_free(hierarchy->coarsest);
    free(hierarchy->coarsest_vector);
}
