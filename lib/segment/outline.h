/* The specimen's convex outline as it is seen along each axis. Pores lie inside, and air outside.
 */
#ifndef FR_SEGMENT_OUTLINE_H
#define FR_SEGMENT_OUTLINE_H

#include "segment/body.h"

typedef struct {
    /* Owned. Seen along x: the y of each z. Along y: the x of each z. Along z: the x of each y. */
    fr_span *along[FR_AXES];
    fr_span box[FR_AXES];
    double pixels; /* within all three */
    double solid;  /* of those */
} fr_outline;

/* Of the part of the body that lies in `box`. */
fr_status fr_outline_find(fr_outline *outline, const fr_body *body, const fr_phase_map *map,
                          const fr_span box[FR_AXES]);

/* The pixels that the outline covers across an axis. */
double fr_outline_section(const fr_outline *outline, int axis);

/* The x of a row that lie within the outline seen along an axis. */
fr_span fr_outline_row(const fr_outline *outline, int axis, fr_index y, fr_index z);

void fr_outline_free(fr_outline *outline);

#endif
