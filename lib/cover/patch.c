#include "cover/patch.h"

#include <math.h>

fr_patch fr_patch_of_box(const fr_region *box)
{
    fr_patch patch = {0};
    for (int corner = 0; corner < 1 << FR_AXES; corner++)
        for (int axis = 0; axis < FR_AXES; axis++)
            patch.corners[corner][axis] =
                corner >> axis & 1 ? box->along[axis].high : box->along[axis].low;
    return patch;
}

void fr_point_cross(const fr_point a, const fr_point b, fr_point result)
{
    for (int axis = 0; axis < FR_AXES; axis++)
        result[axis] = a[(axis + 1) % FR_AXES] * b[(axis + 2) % FR_AXES] -
                       a[(axis + 2) % FR_AXES] * b[(axis + 1) % FR_AXES];
}

/* The control points have the weights 1, cos(bend) and 1. */
static void follow_side(const fr_point from, const fr_point to, double bend, double s, fr_point at,
                        fr_point slope)
{
    double along = s;
    double along_slope = 1;
    double aside = 0;
    double aside_slope = 0;
    if (bend != 0) {
        const double middle = 2 * s * (1 - s);
        const double weight = 1 + middle * (cos(bend) - 1);
        const double weight_slope = (2 - 4 * s) * (cos(bend) - 1);
        along = (middle * cos(bend) / 2 + s * s) / weight;
        along_slope = ((1 - 2 * s) * cos(bend) + 2 * s - along * weight_slope) / weight;
        aside = middle * sin(bend) / 2 / weight;
        aside_slope = ((1 - 2 * s) * sin(bend) - aside * weight_slope) / weight;
    }
    const fr_point left = {from[1] - to[1], to[0] - from[0], 0};
    for (int axis = 0; axis < FR_AXES; axis++) {
        at[axis] = from[axis] + along * (to[axis] - from[axis]) + aside * left[axis];
        slope[axis] = along_slope * (to[axis] - from[axis]) + aside_slope * left[axis];
    }
}

void fr_patch_map(const fr_patch *patch, int rank, const double *parameters, fr_point at,
                  fr_point *slopes)
{
    fr_point points[4] = {{0}};
    fr_point rises[4][FR_AXES] = {{{0}}};
    int count = rank == FR_AXES ? 4 : rank == 2 ? 2 : 1;
    for (int i = 0; i < count; i++)
        follow_side(patch->corners[2 * i], patch->corners[2 * i + 1], i < 2 ? patch->bends[i] : 0,
                    parameters[0], points[i], rises[i][0]);
    for (int along = 1; along < rank; along++) {
        const double t = parameters[along];
        count /= 2;
        for (int i = 0; i < count; i++) {
            for (int axis = 0; axis < FR_AXES; axis++) {
                for (int k = 0; k < along; k++)
                    rises[i][k][axis] =
                        (1 - t) * rises[2 * i][k][axis] + t * rises[2 * i + 1][k][axis];
                rises[i][along][axis] = points[2 * i + 1][axis] - points[2 * i][axis];
                points[i][axis] = points[2 * i][axis] + t * rises[i][along][axis];
            }
        }
    }
    memcpy(at, points[0], sizeof(fr_point));
    if (slopes != NULL)
        memcpy(slopes, rises[0], (size_t)rank * sizeof(fr_point));
}

void fr_patch_centre(const fr_patch *patch, int rank, fr_point at)
{
    fr_patch_map(patch, rank, (const double[]){0.5, 0.5, 0.5}, at, NULL);
}

/* Returns the radius, with the sign of the bend. */
static double circle_of(const fr_point from, const fr_point to, double bend, fr_point centre)
{
    const double aside = -0.5 / tan(bend);
    centre[0] = (from[0] + to[0]) / 2 + aside * (from[1] - to[1]);
    centre[1] = (from[1] + to[1]) / 2 + aside * (to[0] - from[0]);
    return hypot(to[0] - from[0], to[1] - from[1]) / (2 * sin(bend));
}

static double distance_to_left(const fr_point from, const fr_point to, double bend,
                               const fr_point at)
{
    const double length = hypot(to[0] - from[0], to[1] - from[1]);
    const double left =
        ((at[1] - from[1]) * (to[0] - from[0]) - (at[0] - from[0]) * (to[1] - from[1])) / length;
    /* An arc lies on one side of its chord. */
    if (left * bend <= 0)
        return left - (bend != 0 ? copysign(1e-300, bend) : 0);
    fr_point centre;
    const double radius = circle_of(from, to, bend, centre);
    return copysign(hypot(at[0] - centre[0], at[1] - centre[1]), bend) - radius;
}

