/* Surfaces to be shaded: the smoothed faces of voxels, and sharp cracks. */
#ifndef FR_PICTURE_SKIN_H
#define FR_PICTURE_SKIN_H

#include "picture/cubes.h"

typedef struct {
    fr_point at;     /* mm */
    fr_point normal; /* of any length */
} fr_skin_point;

typedef struct {
    fr_id corners[4];
    fr_id cell;
    bool is_flat; /* it ignores the normals of its corners */
    double value; /* NaN where the field does not apply */
} fr_quad;

/* Owns its arrays. */
typedef struct {
    fr_skin_point *points;
    fr_index point_count;
    fr_index point_capacity;
    fr_quad *quads;
    fr_index quad_count;
    fr_index quad_capacity;
} fr_skin;

/* Starts an empty surface with the faces between full and empty voxels. */
fr_status fr_skin_wrap(fr_skin *surface, const fr_cubes *voxels);

/* Adds the cracks of covers within the box; of cohesive ones, what has reached the level. */
fr_status fr_skin_add_cracks(fr_skin *surface, const fr_scene *scene, const fr_region *box,
                             double level);

/* Sets the values of the quads, and widens `values` to hold them. */
void fr_skin_evaluate(fr_skin *surface, const fr_scene *scene, const fr_field *field,
                      fr_range *values);

/* Twice its area long. */
void fr_quad_normal(const fr_skin *surface, const fr_quad *quad, fr_point normal);

double fr_skin_bytes(const fr_skin *surface);
void fr_skin_free(fr_skin *surface);

#endif
