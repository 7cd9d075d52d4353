#include "segment/patches.h"

#include "base/space.h"

#include <math.h>
#include <string.h>

enum { BOX_PATCHES = 2 * FR_AXES, CYLINDER_PATCHES = 3 /* its side, then its ends */ };

static double from_box(const fr_solid *box, fr_id patch, const double point[FR_AXES],
                       double normal[FR_AXES])
{
    const int axis = patch / 2;
    normal[axis] = patch % 2 == 0 ? -1 : 1;
    return patch % 2 == 0 ? box->bounds.along[axis].low - point[axis]
                          : point[axis] - box->bounds.along[axis].high;
}

static double from_round(const fr_solid *solid, fr_id patch, const double point[FR_AXES],
                         double normal[FR_AXES])
{
    double direction[FR_AXES] = {solid->direction[0], solid->direction[1], solid->direction[2]};
    const double length = fr_space_normalise(direction);
    double offset[FR_AXES];
    fr_space_subtract(point, solid->centre, offset);
    offset[2] *= solid->axes == FR_AXES;
    const double along = fr_space_dot(offset, direction);
    if (patch > 0) {
        fr_space_add(normal, patch == 1 ? -1 : 1, direction);
        return patch == 1 ? -along : along - length;
    }
    fr_space_add(offset, -along, direction);
    const double distance = fr_space_normalise(offset);
    if (distance < 1e-9 * solid->radius) {
        /* On the axis, any direction across it will do. */
        const double aside[FR_AXES] = {fabs(direction[0]) < 0.6, fabs(direction[0]) >= 0.6, 0};
        memcpy(offset, aside, sizeof aside);
        fr_space_add(offset, -fr_space_dot(aside, direction), direction);
        fr_space_normalise(offset);
    }
    fr_space_add(normal, 1, offset);
    return distance - solid->radius;
}

/* `beyond` is how far the point lies past the side's ends. */
static double from_side(const fr_numbers *corners, fr_id side, const double point[FR_AXES],
                        double normal[FR_AXES], double *beyond)
{
    const double *from = corners->items + 2 * (fr_index)side;
    const double *to = corners->items + (2 * side + 2) % corners->count;
    normal[0] = to[1] - from[1];
    normal[1] = from[0] - to[0];
    normal[2] = 0;
    const double length = fr_space_normalise(normal);
    const double along = normal[0] * (point[1] - from[1]) - normal[1] * (point[0] - from[0]);
    *beyond = length > 0 ? fmax(fmax(-along, along - length), 0) : INFINITY;
    return normal[0] * (point[0] - from[0]) + normal[1] * (point[1] - from[1]);
}

double fr_solid_plane(const fr_solid *solid, fr_id patch, const double point[FR_AXES],
                      double normal[FR_AXES])
{
    normal[0] = normal[1] = normal[2] = 0;
    switch (solid->kind) {
    case FR_BOX:
        return from_box(solid, patch, point, normal);
    case FR_POLYGON:
        return from_side(solid->corners, patch, point, normal, &(double){0});
    case FR_PART:
        return fr_part_plane(solid->part, patch, point, normal);
    default:
        return from_round(solid, patch, point, normal);
    }
}

/* Not for a part. Returns no more than the distance from the surface. */
static double find_nearest(const fr_solid *solid, const double point[FR_AXES], fr_id *nearest)
{
    const bool convex = solid->kind != FR_POLYGON;
    const int count = !convex                      ? solid->corners->count / 2
                      : solid->kind == FR_BOX      ? BOX_PATCHES
                      : solid->kind == FR_CYLINDER ? CYLINDER_PATCHES
                                                   : 1;
    double best = -INFINITY;
    *nearest = 0;
    for (fr_id patch = 0; patch < count; patch++) {
        double normal[FR_AXES];
        double beyond = 0;
        double merit = convex ? fr_solid_plane(solid, patch, point, normal)
                              : from_side(solid->corners, patch, point, normal, &beyond);
        merit = convex ? merit : -sqrt(merit * merit + beyond * beyond);
        *nearest = merit > best ? patch : *nearest;
        best = fmax(best, merit);
    }
    return fabs(best);
}

