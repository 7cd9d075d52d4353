#include "image/histogram.h"

#include <math.h>

/* Hot pixels and marks for missing data are at most this share of the pixels at each end, and
 * stretch the range at least so many times. */
#define OUTLYING_SHARE 1e-3
enum { CROWDING = 8 };

static int bin_of(const fr_histogram *histogram, double value)
{
    const double place = (value / 2 - histogram->low / 2) / histogram->width * 2;
    return place < FR_BINS ? (int)place : FR_BINS - 1;
}

/* Counts the values within a range, and finds the least and greatest in each bin. */
static void fill_bins(fr_histogram *histogram, fr_range *held, const fr_image *image,
                      fr_range range, double *values)
{
    const double low = image->whole ? floor(range.low) : range.low;
    const double width = image->whole ? ceil((range.high - low + 1) / FR_BINS)
                                      : range.high / FR_BINS - low / FR_BINS;
    *histogram = (fr_histogram){.low = low, .width = width > 0 ? width : 1, .greatest = range.high};
    histogram->used = bin_of(histogram, range.high) + 1;
    for (int bin = 0; bin < FR_BINS; bin++)
        held[bin] = (fr_range){INFINITY, -INFINITY};
    for (fr_index row = 0; row < fr_image_rows(image); row++) {
        fr_image_row(image, row, values);
        for (fr_index x = 0; x < image->size[0]; x++) {
            const double value = values[x];
            if (!(value >= range.low && value <= range.high)) {
                histogram->outliers += !isnan(value);
                continue;
            }
            const int bin = bin_of(histogram, value);
            histogram->pixels[bin]++;
            held[bin].low = value < held[bin].low ? value : held[bin].low;
            held[bin].high = value > held[bin].high ? value : held[bin].high;
        }
    }
}

/* The first bin from one end at which more than `spared` pixels have been passed. */
static int bin_past(const fr_histogram *histogram, int bin, int step, double spared)
{
    for (; bin + step >= 0 && bin + step < FR_BINS && histogram->pixels[bin] <= spared; bin += step)
        spared -= histogram->pixels[bin];
    return bin;
}

fr_status fr_histogram_take(fr_histogram *histogram, const fr_image *image, const fr_census *census)
{
    FR_SCOPED double *values = NULL;
    if (!FR_NEW(values, image->size[0]))
        return FR_NO_MEMORY;
    fr_range range = {census->least, census->greatest};
    for (bool closer = true; closer;) {
        fr_range held[FR_BINS];
        fill_bins(histogram, held, image, range, values);
        const double spared = OUTLYING_SHARE * (double)census->pixels - (double)histogram->outliers;
        const int first = bin_past(histogram, 0, 1, spared);
        const int last = bin_past(histogram, FR_BINS - 1, -1, spared);
        const fr_range bulk = {held[first].low, held[last].high};
        closer = census->many && (last - first + 1) * CROWDING <= histogram->used &&
                 bulk.low < bulk.high;
        range = bulk;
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
