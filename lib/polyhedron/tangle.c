/* Finds cells whose boundary crosses itself. */
#include "polyhedron/polyhedron.h"

#include "base/space.h"

#include <math.h>

/* Of the cell's size. It is above the warp that a facet may have. */
#define CLEAR 1e-3

/* Of the point from the line, to its left about the normal. */
static double distance_left(const double *from, const double *to, const double *point,
                            const double normal[FR_AXES])
{
    double area[FR_AXES];
    fr_space_triangle(from, to, point, area);
    return 2 * fr_space_dot(area, normal) / fr_space_distance(from, to);
}

static bool are_opposed(double first, double second, double margin)
{
    return fmin(first, second) < -margin && fmax(first, second) > margin;
}

static bool lines_cross(const double *const ends[4], const double normal[FR_AXES], double margin)
{
    return are_opposed(distance_left(ends[0], ends[1], ends[2], normal),
                       distance_left(ends[0], ends[1], ends[3], normal), margin) &&
           are_opposed(distance_left(ends[2], ends[3], ends[0], normal),
                       distance_left(ends[2], ends[3], ends[1], normal), margin);
}

static const double *corner(const fr_polyhedron *cell, const fr_polyhedron_facet *facet, int i)
{
    return cell->nodes[facet->nodes[i % facet->length]];
}

/* For a point in the facet's plane; one on the rim is outside. */
static bool facet_holds(const fr_polyhedron *cell, const fr_polyhedron_facet *facet,
                        const double point[FR_AXES], double margin)
{
    double angle = 0;
    for (int i = 0; i < facet->length; i++) {
        double arms[2][FR_AXES];
        fr_space_subtract(corner(cell, facet, i), point, arms[0]);
        fr_space_subtract(corner(cell, facet, i + 1), point, arms[1]);
        const double left =
            distance_left(arms[0], arms[1], (const double[FR_AXES]){0}, facet->normal);
        const double along = fr_space_dot(arms[0], arms[1]);
        if (fabs(left) < margin && along < margin * margin)
            return false;
        angle += atan2(left * fr_space_distance(arms[0], arms[1]), along);
    }
    return fabs(angle) > FR_PI;
}

static bool pierces(const fr_polyhedron *cell, const fr_polyhedron_facet *facet, const double *from,
                    const double *to, double margin)
{
    const double level = fr_space_dot(facet->centroid, facet->normal);
    const double heights[2] = {fr_space_dot(from, facet->normal) - level,
                               fr_space_dot(to, facet->normal) - level};
    if (!are_opposed(heights[0], heights[1], margin))
        return false;
    double point[FR_AXES] = {0};
    fr_space_add(point, heights[1] / (heights[1] - heights[0]), from);
    fr_space_add(point, heights[0] / (heights[0] - heights[1]), to);
    return facet_holds(cell, facet, point, margin);
}

static bool is_crossed(const fr_polyhedron *cell, const fr_polyhedron_facet *facet, double margin)
{
    const bool plane = cell->dimension == 2;
    const double *normal = plane ? (const double[FR_AXES]){0, 0, 1} : facet->normal;
    for (int other = 0; other < cell->facet_count; other++) {
        const int32_t *rim = cell->facet_nodes + cell->facet_starts[other];
        const int length = cell->facet_starts[other + 1] - cell->facet_starts[other];
        for (int i = 0; i < length; i++) {
            const double *from = cell->nodes[rim[i]];
            const double *to = cell->nodes[rim[(i + 1) % length]];
            if (!plane && rim != facet->nodes && pierces(cell, facet, from, to, margin))
                return true;
            for (int j = 0; (plane || rim == facet->nodes) && j < facet->length; j++)
                if (lines_cross((const double *const[]){from, to, corner(cell, facet, j),
                                                        corner(cell, facet, j + 1)},
                                normal, margin))
                    return true;
        }
    }
    return false;
}

const char *fr_polyhedron_tangle(const fr_polyhedron *cell)
{
    double size = 0;
    for (int node = 1; node < cell->node_count; node++)
        size = fmax(size, fr_space_distance(cell->nodes[node], cell->nodes[0]));
    for (int index = 0; index < cell->facet_count; index++) {
        fr_polyhedron_facet facet;
        fr_polyhedron_measure_facet(cell, index, &facet);
        if (is_crossed(cell, &facet, CLEAR * size))
            return "crosses itself";
    }
    return NULL;
}
