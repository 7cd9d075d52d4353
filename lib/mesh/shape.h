/* The shapes of tree cells: a unit square or cube, with hanging nodes and a conforming boundary. */
#ifndef FR_MESH_SHAPE_H
#define FR_MESH_SHAPE_H

#include "base/types.h"

enum { FR_MAX_SHAPE_NODES = 26, FR_MAX_FACETS = 48, FR_FACET_NODES = 4 };

typedef struct {
    int node_count;
    int facet_count;
    double nodes[FR_MAX_SHAPE_NODES]
                [FR_AXES]; /* from the centre; the corners come first, in VTK's order */
    int32_t facets[FR_MAX_FACETS]
                  [FR_FACET_NODES]; /* anticlockwise from outside; padded with FR_NONE */
} fr_shape;

static inline int fr_edge_count(int dimension)
{
    return dimension == 2 ? 4 : 12;
}

/* The midpoint of an edge, in halves of the cell from its centre. */
void fr_edge_midpoint(int edge, int dimension, int midpoint[FR_AXES]);

/* The edge flags that a shape with these has once it is turned by `frame`. */
unsigned fr_edge_flags_turn(unsigned flags, int frame, int dimension);

/* Bit e of `flags` puts a node in the middle of edge e. */
void fr_shape_build(fr_shape *shape, unsigned flags, int dimension);

/* The flags of the edges that have a node in their middle. */
unsigned fr_shape_flags(const fr_shape *shape, int dimension);

static inline int fr_facet_length(const int32_t facet[FR_FACET_NODES])
{
    return facet[2] == FR_NONE ? 2 : facet[3] == FR_NONE ? 3 : 4;
}

#endif
