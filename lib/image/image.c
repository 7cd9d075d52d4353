#include "image/image.h"

#include "base/machine.h"
#include "base/parallel.h"

#include <float.h>
#include <math.h>

void fr_image_row(const fr_image *image, fr_index row, double *values)
{
    const fr_index width = image->size[0];
    if (image->blank)
        memset(values, 0, (size_t)width * sizeof *values);
    else
        fr_samples_read(values, width, fr_paged_get(&image->rows, row), 0, 1, image->storage);
    if (image->mask == NULL)
        return;
    const fr_span span = image->mask[row % image->size[1]];
    for (fr_index x = 0; x < width; x++)
        values[x] = x < span.first || x >= span.end ? NAN : values[x];
}

/* A value out of range is stored as zero, and so counts as a misfit. */
#define WRITE_AS(native, low, high)                                                                \
    for (fr_index i = 0; i < count; i++) {                                                         \
        const double value = values[i];                                                            \
        const native sample = (native)(int)(((value >= (low)) & (value <= (high))) ? value : 0);   \
        memcpy(bytes + i * (fr_index)sizeof sample, &sample, sizeof sample);                       \
        misfits += sample != value;                                                                \
    }

/* Returns whether all values fit. */
FR_WIDEST static bool write_samples(unsigned char *restrict bytes, fr_sample_type type,
                                    const double *restrict values, fr_index count)
{
    fr_index misfits = 0;
    if (type.bits == 8)
        WRITE_AS(uint8_t, 0, UINT8_MAX)
    else if (type.kind == FR_UNSIGNED)
        WRITE_AS(uint16_t, 0, UINT16_MAX)
    else if (type.kind == FR_SIGNED)
        WRITE_AS(int16_t, INT16_MIN, INT16_MAX)
    else if (type.bits == 64)
        memcpy(bytes, values, (size_t)count * sizeof *values);
    for (fr_index i = 0; type.bits == 32 && i < count; i++) {
        const float sample = (float)(fabs(values[i]) > FLT_MAX ? 0 : values[i]);
        memcpy(bytes + i * (fr_index)sizeof sample, &sample, sizeof sample);
        misfits += sample != values[i] && !isnan(values[i]);
    }
    return misfits == 0;
}

static fr_status start_rows(fr_image *image)
{
    image->rows = (fr_paged){0};
    const fr_status status =
        fr_paged_start(&image->rows, fr_image_rows(image),
                       (size_t)(image->size[0] * (image->storage.bits / 8)), image->on_disk);
    if (status != FR_OK)
        fr_paged_free(&image->rows);
    return status;
}

static fr_status replace(fr_image *image, const fr_image *next)
{
    const fr_status status = fr_paged_status(&image->rows);
    fr_paged_free(&image->rows);
    *image = *next;
    return status;
}

static fr_status widen(fr_image *image, fr_index rows)
{
    fr_image wide = *image;
    wide.storage.bits *= 2;
    wide.storage.kind = wide.storage.bits == 16 ? FR_UNSIGNED : FR_REAL;
    FR_SCOPED double *values = NULL;
    if (!FR_NEW(values, image->size[0]))
        return FR_NO_MEMORY;
    FR_TRY(start_rows(&wide));
    for (fr_index row = 0; row < rows; row++) {
        fr_image_row(image, row, values);
        write_samples(fr_paged_edit(&wide.rows, row), wide.storage, values, image->size[0]);
    }
    return replace(image, &wide);
}

fr_status fr_image_store_row(fr_image *image, fr_index row, const double *values)
{
    if (image->rows.count == 0)
        FR_TRY(start_rows(image));
    while (!write_samples(fr_paged_edit(&image->rows, row), image->storage, values, image->size[0]))
        FR_TRY(widen(image, row));
    return fr_paged_status(&image->rows);
}

/* Fills `slab` with those slices of the turned image that `slices` spans. */
static void turn_slab(unsigned char *slab, const fr_image *image, const fr_image *turned,
                      const int order[FR_AXES], const fr_index slices[2])
{
    const fr_index length = image->storage.bits / 8;
    const fr_index steps[FR_AXES] = {1, turned->size[0], turned->size[0] * turned->size[1]};
    fr_index first[FR_AXES];
    fr_index end[FR_AXES];
    for (int axis = 0; axis < FR_AXES; axis++) {
        first[axis] = order[axis] == 2 ? slices[0] : 0;
        end[axis] = order[axis] == 2 ? slices[1] : image->size[axis];
    }
    for (fr_index z = first[2]; z < end[2]; z++) {
        for (fr_index y = first[1]; y < end[1]; y++) {
            const unsigned char *row = fr_paged_get(&image->rows, z * image->size[1] + y);
            const fr_index start = y * steps[order[1]] + z * steps[order[2]] - slices[0] * steps[2];
            for (fr_index x = first[0]; x < end[0]; x++)
                memcpy(slab + (start + x * steps[order[0]]) * length, row + x * length,
                       (size_t)length);
        }
    }
}

static fr_status turn_on_disk(const fr_image *turned, const fr_image *image,
                              const int order[FR_AXES])
{
    const fr_index row_bytes = turned->rows.item_size;
    const fr_index height = turned->size[1];
    const fr_index depth =
        fr_max((fr_index)(fr_machine_budget() / 2 / (double)(row_bytes * height)), 1);
    FR_SCOPED unsigned char *slab = NULL;
    if (!FR_NEW(slab, fr_min(depth, turned->size[2]) * height * row_bytes))
        return FR_NO_MEMORY;
    for (fr_index first = 0; first < turned->size[2]; first += depth) {
        const fr_index end = fr_min(first + depth, turned->size[2]);
        turn_slab(slab, image, turned, order, (const fr_index[]){first, end});
        for (fr_index row = 0; row < (end - first) * height; row++)
            memcpy(fr_paged_edit(&turned->rows, first * height + row), slab + row * row_bytes,
                   (size_t)row_bytes);
    }
    return fr_paged_status(&turned->rows);
}

fr_status fr_image_permute(fr_image *image, const int order[FR_AXES])
{
    if (order[0] == 0 && order[1] == 1)
        return FR_OK;
    fr_image turned = *image;
    for (int axis = 0; axis < FR_AXES; axis++)
        turned.size[order[axis]] = image->size[axis];
    FR_TRY(start_rows(&turned));
    fr_status status = FR_OK;
    if (image->on_disk)
        status = turn_on_disk(&turned, image, order);
    else
        turn_slab((unsigned char *)turned.rows.items, image, &turned, order,
                  (const fr_index[]){0, turned.size[2]});
    FR_TRY(replace(image, &turned));
    return status;
}

void fr_image_free(fr_image *image)
{
    fr_paged_free(&image->rows);
    free(image->mask);
    free(image->palette);
    *image = (fr_image){0};
}
