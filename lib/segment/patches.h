/* The surface of a solid, as smooth patches that meet in edges. Lengths are in mm. */
#ifndef FR_SEGMENT_PATCHES_H
#define FR_SEGMENT_PATCHES_H

#include "segment/solid.h"

/* The one on which a point of the surface lies. */
fr_id fr_solid_patch(const fr_solid *solid, const double point[FR_AXES]);

/* The patch itself, unless it is one of the many flat ones that stand for a curved surface: then
 * the one of those that is nearest to the point. */
fr_id fr_solid_follow(const fr_solid *solid, fr_id patch, const double point[FR_AXES]);

/* The distance from the patch, continued beyond its edges, along the unit `normal`. That may point
 * in or out. */
double fr_solid_plane(const fr_solid *solid, fr_id patch, const double point[FR_AXES],
                      double normal[FR_AXES]);

typedef struct {
    double step[FR_AXES]; /* the most between points; 0 along z in 2D */
    fr_region image;
    void (*visit)(void *context, const double point[FR_AXES], fr_id patch);
    void *context;
} fr_solid_sampler;

/* Visits points all over the surface within the image, and a few just beyond its edges. */
void fr_solid_sample(const fr_solid *solid, const fr_solid_sampler *sampler);

#endif
