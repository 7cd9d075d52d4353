#include "mesh/box.h"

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

static int find_among(double (*nodes)[FR_AXES], int count, const int halves[FR_AXES])
{
    for (int node = 0; node < count; node++) {
        const double *at = nodes[node];
        if (2 * at[0] == halves[0] && 2 * at[1] == halves[1] && 2 * at[2] == halves[2])
            return node;
    }
    return FR_NONE;
}

static int find_node(fr_unit_box *box, const int halves[FR_AXES])
{
    return find_among(box->nodes, box->node_count, halves);
}

static int add_node(fr_unit_box *box, const int halves[FR_AXES])
{
    for (int axis = 0; axis < FR_AXES; axis++)
        box->nodes[box->node_count][axis] = halves[axis] / 2.0;
    return box->node_count++;
}

static void add_facet(fr_unit_box *box, int a, int b, int c, int d)
{
    const int rim[FR_FACET_NODES] = {a, b, c, d};
    int32_t end = box->facet_starts[box->facet_count];
    for (int i = 0; i < FR_FACET_NODES && rim[i] != FR_NONE; i++)
        box->facet_nodes[end++] = rim[i];
    box->facet_starts[++box->facet_count] = end;
}

/* A corner between two hanging nodes gets a square; other stretches of the rim get triangles. */
static void add_fan(fr_unit_box *box, const int rim[RING], int centre)
{
    for (int corner = 0; corner < RING; corner += 2) {
        const int before = rim[(corner + RING - 1) % RING];
        const int after = rim[corner + 1];
        if (before != FR_NONE && after != FR_NONE) {
            add_facet(box, centre, before, rim[corner], after);
            continue;
        }
        if (before != FR_NONE)
            add_facet(box, centre, before, rim[corner], FR_NONE);
        add_facet(box, centre, rim[corner], after != FR_NONE ? after : rim[(corner + 2) % RING],
                  FR_NONE);
    }
}

/* The facets depend on the face's four flags alone and turn with them, so neighbours agree. */
static void add_face(fr_unit_box *box, int normal, int side)
{
    int centre[FR_AXES] = {0};
    centre[normal] = side;
    int rim[RING];
    unsigned hanging = 0;
    for (int place = 0; place < RING; place++) {
        int halves[FR_AXES] = {centre[0], centre[1], centre[2]};
        halves[(normal + 1) % FR_AXES] = ring[place][0];
        halves[(normal + 2) % FR_AXES] = ring[place][1] * side;
        rim[place] = find_node(box, halves);
        if (place % 2 == 1 && rim[place] != FR_NONE)
            hanging |= 1U << place / 2;
    }
    if (hanging == 0) {
        add_facet(box, rim[0], rim[2], rim[4], rim[6]);
    } else if (hanging == 0x5) {
        add_facet(box, rim[0], rim[1], rim[5], rim[6]);
        add_facet(box, rim[1], rim[2], rim[4], rim[5]);
    } else if (hanging == 0xA) {
        add_facet(box, rim[0], rim[2], rim[3], rim[7]);
        add_facet(box, rim[7], rim[3], rim[4], rim[6]);
    } else {
        add_fan(box, rim, add_node(box, centre));
    }
}

static void add_outline(fr_unit_box *box)
{
    int previous = 0;
    for (int place = 1; place <= RING; place++) {
        const int node =
            find_node(box, (const int[]){ring[place % RING][0], ring[place % RING][1], 0});
        if (node != FR_NONE) {
            add_facet(box, previous, node, FR_NONE, FR_NONE);
            previous = node;
        }
    }
}

fr_polyhedron fr_unit_box_build(fr_unit_box *box, unsigned flags, int dimension)
{
    *box = (fr_unit_box){0};
    for (int corner = 0; corner < 1 << dimension; corner++) {
        const int *at = ring[corner % 4 * 2];
        add_node(box, (const int[]){at[0], at[1], dimension == 2 ? 0 : corner < 4 ? -1 : 1});
    }
    for (int edge = 0; edge < fr_edge_count(dimension); edge++) {
        int midpoint[FR_AXES];
        fr_edge_midpoint(edge, dimension, midpoint);
        if ((flags >> edge & 1U) != 0)
            add_node(box, midpoint);
    }
    if (dimension == 2)
        add_outline(box);
    for (int face = 0; dimension == 3 && face < 6; face++)
        add_face(box, face / 2, face % 2 == 0 ? -1 : 1);
    return (fr_polyhedron){dimension,  box->node_count,   box->facet_count,
                           box->nodes, box->facet_starts, box->facet_nodes};
}

unsigned fr_edge_flags_of(const fr_polyhedron *cell)
{
    const int dimension = cell->dimension;
    unsigned flags = 0;
    for (int edge = 0; edge < fr_edge_count(dimension); edge++) {
        int midpoint[FR_AXES];
        fr_edge_midpoint(edge, dimension, midpoint);
        flags |= (unsigned)(find_among(cell->nodes, cell->node_count, midpoint) != FR_NONE) << edge;
    }
    return flags;
}
