#include "cluster/tier.h"

#include "base/memory.h"
#include "base/team.h"

#include <math.h>

/* Of the bound on the seam's matrix. A step converges for any share above a half. */
#define BOUND_SHARE 0.6F

static fr_index run_of(const fr_coarsening *transfer, fr_id node)
{
    fr_index run = 0;
    for (fr_index length = transfer->run_count; length > 1; length -= length / 2)
        run += transfer->run_start[run + length / 2] <= node ? length / 2 : 0;
    return run;
}

/* The ranks may see a node in different boxes, so parents go by the parity of their lattice point.
 */
static void list_parents(const fr_coarsening *transfer, fr_id node, fr_id *parents)
{
    const int dimension = fr_axes(transfer->dimension);
    const fr_id *corners = transfer->parents + (run_of(transfer, node) << dimension);
    for (int slot = 0; slot < 1 << dimension; slot++)
        parents[slot] = FR_NONE;
    for (int corner = 0; corner < 1 << dimension; corner++) {
        const double *position = transfer->positions + (fr_index)corners[corner] * dimension;
        int slot = 0;
        for (int axis = 0; axis < dimension; axis++)
            slot |= (int)(lrint(position[axis] / transfer->spacing) & 1) << axis;
        if (transfer->weights[transfer->spots[node]][corner] > 0)
            parents[slot] = corners[corner];
    }
}

/* Coarse nodes that share a fine one are the same node, as they are within a rank. */
static fr_status link_nodes(fr_tier *tier, const fr_links *fine_links)
{
    const fr_coarsening *transfer = &tier->level.transfer;
    const int slots = 1 << transfer->dimension;
    FR_SCOPED fr_id *parents = NULL;
    FR_SCOPED double *labels = NULL;
    if (!FR_NEW(parents, slots * fr_links_count(fine_links)) ||
        !FR_NEW(labels, transfer->node_count) || !FR_NEW(tier->owned, transfer->node_count))
        return FR_NO_MEMORY;
    for (fr_index i = 0; i < fr_links_count(fine_links); i++)
        list_parents(transfer, fine_links->entries[i], parents + slots * i);
    FR_TRY(fr_links_join(fine_links, parents, slots, labels, transfer->node_count));
    for (fr_id node = 0; node < transfer->node_count; node++)
        if (labels[node] == fr_links_label(node))
            tier->owned[tier->owned_count++] = node;
    return fr_links_build(&tier->links, labels, transfer->node_count);
}

fr_status fr_tier_build(fr_tier *tier, const fr_grid *fine, const fr_links *fine_links,
                        double spacing)
{
    FR_TRY(fr_coarsening_build(&tier->level.transfer, fine, spacing));
    FR_TRY(fr_level_build(&tier->level));
    FR_TRY(link_nodes(tier, fine_links));
    if (!FR_NEW(tier->on_seam, tier->level.graph.count) ||
        !FR_NEW(tier->gains, fr_links_count(&tier->links) * fine->dimension))
        return FR_NO_MEMORY;
    for (fr_index i = 0; i < fr_links_count(&tier->links); i++)
        tier->on_seam[tier->links.entries[i]] = true;
    return FR_OK;
}

static void copy_diagonal(const fr_level *level, fr_id node, float *diagonal)
{
    const int dimension = level->dimension;
    const float *block =
        level->blocks + fr_lists_find(&level->graph, node, node) * dimension * dimension;
    for (int axis = 0; axis < dimension; axis++)
        diagonal[(fr_index)node * dimension + axis] = block[axis * (dimension + 1)];
}

/* Gershgorin's sums within the seam, for the matrix scaled to a unit diagonal. */
static void bound_row(const fr_tier *tier, fr_id node, const float *roots, float *bounds)
{
    const fr_level *level = &tier->level;
    const int dimension = level->dimension;
    for (int axis = 0; axis < dimension; axis++) {
        float sum = 0;
        for (fr_index i = level->graph.start[node]; i < level->graph.start[node + 1]; i++) {
            const fr_index other = level->graph.items[i];
            for (int j = 0; tier->on_seam[other] && j < dimension; j++)
                if (roots[other * dimension + j] > 0)
                    sum += fabsf(level->blocks[(i * dimension + j) * dimension + axis]) /
                           roots[other * dimension + j];
        }
        bounds[(fr_index)node * dimension + axis] = sum;
    }
}

/* Gauss-Seidel leaves out the seam, whose rows no rank has whole. It takes a damped Jacobi step. */
void fr_tier_prepare(fr_tier *tier)
{
    fr_level *level = &tier->level;
    const fr_links *seam = &tier->links;
    const int dimension = level->dimension;
    float *roots = level->solution;
    float *bounds = level->residual;
    fr_level_prepare(level);
    for (fr_index i = 0; i < fr_links_count(seam); i++) {
        copy_diagonal(level, seam->entries[i], roots);
        for (int j = 0; j < dimension * dimension; j++)
            level->inverses[(fr_index)seam->entries[i] * dimension * dimension + j] = 0;
    }
    fr_links_total_single(seam, roots, dimension);
    for (fr_index i = 0; i < fr_links_count(seam) * dimension; i++) {
        float *root = &roots[(fr_index)seam->entries[i / dimension] * dimension + i % dimension];
        *root = *root > 0 ? sqrtf(*root) : 0;
    }
    for (fr_index i = 0; i < fr_links_count(seam); i++)
        bound_row(tier, seam->entries[i], roots, bounds);
    fr_links_total_single(seam, bounds, dimension);
    for (fr_index i = 0; i < fr_links_count(seam) * dimension; i++) {
        const fr_index at = (fr_index)seam->entries[i / dimension] * dimension + i % dimension;
        tier->gains[i] =
            roots[at] > 0 ? 1 / (roots[at] * fmaxf(roots[at], BOUND_SHARE * bounds[at])) : 0;
    }
}

