/* Fits polylines to chains, and puts their ends at tips, at junctions or in void. */
#ifndef FR_SEGMENT_POLYLINES_H
#define FR_SEGMENT_POLYLINES_H

#include "segment/chains.h"
#include "segment/straight.h"

typedef struct {
    fr_spot *points; /* in pixels, within the set's `points` */
    fr_index count;  /* 0 if nothing of it lies in the solid */
    fr_line ends[2]; /* pointing outwards, through the chain's ends */
    int false_tips;  /* ends where the feature, or the void that it ran into, goes on as solid */
    bool in_platen;
} fr_polyline;

/* Owns its arrays. Zeroed is empty. */
typedef struct {
    fr_polyline *items; /* one for each chain */
    fr_spot *points;
} fr_polylines;

/* `map` is final, so its void may differ from the one that the features met. */
fr_status fr_polylines_fit(fr_polylines *polylines, const fr_chains *chains,
                           const fr_features *features, const fr_phase_map *map,
                           const fr_study *study);

void fr_polylines_free(fr_polylines *polylines);

#endif
