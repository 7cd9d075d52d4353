/* A request for part of one slice, and how a decoder's rows of samples become values. */
#ifndef FR_IMAGE_REQUEST_H
#define FR_IMAGE_REQUEST_H

#include "image/image.h"

/* Takes rows of values in order, from the top and slice by slice. FR_STOPPED means that the rest is
 * not wanted. */
typedef struct {
    fr_status (*take)(void *state, const double *row);
    void *state;
} fr_sink;

static inline fr_status fr_sink_take(fr_sink sink, const double *row)
{
    return sink.take(sink.state, row);
}

typedef struct {
    fr_sample_type type;
    fr_colouring colouring;
    int samples;    /* of a pixel */
    bool has_alpha; /* as the last of them */
} fr_pixel_format;

typedef enum {
    FR_WHILE_GREY, /* the first colour stops the reading */
    FR_AS_STORED,
    FR_AS_BRIGHTNESS,
} fr_colour_reading;

typedef struct {
    fr_index first[2]; /* columns, and rows from the top */
    fr_index end[2];
    fr_index slice;
    fr_index channel; /* FR_NONE for a pixel's colour, or its first sample */
    fr_index time;
    bool opaque; /* alpha is a channel like the others */
    fr_colour_reading colours;
    bool *met_colour;
    int32_t *palette; /* collects the colours in use, for each index that the type has */
    double *scratch;  /* three times as long as a row's longer side */
    fr_sink sink;
} fr_request;

/* One whole row of a file. */
typedef struct {
    const unsigned char *bytes;
    fr_index step;          /* samples from a pixel to the next */
    bool separate;          /* each of a pixel's samples lies in a plane of its own */
    fr_index plane_bytes;   /* from one such plane to the next */
    const int32_t *palette; /* 0xrrggbb, or FR_NONE for transparent */
    fr_index palette_size;
} fr_raw_row;

/* Whether the request needs this sample of each pixel. */
bool fr_request_needs(const fr_request *request, const fr_pixel_format *format, int sample);

/* Hands the requested columns of a row to the sink. */
fr_status fr_request_take(const fr_request *request, const fr_pixel_format *format,
                          const fr_raw_row *row);

#endif
