/* Gives the leaves of a tree their hanging nodes, shapes and node numbers: all at once, or a batch
 * after another. */
#ifndef FR_MESH_MESHER_H
#define FR_MESH_MESHER_H

#include "mesh/mesh.h"
#include "mesh/pieces.h"

enum { FR_NEAR_BOXES = 27, FR_NODE_TIERS = FR_MAX_LEVEL / 2 + 1 };

/* The nodes of a brick of pixels: along a side, and in all. */
enum {
    FR_NEAR_SIDE = FR_BRICK_SIDE + 1,
    FR_NEAR_NODES = FR_NEAR_SIDE * FR_NEAR_SIDE * FR_NEAR_SIDE
};

/* What a set of edge flags stands for. */
typedef struct {
    bool known;
    uint8_t frame;
    fr_id shape;
    int node_count;
    uint8_t near[1 << FR_AXES]; /* each corner of a pixel, as an offset among the near nodes */
    uint8_t halves[FR_MAX_SHAPE_NODES]
                  [FR_AXES]; /* each node, in half cells from the lowest corner */
} fr_placement;

/* A box beside a cell, and the cell's edges that it shares. */
typedef struct {
    int offset[FR_AXES];
    unsigned edges;
} fr_neighbour;

typedef struct {
    fr_neighbour neighbours[FR_NEAR_BOXES]; /* up to one without edges */
    fr_mesh *mesh;
    const fr_tree *tree;
    const fr_scan *scan;
    fr_tree_index index;
    fr_bricks nodes[FR_NODE_TIERS];
    fr_index earlier_nodes;       /* of the cells before those in `mesh` */
    fr_index first_node;          /* of the current piece */
    fr_coordinate brick[FR_AXES]; /* of the last single pixel of that piece */
    fr_id near[FR_NEAR_NODES];    /* that brick's nodes, or FR_NONE for those not yet looked up */
    fr_index position_capacity;
    fr_index shape_capacity;
    fr_index cell_capacity;
    fr_placement *placements;
    uint16_t *flags; /* of each cell of the mesh */
} fr_mesher;

/* Set `mesh`, `tree` and `scan` first. The shapes of `earlier`, which may be NULL, keep their
 * numbers. */
fr_status fr_mesher_start(fr_mesher *state, const fr_mesh *earlier);

/* The edges of a leaf that have a node in their middle, by the index. */
unsigned fr_mesher_edge_flags(fr_mesher *state, fr_index leaf);

/* Makes the kept leaves the mesh's cells, in place of those before. `flags` has each leaf's; if it
 * is NULL they come from the index. */
fr_status fr_mesher_describe(fr_mesher *state, const fr_pieces *pieces, const uint16_t *flags);

/* Then gives them nodes; the mesh holds the new ones. If it `continues`, the first piece is the
 * last of the batch before. */
fr_status fr_mesher_number(fr_mesher *state, const fr_pieces *pieces, bool continues);

/* For leaves in Morton order: drops the nodes that no cell from this corner on can have. */
fr_status fr_mesher_forget(fr_mesher *state, const fr_coordinate corner[FR_AXES]);

/* Numbers from 0 again. */
void fr_mesher_rewind(fr_mesher *state);

void fr_mesher_free(fr_mesher *state);

/* At the peak of fr_mesh_build. */
double fr_mesh_bytes(fr_index leaves, int dimension);

void fr_mesh_report(const fr_mesh *mesh, fr_index cells, fr_index nodes, fr_study *study);

#endif
