/* A first look at a scan and its segmentation, before any tree is built. */
#ifndef FR_PICTURE_PREVIEW_H
#define FR_PICTURE_PREVIEW_H

#include "image/histogram.h"
#include "segment/segmentation.h"

#include <stdio.h>

typedef struct {
    fr_segmentation parts;
    fr_census census;
    fr_histogram histogram;
    double shares[FR_VOID + 1]; /* of the image, for each phase and for void */
} fr_preview;

/* Writes a report on the image that the settings name. `picture_path` may be NULL. */
fr_status fr_preview_show(fr_study *study, FILE *report, const char *picture_path);

/* The middle slice beside its phases, above the histogram. */
fr_status fr_preview_draw(const fr_preview *preview, const fr_study *study, const char *path);

#endif
