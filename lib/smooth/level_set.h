/* From the phases of the pixels, and what else is known of them, to a surface. */
#ifndef FR_SMOOTH_LEVEL_SET_H
#define FR_SMOOTH_LEVEL_SET_H

#include "segment/segmentation.h"
#include "smooth/surface.h"

/* Only the map is needed: a blank image and no painting leave the labels alone to go by. The map
 * then holds the phases of the cells, and the scan the measures of the smooth specimen. */
fr_status fr_surface_find(fr_surface *surface, fr_segmentation *parts, fr_study *study);

#endif
