#include "segment/solid.h"

#include <math.h>

static const fr_range unbounded = {-INFINITY, INFINITY};

fr_solid fr_solid_ball(const double *centre, double radius, int axes)
{
    fr_solid ball = {.kind = FR_BALL, .axes = axes, .radius = radius};
    ball.bounds.along[2] = unbounded;
    for (int axis = 0; axis < axes; axis++) {
        ball.centre[axis] = centre[axis];
        ball.bounds.along[axis] = (fr_range){centre[axis] - radius, centre[axis] + radius};
    }
    return ball;
}

fr_solid fr_solid_cylinder(const double numbers[7])
{
    fr_solid cylinder = {.kind = FR_CYLINDER, .axes = FR_AXES, .radius = numbers[6]};
    for (int axis = 0; axis < FR_AXES; axis++) {
        const double first = numbers[axis];
        const double other = numbers[FR_AXES + axis];
        cylinder.centre[axis] = first;
        cylinder.direction[axis] = other - first;
        cylinder.bounds.along[axis] =
            (fr_range){fmin(first, other) - numbers[6], fmax(first, other) + numbers[6]};
    }
    return cylinder;
}

fr_solid fr_solid_polygon(const fr_numbers *corners)
{
    const fr_range empty = {INFINITY, -INFINITY};
    fr_solid polygon = {
        .kind = FR_POLYGON, .corners = corners, .bounds = {{empty, empty, unbounded}}};
    for (int i = 0; i < corners->count; i++) {
        fr_range *range = &polygon.bounds.along[i % 2];
        *range =
            (fr_range){fmin(range->low, corners->items[i]), fmax(range->high, corners->items[i])};
    }
    return polygon;
}

static bool polygon_holds(const fr_numbers *corners, const double point[FR_AXES])
{
    bool inside = false;
    for (int i = 0; i + 1 < corners->count; i += 2) {
        const double *a = &corners->items[i];
        const double *b = &corners->items[(i + 2) % corners->count];
        if ((a[1] > point[1]) != (b[1] > point[1]) &&
            point[0] < a[0] + (point[1] - a[1]) / (b[1] - a[1]) * (b[0] - a[0]))
            inside = !inside;
    }
    return inside;
}

static bool holds(const fr_solid *solid, const double point[FR_AXES])
{
    if (solid->kind == FR_BOX)
        return true;
    if (solid->kind == FR_PART)
        return fr_part_holds(solid->part, point);
    if (solid->kind == FR_POLYGON)
        return polygon_holds(solid->corners, point);
    double distance = 0; /* all three are squares or products */
    double along = 0;
    double length = 0;
    for (int axis = 0; axis < fr_axes(solid->axes); axis++) {
        const double offset = point[axis] - solid->centre[axis];
        distance += offset * offset;
        along += offset * solid->direction[axis];
        length += solid->direction[axis] * solid->direction[axis];
    }
    if (solid->kind == FR_CYLINDER) {
        if (length == 0 || along < -FR_SOLID_SLACK * length ||
            along > (1 + FR_SOLID_SLACK) * length)
            return false;
        distance -= along * along / length;
    }
    return distance <= solid->radius * solid->radius * (1 + FR_SOLID_SLACK);
}

bool fr_solid_holds(const fr_solid *solid, const double point[FR_AXES])
{
    for (int axis = 0; axis < FR_AXES; axis++)
        if (point[axis] < solid->bounds.along[axis].low ||
            point[axis] > solid->bounds.along[axis].high)
            return false;
    return holds(solid, point);
}

bool fr_solid_reaches(const fr_solid *solid, const fr_scan *scan)
{
    bool reaches = true;
    for (int axis = 0; axis < FR_AXES; axis++)
        reaches &= fmax(solid->bounds.along[axis].low, 0) <
                   fmin(solid->bounds.along[axis].high, scan->size[axis] * scan->pixel[axis]);
    return reaches;
}

bool fr_solid_visit(const fr_solid *solid, const fr_scan *scan, fr_pixel_visitor visit,
                    void *context)
{
    fr_index first[FR_AXES];
    fr_index end[FR_AXES];
    for (int axis = 0; axis < FR_AXES; axis++) {
        const fr_range range = solid->bounds.along[axis];
        const double size = scan->size[axis];
        first[axis] = (fr_index)fmin(
            size, fmax(0, ceil(range.low / scan->pixel[axis] - 0.5 - FR_SOLID_SLACK)));
        end[axis] = (fr_index)fmin(
            size, fmax(0, floor(range.high / scan->pixel[axis] + 0.5 + FR_SOLID_SLACK)));
    }
    for (fr_index z = first[2]; z < end[2]; z++) {
        for (fr_index y = first[1]; y < end[1]; y++) {
            for (fr_index x = first[0]; x < end[0]; x++) {
                const double point[FR_AXES] = {((double)x + 0.5) * scan->pixel[0],
                                               ((double)y + 0.5) * scan->pixel[1],
                                               ((double)z + 0.5) * scan->pixel[2]};
                if (holds(solid, point) && !visit(context, x, y, z))
                    return false;
            }
        }
    }
    return true;
}
