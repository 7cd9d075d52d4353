/* Filters on a stream of rows, which hold only the rows within their reach. Edge pixels continue
 * outwards. Void pixels stay void and lend no value to others. */
#ifndef FR_IMAGE_FILTER_H
#define FR_IMAGE_FILTER_H

#include "image/request.h"

typedef struct fr_filter fr_filter;

struct fr_filter {
    fr_index size[FR_AXES];
    fr_index reach[FR_AXES];
    fr_sink next;
    void (*apply)(fr_filter *filter, fr_index y, fr_index z); /* makes `result` */
    fr_index lag;  /* rows that must follow one before it can be made */
    fr_index held; /* rows in the ring */
    fr_index taken;
    fr_index made;
    double *ring; /* each row has a margin of reach[0] on both sides */
    double *result;
    double *work; /* the blur's weights, or the median's neighbours */
};

/* A Gauss blur along one axis, cut at four standard deviations. */
fr_filter fr_filter_blur(const fr_index size[FR_AXES], int axis, double deviation);

/* The median of a square or cube; of an even number, the lower. */
fr_filter fr_filter_median(const fr_index size[FR_AXES], fr_index radius);

double fr_filter_bytes(const fr_filter *filter);

/* Allocates, and puts the filter in front of *sink. */
fr_status fr_filter_start(fr_filter *filter, double deviation, fr_sink *sink);

void fr_filter_free(fr_filter *filter);

#endif
