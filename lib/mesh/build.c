/* From a tree to a mesh: hanging nodes, shapes and node numbers. */
#include "mesh/mesh.h"

#include "base/memory.h"
#include "mesh/pieces.h"

enum { FLAG_SETS = 1 << 12, BOXES = 27, TIERS = FR_MAX_LEVEL / 2 + 1 };

/* The tree, its index, the pieces and the mesh; hanging nodes take the margin. */
static const double cell_bytes[] = {[2] = 100, [3] = 150};

/* What a set of edge flags stands for. */
typedef struct {
    bool known;
    uint8_t frame;
    fr_id shape;
    int node_count;
    uint8_t in_brick[1 << FR_AXES]; /* each corner of a pixel, as an offset in a brick */
    uint8_t halves[FR_MAX_SHAPE_NODES]
                  [FR_AXES]; /* each node, in half cells from the lowest corner */
} placement;

/* A box beside a cell, and the cell's edges that it shares. */
typedef struct {
    int offset[FR_AXES];
    unsigned edges;
} neighbour;

typedef struct {
    neighbour neighbours[BOXES]; /* up to one without edges */
    fr_mesh *mesh;
    const fr_tree *tree;
    const fr_scan *scan;
    fr_tree_index index;
    fr_bricks nodes[TIERS];
    fr_index first_node; /* of the current piece */
    fr_index shape_capacity;
    placement *placements;
    uint16_t *flags; /* of each cell of the mesh */
} mesher;

/* An edge has a node in its middle when any box of the cell's size around it is split. */
static unsigned edge_flags(mesher *state, fr_index leaf)
{
    const int level = state->tree->levels[leaf];
    fr_coordinate corner[FR_AXES];
    if (level == 0)
        return 0;
    fr_tree_corner(state->tree, state->mesh->dimension, leaf, corner);
    unsigned flags = 0;
    for (const neighbour *near = state->neighbours; near->edges != 0; near++)
        if (fr_tree_index_find(&state->index, level, (corner[0] >> level) + near->offset[0],
                               (corner[1] >> level) + near->offset[1],
                               (corner[2] >> level) + near->offset[2]) == FR_SPLIT)
            flags |= near->edges;
    return flags;
}

