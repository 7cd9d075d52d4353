#include "image/filter.h"

#include "base/parallel.h"

#include <math.h>

enum { LANES = 16 }; /* columns whose medians are found together */

static fr_index row_length(const fr_filter *filter)
{
    return filter->size[0] + 2 * filter->reach[0] + LANES;
}

static fr_index neighbours(const fr_filter *filter)
{
    return (2 * filter->reach[0] + 1) * (2 * filter->reach[1] + 1) * (2 * filter->reach[2] + 1);
}

static double *row_at(const fr_filter *filter, fr_index y, fr_index z)
{
    y = fr_min(fr_max(y, 0), filter->size[1] - 1);
    z = fr_min(fr_max(z, 0), filter->size[2] - 1);
    return filter->ring + (z * filter->size[1] + y) % filter->held * row_length(filter) +
           filter->reach[0];
}

/* Summing differences keeps a flat region at exactly its value. */
FR_WIDEST static void add_pair(double *restrict sum, const double *centre, const double *before,
                               const double *after, double weight, fr_index count)
{
    for (fr_index x = 0; x < count; x++) {
        const double down = before[x] - centre[x];
        const double up = after[x] - centre[x];
        sum[x] += weight * ((isnan(down) ? 0 : down) + (isnan(up) ? 0 : up));
    }
}

static void blur_row(fr_filter *filter, fr_index y, fr_index z)
{
    const fr_index *reach = filter->reach;
    const double *centre = row_at(filter, y, z);
    memcpy(filter->result, centre, (size_t)filter->size[0] * sizeof *centre);
    for (fr_index step = 1; step <= reach[0] + reach[1] + reach[2]; step++) {
        const fr_index across = reach[0] > 0 ? step : 0;
        const fr_index down = reach[1] > 0 ? step : 0;
        const fr_index deep = reach[2] > 0 ? step : 0;
        add_pair(filter->result, centre, row_at(filter, y - down, z - deep) - across,
                 row_at(filter, y + down, z + deep) + across, filter->work[step], filter->size[0]);
    }
}

FR_INLINE void exchange(double *restrict low, double *restrict high)
{
#pragma omp simd
    for (int lane = 0; lane < LANES; lane++) {
        const double a = low[lane];
        const double b = high[lane];
        low[lane] = a < b ? a : b;
        high[lane] = a > b ? a : b;
    }
}

/* Batcher's merge exchange has no branch on the data, so all lanes are sorted at once. Void goes
 * last. */
FR_WIDEST static void sort_lanes(double *items, fr_index count, double voids[LANES])
{
    for (fr_index i = 0; i < count; i++) {
#pragma omp simd
        for (int lane = 0; lane < LANES; lane++) {
            const double value = items[i * LANES + lane];
            voids[lane] += isnan(value) ? 1 : 0;
            items[i * LANES + lane] = isnan(value) ? INFINITY : value;
        }
    }
    fr_index top = 1;
    while (2 * top < count)
        top *= 2;
    for (fr_index bit = top; bit > 0; bit /= 2) {
        for (fr_index q = top, side = 0, distance = bit; distance > 0;
             distance = q - bit, q /= 2, side = bit)
            for (fr_index start = side; start + distance < count; start += 2 * bit)
                for (fr_index i = start; i < fr_min(start + bit, count - distance); i++)
                    exchange(items + i * LANES, items + (i + distance) * LANES);
    }
}

static void median_row(fr_filter *filter, fr_index y, fr_index z)
{
    const fr_index *reach = filter->reach;
    const fr_index count = neighbours(filter);
    const double *centre = row_at(filter, y, z);
    for (fr_index left = 0; left < filter->size[0]; left += LANES) {
        double *next = filter->work;
        for (fr_index deep = -reach[2]; deep <= reach[2]; deep++) {
            for (fr_index down = -reach[1]; down <= reach[1]; down++) {
                const double *row = row_at(filter, y + down, z + deep) + left;
                for (fr_index across = -reach[0]; across <= reach[0]; across++, next += LANES)
                    memcpy(next, row + across, LANES * sizeof *next);
            }
        }
        double voids[LANES] = {0};
        sort_lanes(filter->work, count, voids);
        for (fr_index lane = 0; lane < fr_min(LANES, filter->size[0] - left); lane++)
            filter->result[left + lane] =
                isnan(centre[left + lane])
                    ? NAN
                    : filter->work[(count - (fr_index)voids[lane] - 1) / 2 * LANES + lane];
    }
}

static fr_filter plan(const fr_index size[FR_AXES], const fr_index reach[FR_AXES],
                      void (*apply)(fr_filter *, fr_index, fr_index))
{
    fr_filter filter = {.apply = apply};
    for (int axis = 0; axis < FR_AXES; axis++) {
        filter.size[axis] = size[axis];
        filter.reach[axis] = size[axis] > 1 ? reach[axis] : 0;
    }
    filter.lag = filter.reach[2] * size[1] + filter.reach[1];
    filter.held = fr_min(2 * filter.lag + 1, size[1] * size[2]);
    return filter;
}

fr_filter fr_filter_blur(const fr_index size[FR_AXES], int axis, double deviation)
{
    fr_index reach[FR_AXES] = {0};
    reach[axis] = (fr_index)(4 * deviation + 0.5);
    return plan(size, reach, blur_row);
}

fr_filter fr_filter_median(const fr_index size[FR_AXES], fr_index radius)
{
    return plan(size, (const fr_index[]){radius, radius, radius}, median_row);
}

double fr_filter_bytes(const fr_filter *filter)
{
    return (double)filter->held * (double)row_length(filter) * sizeof *filter->ring;
}

static fr_status take_row(void *context, const double *values)
{
    fr_filter *filter = context;
    const fr_index width = filter->size[0];
    const fr_index height = filter->size[1];
    double *row = row_at(filter, filter->taken % height, filter->taken / height);
    memcpy(row, values, (size_t)width * sizeof *row);
    for (fr_index step = 1; step <= filter->reach[0]; step++) {
        row[-step] = row[0];
        row[width - 1 + step] = row[width - 1];
    }
    filter->taken++;
    const bool last = filter->taken == height * filter->size[2];
    for (; filter->made < filter->taken - (last ? 0 : filter->lag); filter->made++) {
        filter->apply(filter, filter->made % height, filter->made / height);
        FR_TRY(fr_sink_take(filter->next, filter->result));
    }
    return FR_OK;
}

fr_status fr_filter_start(fr_filter *filter, double deviation, fr_sink *sink)
{
    const fr_index count = neighbours(filter);
    if (count == 1)
        return FR_OK;
    if (!FR_NEW(filter->ring, filter->held * row_length(filter)) ||
        !FR_NEW(filter->result, filter->size[0]) || !FR_NEW(filter->work, count * LANES))
        return FR_NO_MEMORY;
    double sum = 1;
    for (fr_index step = 1; filter->apply == blur_row && step <= count / 2; step++)
        sum += 2 * (filter->work[step] = exp(-0.5 * pow((double)step / deviation, 2)));
    for (fr_index step = 1; step <= count / 2; step++)
        filter->work[step] /= sum;
    filter->next = *sink;
    *sink = (fr_sink){take_row, filter};
    return FR_OK;
}

void fr_filter_free(fr_filter *filter)
{
    free(filter->ring);
    free(filter->result);
    free(filter->work);
    *filter = (fr_filter){0};
}
