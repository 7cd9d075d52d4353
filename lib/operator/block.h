/* How the cells of one block are laid out for the kernels. */
#ifndef FR_OPERATOR_BLOCK_H
#define FR_OPERATOR_BLOCK_H

#include "operator/operator.h"

enum {
    FR_LANES = 16,
    FR_LOOSE_CELLS = 4,      /* that share one pass over a whole matrix */
    FR_MOST_OWNED = 16000,   /* nodes; with the next, these keep a slot within 16 bits */
    FR_MOST_USES = 49152,    /* of nodes by a block's cells */
    FR_MOST_TILE_SEATS = 64, /* of one tile */
    FR_MOST_LAYER_NODES = 25,
    FR_PHASE_WORDS = 4,
    FR_LONE = -1, /* in place of a side */
};

/* A node's place in its block: first the owned range, then the halo, then one spare for each
 * lane, which stands in for the nodes that a tile lacks. */
typedef uint16_t fr_slot;

/* Up to FR_LANES tiles of one pattern and side, or with no side up to FR_LOOSE_CELLS cells. Tiles
 * have their slots by lattice point and lane, and their seats by cell and lane, x fastest. Loose
 * cells have theirs one after the other. FR_LANES lone cells of as many nodes as the pattern has
 * lie like tiles. */
typedef struct {
    fr_id pattern;
    int unknowns; /* the pattern's, which would be far away in memory */
    int side;     /* in cells */
    int count;
    int first_slot;
    int first_seat;
    fr_index first_entry; /* of lone cells, as is the next */
    fr_index first_count;
} fr_batch;

/* A sum that another block leaves in the halo. */
typedef struct {
    fr_id entry;
    fr_slot slot;
} fr_gift;

struct fr_block {
    fr_index first_cell;
    int cell_count;
    fr_index first_node;
    int owned;
    int halo_count;
    fr_id *halo_nodes;
    fr_index first_halo;
    int batch_count;
    fr_batch *batches;
    int slot_count;
    fr_slot *slots;
    float (*row_sums)[4]; /* beside the slots of lone cells; else NULL */
    int seat_count;
    float *units; /* beside the seats of lone cells, for `single_unit`; else NULL */
    fr_id *seats; /* the cell in each, or FR_NONE */
    fr_index first_seat;
    fr_index gift_count;
    fr_gift *gifts;
    fr_index first_giver; /* the range of blocks that its gifts come from */
    fr_index last_giver;
    uint64_t phases[FR_PHASE_WORDS]; /* a bit for each that it holds */
    double cost;
};

/* The side of the largest tiles. */
static inline int fr_widest_tile(int dimension)
{
    return dimension == 2 ? 8 : 4;
}

static inline int fr_power(int base, int dimension)
{
    return base * base * (dimension == 3 ? base : 1);
}

static inline int fr_batch_seats(int side, int count, int dimension)
{
    return side == FR_LONE ? FR_LANES : side > 0 ? fr_power(side, dimension) * FR_LANES : count;
}

/* Splits the cells and nodes into ranges, and sets only those of each block. */
fr_status fr_blocks_cut(fr_operator *cellwise);

/* Gives a block its halo, batches, slots and seats. */
fr_status fr_block_arrange(fr_block *block, const fr_operator *cellwise);

/* Tells each block which sums others hold for it. */
fr_status fr_blocks_connect(fr_operator *cellwise);

void fr_block_free(fr_block *block);

#endif