static void list_neighbours(neighbour *next, int dimension)
{
    for (int box = 0; box < BOXES; box++) {
        *next = (neighbour){{box % 3 - 1, box / 3 % 3 - 1, box / 9 - 1}, 0};
        for (int edge = 0; box != BOXES / 2 && edge < fr_edge_count(dimension); edge++) {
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

/* Adds the shape with these flags, and places every set of flags that is a turned copy of it. */
static fr_status add_shape(mesher *state, unsigned flags)
{
    fr_mesh *mesh = state->mesh;
    if (!FR_RESERVE(mesh->shapes, state->shape_capacity, mesh->shape_count + 1))
        return FR_NO_MEMORY;
    fr_shape *shape = &mesh->shapes[mesh->shape_count];
    fr_shape_build(shape, flags, mesh->dimension);
    for (int frame = 0; frame < FR_FRAMES; frame++) {
        if (!fr_frame_fits(frame, mesh->dimension, state->scan->pixel))
            continue;
        placement *place = &state->placements[fr_edge_flags_turn(flags, frame, mesh->dimension)];
        if (place->known)
            continue;
        *place = (placement){.known = true,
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
                place->in_brick[node] =
                    (uint8_t)fr_brick_offset(halves[0] / 2, halves[1] / 2, halves[2] / 2);
        }
    }
    mesh->shape_count++;
    return FR_OK;
}

static fr_status describe_cell(mesher *state, fr_index leaf)
{
    fr_mesh *mesh = state->mesh;
    const unsigned flags = edge_flags(state, leaf);
    const placement *place = &state->placements[flags];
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

static fr_status describe_cells(mesher *state, const fr_pieces *pieces)
{
    fr_mesh *mesh = state->mesh;
    const fr_index most = state->tree->count;
    if (!FR_NEW(state->placements, FLAG_SETS) || !FR_NEW(state->flags, most) ||
        !FR_NEW(mesh->cells.start, most + 1) || !FR_NEW(mesh->cell_shape, most) ||
        !FR_NEW(mesh->cell_frame, most) || !FR_NEW(mesh->cell_size, most) ||
        !FR_NEW(mesh->cell_phase, most) ||
        (state->tree->greys != NULL && !FR_NEW(mesh->cell_grey, most)))
        return FR_NO_MEMORY;
    list_neighbours(state->neighbours, mesh->dimension);
    for (fr_index piece = 0; piece < pieces->cells.count; piece++)
        for (fr_index i = pieces->cells.start[piece];
             pieces->kept[piece] && i < pieces->cells.start[piece + 1]; i++)
            FR_TRY(describe_cell(state, pieces->cells.items[i]));
    return FR_OK;
}

/* A brick's first point is kept a tier up, so that the nodes of large cells fill their bricks too.
 */
FR_INLINE fr_id *node_place(mesher *state, fr_coordinate x, fr_coordinate y, fr_coordinate z)
{
    const int tier = __builtin_ctz((unsigned)(x | y | z | 1 << FR_MAX_LEVEL)) / 2;
    return fr_bricks_place(&state->nodes[tier], x >> 2 * tier, y >> 2 * tier, z >> 2 * tier);
}

/* Pieces that meet only at an edge or a corner get nodes of their own there. */
FR_INLINE fr_id number_node(fr_id *place, fr_index first_node, fr_index *count)
{
    const bool fresh = *place < first_node;
    *place = fresh ? (fr_id)*count : *place;
    *count += fresh;
    return *place;
}

static fr_status number_cell(mesher *state, fr_index cell, fr_index leaf)
{
    fr_mesh *mesh = state->mesh;
    const placement *place = &state->placements[state->flags[cell]];
    const int level = state->tree->levels[leaf];
    fr_id *nodes = mesh->cells.items + mesh->cells.start[cell];
    fr_index count = mesh->node_count;
    fr_coordinate at[FR_AXES];
    fr_tree_corner(state->tree, mesh->dimension, leaf, at);
    if (count > FR_ID_MAX - FR_MAX_SHAPE_NODES)
        return FR_REFUSE("the mesh would have more than %d nodes\n"
                         "make the specimen smaller with [image] crop or bin",
                         FR_ID_MAX);
    const int offset = fr_brick_offset(at[0], at[1], at[2]);
    const bool in_one_brick = level == 0 && offset != 0 && (offset & offset >> 1 & 0x15) == 0;
    fr_id *brick = in_one_brick ? fr_bricks_around(state->nodes, at[0], at[1], at[2], true) : NULL;
    for (int node = 0; node < place->node_count; node++) {
        const uint8_t *halves = place->halves[node];
        fr_id *number = brick != NULL ? brick + offset + place->in_brick[node]
                                      : node_place(state, at[0] + (halves[0] << level >> 1),
                                                   at[1] + (halves[1] << level >> 1),
                                                   at[2] + (halves[2] << level >> 1));
        if (number == NULL)
            return FR_NO_MEMORY;
        nodes[node] = number_node(number, state->first_node, &count);
    }
    mesh->node_count = count;
    return FR_OK;
}

/* Nodes are numbered as they are first met, so each new one is the next. */
static fr_index locate_nodes(const mesher *state, fr_index cell, fr_index leaf, fr_index next)
{
    const fr_mesh *mesh = state->mesh;
    const placement *place = &state->placements[state->flags[cell]];
    const int level = state->tree->levels[leaf];
    const fr_id *nodes = fr_lists_at(&mesh->cells, cell);
    fr_coordinate at[FR_AXES];
    fr_tree_corner(state->tree, mesh->dimension, leaf, at);
    for (int node = 0; node < place->node_count; node++) {
        if (nodes[node] != next)
            continue;
        for (int axis = 0; axis < fr_axes(mesh->dimension); axis++)
            mesh->positions[next * mesh->dimension + axis] =
                at[axis] + (place->halves[node][axis] << level >> 1);
        next++;
    }
    return next;
}

static void free_nodes(mesher *state)
{
    for (int tier = 0; tier < TIERS; tier++)
        fr_bricks_free(&state->nodes[tier]);
}

static fr_status make_nodes(mesher *state, const fr_pieces *pieces)
{
    fr_mesh *mesh = state->mesh;
    const fr_lists *leaves = &pieces->cells;
    for (int tier = 0; tier < TIERS; tier++)
        state->nodes[tier].dimension = mesh->dimension;
    if (!FR_NEW(mesh->cells.items, fr_lists_total(&mesh->cells)))
        return FR_NO_MEMORY;
    for (fr_index piece = 0, cell = 0; piece < leaves->count; piece++) {
        state->first_node = mesh->node_count;
        for (fr_index i = leaves->start[piece]; pieces->kept[piece] && i < leaves->start[piece + 1];
             i++)
            FR_TRY(number_cell(state, cell++, leaves->items[i]));
    }
    free_nodes(state);
    if (!FR_NEW(mesh->positions, fr_mesh_unknowns(mesh)))
        return FR_NO_MEMORY;
    for (fr_index piece = 0, cell = 0, next = 0; piece < leaves->count; piece++)
        for (fr_index i = leaves->start[piece]; pieces->kept[piece] && i < leaves->start[piece + 1];
             i++)
            next = locate_nodes(state, cell++, leaves->items[i], next);
    return FR_OK;
}

static fr_status build(mesher *state, fr_study *study)
{
    fr_mesh *mesh = state->mesh;
    FR_OWNED(fr_pieces_free) fr_pieces pieces = {0};
    FR_TRY(fr_tree_check_memory("the mesh",
                                (double)state->tree->count * cell_bytes[mesh->dimension], study));
    FR_TRY(fr_tree_index_build(&state->index, state->tree, mesh->dimension));
    FR_TRY(fr_pieces_find(&pieces, state->tree, &state->index, study));
    mesh->dropped = pieces.dropped;
    FR_TRY(describe_cells(state, &pieces));
    fr_tree_index_free(&state->index);
    FR_TRY(make_nodes(state, &pieces));
    fr_study_note(study, FR_NOTE, "%ld cells of %ld shape%s, %ld nodes, %ld unknowns%s",
                  (long)mesh->cells.count, (long)mesh->shape_count,
                  mesh->shape_count > 1 ? "s" : "", (long)mesh->node_count,
                  (long)fr_mesh_unknowns(mesh), mesh->dropped > 0 ? "" : "; dropped nothing");
    return FR_OK;
}

fr_status fr_mesh_build(fr_mesh *mesh, const fr_tree *tree, fr_study *study)
{
    mesh->dimension = study->scan.dimension;
    mesh->parts = 1;
    mesher state = {.mesh = mesh, .tree = tree, .scan = &study->scan};
    const fr_status status = build(&state, study);
    fr_tree_index_free(&state.index);
    free_nodes(&state);
    free(state.flags);
    free(state.placements);
    return status;
}
