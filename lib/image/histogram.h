/* The histogram of an image, and the thresholds that part it best. */
#ifndef FR_IMAGE_HISTOGRAM_H
#define FR_IMAGE_HISTOGRAM_H

#include "image/census.h"

enum { FR_BINS = 256 };

typedef struct {
    double low; /* the first bin's least value */
    double width;
    int used;          /* bins up to the greatest value */
    double greatest;   /* of the values in the bins */
    fr_index outliers; /* pixels that are in no bin */
    double pixels[FR_BINS];
} fr_histogram;

/* Leaves out a few pixels that lie so far from the rest that those would share a few bins. */
fr_status fr_histogram_take(fr_histogram *histogram, const fr_image *image,
                            const fr_census *census);

static inline double fr_histogram_edge(const fr_histogram *histogram, int bin)
{
    return histogram->low + histogram->width * bin;
}

/* Otsu's rule for two or three classes: the first bin of each class but the darkest. */
void fr_histogram_split(const fr_histogram *histogram, int classes, int *first_bins);

#endif
