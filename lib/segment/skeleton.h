/* Thins features to lines of single pixels that part the solid as the features did. */
#ifndef FR_SEGMENT_SKELETON_H
#define FR_SEGMENT_SKELETON_H

#include "segment/thin_features.h"

/* Also drops spurs shorter than the features' width, and features shorter than twice that. */
fr_status fr_skeleton_make(fr_features *features);

/* Lists the ways from a line's pixel to others and into void, and returns how many there are. */
int fr_skeleton_ways(const fr_features *features, fr_index pixel, int ways[8]);

/* Of one step, in mm. */
double fr_skeleton_step(const fr_features *features, int way);

#endif
