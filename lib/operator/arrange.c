/* Seats a block's cells in tiles, the widest first, and what is left in loose or lone batches. */
#include "operator/kernels.h"

#include "base/memory.h"
#include "base/table.h"

#include <string.h>

/* A batch of tiles that is emptier than this is slower than narrower tiles. */
#define LEAST_FILL 0.5

/* Rough times for sharing blocks among threads: of a node, a seat, and an entry of a matrix. */
#define NODE_COST 3.0
#define SEAT_COST 4.0
#define ENTRY_COST 0.04

typedef struct {
    int32_t place[FR_AXES]; /* in its own widths */
    int tile;               /* or FR_NONE */
    bool plain;
    bool lone;
    bool seated;
} member;

typedef struct {
    fr_id pattern;
    float size;
    int count;
    int number;
} tile;

typedef struct {
    fr_block *block;
    const fr_model *model;
    fr_packed_pattern *const *packed;
    fr_slot *cell_slots; /* beside the nodes of the block's cells */
    member *members;
    tile *tiles;
    int *lane_of_tile; /* batch * FR_LANES + lane, or FR_NONE */
    fr_index batch_capacity;
    fr_index slot_capacity;
    fr_index seat_capacity;
} arranger;

static fr_status number_slots(const arranger *state)
{
    fr_block *block = state->block;
    const fr_lists *cells = &state->model->mesh.cells;
    const fr_id *nodes = fr_lists_at(cells, block->first_cell);
    const fr_id *end = fr_lists_at(cells, block->first_cell + block->cell_count);
    FR_OWNED(fr_table_free) fr_table halo = {0};
    fr_index capacity = 0;
    for (fr_index i = 0; nodes + i < end; i++) {
        fr_index slot = nodes[i] - block->first_node;
        if (slot < 0 || slot >= block->owned) {
            fr_id *entry = fr_table_place(&halo, (uint64_t)nodes[i]);
            if (entry == NULL || !FR_RESERVE(block->halo_nodes, capacity, halo.count))
                return FR_NO_MEMORY;
            if (*entry == FR_NONE)
                block->halo_nodes[ *entry = block->halo_count++] = nodes[i];
            slot = block->owned + *entry;
        }
        state->cell_slots[i] = (fr_slot)slot;
    }
    return FR_OK;
}

static const fr_slot *slots_of(const arranger *state, int local)
{
    const fr_index *start = state->model->mesh.cells.start + state->block->first_cell;
    return state->cell_slots + (start[local] - start[0]);
}

static void describe_members(const arranger *state)
{
    const fr_mesh *mesh = &state->model->mesh;
    for (int local = 0; local < state->block->cell_count; local++) {
        const fr_index cell = state->block->first_cell + local;
        const double *corner = fr_mesh_position(mesh, fr_lists_at(&mesh->cells, cell)[0]);
        const double scale = 1 / (double)mesh->cell_size[cell];
        member *entry = &state->members[local];
        const fr_packed_pattern *packed = state->packed[state->model->cell_pattern[cell]];
        entry->lone = packed == NULL;
        entry->plain = packed != NULL && packed->plain && mesh->cell_frame[cell] == 0;
        for (int axis = 0; axis < mesh->dimension; axis++)
            entry->place[axis] = (int32_t)((int64_t)(corner[axis] * scale) & INT32_MAX);
        state->block->phases[mesh->cell_phase[cell] / 64] |= 1ULL << mesh->cell_phase[cell] % 64;
    }
}

/* Only a guess at which cells belong together: seating checks that their nodes agree. */
static uint64_t tile_key(const arranger *state, int local, int side)
{
    const fr_index cell = state->block->first_cell + local;
    const int32_t *place = state->members[local].place;
    uint32_t size = 0;
    memcpy(&size, &state->model->mesh.cell_size[cell], sizeof size);
    uint64_t key = ((uint64_t)state->model->cell_pattern[cell] << 32 | size) * 0x9E3779B97F4A7C15U;
    for (int axis = 0; axis < FR_AXES; axis++)
        key += (uint64_t)(place[axis] & -side) << (21 * axis);
    return key;
}

