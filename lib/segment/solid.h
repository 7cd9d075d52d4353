/* Simple solids, and the pixels whose centres they hold. */
#ifndef FR_SEGMENT_SOLID_H
#define FR_SEGMENT_SOLID_H

#include "segment/part.h"
#include "segment/phase_map.h"

typedef enum { FR_BOX, FR_BALL, FR_CYLINDER, FR_POLYGON, FR_PART } fr_solid_kind;

typedef struct {
    fr_solid_kind kind;
    fr_region bounds; /* mm */
    int axes;         /* of a ball: 2 makes a circle, which runs through all slices */
    double centre[FR_AXES];
    double direction[FR_AXES]; /* from a cylinder's first end to its other */
    double radius;
    const fr_numbers *corners; /* borrowed */
    const fr_part *part;       /* likewise */
} fr_solid;

fr_solid fr_solid_ball(const double *centre, double radius, int axes);

/* Takes two ends and a radius. */
fr_solid fr_solid_cylinder(const double numbers[7]);

/* In the x-y plane, and through all slices. */
fr_solid fr_solid_polygon(const fr_numbers *corners);

/* So that rounding does not decide about a pixel whose centre lies on a surface. */
#define FR_SOLID_SLACK 1e-9

bool fr_solid_holds(const fr_solid *solid, const double point[FR_AXES]);

/* Whether its bounds overlap the image. */
bool fr_solid_reaches(const fr_solid *solid, const fr_scan *scan);

/* Returning false ends the visit. */
typedef bool (*fr_pixel_visitor)(void *context, fr_index x, fr_index y, fr_index z);

/* Returns whether the visit ran to its end. */
bool fr_solid_visit(const fr_solid *solid, const fr_scan *scan, fr_pixel_visitor visit,
                    void *context);

#endif
