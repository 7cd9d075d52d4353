/* The circle around a round specimen, through all slices. What lies outside it is void, and counts
 * in no histogram. */
#ifndef FR_IMAGE_MASK_H
#define FR_IMAGE_MASK_H

#include "image/image.h"

/* Carries out [image] mask and circle. The study's scan must have its pixel size. */
fr_status fr_mask_apply(fr_image *image, fr_study *study);

#endif
