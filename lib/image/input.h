/* The bytes of an image file: plain, piped or compressed. */
#ifndef FR_IMAGE_INPUT_H
#define FR_IMAGE_INPUT_H

#include "base/text.h"

#include <stdio.h>
#include <zlib.h>

/* The most that deflate can make of one byte. */
enum { FR_DEFLATE_RATIO = 1032 };

/* Zeroed is closed. */
typedef struct {
    FILE *file;
    fr_text name; /* for messages */
    fr_index size;
    fr_index start; /* the place in the file from which offsets count */
    bool packed;    /* a gzip or zlib stream begins there, and offsets count what it holds */
    z_stream *stream;
    bool ended;
    fr_index consumed;     /* of the file, by the stream */
    unsigned char *intake; /* of the stream */
    unsigned char *buffer; /* holds `filled` bytes from the offset `held` */
    fr_index capacity;
    fr_index held;
    fr_index filled;
} fr_input;

/* "-" is standard input. A pipe is copied to a temporary file, since decoders seek. */
fr_status fr_input_open(fr_input *input, const char *path);

/* Says where the data begin, and whether they are compressed. */
void fr_input_aim(fr_input *input, fr_index start, bool packed);

/* Lends up to `wanted` bytes until the next call. *count is less only at the end of the data. */
fr_status fr_input_view(fr_input *input, fr_index offset, fr_index wanted,
                        const unsigned char **bytes, fr_index *count);

/* The length of the data. Compressed data are read to their end, which checks their checksum. */
fr_status fr_input_length(fr_input *input, fr_index *length);

/* Replaces compressed data by a plain temporary copy. */
fr_status fr_input_unpack(fr_input *input);

void fr_input_close(fr_input *input);

#endif
