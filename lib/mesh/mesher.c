#include "mesh/mesher.h"

#include "base/memory.h"
#include "tree/morton.h"

#include <string.h>

#define RENEW(pointer, count) (free(pointer), FR_NEW(pointer, count))

/* An edge has a node in its middle when any box of the cell's size around it is split. */
unsigned fr_mesher_edge_flags(fr_mesher *state, fr_index leaf)
{
    const int level = state->tree->levels[leaf];
    fr_coordinate corner[FR_AXES];
    if (level == 0)
        return 0;
    fr_tree_corner(state->tree, state->mesh->dimension, leaf, corner);
    unsigned flags = 0;
    for (const fr_neighbour *near = state->neighbours; near->edges != 0; near++)
        if (fr_tree_index_find(&state->index, level, (corner[0] >> level) + near->offset[0],
                               (corner[1] >> level) + near->offset[1],
                               (corner[2] >> level) + near->offset[2]) == FR_SPLIT)
            flags |= near->edges;
    return flags;
}

static void list_neighbours(fr_neighbour *next, int dimension)
{
    for (int box = 0; box < FR_NEAR_BOXES; box++) {
        *next = (fr_neighbour){{box % 3 - 1, box / 3 % 3 - 1, box / 9 - 1}, 0};
        for (int edge = 0; box != FR_NEAR_BOXES / 2 && edge < fr_edge_count(dimension); edge++) {
            int midpoint[FR_AXES];
            fr_edge_midpoint(edge, dimension, midpoint);
            bool shares = true;
            for (int axis = 0; axis < FR_AXES; axis++)
                shares &= next->offset[axis] == 0 || next->offset[axis] == midpoint[axis];
            next->edges |= (unsigned)shares << edge;
        }
        next += next->edges != 0;
    }
}

static int near_offset(int x, int y, int z)
{
    return x + FR_NEAR_SIDE * (y + FR_NEAR_SIDE * z);
}

/* Adds the shape with these flags, and places every set of flags that is a turned copy of it. */
static fr_status add_shape(fr_mesher *state, unsigned flags)
{
    fr_mesh *mesh = state->mesh;
    if (!FR_RESERVE(mesh->shapes, state->shape_capacity, mesh->shape_count + 1))
        return FR_NO_MEMORY;
    fr_shape *shape = &mesh->shapes[mesh->shape_count];
    FR_TRY(fr_shape_build(shape, flags, mesh->dimension));
    for (int frame = 0; frame < FR_FRAMES; frame++) {
        if (!fr_frame_fits(frame, mesh->dimension, state->scan->pixel))
            continue;
        fr_placement *place = &state->placements[fr_edge_flags_turn(flags, frame, mesh->dimension)];
        if (place->known)
            continue;
        *place = (fr_placement){.known = true,
                                .frame = (uint8_t)frame,
                                .shape = (fr_id)mesh->shape_count,
                                .node_count = shape->node_count};
        for (int node = 0; node < shape->node_count; node++) {
            double turned[FR_AXES] = {0};
            fr_frame_turn(frame, shape->nodes[node], turned, mesh->dimension);
            for (int axis = 0; axis < mesh->dimension; axis++)
                place->halves[node][axis] = (uint8_t)(2 * turned[axis] + 1);
            const uint8_t *halves = place->halves[node];
            if (node < 1 << mesh->dimension)
                place->near[node] =
                    (uint8_t)near_offset(halves[0] / 2, halves[1] / 2, halves[2] / 2);
        }
    }
    mesh->shape_count++;
    return FR_OK;
}

static fr_status describe_cell(fr_mesher *state, fr_index leaf, unsigned flags)
{
    fr_mesh *mesh = state->mesh;
    const fr_placement *place = &state->placements[flags];
    if (!place->known)
        FR_TRY(add_shape(state, flags));
    const fr_index cell = mesh->cells.count++;
    state->flags[cell] = (uint16_t)flags;
    mesh->cells.start[cell + 1] = mesh->cells.start[cell] + place->node_count;
    mesh->cell_shape[cell] = place->shape;
    mesh->cell_frame[cell] = place->frame;
    mesh->cell_size[cell] = (float)(1 << state->tree->levels[leaf]);
    mesh->cell_phase[cell] = state->tree->phases[leaf];
    if (state->tree->greys != NULL)
        mesh->cell_grey[cell] = state->tree->greys[leaf];
    return FR_OK;
}

