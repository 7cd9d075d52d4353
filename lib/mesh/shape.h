/* What cells share: a polygon or polyhedron, in units of a cell's size from its box's centre. */
#ifndef FR_MESH_SHAPE_H
#define FR_MESH_SHAPE_H

#include "base/status.h"
#include "mesh/box.h"

/* As many facets as triangles can have. */
enum { FR_MAX_FACETS = 2 * FR_MAX_POLYHEDRON_NODES };

/* Its arrays are one allocation, at `nodes`, and are those of an fr_polyhedron. */
typedef struct {
    int node_count;
    int facet_count;
    bool is_box; /* an uncut tree cell. The nodes of other shapes may lie outside the unit box */
    double volume;
    double centroid[FR_AXES];
    double (*nodes)[FR_AXES];
    int32_t *facet_starts;
    int32_t *facet_nodes;
} fr_shape;

/* Copies a cell whose node numbers are in range. It does not check that the cell is sound. */
fr_status fr_shape_make(fr_shape *shape, const fr_polyhedron *cell);

/* A tree cell. Bit e of `flags` puts a node in the middle of edge e. */
fr_status fr_shape_build(fr_shape *shape, unsigned flags, int dimension);

/* The flags of the edges that have a node in their middle. */
unsigned fr_shape_flags(const fr_shape *shape, int dimension);

/* Borrows from the shape. */
static inline fr_polyhedron fr_shape_polyhedron(const fr_shape *shape, int dimension)
{
    return (fr_polyhedron){dimension,    shape->node_count,   shape->facet_count,
                           shape->nodes, shape->facet_starts, shape->facet_nodes};
}

/* The same in mm, for a cell one pixel wide. The caller lends the room for the nodes. */
fr_polyhedron fr_shape_stretch(const fr_shape *shape, int dimension, const double pixel[FR_AXES],
                               double nodes[FR_MAX_POLYHEDRON_NODES][FR_AXES]);

static inline const int32_t *fr_shape_facet(const fr_shape *shape, int facet)
{
    return shape->facet_nodes + shape->facet_starts[facet];
}

static inline int fr_shape_facet_length(const fr_shape *shape, int facet)
{
    return shape->facet_starts[facet + 1] - shape->facet_starts[facet];
}

void fr_shape_free(fr_shape *shape);

#endif
