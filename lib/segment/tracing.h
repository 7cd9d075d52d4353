/* Turns each [crack] with values into sections with points that are like it. */
#ifndef FR_SEGMENT_TRACING_H
#define FR_SEGMENT_TRACING_H

#include "segment/chains.h"

/* Owns its parts. Zeroed is empty. */
typedef struct {
    bool wanted;
    fr_features features;
    fr_chains chains;
} fr_tracing;

/* Sets `wanted`, and refuses sections that cannot be traced in this scan. */
fr_status fr_tracing_check(fr_tracing *tracing, const fr_study *study);

/* Finds the cracks, and makes the map solid across them. Needs its greys. */
fr_status fr_tracing_find(fr_tracing *tracing, fr_phase_map *map, const fr_image *image,
                          const fr_study *study);

/* Adds the sections, once the map is final and so the void that cracks must reach is known. */
fr_status fr_tracing_store(const fr_tracing *tracing, const fr_phase_map *map, fr_study *study);

void fr_tracing_free(fr_tracing *tracing);

#endif
