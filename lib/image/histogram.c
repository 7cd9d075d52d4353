#include "image/histogram.h"

#include <math.h>

static int bin_of(const fr_histogram *histogram, double value)
{
    const double place = (value / 2 - histogram->low / 2) / histogram->width * 2;
    return place < FR_BINS ? (int)place : FR_BINS - 1;
}

fr_status fr_histogram_take(fr_histogram *histogram, const fr_image *image, const fr_census *census)
{
    FR_SCOPED double *values = NULL;
    if (!FR_NEW(values, image->size[0]))
        return FR_NO_MEMORY;
    const double low = image->whole ? floor(census->least) : census->least;
    const double width = image->whole ? ceil((census->greatest - low + 1) / FR_BINS)
                                      : census->greatest / FR_BINS - low / FR_BINS;
    *histogram = (fr_histogram){.low = low, .width = width > 0 ? width : 1};
    histogram->used = bin_of(histogram, census->greatest) + 1;
    for (fr_index row = 0; row < fr_image_rows(image); row++) {
        fr_image_row(image, row, values);
        for (fr_index x = 0; x < image->size[0]; x++)
            if (!isnan(values[x]))
                histogram->pixels[bin_of(histogram, values[x])]++;
    }
    return FR_OK;
}

typedef struct {
    double pixels[FR_BINS + 1];
    double moment[FR_BINS + 1];
} running_sums;

/* A class's part of the variance between classes, but for a constant. */
static double merit(const running_sums *sums, int first, int end)
{
    const double pixels = sums->pixels[end] - sums->pixels[first];
    const double moment = sums->moment[end] - sums->moment[first];
    return pixels > 0 ? moment * moment / pixels : 0;
}

/* Any place in an empty valley parts the same pixels; its middle is the safest. */
static int middle_of_valley(const fr_histogram *histogram, int first)
{
    int last = first;
    while (last + 1 < histogram->used && histogram->pixels[last] == 0)
        last++;
    return (first + last) / 2;
}

void fr_histogram_split(const fr_histogram *histogram, int classes, int *first_bins)
{
    running_sums sums = {0};
    for (int bin = 0; bin < FR_BINS; bin++) {
        sums.pixels[bin + 1] = sums.pixels[bin] + histogram->pixels[bin];
        sums.moment[bin + 1] = sums.moment[bin] + bin * histogram->pixels[bin];
    }
    double best = -1;
    int found[2] = {1, 1};
    for (int one = 1; one < FR_BINS; one++) {
        for (int other = classes == 2 ? FR_BINS : one + 1; other <= FR_BINS; other++) {
            const double score =
                merit(&sums, 0, one) + merit(&sums, one, other) + merit(&sums, other, FR_BINS);
            if (score > best) {
                best = score;
                found[0] = one;
                found[1] = other;
            }
        }
    }
    first_bins[0] = middle_of_valley(histogram, found[0]);
    if (classes > 2)
        first_bins[1] = middle_of_valley(histogram, found[1]);
}
