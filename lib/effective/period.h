/* How pieces of solid join across the image's faces, when the image repeats. */
#ifndef FR_EFFECTIVE_PERIOD_H
#define FR_EFFECTIVE_PERIOD_H

#include "effective/rim.h"

/* A body is a set of pieces that are joined across the faces. */
typedef struct {
    fr_id body;            /* its first piece */
    double shift[FR_AXES]; /* in periods: where the piece lies when it is joined to that one */
    int directions;        /* of a body: 0 if it is finite, 1 if a rod, 2 if more */
    double along[FR_AXES]; /* a rod's, in periods */
} fr_tiling;

/* One for each piece. */
fr_status fr_period_join(fr_tiling **tilings, const fr_rim *rim);

/* Makes a model in which each node and its images are one. It borrows all from `model` but its
 * cells' nodes and their positions. `tied_node` gets each node's new number. Unless it `wraps`, it
 * joins only the pieces of a body where they touch within the image. */
fr_status fr_period_tie(fr_model *tied, fr_id *tied_node, const fr_model *model, const fr_rim *rim,
                        const fr_tiling *tilings, bool wraps);

void fr_period_free(fr_model *tied);

#endif
