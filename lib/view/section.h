/* What a picture shows of covers: small quadrilaterals of the solid, and strokes along cracks. */
#ifndef FR_VIEW_SECTION_H
#define FR_VIEW_SECTION_H

#include "view/spots.h"

/* In the picture's two axes, in mm. */
typedef struct {
    double at[2];
    double displacement[2];
} fr_vertex;

typedef struct {
    fr_vertex corners[4];
    double value;
    fr_index piece;
    bool near_tip;
} fr_fleck;

typedef struct {
    fr_vertex ends[2][2]; /* on each face of the crack */
    double damage;        /* NaN unless the crack is cohesive and the scene has damage */
} fr_stroke;

typedef struct {
    const fr_scene *scene; /* these three are borrowed */
    const fr_field *field;
    const int *axes; /* across, up, and out of the page */
    double depth;    /* mm along the last */
    double grain;    /* mm; a field that varies is sampled this finely */
    fr_fleck *flecks;
    fr_index fleck_count;
    fr_index fleck_capacity;
    fr_stroke *strokes;
    fr_index stroke_count;
    fr_index stroke_capacity;
} fr_cross_section;

/* The members up to `grain` must be set. */
fr_status fr_cross_section_build(fr_cross_section *section);
void fr_cross_section_free(fr_cross_section *section);

#endif
