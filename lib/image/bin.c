#include "image/bin.h"

#include "base/parallel.h"

#include <math.h>

enum { MOST_TALLIES = 1024 };

static fr_index blocks_along(const fr_binner *binner, int axis)
{
    return binner->size[axis] / binner->side[axis];
}

/* Without slices to wait for, one row of blocks is a layer. */
static fr_index layer_rows(const fr_binner *binner)
{
    return binner->side[2] > 1 ? blocks_along(binner, 1) : 1;
}

static bool is_mostly_void(const fr_binner *binner, double pixels)
{
    return 2 * pixels < (double)(binner->side[0] * binner->side[1] * binner->side[2]);
}

FR_WIDEST static void add_columns(double *restrict sums, double *restrict counts,
                                  const double *restrict values, fr_index width)
{
    for (fr_index x = 0; x < width; x++) {
        sums[x] += isnan(values[x]) ? 0 : values[x];
        counts[x] += isnan(values[x]) ? 0 : 1;
    }
}

static void fold_columns(fr_binner *binner, fr_index first_block, bool complete)
{
    const fr_index width = binner->size[0];
    for (fr_index x = 0; x < blocks_along(binner, 0); x++) {
        double *block = binner->blocks + 2 * (first_block + x);
        double sum = block[0];
        double pixels = block[1];
        for (fr_index column = x * binner->side[0]; column < (x + 1) * binner->side[0]; column++) {
            sum += binner->columns[column];
            pixels += binner->columns[width + column];
        }
        block[0] = complete ? 0 : sum;
        block[1] = complete ? 0 : pixels;
        if (complete)
            binner->result[x] = is_mostly_void(binner, pixels) || isinf(sum) ? NAN : sum / pixels;
    }
    memset(binner->columns, 0, 2 * (size_t)width * sizeof *binner->columns);
}

static fr_status add_run(fr_binner *binner, fr_index block, double value, double pixels)
{
    fr_index last = 0;
    int length = 0;
    for (fr_index link = binner->first_tally[block]; link != 0; length++) {
        fr_tally *tally = &binner->tallies[link - 1];
        if (tally->value == value) {
            tally->pixels += pixels;
            return FR_OK;
        }
        last = link;
        link = tally->next;
    }
    if (length == MOST_TALLIES)
        return FR_REFUSE("a block of [image] bin holds over %d different labels or colours\n"
                         "set merge = mean for grey values, or colours = brightness",
                         MOST_TALLIES);
    if (!FR_RESERVE(binner->tallies, binner->tally_capacity, binner->tally_count + 1))
        return FR_NO_MEMORY;
    binner->tallies[binner->tally_count++] = (fr_tally){value, pixels, 0};
    *(last != 0 ? &binner->tallies[last - 1].next : &binner->first_tally[block]) =
        binner->tally_count;
    return FR_OK;
}

static fr_status tally_row(fr_binner *binner, fr_index first_block, const double *values)
{
    const fr_index side = binner->side[0];
    for (fr_index x = 0, blocks = blocks_along(binner, 0); x < blocks; x++, values += side) {
        for (fr_index start = 0, end = 1; start < side; start = end++) {
            while (end < side && values[end] == values[start])
                end++;
            if (!isnan(values[start]))
                FR_TRY(add_run(binner, first_block + x, values[start], (double)(end - start)));
        }
    }
    return FR_OK;
}

/* A tie goes to the value that comes first in the block: always taking the lowest would shrink
 * the other phases. */
static void elect(fr_binner *binner, fr_index first_block)
{
    for (fr_index x = 0; x < blocks_along(binner, 0); x++) {
        fr_tally best = {NAN, 0, 0};
        double pixels = 0;
        for (fr_index link = binner->first_tally[first_block + x]; link != 0;
             link = binner->tallies[link - 1].next) {
            const fr_tally *tally = &binner->tallies[link - 1];
            pixels += tally->pixels;
            best = tally->pixels > best.pixels ? *tally : best;
        }
        binner->first_tally[first_block + x] = 0;
        binner->result[x] = is_mostly_void(binner, pixels) ? NAN : best.value;
    }
    if (first_block == (layer_rows(binner) - 1) * blocks_along(binner, 0))
        binner->tally_count = 0;
}

static fr_status take_row(void *context, const double *values)
{
    fr_binner *binner = context;
    const fr_index *side = binner->side;
    const fr_index y = binner->taken % binner->size[1];
    const fr_index z = binner->taken++ / binner->size[1];
    if (y / side[1] == blocks_along(binner, 1) || z / side[2] == blocks_along(binner, 2))
        return FR_OK;
    const fr_index first_block = y / side[1] % layer_rows(binner) * blocks_along(binner, 0);
    const bool last_row = (y + 1) % side[1] == 0;
    const bool complete = last_row && (z + 1) % side[2] == 0;
    if (binner->commonest) {
        FR_TRY(tally_row(binner, first_block, values));
        if (complete)
            elect(binner, first_block);
    } else {
        add_columns(binner->columns, binner->columns + binner->size[0], values, binner->size[0]);
        if (last_row)
            fold_columns(binner, first_block, complete);
    }
    return complete ? fr_sink_take(binner->next, binner->result) : FR_OK;
}

double fr_binner_bytes(const fr_binner *binner)
{
    return (double)(layer_rows(binner) * blocks_along(binner, 0)) *
           (double)(binner->commonest ? sizeof(fr_index) + 2 * sizeof(fr_tally)
                                      : 2 * sizeof(double));
}

fr_status fr_binner_start(fr_binner *binner, fr_sink *sink)
{
    const fr_index layer = layer_rows(binner) * blocks_along(binner, 0);
    if (!FR_NEW(binner->result, blocks_along(binner, 0)) ||
        (binner->commonest
             ? !FR_NEW(binner->first_tally, layer)
             : !FR_NEW(binner->blocks, 2 * layer) || !FR_NEW(binner->columns, 2 * binner->size[0])))
        return FR_NO_MEMORY;
    binner->next = *sink;
    *sink = (fr_sink){take_row, binner};
    return FR_OK;
}

void fr_binner_free(fr_binner *binner)
{
    free(binner->columns);
    free(binner->blocks);
    free(binner->first_tally);
    free(binner->tallies);
    free(binner->result);
    *binner = (fr_binner){0};
}
