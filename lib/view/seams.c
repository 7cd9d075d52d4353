#include "view/seams.h"

#include "base/space.h"

#include <math.h>

/* Of a pixel. Places are rounded to this, which leaves those on the lattice exact. */
#define GRAIN 0x1p-26

enum { NEAR = 4 /* grains */, MOST_RIM = 256 };

typedef struct {
    int64_t keys[2]; /* the first is the coordinate that its list is sorted by */
    fr_id spot;
} mark;

typedef struct {
    fr_piece_grid *grid;
    const fr_scene *scene;
    fr_index count;
    mark *sorted[2]; /* the corners, by x and by y */
    fr_basis basis;
    int length;
    fr_id rim[MOST_RIM]; /* of the tile at hand */
} tailor;

static mark mark_of(const tailor *state, fr_id spot, int axis)
{
    const double *pixel = state->scene->document->study.scan.pixel;
    const double *at = state->grid->spots[spot].at;
    return (mark){
        {llrint(at[axis] / pixel[axis] / GRAIN), llrint(at[!axis] / pixel[!axis] / GRAIN)}, spot};
}

static int by_keys(const void *first, const void *second)
{
    const mark *a = first;
    const mark *b = second;
    const int key = a->keys[0] == b->keys[0];
    return a->keys[key] != b->keys[key] ? (a->keys[key] > b->keys[key] ? 1 : -1)
                                        : a->spot - b->spot;
}

static const mark *first_from(const tailor *state, int axis, int64_t major, int64_t minor)
{
    const mark wanted = {{major, minor}, FR_NONE};
    const mark *first = state->sorted[axis];
    for (fr_index length = state->count; length > 0;) {
        const bool beyond = by_keys(&first[length / 2], &wanted) < 0;
        first += beyond ? length / 2 + 1 : 0;
        length = beyond ? (length - 1) / 2 : length / 2;
    }
    return first;
}

/* The nearest corner that lies between two spots, or FR_NONE. */
static fr_id find_between(const tailor *state, fr_id from, fr_id to)
{
    const mark ends[] = {mark_of(state, from, 0), mark_of(state, to, 0)};
    const int axis =
        llabs(ends[0].keys[0] - ends[1].keys[0]) > llabs(ends[0].keys[1] - ends[1].keys[1]);
    const int64_t a[] = {ends[0].keys[axis], ends[0].keys[!axis]};
    const int64_t b[] = {ends[1].keys[axis], ends[1].keys[!axis]};
    const double way[] = {(double)(b[0] - a[0]), (double)(b[1] - a[1])};
    const double length = hypot(way[0], way[1]);
    const int64_t low = fr_min(a[1], b[1]);
    const int64_t high = fr_max(a[1], b[1]);
    const mark *end = state->sorted[axis] + state->count;
    double nearest = length - NEAR;
    fr_id found = FR_NONE;
    const mark *next = first_from(state, axis, fr_min(a[0], b[0]) - NEAR, low);
    while (length > 2 * NEAR && next < end && next->keys[0] <= fr_max(a[0], b[0]) + NEAR) {
        if (next->keys[1] < low || next->keys[1] > high) {
            next = first_from(state, axis, next->keys[0] + (next->keys[1] > high), low);
            continue;
        }
        const double offset[] = {(double)(next->keys[0] - a[0]), (double)(next->keys[1] - a[1])};
        const double along = (offset[0] * way[0] + offset[1] * way[1]) / length;
        if (along > NEAR && along < nearest &&
            fabs(offset[0] * way[1] - offset[1] * way[0]) < NEAR * length) {
            nearest = along;
            found = next->spot;
        }
        next++;
    }
    return found;
}

static bool is_bent(const fr_spot *from, const fr_spot *to, const fr_spot *between)
{
    const double share =
        fr_space_distance(from->at, between->at) / fr_space_distance(from->at, to->at);
    fr_point straight = {0};
    fr_space_add(straight, 1 - share, from->displacement);
    fr_space_add(straight, share, to->displacement);
    return fr_space_distance(straight, between->displacement) >
           1e-9 * fr_space_distance(from->displacement, to->displacement) +
               1e-13 * sqrt(fr_space_dot(straight, straight));
}

/* Adds the side's first spot to the rim, and those after it unless they all stay in line. */
static fr_status add_side(tailor *state, fr_id from, fr_id to)
{
    fr_piece_grid *grid = state->grid;
    const fr_index before = grid->spot_count;
    bool bent = false;
    state->rim[state->length++] = from;
    for (fr_id corner = find_between(state, from, to);
         corner != FR_NONE && state->length < MOST_RIM - 4;
         corner = find_between(state, corner, to)) {
        if (!FR_RESERVE(grid->spots, grid->spot_capacity, grid->spot_count + 1))
            return FR_NO_MEMORY;
        fr_spot *spot = &grid->spots[grid->spot_count];
        *spot = fr_spot_find(state->scene, &state->basis, grid->spots[corner].at);
        bent |= is_bent(&grid->spots[from], &grid->spots[to], spot);
        state->rim[state->length++] = (fr_id)grid->spot_count++;
    }
    if (!bent) {
        state->length -= (int)(grid->spot_count - before);
        grid->spot_count = before;
    }
    return FR_OK;
}

fr_status fr_seams_close(fr_piece_grid *grid, const fr_scene *scene)
{
    FR_SCOPED mark *marks = NULL;
    if (!FR_NEW(marks, 2 * grid->spot_count))
        return FR_NO_MEMORY;
    tailor state = {.grid = grid, .scene = scene, .count = grid->spot_count};
    for (int axis = 0; axis < 2; axis++) {
        state.sorted[axis] = marks + axis * state.count;
        for (fr_id spot = 0; spot < state.count; spot++)
            state.sorted[axis][spot] = mark_of(&state, spot, axis);
        qsort(state.sorted[axis], (size_t)state.count, sizeof(mark), by_keys);
    }
    FR_OWNED(fr_lists_free) fr_lists plain = grid->tiles;
    grid->tiles = (fr_lists){0};
    for (fr_index tile = 0; tile < plain.count; tile++) {
        const fr_id *corners = fr_lists_at(&plain, tile);
        fr_basis_enter(&state.basis, scene->document->model.mesh.covers, grid->owners[tile].piece);
        fr_basis_choose_side(&state.basis, grid->owners[tile].inside);
        state.length = 0;
        for (int i = 0; i < 4; i++)
            FR_TRY(add_side(&state, corners[i], corners[(i + 1) % 4]));
        FR_TRY(fr_lists_append(&grid->tiles, state.rim, state.length));
    }
    return FR_OK;
}
