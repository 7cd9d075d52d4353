#include "smooth/repair.h"

#include "base/space.h"
#include "smooth/drawn.h"

#include <math.h>
#include <string.h>

enum {
    SLIDING_SWEEPS = 14,
    FAIR_SWEEPS = 2,
    LEAVING_SWEEPS = 6,
    GENTLE_RETREATS = 24,
    DIRECTIONS = 2 * FR_AXES + 1
};

enum { LONGEST_COLUMN = 1024 };

/* What a cell must reach, with a margin over the least that can be used. */
#define NEEDED (4 * FR_LEAST_QUALITY)

typedef struct {
    const fr_fitting *fitting;
    bool sliding;
    double goal;
    double stride;
} repairer;

static double fault_of(const repairer *state, double quality)
{
    return fmax(state->goal - quality, 0) + (quality < NEEDED ? FR_FAIR_QUALITY : 0);
}

/* Of a node's cells, as last judged or anew. It stops once the sum passes `enough`. */
static double faults_around(const repairer *state, fr_id node, bool anew, double enough)
{
    double sum = 0;
    for (int i = 0; i < FR_BOX_CORNERS && sum < enough; i++) {
        const fr_id cell = state->fitting->around[node][i];
        if (cell != FR_NONE)
            sum += fault_of(state, anew ? fr_fitting_judge(state->fitting, cell)
                                        : state->fitting->cells[cell].quality);
    }
    return sum;
}

/* Along an axis, or towards the lattice. False if the node cannot go that way. */
static bool propose(const repairer *state, fr_id index, int direction, const double from[FR_AXES],
                    double shift[FR_AXES])
{
    const fr_net *net = state->fitting->net;
    const fr_net_node *node = &net->nodes[index];
    double step[FR_AXES] = {0};
    for (int axis = 0; axis < fr_axes(net->dimension); axis++)
        if ((node->held >> axis & 1) == 0)
            step[axis] = direction == 2 * FR_AXES ? -from[axis]
                         : direction / 2 == axis  ? 1 - direction % 2 * 2
                                                  : 0;
    if (state->sliding)
        fr_space_add(step, -fr_space_dot(step, node->normal), node->normal);
    if (fr_space_normalise(step) < 0.1 && direction < 2 * FR_AXES)
        return false;
    memcpy(shift, from, sizeof step);
    fr_space_add(shift, state->stride, step);
    if (state->sliding && node->evidence == FR_BY_SHAPES) {
        const int patches = fr_net_settle(net, index, state->fitting->painting, shift);
        fr_space_add(shift, node->lift, node->normal);
        if (patches == 0 || fr_space_distance(shift, from) > 2 * state->stride)
            return false;
    }
    bool within = true;
    for (int axis = 0; axis < FR_AXES; axis++)
        within &= fr_net_limit(net, node, axis, shift[axis]) == shift[axis];
    return within;
}

/* Nodes that move as one. The first leads. */
typedef struct {
    int count;
    int axis; /* along which they follow each other, or FR_NONE for one alone */
    fr_id nodes[LONGEST_COLUMN];
} column;

static fr_id next_node(const fr_fitting *fitting, fr_id node, int axis, int side)
{
    for (int corner = 0; corner < FR_BOX_CORNERS; corner++)
        if ((corner >> axis & 1) != side && fitting->around[node][corner] != FR_NONE)
            return fitting->cells[fitting->around[node][corner]].corners[corner ^ 1 << axis];
    return FR_NONE;
}

static bool are_alike(const fr_net_node *first, const fr_net_node *second, int axis)
{
    bool alike = (first->inner || fabs(first->normal[axis]) > 0.99) ==
                 (second->inner || fabs(second->normal[axis]) > 0.99);
    for (int other = 0; other < FR_AXES; other++)
        alike &= other == axis || (fabs(first->shift[other] - second->shift[other]) < 1e-6 &&
                                   ((first->held ^ second->held) >> other & 1) == 0);
    return alike;
}

/* In a prism each layer has the same fault, and a node that moves alone only warps its cells. */
static void find_column(column *found, const fr_fitting *fitting, fr_id leader, int axis)
{
    const fr_net_node *nodes = fitting->net->nodes;
    found->axis = axis;
    found->count = 1;
    found->nodes[0] = leader;
    for (int side = 0; side < 2 && axis != FR_NONE; side++)
        for (fr_id node = next_node(fitting, leader, axis, side);
             node != FR_NONE && found->count < LONGEST_COLUMN &&
             are_alike(&nodes[leader], &nodes[node], axis);
             node = next_node(fitting, node, axis, side))
            found->nodes[found->count++] = node;
}

static void move_column(const column *group, fr_net_node *nodes, const double shift[FR_AXES])
{
    for (int i = 0; i < group->count; i++)
        for (int axis = 0; axis < FR_AXES; axis++)
            nodes[group->nodes[i]].shift[axis] =
                axis == group->axis ? nodes[group->nodes[i]].shift[axis] : shift[axis];
}

static double faults_of(const repairer *state, const column *group, bool anew, double enough)
{
    double sum = 0;
    for (int i = 0; i < group->count && sum < enough; i++)
        sum += faults_around(state, group->nodes[i], anew, enough - sum);
    return sum;
}

