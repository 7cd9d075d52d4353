/* Gives PETSc the levels of the native multigrid: as shells, and the last as a matrix. They are the
 * same on any number of ranks, but for the smoothing of the seams. */
#include "cluster/multigrid.h"

#include "base/memory.h"
#include "base/team.h"
#include "base/vector.h"
#include "cluster/tier.h"
#include "linear/finest.h"
#include "linear/hierarchy.h"

#include <math.h>
#include <string.h>

enum {
    LAST_UNKNOWNS = 1000,
    LAST_RANK_UNKNOWNS = 100, /* a level with fewer on each rank would be all seam */
    MOST_DOUBLINGS = 3,       /* of the visits, since each costs messages however small it is */
};

typedef struct {
    const fr_engine *engine;
    fr_cycle *cycle;
    fr_finest finest;
    float *vectors[3];
    double size; /* of the residual */
    int count;
    fr_tier tiers[FR_MOST_LEVELS];
    double *entries; /* of the last */
} cluster_multigrid;

static void smooth_finest(void *state, const double *right, double *solution, bool up)
{
    cluster_multigrid *self = state;
    if (up)
        fr_finest_end(&self->finest, right, self->size, solution);
    else
        fr_finest_begin(&self->finest, right, self->size);
}

/* It is found on the way down. */
static void skip_residual(void *state, const double *right, const double *solution,
                          double *residual) /* NOLINT(readability-non-const-parameter) */
{
    (void)state, (void)right, (void)solution, (void)residual;
}

static void descend_from_finest(void *state, const double *residual, double *coarse_right)
{
    cluster_multigrid *self = state;
    (void)residual;
    fr_finest_restrict(&self->finest);
    fr_tier_give_forces(self->tiers, self->tiers->level.right, coarse_right);
}

static void ascend_to_finest(void *state, const double *coarse_solution,
                             double *solution) /* NOLINT(readability-non-const-parameter) */
{
    cluster_multigrid *self = state;
    (void)solution;
    fr_tier_take_displacements(self->tiers, coarse_solution);
    fr_finest_prolong(&self->finest);
}

static void multiply_finest(void *state, const double *vector, double *product)
{
    cluster_multigrid *self = state;
    fr_finest *finest = &self->finest;
    const fr_index first = finest->ghost_unknowns;
    memset(finest->right, 0, (size_t)finest->unknowns * sizeof *finest->right);
    for (fr_index i = first; i < finest->unknowns; i++)
        finest->solution[i] = (float)(vector[i - first] * finest->unit / self->size);
    fr_links_copy_single(&fr_team_share()->nodes, finest->solution, finest->next->dimension);
    fr_finest_clear_held(finest, finest->solution);
    fr_finest_find_residual(finest);
    for (fr_index i = first; i < finest->unknowns; i++)
        product[i - first] = -self->size * finest->spare[i];
}

static void give_finest_diagonal(void *state, double *diagonal)
{
    const fr_finest *finest = &((cluster_multigrid *)state)->finest;
    for (fr_index i = finest->ghost_unknowns; i < finest->unknowns; i++)
        *diagonal++ =
            finest->unit / (finest->inverse_diagonal[i] > 0 ? finest->inverse_diagonal[i] : 1);
}

static fr_index count_entries(const fr_level *level)
{
    return fr_lists_total(&level->graph) * level->dimension * level->dimension;
}

static fr_status renew(void *state, const double *scales)
{
    cluster_multigrid *self = state;
    fr_finest_renew(&self->finest, scales);
    for (int depth = 1; depth < self->count; depth++)
        FR_TRY(fr_level_project(&self->tiers[depth].level, &self->tiers[depth - 1].level));
    fr_team_meet();
    for (int depth = 0; depth < self->count - 1; depth++)
        fr_tier_prepare(&self->tiers[depth]);
    const fr_level *last = &self->tiers[self->count - 1].level;
    for (fr_index i = 0; i < count_entries(last); i++)
        self->entries[i] = last->blocks[i];
    self->engine->renew(self->cycle, self->entries);
    return FR_OK;
}

static double solve(void *state, const double *residual, double size, double *correction)
{
    cluster_multigrid *self = state;
    const fr_finest *finest = &self->finest;
    self->size = size > 0 ? size : 1;
    fr_team_meet();
    self->engine->solve(self->cycle, residual + finest->ghost_unknowns,
                        correction + finest->ghost_unknowns);
    fr_links_copy(&fr_team_share()->nodes, correction, finest->next->dimension);
    return fr_team_sum(fr_vector_dot(residual, correction, finest->unknowns));
}

static void settle(void *state)
{
    cluster_multigrid *self = state;
    fr_finest_settle(&self->finest);
    for (int depth = 0; depth < self->count; depth++)
        fr_level_settle(&self->tiers[depth].level);
}

static void release(void *state)
{
    cluster_multigrid *self = state;
    if (self->cycle != NULL)
        self->engine->release(self->cycle);
    for (int depth = 0; depth < self->count; depth++)
        fr_tier_free(&self->tiers[depth]);
    fr_finest_free(&self->finest);
    for (int i = 0; i < FR_COUNT(self->vectors); i++)
        free(self->vectors[i]);
    free(self->entries);
    free(self);
}

