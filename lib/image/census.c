#include "image/census.h"

#include "base/parallel.h"

#include <math.h>

/* A power of two, which keeps the sum of a row of the largest numbers finite and exact. */
#define SHRINK 0x1p-21

enum { LANES = 8 };

typedef struct {
    double least[LANES];
    double greatest[LANES];
    double sum[LANES];
    double pixels[LANES];
} lane_totals;

FR_INLINE void add_value(lane_totals *totals, int lane, double value)
{
    totals->least[lane] = value < totals->least[lane] ? value : totals->least[lane];
    totals->greatest[lane] = value > totals->greatest[lane] ? value : totals->greatest[lane];
    totals->sum[lane] += SHRINK * (isnan(value) ? 0 : value);
    totals->pixels[lane] += isnan(value) ? 0 : 1;
}

/* Returns how many are not void. */
FR_WIDEST static fr_index add_totals(fr_census *census, const double *values, fr_index count)
{
    lane_totals totals = {0};
    for (int lane = 0; lane < LANES; lane++) {
        totals.least[lane] = census->pixels > 0 ? census->least : INFINITY;
        totals.greatest[lane] = census->pixels > 0 ? census->greatest : -INFINITY;
    }
    fr_index i = 0;
    for (; i + LANES <= count; i += LANES)
#pragma omp simd
        for (int lane = 0; lane < LANES; lane++)
            add_value(&totals, lane, values[i + lane]);
    for (; i < count; i++)
        add_value(&totals, 0, values[i]);
    for (int lane = 1; lane < LANES; lane++) {
        totals.least[0] =
            totals.least[lane] < totals.least[0] ? totals.least[lane] : totals.least[0];
        totals.greatest[0] =
            totals.greatest[lane] > totals.greatest[0] ? totals.greatest[lane] : totals.greatest[0];
        totals.sum[0] += totals.sum[lane];
        totals.pixels[0] += totals.pixels[lane];
    }
    if (totals.pixels[0] > 0) {
        census->least = totals.least[0];
        census->greatest = totals.greatest[0];
        census->sum += (long double)totals.sum[0] / SHRINK;
    }
    return (fr_index)totals.pixels[0];
}

FR_WIDEST static fr_index count_equal(const double *values, fr_index count, double label)
{
    fr_index equal = 0;
    for (fr_index i = 0; i < count; i++)
        equal += values[i] == label;
    return equal;
}

static void add_labels(fr_census *census, const double *values, fr_index count, fr_index unlisted)
{
    for (int label = 0; label < census->label_count && unlisted > 0; label++) {
        const fr_index equal = count_equal(values, count, census->labels[label]);
        census->label_pixels[label] += equal;
        unlisted -= equal;
    }
    for (fr_index i = 0; i < count && unlisted > 0; i++) {
        int place = 0;
        while (place < census->label_count && census->labels[place] < values[i])
            place++;
        if (isnan(values[i]) || (place < census->label_count && census->labels[place] == values[i]))
            continue;
        census->many = census->label_count == FR_MAX_LABELS;
        if (census->many)
            return;
        for (int later = census->label_count++; later > place; later--) {
            census->labels[later] = census->labels[later - 1];
            census->label_pixels[later] = census->label_pixels[later - 1];
        }
        census->labels[place] = values[i];
        census->label_pixels[place] = count_equal(values, count, values[i]);
        unlisted -= census->label_pixels[place];
    }
}

void fr_census_add(fr_census *census, const double *values, fr_index count)
{
    const fr_index pixels = add_totals(census, values, count);
    census->pixels += pixels;
    census->voids += count - pixels;
    if (!census->many)
        add_labels(census, values, count, pixels);
}

fr_status fr_census_take(fr_census *census, const fr_image *image)
{
    FR_SCOPED double *values = NULL;
    if (!FR_NEW(values, image->size[0]))
        return FR_NO_MEMORY;
    *census = (fr_census){0};
    for (fr_index row = 0; row < fr_image_rows(image); row++) {
        fr_image_row(image, row, values);
        fr_census_add(census, values, image->size[0]);
    }
    return FR_OK;
}
