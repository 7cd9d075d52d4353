/* Numbers as files store them. */
#ifndef FR_IMAGE_SAMPLES_H
#define FR_IMAGE_SAMPLES_H

#include "base/text.h"

typedef enum { FR_UNSIGNED, FR_SIGNED, FR_REAL } fr_sample_kind;

typedef struct {
    fr_sample_kind kind;
    int bits;     /* 1 to 64; those that fill no whole bytes are packed high bit first */
    bool swapped; /* big-endian */
} fr_sample_type;

/* Reads samples `first`, `first + step`, ... An infinity becomes NaN. */
void fr_samples_read(double *values, fr_index count, const unsigned char *bytes, fr_index first,
                     fr_index step, fr_sample_type type);

/* Such as uint16 or float32. */
fr_numeral fr_sample_type_name(fr_sample_type type);

#endif