fr_status fr_mesher_start(fr_mesher *state, const fr_mesh *earlier)
{
    const int dimension = state->mesh->dimension = state->scan->dimension;
    state->mesh->parts = 1;
    if (!FR_NEW(state->placements, 1 << fr_edge_count(dimension)))
        return FR_NO_MEMORY;
    list_neighbours(state->neighbours, dimension);
    fr_mesher_rewind(state);
    for (fr_index i = 0; earlier != NULL && i < earlier->shape_count; i++)
        FR_TRY(add_shape(state, fr_shape_flags(&earlier->shapes[i], dimension)));
    return FR_OK;
}

fr_status fr_mesher_describe(fr_mesher *state, const fr_pieces *pieces, const uint16_t *flags)
{
    fr_mesh *mesh = state->mesh;
    const fr_index most = state->tree->count;
    if (most > state->cell_capacity) {
        if (!RENEW(state->flags, most) || !RENEW(mesh->cells.start, most + 1) ||
            !RENEW(mesh->cell_shape, most) || !RENEW(mesh->cell_frame, most) ||
            !RENEW(mesh->cell_size, most) || !RENEW(mesh->cell_phase, most) ||
            (state->tree->greys != NULL && !RENEW(mesh->cell_grey, most)))
            return FR_NO_MEMORY;
        state->cell_capacity = most;
    }
    mesh->cells.count = 0;
    const fr_lists *leaves = &pieces->cells;
    for (fr_index piece = 0; piece < leaves->count; piece++) {
        for (fr_index i = leaves->start[piece]; pieces->kept[piece] && i < leaves->start[piece + 1];
             i++) {
            const fr_id leaf = leaves->items[i];
            FR_TRY(describe_cell(state, leaf,
                                 flags != NULL ? flags[leaf] : fr_mesher_edge_flags(state, leaf)));
        }
    }
    return FR_OK;
}

/* A brick's first point is kept a tier up, so that the nodes of large cells fill their bricks too.
 */
FR_INLINE fr_id *node_place(fr_mesher *state, fr_coordinate x, fr_coordinate y, fr_coordinate z)
{
    const int tier = __builtin_ctz((unsigned)(x | y | z | 1 << FR_MAX_LEVEL)) / 2;
    return fr_bricks_place(&state->nodes[tier], x >> 2 * tier, y >> 2 * tier, z >> 2 * tier);
}

/* Nodes are numbered as they are first met. Pieces that meet only at an edge or a corner get nodes
 * of their own there. FR_NONE when out of memory. */
FR_INLINE fr_id number_node(fr_mesher *state, const fr_coordinate corner[FR_AXES],
                            const uint8_t halves[FR_AXES], int level)
{
    fr_mesh *mesh = state->mesh;
    const fr_coordinate x = corner[0] + (halves[0] << level >> 1);
    const fr_coordinate y = corner[1] + (halves[1] << level >> 1);
    const fr_coordinate z = corner[2] + (halves[2] << level >> 1);
    fr_id *place = node_place(state, x, y, z);
    if (place == NULL)
        return FR_NONE;
    if (*place >= state->first_node)
        return *place;
    /* In 2D the next node overwrites z. */
    double *position = mesh->positions + mesh->node_count * mesh->dimension;
    position[0] = x;
    position[1] = y;
    position[2] = z;
    return *place = (fr_id)(state->earlier_nodes + mesh->node_count++);
}

/* Single pixels come brick by brick, and share most of their nodes. */
FR_INLINE bool number_pixel(fr_mesher *state, const fr_coordinate at[FR_AXES], fr_id *nodes)
{
    const fr_placement *place = &state->placements[0];
    fr_coordinate *brick = state->brick;
    if (((at[0] ^ brick[0]) | (at[1] ^ brick[1]) | (at[2] ^ brick[2])) >= FR_BRICK_SIDE) {
        memcpy(brick, at, sizeof state->brick);
        memset(state->near, 0xFF, sizeof state->near);
    }
    fr_id *near = state->near + near_offset(at[0] & 3, at[1] & 3, at[2] & 3);
    const int corners = place->node_count;
#pragma GCC unroll 8
    for (int node = 0; node < 1 << FR_AXES; node++) {
        if (node == corners)
            break;
        fr_id *number = near + place->near[node];
        if (*number == FR_NONE &&
            (*number = number_node(state, at, place->halves[node], 0)) == FR_NONE)
            return false;
        nodes[node] = *number;
    }
    return true;
}

