/* A coarse level of multigrid on one of several ranks. Its blocks are those of the rank's own
 * cells, so the level's matrix is the sum over the ranks, and no rank needs another's to fill them.
 */
#ifndef FR_CLUSTER_TIER_H
#define FR_CLUSTER_TIER_H

#include "base/links.h"
#include "cluster/engine.h"
#include "linear/level.h"

typedef struct {
    fr_level level;
    fr_links links; /* the nodes that they tie are the seam */
    fr_index owned_count;
    fr_id *owned;  /* the nodes that are no copies */
    bool *on_seam; /* of each node */
    float *gains;  /* what a force moves each unknown of the seam by, beside links.entries */
} fr_tier;

/* `fine_links` tie the grid's nodes. */
fr_status fr_tier_build(fr_tier *tier, const fr_grid *fine, const fr_links *fine_links,
                        double spacing);

/* Call this after the blocks change. */
void fr_tier_prepare(fr_tier *tier);

/* Between PETSc's vectors and the level's. Giving forces uses them up. */
void fr_tier_take_displacements(fr_tier *tier, const double *displacements);
void fr_tier_give_forces(const fr_tier *tier, float *forces, double *given);

/* The next tier must follow this one in memory. */
fr_shell_level fr_tier_shell(fr_tier *tier);

void fr_tier_free(fr_tier *tier);

#endif
