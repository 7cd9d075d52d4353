#include "smooth/creases.h"

#include "base/parallel.h"

#include <math.h>

/* In pixels. At each corner of a slanted line one leg is 1, and of a small circle both are short.
 */
enum { LONG_LEG = 4, BOTH_LEGS = 6 };

/* A grey edge this near to a pixel line is taken to lie on it. */
#define ON_LINE 0.02

/* A pixel, and the two directions in which it has a neighbour of another phase. */
typedef struct {
    fr_coordinate pixel[FR_AXES];
    int axes[2];
    int signs[2];
} corner;

/* How far the face in one of the directions runs straight back from the corner. */
static int leg_length(const fr_net *net, corner at, int which)
{
    const fr_phase phase = fr_net_phase(net, at.pixel);
    int length = 0;
    for (; length < LONG_LEG && fr_net_phase(net, at.pixel) == phase; length++) {
        at.pixel[at.axes[which]] += at.signs[which];
        if (fr_net_phase(net, at.pixel) == phase)
            break;
        at.pixel[at.axes[which]] -= at.signs[which];
        at.pixel[at.axes[!which]] -= at.signs[!which];
    }
    return length;
}

static bool is_sharp(const fr_net *net, corner at)
{
    const int first = leg_length(net, at, 0);
    const int second = first > 0 ? leg_length(net, at, 1) : 0;
    if (first + second != LONG_LEG + 1 || (first != 1 && second != 1))
        return first + second >= BOTH_LEGS;
    /* The end of a notch or a rib that is one pixel wide. */
    const int side = second == LONG_LEG;
    at.signs[side] = -at.signs[side];
    return leg_length(net, at, side) == LONG_LEG;
}

/* In 3D a crease is at least two pixels long. */
static bool is_crease(const fr_net *net, corner at, int along)
{
    if (!is_sharp(net, at))
        return false;
    const fr_phase phase = fr_net_phase(net, at.pixel);
    at.pixel[along]--;
    if (fr_net_phase(net, at.pixel) == phase && is_sharp(net, at))
        return true;
    at.pixel[along] += 2;
    return fr_net_phase(net, at.pixel) == phase && is_sharp(net, at);
}

static void examine_node(const fr_net *net, fr_index index)
{
    fr_net_node *node = &net->nodes[index];
    unsigned axes = 0;
    for (fr_index i = net->around.start[index]; i < net->around.start[index + 1]; i++) {
        const fr_net_face *face = &net->faces[net->around.items[i]];
        if (face->evidence == FR_BY_SHAPES || fabsf(face->crossing[face->axis]) > ON_LINE)
            return;
        axes |= 1U << face->axis;
    }
    axes &= ~(unsigned)node->held;
    for (int along = 0; along < FR_AXES; along++) {
        if ((axes | 1U << along) != 7)
            continue;
        for (int octant = 0; octant < 1 << net->dimension; octant++) {
            corner at = {.axes = {(along + 1) % FR_AXES, (along + 2) % FR_AXES}};
            for (int axis = 0; axis < FR_AXES; axis++)
                at.pixel[axis] = node->point[axis] - (octant >> axis & 1);
            for (int which = 0; which < 2; which++)
                at.signs[which] = 2 * (octant >> at.axes[which] & 1) - 1;
            if (is_crease(net, at, along))
                node->role = FR_ON_LATTICE;
        }
    }
}

void fr_net_keep_creases(fr_net *net)
{
    FR_EACH(node, net->node_count, true, examine_node(net, node));
}
