/* The [crack] sections: polylines, which in 3D run through all slices, and plane polygons. */
#ifndef FR_CASE_CRACKS_H
#define FR_CASE_CRACKS_H

#include "base/space.h"
#include "case/study.h"

typedef double fr_point[FR_AXES];

typedef enum { FR_CRACK_OPEN, FR_CRACK_ELASTIC, FR_CRACK_COHESIVE } fr_crack_kind;

typedef struct {
    const fr_section *section;    /* borrowed */
    const fr_section *properties; /* the same, or the one that it is `like` */
    fr_crack_kind kind;
    bool is_polygon;
    fr_id count;
    fr_point *points; /* mm */
} fr_crack;

typedef struct {
    fr_id count;
    fr_crack *items;
} fr_cracks;

/* One flat part of a crack: a segment of a polyline, or a whole polygon. */
typedef struct {
    const fr_crack *crack;
    fr_id number; /* of the crack */
    fr_id segment;
    fr_point normal; /* of length 1 */
    double offset;   /* normal . x on it */
    fr_region bounds;
} fr_wall;

typedef struct {
    fr_index count;
    fr_wall *items;
} fr_walls;

typedef enum {
    FR_ELEMENT_SBFEM,
    FR_ELEMENT_NMM4,
    FR_ELEMENT_NMM9,
    FR_ELEMENT_VETFEM,
    FR_ELEMENT_DDPFEM,
} fr_element;

/* Covers if the case names them, or has cracks and names no family. */
fr_element fr_element_of(const fr_study *study);

static inline bool fr_study_has_covers(const fr_study *study)
{
    const fr_element element = fr_element_of(study);
    return element == FR_ELEMENT_NMM4 || element == FR_ELEMENT_NMM9;
}

/* Refuses a crack without length or area. */
fr_status fr_cracks_read(fr_cracks *cracks, const fr_study *study);

fr_status fr_cracks_copy(fr_cracks *copy, const fr_cracks *cracks);

/* Of all polylines. */
double fr_cracks_length(const fr_cracks *cracks);

void fr_cracks_free(fr_cracks *cracks);

/* Borrows the cracks. */
fr_status fr_walls_list(fr_walls *walls, const fr_cracks *cracks);

/* The signed distance from the wall's plane. */
static inline double fr_wall_side(const fr_wall *wall, const fr_point at)
{
    return fr_space_dot(wall->normal, at) - wall->offset;
}

/* Whether a point of that plane lies on the wall itself. */
bool fr_wall_holds(const fr_wall *wall, const fr_point at);

/* Whether the wall may come within `margin` of the box. */
bool fr_wall_is_near(const fr_wall *wall, const fr_region *box, double margin);

bool fr_wall_parts(const fr_wall *wall, const fr_point from, const fr_point to);

void fr_walls_free(fr_walls *walls);

#endif
