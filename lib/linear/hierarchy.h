/* The levels of multigrid that have a matrix. Each is twice as coarse as the one before. */
#ifndef FR_LINEAR_HIERARCHY_H
#define FR_LINEAR_HIERARCHY_H

#include "sparse/cholesky.h"
#include "linear/level.h"

enum { FR_MOST_LEVELS = 30 };

typedef struct {
    int count;
    fr_level levels[FR_MOST_LEVELS];
    int visits; /* to the first level, in one solve */

    fr_cholesky *coarsest;
    double *coarsest_vector;
} fr_hierarchy;

/* `spacing` is that of the first level, whose blocks the caller fills. */
fr_status fr_hierarchy_build(fr_hierarchy *hierarchy, const fr_grid *fine, double spacing);

/* Follows a change of the first level's blocks in its changed groups. */
fr_status fr_hierarchy_renew(fr_hierarchy *hierarchy);

/* From the first level's `right` to its `solution`: linear, symmetric and positive. */
void fr_hierarchy_solve(fr_hierarchy *hierarchy);

void fr_hierarchy_free(fr_hierarchy *hierarchy);

#endif
