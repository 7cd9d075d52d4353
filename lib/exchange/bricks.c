#include "exchange/bricks.h"

#include <math.h>

static const int strides[FR_AXES] = {1, 3, 9};

/* Those of a brick that is half as large as the cell. */
static const int corner_seats[FR_BRICK_CORNERS] = {0, 1, 4, 3, 9, 10, 13, 12};

static int seat_of(const fr_bricks *bricks, const double *position)
{
    int seat = 0;
    for (int axis = 0; axis < fr_axes(bricks->dimension); axis++)
        seat +=
            strides[axis] * (int)lrint(2 * (position[axis] - bricks->corner[axis]) / bricks->size);
    return seat;
}

static void add_brick(fr_bricks *bricks, int first, int halves)
{
    for (int i = 0; i < 1 << fr_axes(bricks->dimension); i++)
        bricks->elements[bricks->count][i] = (uint8_t)(first + halves * corner_seats[i]);
    bricks->count++;
}

/* The rim runs anticlockwise seen from outside. */
static void add_cone(fr_bricks *bricks, const int *rim, int length)
{
    uint8_t *corners = bricks->elements[bricks->count++];
    memset(corners, fr_centre_seat(bricks->dimension), FR_BRICK_CORNERS);
    for (int i = 0; i < (length == 2 ? 2 : 4); i++)
        corners[i] = (uint8_t)rim[length == 2 ? i : fr_max(length - 1 - i, 0)];
}

/* A face with triangles must bend like the four bricks of a halved neighbour. One with an anchored
 * node has no such neighbour. */
static bool is_quartered(const fr_bricks *bricks, int axis, int halves, const bool *anchored)
{
    for (int seat = 0; seat < FR_SEATS; seat++)
        if (fr_seat_halves(seat, axis) == halves && bricks->nodes[seat] != FR_NONE &&
            anchored[bricks->nodes[seat]])
            return false;
    return bricks->nodes[fr_centre_seat(FR_AXES) + (halves - 1) * strides[axis]] != FR_NONE;
}

static void add_quarters(fr_bricks *bricks, int axis, int halves)
{
    const int along = strides[(axis + 1) % FR_AXES];
    const int across = strides[(axis + 2) % FR_AXES];
    for (int quarter = 0; quarter < 4; quarter++) {
        const int first = halves * strides[axis] + quarter % 2 * along + quarter / 2 * across;
        const int rim[] = {first, first + (halves > 0 ? along : across), first + along + across,
                           first + (halves > 0 ? across : along)};
        add_cone(bricks, rim, 4);
    }
}

static void add_fan(fr_bricks *bricks, const fr_shape *shape, const int *seats,
                    const bool *anchored)
{
    bool quartered[FR_AXES][3] = {{false}};
    for (int face = 0; bricks->dimension == 3 && face < 2 * FR_AXES; face++) {
        const int halves = face % 2 * 2;
        quartered[face / 2][halves] = is_quartered(bricks, face / 2, halves, anchored);
        if (quartered[face / 2][halves])
            add_quarters(bricks, face / 2, halves);
    }
    for (int facet = 0; facet < shape->facet_count; facet++) {
        const int length = (int)fr_min(fr_shape_facet_length(shape, facet), FR_FACET_NODES);
        int rim[FR_FACET_NODES] = {0};
        for (int i = 0; i < length; i++)
            rim[i] = seats[fr_shape_facet(shape, facet)[i]];
        bool done = false;
        for (int axis = 0; axis < FR_AXES; axis++) {
            const int halves = fr_seat_halves(rim[0], axis);
            done |= quartered[axis][halves] && fr_seat_halves(rim[1], axis) == halves &&
                    fr_seat_halves(rim[2], axis) == halves;
        }
        if (!done)
            add_cone(bricks, rim, length);
    }
}

static bool is_free_side(const fr_surroundings *around, const fr_id ends[2])
{
    int shared = 0;
    for (int i = 0; i < fr_lists_length(&around->cells, ends[0]); i++)
        for (int k = 0; k < fr_lists_length(&around->cells, ends[1]); k++)
            shared +=
                fr_lists_at(&around->cells, ends[0])[i] == fr_lists_at(&around->cells, ends[1])[k];
    return shared == around->mesh->parts;
}

void fr_bricks_make(fr_bricks *bricks, const fr_surroundings *around, fr_index cell,
                    fr_division division)
{
    const fr_mesh *mesh = around->mesh;
    bricks->loose = 1U << fr_centre_seat(mesh->dimension);
    bricks->dimension = mesh->dimension;
    bricks->size = fr_mesh_whole_box(mesh, cell, bricks->corner);
    bricks->division = division;
    bricks->count = 0;
    for (int seat = 0; seat < FR_SEATS; seat++)
        bricks->nodes[seat] = FR_NONE;
    int seats[FR_MAX_SHAPE_NODES] = {0};
    for (int i = 0; i < fr_lists_length(&mesh->cells, cell); i++) {
        const fr_id node = fr_lists_at(&mesh->cells, cell)[i];
        seats[i] = seat_of(bricks, fr_mesh_position(mesh, node));
        bricks->nodes[seats[i]] = node;
    }
    if (division == FR_ONE_BRICK || division == FR_SUPPLE)
        add_brick(bricks, 0, 2);
    const bool halved = division == FR_HALVED || division == FR_LOOSENED;
    for (int i = 0; halved && i < 1 << fr_axes(mesh->dimension); i++)
        add_brick(bricks, corner_seats[i], 1);
    if (division == FR_FANNED)
        add_fan(bricks, fr_mesh_shape(mesh, cell), seats, around->anchored);
    for (int seat = 1; division == FR_LOOSENED && seat < strides[2]; seat += 2) {
        fr_id ends[FR_MOST_MASTERS] = {0};
        if (bricks->nodes[seat] == FR_NONE && fr_bricks_masters(bricks, seat, ends) == 2 &&
            is_free_side(around, ends))
            bricks->loose |= 1U << seat;
    }
}

int fr_bricks_masters(const fr_bricks *bricks, int seat, fr_id masters[FR_MOST_MASTERS])
{
    int steps[FR_AXES] = {0};
    int count = 0;
    if ((bricks->loose >> seat & 1) != 0)
        return 0;
    for (int axis = 0; axis < fr_axes(bricks->dimension); axis++) {
        if (fr_seat_halves(seat, axis) != 1)
            continue;
        steps[count++] = strides[axis];
        masters[0] = bricks->nodes[seat - strides[axis]];
        masters[1] = bricks->nodes[seat + strides[axis]];
        if (masters[0] != FR_NONE && masters[1] != FR_NONE)
            return 2;
    }
    for (int i = 0; i < FR_MOST_MASTERS; i++)
        masters[i] = bricks->nodes[seat + (i % 2 * 2 - 1) * steps[0] + (i / 2 * 2 - 1) * steps[1]];
    return FR_MOST_MASTERS;
}
