/* Tells the specimen from the air and the specks around it. */
#ifndef FR_SEGMENT_BODY_H
#define FR_SEGMENT_BODY_H

#include "segment/regions.h"

/* Owns its arrays. Zeroed is empty. */
typedef struct {
    fr_regions pieces;
    bool *is_speck; /* of each piece */
    fr_span box[FR_AXES];
    fr_index outside;        /* specks that reach out of the box */
    double *layers[FR_AXES]; /* the solid pixels across each axis at each place, without specks */
    double typical[FR_AXES]; /* their median */
} fr_body;

fr_status fr_body_find(fr_body *body, const fr_phase_map *map, const fr_study *study);

/* The most solid in the layers just behind one. `inwards` is 1 from the low end, and else -1. */
double fr_body_behind(const fr_body *body, int axis, fr_index layer, int inwards);

void fr_body_free(fr_body *body);

#endif