static fr_status find_tiles(const arranger *state, int side, int *count)
{
    FR_OWNED(fr_table_free) fr_table known = {0};
    uint64_t last_key = 0;
    int current = FR_NONE;
    for (int local = 0; local < state->block->cell_count; local++) {
        member *entry = &state->members[local];
        entry->tile = FR_NONE;
        if (entry->seated || entry->lone || (side > 0 && !entry->plain))
            continue;
        const uint64_t key = side > 1 ? tile_key(state, local, side) : 0;
        if (side <= 1) {
            current = *count;
        } else if (current == FR_NONE || key != last_key) {
            fr_id *number = fr_table_place(&known, key);
            if (number == NULL)
                return FR_NO_MEMORY;
            current = *number = *number == FR_NONE ? *count : *number;
        }
        const fr_index cell = state->block->first_cell + local;
        const tile own = {state->model->cell_pattern[cell], state->model->mesh.cell_size[cell], 0,
                          current};
        if (current == *count)
            state->tiles[(*count)++] = own;
        last_key = key;
        if (state->tiles[current].pattern != own.pattern || state->tiles[current].size != own.size)
            continue;
        entry->tile = current;
        state->tiles[current].count++;
    }
    return FR_OK;
}

static int fullest_first(const void *first, const void *second)
{
    const tile *a = first;
    const tile *b = second;
    return a->pattern != b->pattern ? a->pattern - b->pattern
           : a->count != b->count   ? b->count - a->count
                                    : a->number - b->number;
}

static fr_status add_batch(arranger *state, fr_id pattern, int side, int count)
{
    fr_block *block = state->block;
    const int dimension = state->model->mesh.dimension;
    const int unknowns = state->model->patterns[pattern].unknowns;
    const int slots = side > 0 ? fr_power(side + 1, dimension) * FR_LANES
                               : unknowns / dimension * (side == FR_LONE ? FR_LANES : count);
    const int seats = fr_batch_seats(side, count, dimension);
    if (!FR_RESERVE(block->batches, state->batch_capacity, block->batch_count + 1) ||
        !FR_RESERVE(block->slots, state->slot_capacity, block->slot_count + slots) ||
        !FR_RESERVE(block->seats, state->seat_capacity, block->seat_count + seats))
        return FR_NO_MEMORY;
    block->batches[block->batch_count++] =
        (fr_batch){pattern, unknowns, side, count, block->slot_count, block->seat_count, 0, 0};
    for (int i = 0; i < slots; i++)
        block->slots[block->slot_count++] =
            (fr_slot)(block->owned + block->halo_count + i % FR_LANES);
    for (int i = 0; i < seats; i++)
        block->seats[block->seat_count++] = FR_NONE;
    block->cost +=
        NODE_COST * slots + (side > 0 ? SEAT_COST : ENTRY_COST * unknowns * unknowns) * seats;
    return FR_OK;
}

static fr_status form_batches(arranger *state, int side, int count)
{
    const int lanes = side > 0 ? FR_LANES : FR_LOOSE_CELLS;
    const double least =
        side > 1 ? LEAST_FILL * lanes * fr_power(side, state->model->mesh.dimension) : 0;
    const tile *tiles = state->tiles;
    qsort(state->tiles, (size_t)count, sizeof *tiles, fullest_first);
    for (int first = 0, end = 0; first < count; first = end) {
        int cells = 0;
        while (end < count && end < first + lanes && tiles[end].pattern == tiles[first].pattern)
            cells += tiles[end++].count;
        for (int i = first; i < end; i++)
            state->lane_of_tile[tiles[i].number] =
                cells >= least ? state->block->batch_count * FR_LANES + i - first : FR_NONE;
        if (cells >= least)
            FR_TRY(add_batch(state, tiles[first].pattern, side, end - first));
    }
    return FR_OK;
}

/* Fails where another piece of solid already has a node or a cell in that place. */
FR_INLINE bool seat_in_tile(const arranger *state, int local, const fr_batch *batch, int lane,
                            int dimension)
{
    const fr_block *block = state->block;
    const int side = batch->side;
    const int32_t *place = state->members[local].place;
    const int x = place[0] & (side - 1);
    const int y = place[1] & (side - 1);
    const int z = place[2] & (side - 1);
    fr_id *seat = &block->seats[batch->first_seat + ((z * side + y) * side + x) * FR_LANES + lane];
    fr_slot *lowest = block->slots + batch->first_slot +
                      ((z * (side + 1) + y) * (side + 1) + x) * FR_LANES + lane;
    const fr_slot spare = (fr_slot)(block->owned + block->halo_count + lane);
    const fr_slot *own = slots_of(state, local);
    fr_slot *points[FR_MOST_CORNERS];
    bool fits = *seat == FR_NONE;
    for (int corner = 0; corner < 1 << dimension; corner++) {
        const int bits = fr_corner_bits(corner);
        points[corner] =
            lowest +
            (((bits >> 2) * (side + 1) + (bits >> 1 & 1)) * (side + 1) + (bits & 1)) * FR_LANES;
        fits &= (*points[corner] == spare) | (*points[corner] == own[corner]);
    }
    if (!fits)
        return false;
    for (int corner = 0; corner < 1 << dimension; corner++)
        *points[corner] = own[corner];
    *seat = (fr_id)(block->first_cell + local);
    return true;
}

