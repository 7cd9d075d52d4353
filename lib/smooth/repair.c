#include "smooth/repair.h"

#include "base/space.h"
#include "smooth/drawn.h"
#include "smooth/surface.h"

#include <math.h>
#include <string.h>

enum { SLIDING_SWEEPS = 4, LEAVING_SWEEPS = 6, DIRECTIONS = 2 * FR_AXES + 1 };

/* What a cell must reach, with a margin over the least that can be used. */
#define NEEDED (4 * FR_LEAST_QUALITY)

typedef struct {
    const fr_fitting *fitting;
    float *strays;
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
    return fmax(fmax(fabs(shift[0]), fabs(shift[1])), fabs(shift[2])) <= FR_LONGEST_SHIFT;
}

/* Takes the best step that helps the cell, and its neighbours on the whole. */
static void improve_node(const repairer *state, fr_index cell, fr_id index)
{
    const fr_fitting *fitting = state->fitting;
    fr_net_node *node = &fitting->net->nodes[index];
    if (node->buried || (state->sliding && node->role != FR_ON_SHEET &&
                         (node->role == FR_ON_LATTICE || node->evidence != FR_BY_SHAPES)))
        return;
    const fr_fitted_cell before = fitting->cells[cell];
    const double from[FR_AXES] = {node->shift[0], node->shift[1], node->shift[2]};
    double best[FR_AXES] = {from[0], from[1], from[2]};
    double least = faults_around(state, index, false, INFINITY) - 1e-4;
    bool tried = false;
    for (int direction = 0; direction < DIRECTIONS; direction++) {
        if (!propose(state, index, direction, from, node->shift) ||
            fr_fitting_judge(fitting, cell) < before.quality + 1e-4)
            continue;
        const double faults = faults_around(state, index, true, least);
        if (faults < least)
            memcpy(best, node->shift, sizeof best);
        least = fmin(least, faults);
        tried = true;
    }
    memcpy(node->shift, best, sizeof best);
    fitting->cells[cell] = before;
    if (tried)
        faults_around(state, index, true, INFINITY);
    if (!state->sliding)
        state->strays[index] += (float)fr_space_distance(best, from);
}

static void sweep(const repairer *state, double below)
{
    for (fr_index index = 0; index < state->fitting->count; index++) {
        const fr_fitted_cell *cell = &state->fitting->cells[index];
        for (int corner = 0; corner < FR_BOX_CORNERS && cell->quality < below; corner++)
            if (cell->corners[corner] != FR_NONE)
                improve_node(state, index, cell->corners[corner]);
    }
}

/* The lattice is sound, so this ends. Returns whether there was anything to do. */
static bool retreat(const repairer *state)
{
    const fr_net *net = state->fitting->net;
    bool found = false;
    for (const fr_fitted_cell *cell = state->fitting->cells;
         cell < state->fitting->cells + state->fitting->count; cell++) {
        if (cell->quality >= 2 * FR_LEAST_QUALITY)
            continue;
        found = true;
        for (const fr_id *index = cell->corners; index < cell->corners + FR_BOX_CORNERS; index++) {
            if (*index == FR_NONE)
                continue;
            fr_net_node *node = &net->nodes[*index];
            double back[FR_AXES];
            for (int axis = 0; axis < FR_AXES; axis++)
                back[axis] = (fr_net_rest(net, node, axis) - node->shift[axis]) / 8;
            fr_space_add(node->shift, 1, back);
            state->strays[*index] += (float)sqrt(fr_space_dot(back, back));
            faults_around(state, *index, true, INFINITY);
        }
    }
    return found;
}

void fr_fitting_repair(const fr_fitting *fitting, float *strays)
{
    static const double strides[] = {0.1, 0.25, 0.03};
    repairer state = {.fitting = fitting, .sliding = true, .goal = FR_FAIR_QUALITY};
    state.strays = strays;
    for (int round = 0; round < 2 * SLIDING_SWEEPS; round++) {
        state.stride = strides[round % FR_COUNT(strides)];
        sweep(&state, round < 2 ? FR_FAIR_QUALITY : NEEDED);
    }
    state.sliding = false;
    state.goal = NEEDED;
    for (int round = 0; round < LEAVING_SWEEPS; round++) {
        state.stride = 0.02 * (1 + round);
        sweep(&state, 2 * FR_LEAST_QUALITY);
    }
    while (retreat(&state))
        continue;
}
