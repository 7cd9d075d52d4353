/* The pictures of a report, as the JSON that its page reads. */
#ifndef FR_REPORT_SLIDES_H
#define FR_REPORT_SLIDES_H

#include "picture/picture.h"

enum { FR_MOST_SLIDE_FIELDS = 16 };

typedef struct {
    const fr_look *look;         /* borrowed, as is the next */
    const fr_backdrop *backdrop; /* may be NULL */
    const fr_field *fields[FR_MOST_SLIDE_FIELDS];
    int field_count;
    fr_sheet sheets[FR_AXES];
    int sheet_count;
    fr_region box;  /* of the shaded view */
    fr_text common; /* what all steps share */
} fr_slides;

/* Chooses the fields and the planes, and fills `common`. The first two members must be set. */
fr_status fr_slides_begin(fr_slides *slides, const fr_scene *scene);

/* Adds one step. */
fr_status fr_slides_write(fr_text *json, const fr_slides *slides, const fr_scene *scene);

#endif
