/* What values an image holds: their range, their mean, and the labels if there are few. */
#ifndef FR_IMAGE_CENSUS_H
#define FR_IMAGE_CENSUS_H

#include "image/image.h"

enum { FR_MAX_LABELS = 16 };

/* Zeroed is empty. */
typedef struct {
    fr_index pixels; /* that have a value */
    fr_index voids;
    double least;
    double greatest;
    long double sum;
    bool many; /* more than FR_MAX_LABELS values, which are then not listed */
    int label_count;
    double labels[FR_MAX_LABELS]; /* rising */
    fr_index label_pixels[FR_MAX_LABELS];
} fr_census;

void fr_census_add(fr_census *census, const double *values, fr_index count);
fr_status fr_census_take(fr_census *census, const fr_image *image);

static inline double fr_census_mean(const fr_census *census)
{
    return census->pixels > 0 ? (double)(census->sum / (long double)census->pixels) : 0;
}

#endif
