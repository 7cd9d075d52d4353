#include "mesh/shape.h"

#include "mesh/frame.h"

/* Around a square, anticlockwise: corners at even places, mid-edge points at odd ones. */
enum { RING = 8 };
static const int ring[RING][2] = {{-1, -1}, {0, -1}, {1, -1}, {1, 0},
                                  {1, 1},   {0, 1},  {-1, 1}, {-1, 0}};

void fr_edge_midpoint(int edge, int dimension, int midpoint[FR_AXES])
{
    const int sides = dimension == 2 ? 2 : 4;
    const int along = edge / sides;
    midpoint[0] = midpoint[1] = midpoint[2] = 0;
    for (int step = 1; step < dimension; step++)
        midpoint[(along + step) % dimension] = (edge % sides >> (step - 1) & 1) != 0 ? 1 : -1;
}

unsigned fr_edge_flags_turn(unsigned flags, int frame, int dimension)
{
    const fr_frame *turn = &fr_frames[frame];
    unsigned turned = 0;
    for (int edge = 0; edge < fr_edge_count(dimension); edge++) {
        int local[FR_AXES];
        int global[FR_AXES] = {0};
        fr_edge_midpoint(edge, dimension, local);
        for (int axis = 0; axis < dimension; axis++)
            global[turn->axis[axis]] = turn->sign[axis] * local[axis];
        const int along = global[0] == 0 ? 0 : global[1] == 0 ? 1 : 2;
        int image = along * (dimension == 2 ? 2 : 4);
        for (int step = 1; step < dimension; step++)
            image += (global[(along + step) % dimension] > 0) << (step - 1);
        turned |= (flags >> edge & 1U) << image;
    }
    return turned;
}

static int find_node(const fr_shape *shape, const int halves[FR_AXES])
{
    for (int node = 0; node < shape->node_count; node++) {
        const double *at = shape->nodes[node];
        if (2 * at[0] == halves[0] && 2 * at[1] == halves[1] && 2 * at[2] == halves[2])
            return node;
    }
    return FR_NONE;
}

static int add_node(fr_shape *shape, const int halves[FR_AXES])
{
    for (int axis = 0; axis < FR_AXES; axis++)
        shape->nodes[shape->node_count][axis] = halves[axis] / 2.0;
    return shape->node_count++;
}

static void add_facet(fr_shape *shape, int a, int b, int c, int d)
{
    int32_t *facet = shape->facets[shape->facet_count++];
    facet[0] = a;
    facet[1] = b;
    facet[2] = c;
    facet[3] = d;
}

/* A corner between two hanging nodes gets a square; other stretches of the rim get triangles. */
static void add_fan(fr_shape *shape, const int rim[RING], int centre)
{
    for (int corner = 0; corner < RING; corner += 2) {
        const int before = rim[(corner + RING - 1) % RING];
        const int after = rim[corner + 1];
        if (before != FR_NONE && after != FR_NONE) {
            add_facet(shape, centre, before, rim[corner], after);
            continue;
        }
        if (before != FR_NONE)
            add_facet(shape, centre, before, rim[corner], FR_NONE);
        add_facet(shape, centre, rim[corner], after != FR_NONE ? after : rim[(corner + 2) % RING],
                  FR_NONE);
    }
}

/* The facets depend on the face's four flags alone and turn with them, so neighbours agree. */
static void add_face(fr_shape *shape, int normal, int side)
{
    int centre[FR_AXES] = {0};
    centre[normal] = side;
    int rim[RING];
    unsigned hanging = 0;
    for (int place = 0; place < RING; place++) {
        int halves[FR_AXES] = {centre[0], centre[1], centre[2]};
        halves[(normal + 1) % FR_AXES] = ring[place][0];
        halves[(normal + 2) % FR_AXES] = ring[place][1] * side;
        rim[place] = find_node(shape, halves);
        if (place % 2 == 1 && rim[place] != FR_NONE)
            hanging |= 1U << place / 2;
    }
    if (hanging == 0) {
        add_facet(shape, rim[0], rim[2], rim[4], rim[6]);
    } else if (hanging == 0x5) {
        add_facet(shape, rim[0], rim[1], rim[5], rim[6]);
        add_facet(shape, rim[1], rim[2], rim[4], rim[5]);
    } else if (hanging == 0xA) {
        add_facet(shape, rim[0], rim[2], rim[3], rim[7]);
        add_facet(shape, rim[7], rim[3], rim[4], rim[6]);
    } else {
        add_fan(shape, rim, add_node(shape, centre));
    }
}

static void add_outline(fr_shape *shape)
{
    int previous = 0;
    for (int place = 1; place <= RING; place++) {
        const int node =
            find_node(shape, (const int[]){ring[place % RING][0], ring[place % RING][1], 0});
        if (node != FR_NONE) {
            add_facet(shape, previous, node, FR_NONE, FR_NONE);
            previous = node;
        }
    }
}

void fr_shape_build(fr_shape *shape, unsigned flags, int dimension)
{
    *shape = (fr_shape){0};
    for (int corner = 0; corner < 1 << dimension; corner++) {
        const int *at = ring[corner % 4 * 2];
        add_node(shape, (const int[]){at[0], at[1], dimension == 2 ? 0 : corner < 4 ? -1 : 1});
    }
    for (int edge = 0; edge < fr_edge_count(dimension); edge++) {
        int midpoint[FR_AXES];
        fr_edge_midpoint(edge, dimension, midpoint);
        if ((flags >> edge & 1U) != 0)
            add_node(shape, midpoint);
    }
    if (dimension == 2)
        add_outline(shape);
    for (int face = 0; dimension == 3 && face < 6; face++)
        add_face(shape, face / 2, face % 2 == 0 ? -1 : 1);
}

unsigned fr_shape_flags(const fr_shape *shape, int dimension)
{
    unsigned flags = 0;
    for (int edge = 0; edge < fr_edge_count(dimension); edge++) {
        int midpoint[FR_AXES];
        fr_edge_midpoint(edge, dimension, midpoint);
        flags |= (unsigned)(find_node(shape, midpoint) != FR_NONE) << edge;
    }
    return flags;
}
