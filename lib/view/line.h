/* The fields along a straight line, as CSV. */
#ifndef FR_VIEW_LINE_H
#define FR_VIEW_LINE_H

#include "view/field.h"

#include <stdio.h>

typedef struct {
    const char *course;    /* borrowed; as typed, such as "0,5:20,5" or "y=5" */
    fr_index samples;      /* 0 for about two in each pixel */
    const fr_field *field; /* NULL for all */
} fr_transect;

fr_status fr_transect_ends(fr_point ends[2], const fr_transect *line, const fr_scan *scan);

/* The shares of the way between the ends that may lie in the box. Empty if low exceeds high. */
fr_range fr_transect_shares(const fr_point from, const fr_point to, const fr_region *box,
                            const fr_scan *scan);

/* A point in void has its place and no values. Write errors stay in the file's error flag. */
fr_status fr_transect_write(FILE *file, const fr_transect *line, const fr_scene *scene,
                            fr_study *study);

#endif
