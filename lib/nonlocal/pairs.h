/* Weighted sums from a stored weight for each pair of points. For few, large cells this beats a
 * stencil. */
#ifndef FR_NONLOCAL_PAIRS_H
#define FR_NONLOCAL_PAIRS_H

#include "base/lists.h"
#include "nonlocal/sight.h"
#include "nonlocal/weights.h"

typedef struct {
    fr_lists neighbours;
    float *weights; /* beside neighbours.items */
} fr_pairs;

/* Leaves `pairs` empty if there are more than `most`. `positions` has three numbers a point.
 * `sight` may be NULL. So may `apart`; else a pair of two points with that flag is left out. */
fr_status fr_pairs_build(fr_pairs *pairs, const fr_weights *weights, const fr_sight *sight,
                         const double *positions, const bool *apart, fr_index count, double most);

/* Adds the weighted sum of all sources to each of `sums`. */
void fr_pairs_add(const fr_pairs *pairs, const double *sources, double *sums);

void fr_pairs_free(fr_pairs *pairs);

#endif