static bool seat_loosely(const arranger *state, int local, const fr_batch *batch, int lane)
{
    const fr_block *block = state->block;
    const fr_index cell = block->first_cell + local;
    const int nodes = fr_lists_length(&state->model->mesh.cells, cell);
    memcpy(block->slots + batch->first_slot + lane * nodes, slots_of(state, local),
           (size_t)nodes * sizeof *block->slots);
    block->seats[batch->first_seat + lane] = (fr_id)cell;
    return true;
}

static fr_status seat_by_side(arranger *state, int side)
{
    int count = 0;
    FR_TRY(find_tiles(state, side, &count));
    FR_TRY(form_batches(state, side, count));
    for (int local = 0; count > 0 && local < state->block->cell_count; local++) {
        member *entry = &state->members[local];
        const int place = entry->tile != FR_NONE ? state->lane_of_tile[entry->tile] : FR_NONE;
        if (place == FR_NONE)
            continue;
        const fr_batch *batch = &state->block->batches[place / FR_LANES];
        const int lane = place % FR_LANES;
        entry->seated = side == 0 ? seat_loosely(state, local, batch, lane)
                        : state->model->mesh.dimension == 2
                            ? seat_in_tile(state, local, batch, lane, 2)
                            : seat_in_tile(state, local, batch, lane, 3);
    }
    return FR_OK;
}

static fr_status seat_lone_cells(arranger *state)
{
    fr_block *block = state->block;
    int open[FR_MAX_POLYHEDRON_NODES + 1] = {0}; /* the last batch of so many nodes, plus one */
    for (int local = 0; local < block->cell_count; local++) {
        if (!state->members[local].lone)
            continue;
        const fr_index cell = block->first_cell + local;
        const int nodes = fr_lists_length(&state->model->mesh.cells, cell);
        if (open[nodes] == 0 || block->batches[open[nodes] - 1].count == FR_LANES) {
            FR_TRY(add_batch(state, state->model->cell_pattern[cell], FR_LONE, 0));
            open[nodes] = block->batch_count;
        }
        fr_batch *batch = &block->batches[open[nodes] - 1];
        for (int node = 0; node < nodes; node++)
            block->slots[batch->first_slot + node * FR_LANES + batch->count] =
                slots_of(state, local)[node];
        block->seats[batch->first_seat + batch->count++] = (fr_id)cell;
    }
    return FR_OK;
}

fr_status fr_block_arrange(fr_block *block, const fr_operator *cellwise)
{
    FR_SCOPED fr_slot *cell_slots = NULL;
    FR_SCOPED member *members = NULL;
    FR_SCOPED tile *tiles = NULL;
    FR_SCOPED int *lane_of_tile = NULL;
    if (!FR_NEW(cell_slots, FR_MOST_USES) || !FR_NEW(members, block->cell_count) ||
        !FR_NEW(tiles, block->cell_count) || !FR_NEW(lane_of_tile, block->cell_count))
        return FR_NO_MEMORY;
    arranger state = {block,
                      cellwise->model,
                      cellwise->packed,
                      cell_slots,
                      members,
                      tiles,
                      .lane_of_tile = lane_of_tile};
    FR_TRY(number_slots(&state));
    describe_members(&state);
    block->cost = NODE_COST * (block->owned + block->halo_count);
    for (int side = fr_widest_tile(cellwise->model->mesh.dimension); side > 0; side /= 2)
        FR_TRY(seat_by_side(&state, side));
    FR_TRY(seat_by_side(&state, 0));
    FR_TRY(seat_lone_cells(&state));
    FR_TRIM(block->slots, block->slot_count);
    FR_TRIM(block->seats, block->seat_count);
    FR_TRIM(block->halo_nodes, block->halo_count);
    return FR_OK;
}