static fr_status number_cell(fr_mesher *state, fr_index cell, fr_index leaf)
{
    fr_mesh *mesh = state->mesh;
    const fr_placement *place = &state->placements[state->flags[cell]];
    const int level = state->tree->levels[leaf];
    fr_id *nodes = mesh->cells.items + mesh->cells.start[cell];
    fr_coordinate at[FR_AXES];
    fr_tree_corner(state->tree, mesh->dimension, leaf, at);
    if (state->earlier_nodes + mesh->node_count > FR_ID_MAX - FR_MAX_SHAPE_NODES)
        return FR_REFUSE("the mesh would have more than %d nodes\n"
                         "make the specimen smaller with [image] crop or bin",
                         FR_ID_MAX);
    const fr_index needed = (mesh->node_count + FR_MAX_SHAPE_NODES) * mesh->dimension + 1;
    if (needed > state->position_capacity &&
        !FR_RESERVE(mesh->positions, state->position_capacity, needed))
        return FR_NO_MEMORY;
    if (level == 0)
        return number_pixel(state, at, nodes) ? FR_OK : FR_NO_MEMORY;
    for (int node = 0; node < place->node_count; node++)
        if ((nodes[node] = number_node(state, at, place->halves[node], level)) == FR_NONE)
            return FR_NO_MEMORY;
    return FR_OK;
}

fr_status fr_mesher_number(fr_mesher *state, const fr_pieces *pieces, bool continues)
{
    fr_mesh *mesh = state->mesh;
    const fr_lists *leaves = &pieces->cells;
    state->earlier_nodes += mesh->node_count;
    mesh->node_count = 0;
    if (mesh->positions == NULL) {
        /* Few meshes have more than three nodes to two cells. */
        state->position_capacity = mesh->cells.count * 3 / 2 * mesh->dimension;
        if (!FR_NEW(mesh->positions, state->position_capacity) ||
            !fr_bricks_expect(&state->nodes[0], mesh->cells.count))
            return FR_NO_MEMORY;
    }
    if (fr_lists_total(&mesh->cells) > mesh->cells.item_capacity &&
        !RENEW(mesh->cells.items, mesh->cells.item_capacity = fr_lists_total(&mesh->cells)))
        return FR_NO_MEMORY;
    for (fr_index piece = 0, cell = 0; piece < leaves->count; piece++) {
        if (piece > 0 || !continues)
            state->first_node = state->earlier_nodes + mesh->node_count;
        state->brick[0] = INT32_MAX;
        for (fr_index i = leaves->start[piece]; pieces->kept[piece] && i < leaves->start[piece + 1];
             i++)
            FR_TRY(number_cell(state, cell++, leaves->items[i]));
    }
    return FR_OK;
}

typedef struct {
    const fr_mesher *state;
    int tier;
    uint64_t passed;
} horizon;

/* The last pixel that has a point is the one whose lowest corner it is. */
static bool is_ahead(const void *context, const fr_coordinate last[FR_AXES], const fr_id *nodes,
                     int count)
{
    const horizon *view = context;
    fr_coordinate pixel[FR_AXES];
    for (int axis = 0; axis < FR_AXES; axis++)
        pixel[axis] = (fr_coordinate)fr_min((fr_index)last[axis] << 2 * view->tier,
                                            view->state->scan->size[axis] - 1);
    bool of_piece = false;
    for (int i = 0; i < count; i++)
        of_piece |= nodes[i] >= view->state->first_node;
    return of_piece && fr_morton_key(pixel) >= view->passed;
}

fr_status fr_mesher_forget(fr_mesher *state, const fr_coordinate corner[FR_AXES])
{
    for (int tier = 0; tier < FR_NODE_TIERS; tier++)
        if (!fr_bricks_sift(&state->nodes[tier], is_ahead,
                            &(horizon){state, tier, fr_morton_key(corner)}))
            return FR_NO_MEMORY;
    return FR_OK;
}

void fr_mesher_rewind(fr_mesher *state)
{
    for (int tier = 0; tier < FR_NODE_TIERS; tier++) {
        fr_bricks_free(&state->nodes[tier]);
        state->nodes[tier].dimension = state->mesh->dimension;
    }
    state->earlier_nodes = state->first_node = state->mesh->node_count = 0;
}

void fr_mesher_free(fr_mesher *state)
{
    fr_tree_index_free(&state->index);
    for (int tier = 0; tier < FR_NODE_TIERS; tier++)
        fr_bricks_free(&state->nodes[tier]);
    free(state->flags);
    free(state->placements);
}