/* A brick here is convex, and its faces are plane. */
static double excess_of_faces(const fr_patch *patch, const fr_point at)
{
    fr_point centre;
    fr_patch_centre(patch, FR_AXES, centre);
    double excess = -INFINITY;
    for (int face = 0; face < 2 * FR_AXES; face++) {
        const int base = face % 2 << face / 2;
        const int first = 1 << (face / 2 + 1) % FR_AXES;
        const int second = 1 << (face / 2 + 2) % FR_AXES;
        fr_point diagonals[2];
        fr_point normal;
        for (int axis = 0; axis < FR_AXES; axis++) {
            diagonals[0][axis] =
                patch->corners[base | first | second][axis] - patch->corners[base][axis];
            diagonals[1][axis] =
                patch->corners[base | first][axis] - patch->corners[base | second][axis];
        }
        fr_point_cross(diagonals[0], diagonals[1], normal);
        const double size = sqrt(fr_space_dot(normal, normal));
        const double offset = fr_space_dot(normal, patch->corners[base]);
        if (size > 1e-12 * fr_space_dot(diagonals[0], diagonals[0]))
            excess = fmax(excess, (fr_space_dot(normal, at) - offset) /
                                      copysign(size, offset - fr_space_dot(normal, centre)));
    }
    return excess;
}

double fr_patch_excess(const fr_patch *patch, int dimension, const fr_point at)
{
    const fr_point *corners = patch->corners;
    double excess = -INFINITY;
    for (int axis = 0; axis < dimension; axis++) {
        fr_range range = {INFINITY, -INFINITY};
        for (int corner = 0; corner < 1 << dimension; corner++)
            range = (fr_range){fmin(range.low, corners[corner][axis]),
                               fmax(range.high, corners[corner][axis])};
        excess = fmax(excess, fmax(range.low - at[axis], at[axis] - range.high));
    }
    if (dimension == FR_AXES)
        return fmax(excess, excess_of_faces(patch, at));
    return fmax(excess, fmax(-distance_to_left(corners[0], corners[1], patch->bends[0], at),
                             distance_to_left(corners[2], corners[3], patch->bends[1], at)));
}

double fr_surface_size(const fr_patch *surface, int dimension)
{
    const fr_point *corners = surface->corners;
    if (dimension == 2)
        return hypot(corners[1][0] - corners[0][0], corners[1][1] - corners[0][1]);
    fr_point diagonals[2];
    fr_point normal;
    for (int axis = 0; axis < FR_AXES; axis++) {
        diagonals[0][axis] = corners[3][axis] - corners[0][axis];
        diagonals[1][axis] = corners[2][axis] - corners[1][axis];
    }
    fr_point_cross(diagonals[0], diagonals[1], normal);
    return sqrt(fr_space_dot(normal, normal)) / 2;
}

double fr_line_nearest(const fr_patch *line, const fr_point at, fr_point nearest)
{
    const double *from = line->corners[0];
    const double *to = line->corners[1];
    const double chord[2] = {to[0] - from[0], to[1] - from[1]};
    fr_point aim = {at[0], at[1], 0};
    double aside = 0;
    if (line->bends[0] != 0) {
        fr_point centre;
        const double radius = fabs(circle_of(from, to, line->bends[0], centre));
        const double away = fmax(hypot(at[0] - centre[0], at[1] - centre[1]), 1e-300);
        for (int axis = 0; axis < 2; axis++)
            aim[axis] = centre[axis] + (at[axis] - centre[axis]) * radius / away;
        aside = ((aim[1] - from[1]) * chord[0] - (aim[0] - from[0]) * chord[1]) * line->bends[0];
    }
    double share = ((aim[0] - from[0]) * chord[0] + (aim[1] - from[1]) * chord[1]) /
                   fmax(chord[0] * chord[0] + chord[1] * chord[1], 1e-300);
    share = line->bends[0] != 0 ? share > 0.5 : fmin(fmax(share, 0), 1);
    for (int axis = 0; axis < 2; axis++)
        nearest[axis] = aside > 0 ? aim[axis] : from[axis] + share * chord[axis];
    nearest[2] = 0;
    return hypot(nearest[0] - at[0], nearest[1] - at[1]);
}

void fr_polygon_clip(fr_polygon *polygon, const fr_point normal, double offset)
{
    fr_point old[FR_MOST_POLYGON];
    const int count = polygon->count;
    memcpy(old, polygon->corners, (size_t)count * sizeof *old);
    polygon->count = 0;
    for (int i = 0; i < count && polygon->count + 2 <= FR_MOST_POLYGON; i++) {
        const double *next = old[(i + 1) % count];
        const double here = fr_space_dot(normal, old[i]) - offset;
        const double there = fr_space_dot(normal, next) - offset;
        if (here <= 0)
            memcpy(polygon->corners[polygon->count++], old[i], sizeof *old);
        if (!(here * there < 0) || (count == 2 && i == 1))
            continue;
        for (int axis = 0; axis < FR_AXES; axis++)
            polygon->corners[polygon->count][axis] =
                old[i][axis] + (next[axis] - old[i][axis]) * here / (here - there);
        polygon->count++;
    }
}

fr_patch fr_polygon_patch(const fr_polygon *polygon, int index)
{
    const int order[] = {0, 2 * index + 1, (int)fr_min(2 * index + 3, polygon->count - 1),
                         2 * index + 2};
    fr_patch patch = {0};
    for (int i = 0; i < FR_COUNT(order); i++)
        memcpy(patch.corners[i], polygon->corners[order[i]], sizeof(fr_point));
    return patch;
}

void fr_polygon_of_patch(fr_polygon *polygon, const fr_patch *patch, int dimension)
{
    polygon->count = dimension == 2 ? 2 : 4;
    for (int i = 0; i < polygon->count; i++)
        memcpy(polygon->corners[i], patch->corners[i ^ i >> 1], sizeof(fr_point));
}
