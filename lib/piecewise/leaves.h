/* The leaves of a tree that is too large for memory, in Morton order. */
#ifndef FR_PIECEWISE_LEAVES_H
#define FR_PIECEWISE_LEAVES_H

#include "result/archive.h"
#include "stream/paged.h"

typedef struct {
    fr_coordinate corner[FR_AXES];
    fr_id piece;
    float grey;
    uint16_t flags; /* of its edges */
    uint8_t level;
    fr_phase phase;
} fr_leaf;

typedef struct {
    fr_paged items;
    fr_index count;
    int dimension;
    bool has_greys;
    fr_tree batch; /* some of them, as a tree */
    fr_index batch_capacity;
} fr_leaves;

/* Reads and checks the cells of an archived tree, and measures them. Returns FR_STOPPED if they are
 * in another order, or overlap. */
fr_status fr_leaves_read(fr_leaves *leaves, fr_archive *archive);

static inline const fr_leaf *fr_leaves_at(const fr_leaves *leaves, fr_index leaf)
{
    return fr_paged_get(&leaves->items, leaf);
}

/* Makes these the batch, and adds one more to it. */
fr_status fr_leaves_load(fr_leaves *leaves, fr_cell_range range);
fr_status fr_leaves_load_more(fr_leaves *leaves, fr_index leaf);

/* Gives the leaves their flags and pieces, drops those that carry no load, and orders the rest by
 * their pieces. */
fr_status fr_leaves_connect(fr_leaves *leaves, double *dropped, fr_study *study);

void fr_leaves_free(fr_leaves *leaves);

#endif
