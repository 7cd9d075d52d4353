/* Points within the cells of every element family. Lengths are in mm. */
#ifndef FR_VIEW_INSIDE_H
#define FR_VIEW_INSIDE_H

#include "view/field.h"

static inline double fr_scan_mm(const fr_scan *scan, int axis, double pixels)
{
    return scan->origin[axis] + pixels * scan->pixel[axis];
}

static inline double fr_scan_pixels(const fr_scan *scan, int axis, double mm)
{
    return (mm - scan->origin[axis]) / scan->pixel[axis];
}

static inline void fr_range_include(fr_range *range, double value)
{
    range->low = value < range->low ? value : range->low;
    range->high = value > range->high ? value : range->high;
}

/* Whether the cell fills its bounds. */
bool fr_scene_is_box(const fr_scene *scene, fr_index cell);

/* The box around a cell, or around its part. In 2D it has no bounds along z. */
fr_region fr_scene_bounds(const fr_scene *scene, fr_index cell);

/* A point on a face may count for either side. Of parts that are all alike, only the first holds
 * any. */
bool fr_scene_holds(const fr_scene *scene, fr_index cell, const fr_point at);

/* From the cell's nodes, in or near it; exact for a linear field. Needs a result without covers. */
void fr_scene_interpolate(const fr_scene *scene, fr_index cell, const fr_point at,
                          fr_point displacement);

/* As fr_scene_quantity, at a point of the cell. Displacements vary within a cell, and on covers so
 * do strains and stresses. */
void fr_scene_at(const fr_scene *scene, fr_quantity quantity, fr_index cell, const fr_point at,
                 double values[FR_TENSOR]);

/* A field there, or with NULL for the whole cell. The damage of what cannot damage is NaN. */
double fr_scene_shown(const fr_scene *scene, const fr_field *field, fr_index cell,
                      const fr_point at);

#endif