static void take(const fr_tier *tier, const double *given, float *values)
{
    const int dimension = tier->level.dimension;
    for (fr_index i = 0; i < tier->owned_count; i++)
        for (int axis = 0; axis < dimension; axis++)
            values[(fr_index)tier->owned[i] * dimension + axis] =
                (float)given[i * dimension + axis];
}

static void give(const fr_tier *tier, const float *values, double *given)
{
    const int dimension = tier->level.dimension;
    for (fr_index i = 0; i < tier->owned_count; i++)
        for (int axis = 0; axis < dimension; axis++)
            given[i * dimension + axis] = values[(fr_index)tier->owned[i] * dimension + axis];
}

static void take_forces(const fr_tier *tier, const double *given, float *forces)
{
    const int dimension = tier->level.dimension;
    take(tier, given, forces);
    for (fr_index i = tier->links.original_count; i < fr_links_count(&tier->links); i++)
        for (int axis = 0; axis < dimension; axis++)
            forces[(fr_index)tier->links.entries[i] * dimension + axis] = 0;
}

void fr_tier_take_displacements(fr_tier *tier, const double *displacements)
{
    take(tier, displacements, tier->level.solution);
    fr_links_copy_single(&tier->links, tier->level.solution, tier->level.dimension);
}

void fr_tier_give_forces(const fr_tier *tier, float *forces, double *given)
{
    fr_links_add_single(&tier->links, forces, tier->level.dimension);
    give(tier, forces, given);
}

static void relax_seam(fr_tier *tier)
{
    fr_level *level = &tier->level;
    const fr_links *seam = &tier->links;
    const int dimension = level->dimension;
    fr_level_find_residual_of(level, seam->entries, fr_links_count(seam));
    fr_links_total_single(seam, level->residual, dimension);
    for (fr_index i = 0; i < fr_links_count(seam); i++) {
        const fr_index first = (fr_index)seam->entries[i] * dimension;
        for (int axis = 0; axis < dimension; axis++)
            level->solution[first + axis] +=
                tier->gains[i * dimension + axis] * level->residual[first + axis];
    }
}

static void smooth(void *state, const double *right, double *solution, bool up)
{
    fr_tier *tier = state;
    take_forces(tier, right, tier->level.right);
    fr_tier_take_displacements(tier, solution);
    if (up)
        relax_seam(tier);
    fr_level_sweep(&tier->level, up);
    if (!up)
        relax_seam(tier);
    give(tier, tier->level.solution, solution);
}

static void find_residual(void *state, const double *right, const double *solution,
                          double *residual)
{
    fr_tier *tier = state;
    take_forces(tier, right, tier->level.right);
    fr_tier_take_displacements(tier, solution);
    fr_level_find_residual(&tier->level);
    fr_tier_give_forces(tier, tier->level.residual, residual);
}

static void multiply(void *state, const double *vector, double *product)
{
    const fr_tier *tier = state;
    const fr_index count = tier->owned_count * tier->level.dimension;
    for (fr_index i = 0; i < count; i++)
        product[i] = 0;
    find_residual(state, product, vector, product);
    for (fr_index i = 0; i < count; i++)
        product[i] = -product[i];
}

static void give_diagonal(void *state, double *diagonal)
{
    fr_tier *tier = state;
    for (fr_id node = 0; node < tier->level.graph.count; node++)
        copy_diagonal(&tier->level, node, tier->level.residual);
    fr_tier_give_forces(tier, tier->level.residual, diagonal);
}

static void descend(void *state, const double *residual, double *coarse_right)
{
    fr_tier *tier = state;
    fr_tier *next = tier + 1;
    take_forces(tier, residual, tier->level.residual);
    fr_coarsening_restrict(&next->level.transfer, tier->level.residual, next->level.right);
    fr_tier_give_forces(next, next->level.right, coarse_right);
}

static void ascend(void *state, const double *coarse_solution, double *solution)
{
    fr_tier *tier = state;
    fr_tier *next = tier + 1;
    fr_tier_take_displacements(next, coarse_solution);
    take(tier, solution, tier->level.solution);
    fr_coarsening_prolong(&next->level.transfer, next->level.solution, tier->level.solution);
    give(tier, tier->level.solution, solution);
}

fr_shell_level fr_tier_shell(fr_tier *tier)
{
    return (fr_shell_level){.state = tier,
                            .unknowns = tier->owned_count * tier->level.dimension,
                            .multiply = multiply,
                            .diagonal = give_diagonal,
                            .smooth = smooth,
                            .residual = find_residual,
                            .descend = descend,
                            .ascend = ascend};
}

void fr_tier_free(fr_tier *tier)
{
    fr_level_free(&tier->level);
    fr_links_free(&tier->links);
    free(tier->owned);
    free(tier->on_seam);
    free(tier->gains);
}
