/* From a tree to a mesh: hanging nodes, shapes and node numbers. */
#include "mesh/mesh.h"

#include "base/memory.h"
#include "mesh/cut_cells.h"
#include "mesh/pieces.h"

#include <string.h>

enum { BOXES = 27, TIERS = FR_MAX_LEVEL / 2 + 1 };

/* The nodes of a brick of pixels: along a side, and in all. */
enum { NEAR_SIDE = FR_BRICK_SIDE + 1, NEAR_NODES = NEAR_SIDE * NEAR_SIDE * NEAR_SIDE };

/* The tree, its index, the pieces and the mesh; hanging nodes take the margin. */
static const double cell_bytes[] = {[2] = 100, [3] = 150};

/* What a set of edge flags stands for. */
typedef struct {
    bool known;
    uint8_t frame;
    fr_id shape;
    int node_count;
    uint8_t near[1 << FR_AXES]; /* each corner of a pixel, as an offset among the near nodes */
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
    const fr_mesh *earlier;
    const fr_tree *tree;
    const fr_scan *scan;
    fr_tree_index index;
    fr_bricks nodes[TIERS];
    fr_index first_node;          /* of the current piece */
    fr_coordinate brick[FR_AXES]; /* of the last single pixel of that piece */
    fr_id near[NEAR_NODES];       /* that brick's nodes, or FR_NONE for those not yet looked up */
    fr_index position_capacity;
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

static int near_offset(int x, int y, int z)
{
    return x + NEAR_SIDE * (y + NEAR_SIDE * z);
}

/* Adds the shape with these flags, and places every set of flags that is a turned copy of it. */
static fr_status add_shape(mesher *state, unsigned flags)
{
    fr_mesh *mesh = state->mesh;
    if (!FR_RESERVE(mesh->shapes, state->shape_capacity, mesh->shape_count + 1))
        return FR_NO_MEMORY;
    fr_shape *shape = &mesh->shapes[mesh->shape_count];
    FR_TRY(fr_shape_build(shape, flags, mesh->dimension));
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
                place->near[node] =
                    (uint8_t)near_offset(halves[0] / 2, halves[1] / 2, halves[2] / 2);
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
    if (!FR_NEW(state->placements, 1 << fr_edge_count(mesh->dimension)) ||
        !FR_NEW(state->flags, most) || !FR_NEW(mesh->cells.start, most + 1) ||
        !FR_NEW(mesh->cell_shape, most) || !FR_NEW(mesh->cell_frame, most) ||
        !FR_NEW(mesh->cell_size, most) || !FR_NEW(mesh->cell_phase, most) ||
        (state->tree->greys != NULL && !FR_NEW(mesh->cell_grey, most)))
        return FR_NO_MEMORY;
    list_neighbours(state->neighbours, mesh->dimension);
    for (fr_index i = 0; state->earlier != NULL && i < state->earlier->shape_count; i++)
        FR_TRY(add_shape(state, fr_shape_flags(&state->earlier->shapes[i], mesh->dimension)));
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

/* Nodes are numbered as they are first met. Pieces that meet only at an edge or a corner get nodes
 * of their own there. FR_NONE when out of memory. */
FR_INLINE fr_id number_node(mesher *state, const fr_coordinate corner[FR_AXES],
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
    return *place = (fr_id)mesh->node_count++;
}

/* Single pixels come brick by brick, and share most of their nodes. */
FR_INLINE bool number_pixel(mesher *state, const fr_coordinate at[FR_AXES], fr_id *nodes)
{
    const placement *place = &state->placements[0];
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

static fr_status number_cell(mesher *state, fr_index cell, fr_index leaf)
{
    fr_mesh *mesh = state->mesh;
    const placement *place = &state->placements[state->flags[cell]];
    const int level = state->tree->levels[leaf];
    fr_id *nodes = mesh->cells.items + mesh->cells.start[cell];
    fr_coordinate at[FR_AXES];
    fr_tree_corner(state->tree, mesh->dimension, leaf, at);
    if (mesh->node_count > FR_ID_MAX - FR_MAX_SHAPE_NODES)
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
    /* Few meshes have more than three nodes to two cells. */
    state->position_capacity = mesh->cells.count * 3 / 2 * mesh->dimension;
    if (!FR_NEW(mesh->cells.items, fr_lists_total(&mesh->cells)) ||
        !FR_NEW(mesh->positions, state->position_capacity) ||
        !fr_bricks_expect(&state->nodes[0], mesh->cells.count))
        return FR_NO_MEMORY;
    for (fr_index piece = 0, cell = 0; piece < leaves->count; piece++) {
        state->first_node = mesh->node_count;
        state->brick[0] = INT32_MAX;
        for (fr_index i = leaves->start[piece]; pieces->kept[piece] && i < leaves->start[piece + 1];
             i++)
            FR_TRY(number_cell(state, cell++, leaves->items[i]));
    }
    FR_TRIM(mesh->positions, fr_mesh_unknowns(mesh));
    return FR_OK;
}

static fr_status build(mesher *state, fr_study *study)
{
    fr_mesh *mesh = state->mesh;
    FR_OWNED(fr_pieces_free) fr_pieces pieces = {0};
    FR_TRY(fr_study_check_memory(study, "the mesh",
                                 (double)state->tree->count * cell_bytes[mesh->dimension]));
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

static fr_status build_smooth(fr_mesh *mesh, const fr_tree *tree, fr_study *study)
{
    FR_OWNED(fr_tree_free) fr_tree smooth = {0};
    FR_TRY(fr_smooth_check(study));
    if (tree->surface.step == 0) {
        FR_TRY(fr_tree_smooth(&smooth, tree, study));
        tree = &smooth;
    }
    FR_TRY(fr_mesh_rebuild(mesh, tree, NULL, study));
    return fr_mesh_fit_surface(mesh, &tree->surface, study);
}

fr_status fr_mesh_build(fr_mesh *mesh, const fr_tree *tree, fr_study *study)
{
    if (fr_study_is_smooth(study))
        return build_smooth(mesh, tree, study);
    const bool cracked = fr_study_section(study, "crack") != NULL;
    if (!fr_study_has_covers(study))
        return !cracked
                   ? fr_mesh_rebuild(mesh, tree, NULL, study)
                   : FR_REFUSE("a [crack] needs covers, but [mesh] element = %s\nuse nmm4 or nmm9",
                               fr_section_text(fr_study_section(study, "mesh"), "element"));
    FR_OWNED(fr_cracks_free) fr_cracks cracks = {0};
    FR_TRY(fr_cracks_read(&cracks, study));
    FR_TRY(fr_study_assume(study, "mesh", "", "the case has cracks", "element=nmm4"));
    return fr_mesh_cut(mesh, tree, &cracks, study);
}

fr_status fr_mesh_rebuild(fr_mesh *mesh, const fr_tree *tree, const fr_mesh *earlier,
                          fr_study *study)
{
    mesh->dimension = study->scan.dimension;
    mesh->parts = 1;
    mesher state = {.mesh = mesh, .earlier = earlier, .tree = tree, .scan = &study->scan};
    const fr_status status = build(&state, study);
    fr_tree_index_free(&state.index);
    free_nodes(&state);
    free(state.flags);
    free(state.placements);
    return status;
}
