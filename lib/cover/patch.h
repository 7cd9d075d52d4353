/* Lines, quadrilaterals and bricks that may be degenerate, and integrals over them. */
#ifndef FR_COVER_PATCH_H
#define FR_COVER_PATCH_H

#include "case/cracks.h"

enum { FR_MOST_ORDER = 8, FR_MOST_POLYGON = 96 };

/* The multilinear image of a unit box with `rank` axes, in mm. A corner has a bit for each axis. In
 * 2D, the sides from corner 0 to 1 and from 2 to 3 may be exact arcs: quadratic NURBS. */
typedef struct {
    fr_point corners[1 << FR_AXES];
    double bends[2]; /* half of each arc's angle; positive if it bulges to the left */
} fr_patch;

/* A point of a quadrature rule. */
typedef struct {
    fr_point at;
    double weight;
    fr_point normal; /* on a surface: to the right of a line, and by the right-hand rule in 3D */
} fr_station;

typedef void (*fr_station_visitor)(void *context, const fr_station *station);

typedef struct {
    int dimension;
    int rank;
    int order;
    double abscissas[FR_MOST_ORDER];
    double weights[FR_MOST_ORDER];
    int pole_count;
    fr_point *poles; /* borrowed; where the integrand is singular */
} fr_rule;

/* Gauss's rule with `order` points along each axis. */
fr_rule fr_rule_make(int dimension, int rank, int order);

fr_patch fr_patch_of_box(const fr_region *box);

static inline bool fr_patch_is_curved(const fr_patch *patch)
{
    return patch->bends[0] != 0 || patch->bends[1] != 0;
}

/* `slopes` gets the derivatives by each of the `rank` parameters, and may be NULL. */
void fr_patch_map(const fr_patch *patch, int rank, const double *parameters, fr_point at,
                  fr_point *slopes);

void fr_patch_centre(const fr_patch *patch, int rank, fr_point at);

/* Halves the patch again and again towards the rule's poles. */
void fr_patch_integrate(const fr_patch *patch, const fr_rule *rule, fr_station_visitor visit,
                        void *context);

/* Roughly how far a point lies outside a patch of full rank; not positive inside. */
double fr_patch_excess(const fr_patch *patch, int dimension, const fr_point at);

/* The length of a line's chord, or the area of a plane quadrilateral. */
double fr_surface_size(const fr_patch *surface, int dimension);

/* The point of a line or an arc that is nearest to `at`, and its distance. */
double fr_line_nearest(const fr_patch *line, const fr_point at, fr_point nearest);

/* Convex, and in 3D plane. */
typedef struct {
    int count;
    fr_point corners[FR_MOST_POLYGON];
} fr_polygon;

/* Keeps the part where normal . x <= offset. Two corners make a line. */
void fr_polygon_clip(fr_polygon *polygon, const fr_point normal, double offset);

/* A polygon is a fan of quadrilaterals, of which the last may be a triangle. */
static inline int fr_polygon_patches(const fr_polygon *polygon)
{
    return (polygon->count - 1) / 2;
}

fr_patch fr_polygon_patch(const fr_polygon *polygon, int index);

/* Of a surface without arcs. */
void fr_polygon_of_patch(fr_polygon *polygon, const fr_patch *patch, int dimension);

void fr_point_cross(const fr_point a, const fr_point b, fr_point result);

#endif
