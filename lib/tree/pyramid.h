/* Merges pixels into ever larger boxes, as far as the phases, the size limits and the balance
 * allow. */
#ifndef FR_TREE_PYRAMID_H
#define FR_TREE_PYRAMID_H

#include "case/places.h"
#include "segment/phase_map.h"
#include "tree/tiles.h"

typedef struct {
    int dimension;
    int top_level[FR_VOID + 1]; /* of each phase's cells */
    const fr_places *places;    /* no cell may straddle their edges */
    const fr_classifier *greys; /* set to merge by grey values instead of by phase */
    double tolerance;           /* the spread of grey that a cell may then hold */
    bool keeps_void;            /* no cell may then hold void, and no solid may vanish */
    const fr_surface *surface;  /* cells at its moving nodes are one step wide, and none is less */
    bool fine_frame;            /* so are those in the image's faces, which then match each other */
} fr_merge_rules;

/* The leaves come in Morton order. If they or the map are large, they go to `tiles` in place of the
 * tree. That may be NULL for a map in memory. */
fr_status fr_pyramid_merge(fr_tree *tree, fr_tiles *tiles, const fr_phase_map *map,
                           const fr_merge_rules *rules, const fr_study *study);

#endif
