/* Paints the [shape] sections over the image, in their order. */
#ifndef FR_SEGMENT_SHAPES_H
#define FR_SEGMENT_SHAPES_H

#include "segment/painting.h"

/* Keeps them in `painting`, unless that is NULL. */
fr_status fr_shapes_paint(fr_phase_map *map, fr_painting *painting, fr_study *study);

#endif
