#include "image/samples.h"

#include "base/parallel.h"

#include <math.h>
#include <stdio.h>

static uint64_t raw_sample(const unsigned char *bytes, fr_index index, fr_sample_type type)
{
    uint64_t raw = 0;
    if (type.bits % 8 == 0 && (type.bits <= 32 || type.bits == 64)) {
        const int length = type.bits / 8;
        for (int byte = 0; byte < length; byte++)
            raw = raw << 8 | bytes[index * length + (type.swapped ? byte : length - 1 - byte)];
        return raw;
    }
    for (fr_index bit = index * type.bits; bit < (index + 1) * type.bits; bit++)
        raw = raw << 1 | ((unsigned)bytes[bit / 8] >> (7 - bit % 8) & 1U);
    return raw;
}

static double real_sample(uint64_t raw, int bits)
{
    if (bits == 16) {
        const int exponent = (int)(raw >> 10 & 31);
        const double size = exponent == 31  ? NAN
                            : exponent == 0 ? ldexp((double)(raw & 1023), -24)
                                            : ldexp((double)(1024 + (raw & 1023)), exponent - 25);
        return raw >> 15 != 0 ? -size : size;
    }
    float narrow = 0;
    double wide = 0;
    memcpy(&narrow, &raw, sizeof narrow);
    memcpy(&wide, &raw, sizeof wide);
    return bits == 32 ? narrow : wide;
}

#define READ_AS(native, convert)                                                                   \
    for (fr_index i = 0; i < count; i++) {                                                         \
        native sample;                                                                             \
        memcpy(&sample, bytes + (first + i) * (fr_index)sizeof sample, sizeof sample);             \
        values[i] = (convert);                                                                     \
    }

/* The common types, side by side, in loops that the compiler can vectorise. */
FR_WIDEST static bool read_common(double *restrict values, fr_index count,
                                  const unsigned char *restrict bytes, fr_index first,
                                  fr_sample_type type)
{
    const int shift = type.swapped ? 8 : 0;
    if (type.kind == FR_UNSIGNED && type.bits == 8)
        READ_AS(uint8_t, sample)
    else if (type.kind == FR_UNSIGNED && type.bits == 16)
        READ_AS(uint16_t, (uint16_t)(sample << shift | sample >> shift))
    else if (type.kind == FR_SIGNED && type.bits == 16)
        READ_AS(uint16_t, (int16_t)(sample << shift | sample >> shift))
    else if (type.kind == FR_REAL && type.bits == 32 && !type.swapped)
        READ_AS(float, sample)
    else if (type.kind == FR_REAL && type.bits == 64 && !type.swapped)
        READ_AS(double, sample)
    else
        return false;
    return true;
}

void fr_samples_read(double *values, fr_index count, const unsigned char *bytes, fr_index first,
                     fr_index step, fr_sample_type type)
{
    const uint64_t sign = (uint64_t)1 << (type.bits - 1);
    const bool done = step == 1 && read_common(values, count, bytes, first, type);
    for (fr_index i = 0; !done && i < count; i++) {
        const uint64_t raw = raw_sample(bytes, first + i * step, type);
        values[i] = type.kind == FR_REAL     ? real_sample(raw, type.bits)
                    : type.kind == FR_SIGNED ? (double)(int64_t)((raw ^ sign) - sign)
                                             : (double)raw;
    }
    /* Zero times an infinity is NaN; adding it also turns -0 into 0. */
    for (fr_index i = 0; type.kind == FR_REAL && i < count; i++)
        values[i] += 0 * fabs(values[i]);
}

fr_numeral fr_sample_type_name(fr_sample_type type)
{
    static const char *const kinds[] = {"uint", "int", "float"};
    fr_numeral name;
    snprintf(name.digits, sizeof name.digits, "%s%d", kinds[type.kind], type.bits);
    return name;
}