fr_id fr_solid_patch(const fr_solid *solid, const double point[FR_AXES])
{
    fr_id nearest = 0;
    if (solid->kind == FR_PART)
        return fr_part_patch(solid->part, point, nearest);
    find_nearest(solid, point, &nearest);
    return nearest;
}

fr_id fr_solid_follow(const fr_solid *solid, fr_id patch, const double point[FR_AXES])
{
    if (solid->kind == FR_PART)
        return fr_part_patch(solid->part, point, patch);
    return solid->kind == FR_POLYGON ? fr_solid_patch(solid, point) : patch;
}

/* Halves a box until it is one step wide, wherever the surface may run through it. */
static void sample_box(const fr_solid *solid, const fr_solid_sampler *sampler, fr_region box)
{
    double centre[FR_AXES];
    double half[FR_AXES] = {0};
    int longest = 0;
    for (int axis = 0; axis < FR_AXES; axis++) {
        centre[axis] = (box.along[axis].low + box.along[axis].high) / 2;
        if (sampler->step[axis] > 0)
            half[axis] = box.along[axis].high - centre[axis];
        if (half[axis] * sampler->step[longest] > half[longest] * sampler->step[axis])
            longest = axis;
    }
    fr_id patch = 0;
    if (find_nearest(solid, centre, &patch) > sqrt(fr_space_dot(half, half)))
        return;
    if (2 * half[longest] > sampler->step[longest]) {
        fr_region upper = box;
        upper.along[longest].low = box.along[longest].high = centre[longest];
        sample_box(solid, sampler, box);
        sample_box(solid, sampler, upper);
        return;
    }
    double normal[FR_AXES];
    const double distance = fr_solid_plane(solid, patch, centre, normal);
    fr_space_add(centre, -distance, normal);
    sampler->visit(sampler->context, centre, patch);
}

static double steps_along(const fr_solid_sampler *sampler, const double line[FR_AXES])
{
    double most = 1;
    for (int axis = 0; axis < FR_AXES; axis++)
        most = fmax(most, ceil(fabs(line[axis]) / sampler->step[axis]));
    return most;
}

static void sample_line(const fr_solid_sampler *sampler, const double from[FR_AXES],
                        const double line[FR_AXES], fr_id patch)
{
    const double count = steps_along(sampler, line);
    fr_range within = {0, 1};
    for (int axis = 0; axis < FR_AXES; axis++) {
        const double first = (sampler->image.along[axis].low - from[axis]) / line[axis];
        const double last = (sampler->image.along[axis].high - from[axis]) / line[axis];
        within =
            (fr_range){fmax(within.low, fmin(first, last)), fmin(within.high, fmax(first, last))};
    }
    for (fr_index i = (fr_index)(fmin(within.low, 1) * count); (double)i < within.high * count;
         i++) {
        double point[FR_AXES] = {from[0], from[1], from[2]};
        fr_space_add(point, ((double)i + 0.5) / count, line);
        sampler->visit(sampler->context, point, patch);
    }
}

/* The numbers of the grid's lines along an axis that lie within a range and the image. */
static fr_range grid_lines(const fr_solid_sampler *sampler, int axis, fr_range range)
{
    const fr_range image = sampler->image.along[axis];
    return (fr_range){
        ceil(fmin(fmax(range.low, image.low), image.high) / sampler->step[axis] - 0.5),
        floor(fmax(fmin(range.high, image.high), image.low) / sampler->step[axis] - 0.5)};
}

