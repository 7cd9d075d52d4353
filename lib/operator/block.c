/* The ranges of the blocks, and what passes between them. */
#include "operator/block.h"

#include "base/memory.h"

enum { FEWEST_USES = 4096, AIMED_USES = 32768, WANTED_BLOCKS = 8 };

/* Grows with the size of the smallest tree box that holds both corners. */
static uint64_t separation(const double *before, const double *after, int dimension)
{
    uint64_t rank = 0;
    for (int axis = 0; axis < fr_axes(dimension); axis++) {
        const uint64_t bits = (uint64_t)(int64_t)before[axis] ^ (uint64_t)(int64_t)after[axis];
        const int level = bits == 0 ? 0 : 64 - __builtin_clzll(bits);
        rank = (uint64_t)fr_max((fr_index)rank, level * FR_AXES + axis);
    }
    return rank;
}

/* Cutting between large boxes of the tree keeps tiles whole and halos small. */
static fr_index block_end(const fr_mesh *mesh, fr_index first, fr_index aim)
{
    const fr_index *start = mesh->cells.start;
    const fr_index most = start[first] + aim * FR_MOST_USES / AIMED_USES;
    if (fr_lists_total(&mesh->cells) <= most)
        return mesh->cells.count;
    fr_index best = first + 1;
    uint64_t widest = 0;
    fr_index cell = first + 1;
    while (start[cell] < start[first] + aim * 3 / 4)
        cell++;
    double corners[2][FR_AXES];
    fr_mesh_whole_box(mesh, cell - 1, corners[(cell - 1) % 2]);
    for (; start[cell] <= most; cell++) {
        fr_mesh_whole_box(mesh, cell, corners[cell % 2]);
        const uint64_t rank = separation(corners[0], corners[1], mesh->dimension);
        if (rank > widest) {
            widest = rank;
            best = cell;
        }
    }
    return best;
}

static fr_block *add_block(fr_operator *cellwise, fr_index *capacity)
{
    if (!FR_RESERVE(cellwise->blocks, *capacity, cellwise->block_count + 1))
        return NULL;
    fr_block *block = &cellwise->blocks[cellwise->block_count++];
    *block = (fr_block){0};
    return block;
}

/* A mesh numbers its nodes as its cells first use them, so a block uses the range that it owns.
 * Any other numbering only makes the halos larger. */
fr_status fr_blocks_cut(fr_operator *cellwise)
{
    const fr_mesh *mesh = &cellwise->model->mesh;
    const fr_lists *cells = &mesh->cells;
    const fr_index aim =
        fr_min(fr_max(fr_lists_total(cells) / WANTED_BLOCKS, FEWEST_USES), AIMED_USES);
    fr_index capacity = 0;
    fr_id highest = 0;
    for (fr_index cell = 0, node = 0; node < mesh->node_count || cell < cells->count;) {
        fr_block *block = add_block(cellwise, &capacity);
        if (block == NULL)
            return FR_NO_MEMORY;
        const fr_index end = block_end(mesh, cell, aim);
        for (fr_index i = cells->start[cell]; i < cells->start[end]; i++)
            highest = cells->items[i] > highest ? cells->items[i] : highest;
        block->first_cell = cell;
        block->cell_count = (int)(end - cell);
        block->first_node = node;
        block->owned = (int)fr_min(highest + 1 - node, FR_MOST_OWNED);
        cell = end;
        node += block->owned;
    }
    return FR_OK;
}

static fr_block *owner_of(const fr_operator *cellwise, fr_id node, fr_block *guess)
{
    if (node >= guess->first_node && node < guess->first_node + guess->owned)
        return guess;
    fr_block *owner = cellwise->blocks;
    for (fr_index length = cellwise->block_count; length > 1; length -= length / 2)
        owner += owner[length / 2].first_node <= node ? length / 2 : 0;
    return owner;
}

/* Counts the gifts of each block, and lists them if it has room for them. */
static void hand_out_gifts(const fr_operator *cellwise)
{
    fr_block *owner = cellwise->blocks;
    for (fr_index giver = 0; giver < cellwise->block_count; giver++) {
        const fr_block *block = &cellwise->blocks[giver];
        for (int i = 0; i < block->halo_count; i++) {
            owner = owner_of(cellwise, block->halo_nodes[i], owner);
            if (owner->gift_count == 0)
                owner->first_giver = giver;
            owner->last_giver = giver;
            if (owner->gifts != NULL)
                owner->gifts[owner->gift_count] =
                    (fr_gift){(fr_id)(block->first_halo + i),
                              (fr_slot)(block->halo_nodes[i] - owner->first_node)};
            owner->gift_count++;
        }
    }
}

fr_status fr_blocks_connect(fr_operator *cellwise)
{
    fr_index entries = 0;
    for (fr_block *block = cellwise->blocks; block < cellwise->blocks + cellwise->block_count;
         block++) {
        block->first_halo = entries;
        block->first_seat = cellwise->seat_count;
        entries += block->halo_count;
        cellwise->seat_count += block->seat_count;
    }
    if (entries > FR_ID_MAX)
        return FR_REFUSE("the mesh is too large for the order of its nodes\n"
                         "number them as the cells first use them, or use [image] crop or bin");
    hand_out_gifts(cellwise);
    for (fr_block *block = cellwise->blocks; block < cellwise->blocks + cellwise->block_count;
         block++) {
        if (!FR_NEW(block->gifts, block->gift_count))
            return FR_NO_MEMORY;
        block->gift_count = 0;
    }
    hand_out_gifts(cellwise);
    cellwise->halo = fr_allocate(4 * entries, sizeof(double));
    return cellwise->halo != NULL ? FR_OK : FR_NO_MEMORY;
}

void fr_block_free(fr_block *block)
{
    free(block->halo_nodes);
    free(block->batches);
    free(block->slots);
    free(block->row_sums);
    free(block->units);
    free(block->seats);
    free(block->gifts);
}
