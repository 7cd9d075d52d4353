/* The geometry of a polygon, or of a polyhedron with plane facets. See docs/polyhedra.md. */
#ifndef FR_POLYHEDRON_POLYHEDRON_H
#define FR_POLYHEDRON_POLYHEDRON_H

#include "base/types.h"

enum { FR_MAX_POLYHEDRON_NODES = 64 };

/* Borrows its arrays. Facets run anticlockwise seen from outside, and list every node on their rim.
 * In 2D they are lines that run anticlockwise around the polygon, and z is 0. */
typedef struct {
    int dimension;
    int node_count;
    int facet_count;
    double (*nodes)[FR_AXES];
    const int32_t *facet_starts; /* facet_count + 1 offsets into facet_nodes */
    const int32_t *facet_nodes;
} fr_polyhedron;

typedef struct {
    int length;
    const int32_t *nodes;
    double area;
    double normal[FR_AXES]; /* outwards, of length 1 */
    double centroid[FR_AXES];
    double weights[FR_MAX_POLYHEDRON_NODES]; /* the integral of each of its nodes' functions */
} fr_polyhedron_facet;

/* A point for each node. It integrates linear functions exactly. */
typedef struct {
    double volume;
    double centroid[FR_AXES];
    double weights[FR_MAX_POLYHEDRON_NODES];
    double points[FR_MAX_POLYHEDRON_NODES][FR_AXES];
} fr_volume_rule;

void fr_polyhedron_measure_facet(const fr_polyhedron *cell, int index, fr_polyhedron_facet *facet);

/* In 3D: the signed area between the facet's centroid and the edge from its node `edge`. */
double fr_polyhedron_edge_area(const fr_polyhedron *cell, const fr_polyhedron_facet *facet,
                               int edge);

/* Returns the volume. */
double fr_polyhedron_centroid(const fr_polyhedron *cell, double centroid[FR_AXES]);

/* False if a weight is not positive, as in some cells that are far from convex. */
bool fr_polyhedron_rule(const fr_polyhedron *cell, fr_volume_rule *rule);

/* The mean over the cell of each node's gradient, which the facets alone decide. */
void fr_polyhedron_mean_gradients(const fr_polyhedron *cell, double (*gradients)[FR_AXES]);

/* What keeps this from being a closed cell of plane facets and positive volume, as the end of a
 * sentence; or NULL. Node numbers must be in range. */
const char *fr_polyhedron_fault(const fr_polyhedron *cell);

/* The same for a cell that passed that check, if its boundary crosses itself. This takes longer. */
const char *fr_polyhedron_tangle(const fr_polyhedron *cell);

#endif
