/* The points at which the solid is held, piece by piece. */
#ifndef FR_MANIFOLD_SUPPORTS_H
#define FR_MANIFOLD_SUPPORTS_H

#include "cover/samples.h"

typedef struct {
    fr_sample sample;
    fr_id place;   /* FR_NONE for a pin, which only stops rigid motion */
    unsigned axes; /* a bit for each that is held */
} fr_hold;

typedef struct {
    fr_index count;
    fr_index capacity;
    fr_hold *holds; /* by place */
    fr_lists of_pieces;
} fr_supports;

/* Refuses supports that contradict each other, or leave the specimen free to move. */
fr_status fr_supports_find(fr_supports *supports, const fr_covers *covers, const fr_study *study);

void fr_supports_free(fr_supports *supports);

#endif
