#include "element/centre.h"

#include "mesh/shape.h"
#include "base/space.h"

#include <lapacke.h>
#include <math.h>
#include <string.h>

/* Of the mean depth of a point below the sides. */
#define DEEP_ENOUGH 0.05
#define SHALLOWEST 1e-9

enum { NEWTON_STEPS = 12, HALVINGS = 50 };

typedef struct {
    int count;
    double normals[FR_MAX_FACETS][FR_AXES]; /* outwards */
    double offsets[FR_MAX_FACETS];
    double mean_depth; /* weighted by area, which makes it the same for all points */
} sides;

static double least_depth(const sides *rim, const double point[FR_AXES])
{
    double least = INFINITY;
    for (int i = 0; i < rim->count; i++)
        least = fmin(least, rim->offsets[i] - fr_space_dot(rim->normals[i], point));
    return least;
}

/* A smooth and concave stand-in for the least depth, and each side's share in it. */
static double soft_depth(const sides *rim, const double point[FR_AXES], double width,
                         double *shares)
{
    const double least = least_depth(rim, point);
    double sum = 0;
    for (int i = 0; i < rim->count; i++)
        sum += shares[i] =
            exp((least - rim->offsets[i] + fr_space_dot(rim->normals[i], point)) / width);
    for (int i = 0; i < rim->count; i++)
        shares[i] /= sum;
    return least - width * log(sum);
}

static void climb(const sides *rim, double point[FR_AXES], double width)
{
    double shares[FR_MAX_FACETS];
    const double depth = soft_depth(rim, point, width, shares);
    double step[FR_AXES] = {0};
    double bend[FR_AXES][FR_AXES] = {{1e-9}, {0, 1e-9}, {0, 0, 1e-9}};
    for (int i = 0; i < rim->count; i++) {
        fr_space_add(step, -shares[i], rim->normals[i]);
        for (int axis = 0; axis < FR_AXES; axis++)
            fr_space_add(bend[axis], shares[i] * rim->normals[i][axis], rim->normals[i]);
    }
    for (int axis = 0; axis < FR_AXES; axis++)
        fr_space_add(bend[axis], -step[axis], step);
    if (LAPACKE_dposv_work(LAPACK_COL_MAJOR, 'U', FR_AXES, 1, bend[0], FR_AXES, step, FR_AXES) != 0)
        return;
    for (int halving = 0; halving < HALVINGS; halving++) {
        double trial[FR_AXES] = {point[0], point[1], point[2]};
        fr_space_add(trial, ldexp(width, -halving), step);
        if (soft_depth(rim, trial, width, shares) >= depth) {
            memcpy(point, trial, sizeof trial);
            return;
        }
    }
}

static bool sink(const sides *rim, double point[FR_AXES])
{
    if (least_depth(rim, point) >= DEEP_ENOUGH * rim->mean_depth)
        return true;
    for (int round = 0; ldexp(1, -2 * round) > SHALLOWEST; round++) {
        const double width = ldexp(rim->mean_depth, -2 * round);
        for (int step = 0; step < NEWTON_STEPS; step++)
            climb(rim, point, width);
        if (least_depth(rim, point) > 4 * width)
            return true;
    }
    return false;
}

bool fr_find_scaling_centre(const fr_polyhedron *cell, double centre[FR_AXES])
{
    sides rim;
    double area = 0;
    for (rim.count = 0; rim.count < cell->facet_count; rim.count++) {
        fr_polyhedron_facet facet;
        fr_polyhedron_measure_facet(cell, rim.count, &facet);
        memcpy(rim.normals[rim.count], facet.normal, sizeof facet.normal);
        rim.offsets[rim.count] = fr_space_dot(facet.normal, facet.centroid);
        area += facet.area;
    }
    rim.mean_depth = cell->dimension * fr_polyhedron_centroid(cell, centre) / area;
    return sink(&rim, centre);
}

bool fr_find_facet_centre(const fr_polyhedron *cell, const fr_polyhedron_facet *facet,
                          double centre[FR_AXES])
{
    sides rim;
    double around = 0;
    for (rim.count = 0; rim.count < facet->length; rim.count++) {
        const double *from = cell->nodes[facet->nodes[rim.count]];
        double along[FR_AXES];
        fr_space_subtract(cell->nodes[facet->nodes[(rim.count + 1) % facet->length]], from, along);
        const double length = sqrt(fr_space_dot(along, along));
        fr_space_triangle((const double[FR_AXES]){0}, along, facet->normal, rim.normals[rim.count]);
        fr_space_scale(rim.normals[rim.count], 2 / length);
        rim.offsets[rim.count] = fr_space_dot(rim.normals[rim.count], from);
        around += length;
    }
    rim.mean_depth = 2 * facet->area / around;
    memcpy(centre, facet->centroid, sizeof facet->centroid);
    return sink(&rim, centre);
}
