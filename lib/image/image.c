#include "image/image.h"

#include "base/parallel.h"

#include <float.h>
#include <math.h>

void fr_image_row(const fr_image *image, fr_index row, double *values)
{
    const fr_index width = image->size[0];
    if (image->blank)
        memset(values, 0, (size_t)width * sizeof *values);
    else
        fr_samples_read(values, width, image->bytes, row * width, 1, image->storage);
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

static unsigned char *row_bytes(const fr_image *image, fr_index row)
{
    return image->bytes + row * image->size[0] * (image->storage.bits / 8);
}

static fr_status widen(fr_image *image, fr_index rows)
{
    fr_image wide = *image;
    wide.storage.bits *= 2;
    wide.storage.kind = wide.storage.bits == 16 ? FR_UNSIGNED : FR_REAL;
    FR_SCOPED double *values = NULL;
    if (!FR_NEW(values, image->size[0]) ||
        !FR_NEW(wide.bytes, fr_image_pixels(image) * (wide.storage.bits / 8)))
        return FR_NO_MEMORY;
    for (fr_index row = 0; row < rows; row++) {
        fr_image_row(image, row, values);
        write_samples(row_bytes(&wide, row), wide.storage, values, image->size[0]);
    }
    free(image->bytes);
    image->bytes = wide.bytes;
    image->storage = wide.storage;
    return FR_OK;
}

fr_status fr_image_store_row(fr_image *image, fr_index row, const double *values)
{
    if (image->bytes == NULL &&
        !FR_NEW(image->bytes, fr_image_pixels(image) * (image->storage.bits / 8)))
        return FR_NO_MEMORY;
    while (!write_samples(row_bytes(image, row), image->storage, values, image->size[0]))
        FR_TRY(widen(image, row));
    return FR_OK;
}

fr_status fr_image_permute(fr_image *image, const int order[FR_AXES])
{
    if (order[0] == 0 && order[1] == 1)
        return FR_OK;
    const fr_index length = image->storage.bits / 8;
    fr_image turned = *image;
    if (!FR_NEW(turned.bytes, fr_image_pixels(image) * length))
        return FR_NO_MEMORY;
    for (int axis = 0; axis < FR_AXES; axis++)
        turned.size[order[axis]] = image->size[axis];
    const fr_index stride[FR_AXES] = {1, turned.size[0], turned.size[0] * turned.size[1]};
    const unsigned char *next = image->bytes;
    for (fr_index row = 0; row < fr_image_rows(image); row++) {
        const fr_index start =
            row % image->size[1] * stride[order[1]] + row / image->size[1] * stride[order[2]];
        for (fr_index x = 0; x < image->size[0]; x++, next += length)
            memcpy(turned.bytes + (start + x * stride[order[0]]) * length, next, (size_t)length);
    }
    free(image->bytes);
    *image = turned;
    return FR_OK;
}

void fr_image_free(fr_image *image)
{
    free(image->bytes);
    free(image->mask);
    free(image->palette);
    *image = (fr_image){0};
}