/* Takes the best step that helps the cell, and its neighbours on the whole. */
static void improve(const repairer *state, fr_index cell, const column *group)
{
    const fr_fitting *fitting = state->fitting;
    fr_net_node *nodes = fitting->net->nodes;
    const fr_net_node *leader = &nodes[group->nodes[0]];
    const fr_fitted_cell before = fitting->cells[cell];
    const double from[FR_AXES] = {leader->shift[0], leader->shift[1], leader->shift[2]};
    double best[FR_AXES] = {from[0], from[1], from[2]};
    double least = faults_of(state, group, false, INFINITY) - 1e-4;
    bool tried = group->count > 1;
    for (int direction = 0; direction < DIRECTIONS; direction++) {
        double shift[FR_AXES];
        if (!propose(state, group->nodes[0], direction, from, shift) ||
            (group->axis != FR_NONE && fabs(shift[group->axis] - from[group->axis]) > 1e-6))
            continue;
        move_column(group, nodes, shift);
        if (fr_fitting_judge(fitting, cell) < before.quality + 1e-4)
            continue;
        const double faults = faults_of(state, group, true, least);
        if (faults < least)
            memcpy(best, shift, sizeof best);
        least = fmin(least, faults);
        tried = true;
    }
    move_column(group, nodes, best);
    fitting->cells[cell] = before;
    if (tried)
        faults_of(state, group, true, INFINITY);
    for (int i = 0; i < group->count && !state->sliding; i++)
        nodes[group->nodes[i]].stray += (float)fr_space_distance(best, from);
}

/* A junction of scanned phases has no known line to slide along. */
static bool can_move(const repairer *state, const fr_net_node *node)
{
    return !state->sliding || node->inner || node->role == FR_ON_SHEET ||
           node->evidence == FR_BY_SHAPES;
}

static void improve_cell(const repairer *state, fr_index index, double goal)
{
    const fr_fitting *fitting = state->fitting;
    const fr_fitted_cell *cell = &fitting->cells[index];
    bool prism = false;
    for (int axis = fitting->net->dimension == 3 ? 2 : FR_NONE; axis >= FR_NONE; axis--) {
        for (const fr_id *node = cell->corners;
             node < cell->corners + FR_BOX_CORNERS && cell->quality < goal; node++) {
            if (*node == FR_NONE || !can_move(state, &fitting->net->nodes[*node]))
                continue;
            column group;
            find_column(&group, fitting, *node, axis);
            const float before = cell->quality;
            if (axis == FR_NONE ? !prism : group.count > 1)
                improve(state, index, &group);
            prism |= group.count > 2 && cell->quality > before;
        }
    }
}

static void sweep(const repairer *state, double below)
{
    for (fr_index cell = 0; cell < state->fitting->count; cell++)
        if (state->fitting->cells[cell].quality < below)
            improve_cell(state, cell, below);
}

/* The lattice is sound, so this ends. Returns whether there was anything to do. */
static bool retreat(const repairer *state, double share)
{
    const fr_net *net = state->fitting->net;
    bool found = false;
    for (const fr_fitted_cell *cell = state->fitting->cells;
         cell < state->fitting->cells + state->fitting->count; cell++) {
        if (cell->quality >= 2 * FR_LEAST_QUALITY)
            continue;
        for (const fr_id *index = cell->corners; index < cell->corners + FR_BOX_CORNERS; index++) {
            if (*index == FR_NONE)
                continue;
            fr_net_node *node = &net->nodes[*index];
            double back[FR_AXES];
            for (int axis = 0; axis < FR_AXES; axis++)
                back[axis] = (fr_net_rest(net, node, axis) - node->shift[axis]) * share;
            fr_space_add(node->shift, 1, back);
            found |= fr_space_dot(back, back) > 1e-20;
            node->stray += (float)sqrt(fr_space_dot(back, back));
            faults_around(state, *index, true, INFINITY);
        }
    }
    return found;
}

fr_status fr_fitting_repair(fr_fitting *fitting)
{
    static const double strides[] = {0.1, 0.25, 0.03};
    repairer state = {.fitting = fitting, .sliding = true, .goal = FR_FAIR_QUALITY};
    for (int round = 0; round < SLIDING_SWEEPS; round++) {
        state.stride = strides[round % FR_COUNT(strides)];
        for (fr_index cell = 0; round >= FAIR_SWEEPS && cell < fitting->count; cell++)
            if (fitting->cells[cell].quality < NEEDED)
                FR_TRY(fr_fitting_loosen(fitting, cell));
        sweep(&state, round < FAIR_SWEEPS ? FR_FAIR_QUALITY : NEEDED);
    }
    state.sliding = false;
    state.goal = NEEDED;
    for (int round = 0; round < LEAVING_SWEEPS; round++) {
        state.stride = 0.02 * (1 + round);
        sweep(&state, 2 * FR_LEAST_QUALITY);
    }
    for (int round = 0; retreat(&state, round < GENTLE_RETREATS ? 0.125 : 1); round++)
        continue;
    return FR_OK;
}
