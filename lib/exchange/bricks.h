/* A tree cell as standard finite elements that move on its boundary as the cell does. */
#ifndef FR_EXCHANGE_BRICKS_H
#define FR_EXCHANGE_BRICKS_H

#include "mesh/mesh.h"

/* The points of a cell at halves of its size, x fastest. */
enum { FR_SEATS = 27, FR_BRICK_CORNERS = 8, FR_MOST_MASTERS = 4 };

typedef enum {
    FR_ONE_BRICK,
    FR_SUPPLE,   /* one brick with incompatible modes, which bends more freely than the cell */
    FR_HALVED,   /* along each axis. New nodes on its boundary are tied to its own */
    FR_LOOSENED, /* in 2D: halved, and the new nodes on a free surface are not tied */
    FR_FANNED,   /* an element from each facet to the centre, so no tie ends at an anchored node */
} fr_division;

/* An element's corners are seats, in Abaqus's order. Pyramids and simplices repeat some. */
typedef struct {
    int dimension;
    fr_division division;
    double corner[FR_AXES]; /* this and the size are in pixels */
    double size;
    fr_id nodes[FR_SEATS]; /* the mesh's, or FR_NONE */
    unsigned loose;        /* a bit for each seat whose new node is not tied */
    int count;
    uint8_t elements[FR_MAX_BOX_FACETS][FR_BRICK_CORNERS];
} fr_bricks;

/* What the elements need to know of a cell's surroundings. */
typedef struct {
    const fr_mesh *mesh; /* borrowed */
    bool *anchored;      /* of each node: it is held or loaded */
    fr_lists cells;      /* of each node; only in 2D */
} fr_surroundings;

void fr_bricks_make(fr_bricks *bricks, const fr_surroundings *around, fr_index cell,
                    fr_division division);

/* For a seat without a node: the nodes whose mean it follows, with opposite ones first and last.
 * Returns their number, which is 0 for a loose seat. */
int fr_bricks_masters(const fr_bricks *bricks, int seat, fr_id masters[FR_MOST_MASTERS]);

static inline int fr_seat_halves(int seat, int axis)
{
    return (axis == 0 ? seat : axis == 1 ? seat / 3 : seat / 9) % 3;
}

static inline int fr_centre_seat(int dimension)
{
    return dimension == 2 ? 4 : 13;
}

static inline bool fr_brick_is_simplex(const uint8_t corners[FR_BRICK_CORNERS])
{
    return corners[2] == corners[3];
}

#endif
