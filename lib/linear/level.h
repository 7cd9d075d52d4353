/* A coarse level of multigrid: a sparse matrix of small blocks, in single precision. */
#ifndef FR_LINEAR_LEVEL_H
#define FR_LINEAR_LEVEL_H

#include "linear/coarsening.h"

typedef struct {
    int dimension;
    fr_coarsening transfer; /* from the level above */
    fr_lists node_groups;
    bool *changed; /* of each group, since the blocks were last filled */
    fr_lists graph;
    float *blocks;    /* beside graph.items, each by columns */
    float *inverses;  /* of the diagonal blocks */
    fr_lists colours; /* runs of rows that do not touch each other */
    float *right;
    float *solution;
    float *residual;
} fr_level;

/* Completes a level whose transfer is built. Its blocks are still to be filled. */
fr_status fr_level_build(fr_level *level);

static inline bool fr_level_row_is_stale(const fr_level *level, fr_index row)
{
    bool stale = false;
    for (fr_index i = level->node_groups.start[row]; i < level->node_groups.start[row + 1]; i++)
        stale |= level->changed[level->node_groups.items[i]];
    return stale;
}

/* Fills the blocks with P' A P of the level above, where that has changed. */
fr_status fr_level_project(fr_level *level, const fr_level *above);

/* Call this after the blocks change. */
void fr_level_prepare(fr_level *level);

/* One Gauss-Seidel sweep. A backward one after a forward one keeps the cycle symmetric. */
void fr_level_sweep(fr_level *level, bool backward);

void fr_level_find_residual(fr_level *level);
void fr_level_find_residual_of(fr_level *level, const fr_id *rows, fr_index count);

/* Frees what only another filling would need. */
void fr_level_settle(fr_level *level);

void fr_level_free(fr_level *level);

#endif
