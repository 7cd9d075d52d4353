/* The shapes of tree cells: a unit square or cube, with hanging nodes and a conforming boundary. */
#ifndef FR_MESH_BOX_H
#define FR_MESH_BOX_H

#include "polyhedron/polyhedron.h"

enum { FR_MAX_SHAPE_NODES = 26 /* of a box */, FR_MAX_BOX_FACETS = 48, FR_FACET_NODES = 4 };

/* Its nodes are from the centre; the corners come first, in VTK's order. */
typedef struct {
    int node_count;
    int facet_count;
    double nodes[FR_MAX_SHAPE_NODES][FR_AXES];
    int32_t facet_starts[FR_MAX_BOX_FACETS + 1];
    int32_t facet_nodes[FR_MAX_BOX_FACETS * FR_FACET_NODES];
} fr_unit_box;

static inline int fr_edge_count(int dimension)
{
    return dimension == 2 ? 4 : 12;
}

/* The midpoint of an edge, in halves of the cell from its centre. */
void fr_edge_midpoint(int edge, int dimension, int midpoint[FR_AXES]);

/* The edge flags that a shape with these has once it is turned by `frame`. */
unsigned fr_edge_flags_turn(unsigned flags, int frame, int dimension);

/* Bit e of `flags` puts a node in the middle of edge e. The result borrows from `box`. */
fr_polyhedron fr_unit_box_build(fr_unit_box *box, unsigned flags, int dimension);

/* The flags of the unit box's edges that have one of the cell's nodes in their middle. */
unsigned fr_edge_flags_of(const fr_polyhedron *cell);

#endif
