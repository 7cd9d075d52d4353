#include "effective/period.h"

#include "base/memory.h"
#include "base/random.h"
#include "base/sets.h"
#include "base/space.h"
#include "base/table.h"

#include <math.h>

static void settle(fr_tiling *tilings, fr_id piece)
{
    fr_tiling *own = &tilings[piece];
    while (tilings[own->body].body != own->body) {
        fr_space_add(own->shift, 1, tilings[own->body].shift);
        own->body = tilings[own->body].body;
    }
}

/* All are whole numbers, so the test is exact. */
static void add_direction(fr_tiling *body, const double along[FR_AXES])
{
    const double square = fr_space_dot(along, along);
    const double overlap = fr_space_dot(along, body->along);
    if (square > 0 && body->directions == 0) {
        body->directions = 1;
        memcpy(body->along, along, sizeof body->along);
    } else if (overlap * overlap < square * fr_space_dot(body->along, body->along)) {
        body->directions = 2;
    }
}

/* The piece `low` lies one period beyond `high`. */
static void join(fr_tiling *tilings, fr_id high, fr_id low, int axis)
{
    settle(tilings, high);
    settle(tilings, low);
    double gap[FR_AXES];
    fr_space_subtract(tilings[high].shift, tilings[low].shift, gap);
    gap[axis]++;
    const fr_id bodies[2] = {tilings[high].body, tilings[low].body};
    const int later = bodies[1] > bodies[0];
    fr_tiling *kept = &tilings[bodies[!later]];
    fr_tiling *joined = &tilings[bodies[later]];
    if (kept == joined) {
        add_direction(kept, gap);
        return;
    }
    joined->body = kept->body;
    fr_space_add(joined->shift, later ? 1 : -1, gap);
    add_direction(kept, joined->along);
    kept->directions = (int)fr_max(kept->directions, joined->directions);
}

fr_status fr_period_join(fr_tiling **tilings, const fr_rim *rim)
{
    if (!FR_NEW(*tilings, rim->piece_count))
        return FR_NO_MEMORY;
    for (fr_id piece = 0; piece < rim->piece_count; piece++)
        (*tilings)[piece].body = piece;
    for (const fr_rim_facet *facet = rim->facets; facet < rim->facets + rim->count; facet++)
        if (facet->high && facet->opposite != FR_NONE)
            join(*tilings, facet->piece, rim->facets[facet->opposite].piece, facet->axis);
    for (fr_id piece = 0; piece < rim->piece_count; piece++)
        settle(*tilings, piece);
    return FR_OK;
}

static void tie_facets(fr_id *sets, const fr_rim *rim, const fr_tiling *tilings)
{
    for (const fr_rim_facet *facet = rim->facets; facet < rim->facets + rim->count; facet++) {
        if (!facet->high || facet->opposite == FR_NONE ||
            tilings[tilings[facet->piece].body].directions == 0)
            continue;
        fr_id nodes[2][FR_MAX_POLYHEDRON_NODES];
        const int count = fr_rim_nodes(rim, facet, nodes[0]);
        const int others = fr_rim_nodes(rim, &rim->facets[facet->opposite], nodes[1]);
        for (int i = 0; i < count; i++)
            for (int j = 0; j < others; j++)
                if (fr_rim_key(rim, nodes[0][i]) == fr_rim_key(rim, nodes[1][j]))
                    fr_sets_join(sets, nodes[0][i], nodes[1][j]);
    }
}

/* Within the image, cells of one piece that meet at an edge or a corner share their nodes there.
 * Those of one body must too, or the result would depend on where the period begins. */
static fr_status tie_corners(fr_id *sets, const fr_rim *rim, const fr_tiling *tilings, bool wraps)
{
    FR_OWNED(fr_table_free) fr_table known = {0};
    /* Two nodes of a body's first piece share a place only across the faces. */
    for (int pass = 0; pass < (rim->piece_count > 1 ? 2 : 1); pass++) {
        for (fr_id node = 0; node < rim->mesh->node_count; node++) {
            const fr_id body = tilings[rim->piece_of[node]].body;
            bool in_face = false;
            for (int axis = 0; axis < rim->mesh->dimension; axis++)
                in_face |= fr_rim_side(rim, node, axis) != FR_NONE;
            const bool listed = in_face || body != rim->piece_of[node];
            if (tilings[body].directions < 2 || listed != (pass == 0) || (in_face && !wraps))
                continue;
            const uint64_t key = fr_hash(fr_rim_key(rim, node), (uint64_t)body);
            const fr_id other = fr_table_find(&known, key);
            fr_id *place = listed && other == FR_NONE ? fr_table_place(&known, key) : &(fr_id){0};
            if (place == NULL)
                return FR_NO_MEMORY;
            *place = node;
            if (other != FR_NONE)
                fr_sets_join(sets, node, other);
        }
    }
    return FR_OK;
}

fr_status fr_period_tie(fr_model *tied, fr_id *tied_node, const fr_model *model, const fr_rim *rim,
                        const fr_tiling *tilings, bool wraps)
{
    const fr_mesh *mesh = &model->mesh;
    fr_sets_start(tied_node, mesh->node_count);
    if (wraps)
        tie_facets(tied_node, rim, tilings);
    if (!rim->scan->drawn)
        FR_TRY(tie_corners(tied_node, rim, tilings, wraps));
    *tied = *model;
    tied->mesh.node_count = fr_sets_number(tied_node, mesh->node_count);
    tied->mesh.positions = NULL;
    if (!FR_NEW(tied->mesh.cells.items, fr_lists_total(&mesh->cells)) ||
        !FR_NEW(tied->mesh.positions, fr_mesh_unknowns(&tied->mesh)))
        return FR_NO_MEMORY;
    for (fr_index i = 0; i < fr_lists_total(&mesh->cells); i++)
        tied->mesh.cells.items[i] = tied_node[mesh->cells.items[i]];
    for (fr_index i = 0; i < fr_mesh_unknowns(&tied->mesh); i++)
        tied->mesh.positions[i] = INFINITY;
    for (fr_index node = 0; node < mesh->node_count; node++) {
        double *position = tied->mesh.positions + (fr_index)tied_node[node] * mesh->dimension;
        for (int axis = 0; axis < mesh->dimension; axis++)
            position[axis] = fmin(position[axis], fr_mesh_position(mesh, node)[axis]);
    }
    return FR_OK;
}

void fr_period_free(fr_model *tied)
{
    free(tied->mesh.cells.items);
    free(tied->mesh.positions);
    *tied = (fr_model){0};
}