/* What a triangle spans along one axis, where it has this place along another. */
static fr_range chord_of(double (*corners)[FR_AXES], int across, double place, int along)
{
    fr_range chord = {INFINITY, -INFINITY};
    for (int corner = 0; corner < 3; corner++) {
        const double *from = corners[corner];
        const double *to = corners[(corner + 1) % 3];
        const double share = (place - from[across]) / (to[across] - from[across]);
        const double at = from[along] + share * (to[along] - from[along]);
        if (share >= 0 && share <= 1)
            chord = (fr_range){fmin(chord.low, at), fmax(chord.high, at)};
    }
    return chord;
}

/* Where the lines of a grid pierce it. Returns whether any does. */
static bool sample_on_grid(const fr_solid_sampler *sampler, double (*corners)[FR_AXES], fr_id patch)
{
    double area[FR_AXES];
    fr_space_triangle(corners[0], corners[1], corners[2], area);
    int facing = 0;
    for (int axis = 1; axis < FR_AXES; axis++)
        facing = fabs(area[axis]) * sampler->step[axis] > fabs(area[facing]) * sampler->step[facing]
                     ? axis
                     : facing;
    const int across = (facing + 1) % FR_AXES;
    const int along = (facing + 2) % FR_AXES;
    const fr_range rows = grid_lines(
        sampler, across,
        (fr_range){fmin(fmin(corners[0][across], corners[1][across]), corners[2][across]),
                   fmax(fmax(corners[0][across], corners[1][across]), corners[2][across])});
    bool pierced = false;
    for (fr_index row = (fr_index)rows.low; area[facing] != 0 && row <= (fr_index)rows.high;
         row++) {
        double point[FR_AXES];
        point[across] = ((double)row + 0.5) * sampler->step[across];
        const fr_range columns =
            grid_lines(sampler, along, chord_of(corners, across, point[across], along));
        for (fr_index column = (fr_index)columns.low; column <= (fr_index)columns.high; column++) {
            point[along] = ((double)column + 0.5) * sampler->step[along];
            point[facing] =
                corners[0][facing] - (area[across] * (point[across] - corners[0][across]) +
                                      area[along] * (point[along] - corners[0][along])) /
                                         area[facing];
            sampler->visit(sampler->context, point, patch);
            pierced = true;
        }
    }
    return pierced;
}

/* Every layer of a prism must get the same samples, however its sides are split into triangles. So
 * one that slips through the grid is sampled along the long side that follows an axis best. */
static void sample_triangle(const fr_solid_sampler *sampler, double (*corners)[FR_AXES],
                            fr_id patch)
{
    if (sample_on_grid(sampler, corners, patch))
        return;
    double sides[3][FR_AXES];
    double longest = 0;
    for (int side = 0; side < 3; side++) {
        fr_space_subtract(corners[(side + 1) % 3], corners[side], sides[side]);
        longest = fmax(longest, fr_space_dot(sides[side], sides[side]));
    }
    int best = 0;
    double straightest = 0;
    for (int side = 0; side < 3; side++) {
        const double square = fr_space_dot(sides[side], sides[side]);
        for (int axis = 0; 4 * square > longest && axis < FR_AXES; axis++) {
            const double share = sides[side][axis] * sides[side][axis] / square;
            best = share > straightest ? side : best;
            straightest = fmax(straightest, share);
        }
    }
    sample_line(sampler, corners[best], sides[best], patch);
}

void fr_solid_sample(const fr_solid *solid, const fr_solid_sampler *sampler)
{
    fr_region box;
    for (int axis = 0; axis < FR_AXES; axis++) {
        box.along[axis] =
            (fr_range){fmax(solid->bounds.along[axis].low, sampler->image.along[axis].low),
                       fmin(solid->bounds.along[axis].high, sampler->image.along[axis].high)};
        if (box.along[axis].low > box.along[axis].high)
            return;
    }
    if (solid->kind != FR_PART)
        sample_box(solid, sampler, box);
    for (fr_id i = 0; solid->kind == FR_PART && i < solid->part->triangles.count; i++)
        sample_triangle(sampler, solid->part->triangles.corners[i], i);
}