static fr_status build_tiers(cluster_multigrid *self, fr_grid grid, double spacing)
{
    double extent = 0;
    for (fr_index i = 0; i < grid.node_count * grid.dimension; i++)
        extent = grid.positions[i] > extent ? grid.positions[i] : extent;
    extent = fr_team_greatest(extent);
    const double fewest = fmax(LAST_UNKNOWNS, (double)LAST_RANK_UNKNOWNS * fr_team_size());
    for (const fr_links *links = &fr_team_share()->nodes;; spacing *= 2) {
        fr_tier *tier = &self->tiers[self->count++];
        FR_TRY(fr_tier_build(tier, &grid, links, spacing));
        if (fr_team_sum((double)tier->owned_count) * grid.dimension <= fewest ||
            spacing >= extent || self->count == FR_MOST_LEVELS)
            return FR_OK;
        grid = fr_coarsening_grid(&tier->level.transfer);
        links = &tier->links;
    }
}

/* A second visit, where the level is small enough beside the one above to be nearly free. */
static void list_shells(cluster_multigrid *self, fr_shell_level *shells)
{
    shells[0] = (fr_shell_level){.state = self,
                                 .unknowns = self->finest.unknowns - self->finest.ghost_unknowns,
                                 .multiply = multiply_finest,
                                 .diagonal = give_finest_diagonal,
                                 .smooth = smooth_finest,
                                 .residual = skip_residual,
                                 .descend = descend_from_finest,
                                 .ascend = ascend_to_finest};
    for (int depth = 1; depth <= self->count; depth++) {
        shells[depth] = fr_tier_shell(&self->tiers[depth - 1]);
        const double excess =
            (double)((depth == 1 ? 6 : 3) * shells[depth].unknowns - shells[depth - 1].unknowns);
        shells[depth - 1].descends_twice = fr_team_sum(excess) < 0 && depth <= MOST_DOUBLINGS;
    }
}

static fr_status create_cycle(cluster_multigrid *self, const double pixel[FR_AXES])
{
    const fr_tier *last = &self->tiers[self->count - 1];
    const fr_lists *graph = &last->level.graph;
    const int dimension = last->level.dimension;
    const fr_index count = count_entries(&last->level);
    FR_SCOPED double *numbers = NULL;
    FR_SCOPED double *positions = NULL;
    FR_SCOPED fr_id *rows = NULL;
    FR_SCOPED fr_id *columns = NULL;
    if (!FR_NEW(numbers, graph->count) || !FR_NEW(positions, last->owned_count * dimension) ||
        !FR_NEW(rows, count) || !FR_NEW(columns, count) || !FR_NEW(self->entries, count))
        return FR_NO_MEMORY;
    FR_TRY(fr_links_number(&last->links, numbers, graph->count, &(fr_index){0}));
    for (fr_index i = 0; i < last->owned_count * dimension; i++)
        positions[i] =
            pixel[i % dimension] *
            last->level.transfer
                .positions[(fr_index)last->owned[i / dimension] * dimension + i % dimension];
    for (fr_index node = 0, entry = 0; node < graph->count; node++) {
        for (fr_index i = graph->start[node]; i < graph->start[node + 1]; i++) {
            for (int j = 0; j < dimension * dimension; j++, entry++) {
                rows[entry] = (fr_id)numbers[node] * dimension + j % dimension;
                columns[entry] = (fr_id)numbers[graph->items[i]] * dimension + j / dimension;
            }
        }
    }
    fr_shell_level shells[FR_MOST_LEVELS + 1];
    list_shells(self, shells);
    self->cycle = self->engine->create(
        shells, self->count,
        &(fr_assembled_level){dimension, last->owned_count, positions, count, rows, columns});
    return FR_OK;
}

fr_status fr_cluster_multigrid_create(fr_approximate *approximate, const fr_operator *cellwise,
                                      const fr_held *held, const double pixel[FR_AXES])
{
    const fr_mesh *mesh = &cellwise->model->mesh;
    cluster_multigrid *self = NULL;
    if (!FR_NEW(self, 1))
        return FR_NO_MEMORY;
    *approximate = (fr_approximate){.state = self,
                                    .renew = renew,
                                    .solve = solve,
                                    .release = release,
                                    .renewal_cost = 3,
                                    .settle = settle};
    self->engine = fr_team_now()->engine;
    self->size = 1;
    FR_OWNED(fr_homes_free) fr_homes homes = {0};
    FR_TRY(fr_homes_find(&homes, mesh));
    FR_TRY(build_tiers(self, fr_finest_grid(mesh, &homes), homes.spacing));
    FR_TRY(fr_finest_build(&self->finest, cellwise, held, &homes, &self->tiers[0].level));
    for (int i = 0; i < FR_COUNT(self->vectors); i++)
        if (!FR_NEW(self->vectors[i], self->finest.unknowns + FR_SPARE))
            return FR_NO_MEMORY;
    self->finest.right = self->vectors[0];
    self->finest.solution = self->vectors[1];
    self->finest.spare = self->vectors[2];
    return create_cycle(self, pixel);
}
