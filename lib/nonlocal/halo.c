/* Each rank tells all others a few boxes around its points, and is sent what lies within reach of
 * them.
 *
 * A stretch of the Morton curve can have two lobes far apart, and a stencil's grid would span the
 * gap. So each lobe gets its own halo, and the second is moved to the side of the first. */
#include "nonlocal/halo.h"

#include "base/memory.h"
#include "base/team.h"

#include <math.h>
#include <string.h>

enum { LOBES = 2, LOBE_BOXES = 32, BOXES = LOBES * LOBE_BOXES };

#define WORTH_MOVING 0.7 /* of the grid that both lobes would span */

/* Empty if `low` is above `high`. */
typedef struct {
    double low[FR_AXES];
    double high[FR_AXES];
} box;

typedef struct {
    double label;
    double position[FR_AXES];
    float volume;
    int lobe;
} visitor;

typedef struct {
    fr_sites *sites;
    double reach[FR_AXES];
    fr_index starts[BOXES + 1]; /* of the points in each box */
    box own[BOXES];
    double shift[FR_AXES]; /* of the second lobe */
    box *boxes;            /* of all ranks */
    fr_parcels sent;
    fr_index capacity;
} planner;

static box box_around(const double *positions, fr_index first, fr_index end)
{
    box around = {{1e30, 1e30, 1e30}, {-1e30, -1e30, -1e30}};
    for (const double *at = positions + FR_AXES * first; at < positions + FR_AXES * end;
         at += FR_AXES) {
        for (int axis = 0; axis < FR_AXES; axis++) {
            around.low[axis] = at[axis] < around.low[axis] ? at[axis] : around.low[axis];
            around.high[axis] = at[axis] > around.high[axis] ? at[axis] : around.high[axis];
        }
    }
    return around;
}

/* Grows with the smallest box of the tree that holds a point and the one before. */
static int separation(const double *position)
{
    int rank = 0;
    for (int axis = 0; axis < FR_AXES; axis++) {
        const uint64_t bits =
            (uint64_t)(int64_t)position[axis] ^ (uint64_t)(int64_t)position[axis - FR_AXES];
        if (bits != 0)
            rank = (int)fr_max(rank, (64 - __builtin_clzll(bits)) * FR_AXES + axis);
    }
    return rank;
}

/* The place in first..end where the curve jumps furthest. */
static fr_index widest_gap(const double *positions, fr_index first, fr_index end)
{
    fr_index gap = end;
    int widest = -1;
    for (fr_index point = first + 1; point < end; point++) {
        const int width = separation(positions + FR_AXES * point);
        gap = width > widest ? point : gap;
        widest = width > widest ? width : widest;
    }
    return gap;
}

static void split(planner *plan, int first, int count)
{
    fr_index *starts = plan->starts;
    if (count == 1) {
        plan->own[first] = box_around(plan->sites->positions, starts[first], starts[first + 1]);
        return;
    }
    starts[first + count / 2] =
        widest_gap(plan->sites->positions, starts[first], starts[first + count]);
    split(plan, first, count / 2);
    split(plan, first + count / 2, count / 2);
}

/* Returns whether moving pays. Shifts are whole multiples of `period`, to keep the lattice. */
static bool plan_shift(planner *plan, double period)
{
    const fr_sites *sites = plan->sites;
    const fr_index middle = plan->starts[LOBE_BOXES];
    const box first = box_around(sites->positions, 0, middle);
    const box second = box_around(sites->positions, middle, sites->count);
    double apart = 1;
    double together = 1;
    for (int axis = 0; middle < sites->count && axis < FR_AXES; axis++) {
        const double margins = 2 * plan->reach[axis] + period;
        const double start =
            axis == 0 ? first.high[0] + margins : fmax(first.low[axis], plan->reach[axis]);
        plan->shift[axis] = period * ceil((start - second.low[axis]) / period);
        apart *= fmax(first.high[axis], second.high[axis]) -
                 fmin(first.low[axis], second.low[axis]) + margins;
        together *= fmax(first.high[axis], second.high[axis] + plan->shift[axis]) -
                    first.low[axis] + margins;
    }
    return together < WORTH_MOVING * apart;
}

static bool is_near(const planner *plan, const box *near, const double *low, const double *high)
{
    bool meets = true;
    for (int axis = 0; axis < FR_AXES; axis++)
        meets &= low[axis] <= near->high[axis] + plan->reach[axis] &&
                 high[axis] >= near->low[axis] - plan->reach[axis];
    return meets;
}

/* Sends the points of one of this rank's boxes that are near any of `count` others. */
static fr_status send_box(planner *plan, int own, const box *others, int count, int lobe)
{
    const box *near[BOXES];
    int near_count = 0;
    for (int i = 0; i < count; i++)
        if (is_near(plan, &others[i], plan->own[own].low, plan->own[own].high))
            near[near_count++] = &others[i];
    for (fr_index point = plan->starts[own]; near_count > 0 && point < plan->starts[own + 1];
         point++) {
        const double *at = plan->sites->positions + FR_AXES * point;
        int i = 0;
        while (i < near_count && !is_near(plan, near[i], at, at))
            i++;
        if (i == near_count)
            continue;
        if (!fr_reserve(&plan->sent.items, &plan->capacity, plan->sent.total + 1, sizeof(visitor)))
            return FR_NO_MEMORY;
        ((visitor *)plan->sent.items)[plan->sent.total++] = (visitor){
            fr_links_label(point), {at[0], at[1], at[2]}, plan->sites->volumes[point], lobe};
    }
    return FR_OK;
}

static fr_status send_to(planner *plan, int rank, bool has_lobes)
{
    const fr_index before = plan->sent.total;
    const int count = has_lobes ? LOBE_BOXES : BOXES;
    for (int lobe = 0; lobe < BOXES / count; lobe++)
        for (int own = 0; own < BOXES; own++)
            if (rank != fr_team_rank() || own / count != lobe)
                FR_TRY(send_box(plan, own, plan->boxes + (fr_index)rank * BOXES + lobe * count,
                                count, lobe));
    plan->sent.counts[rank] = (int)(plan->sent.total - before);
    return FR_OK;
}

static fr_status take_visitors(const planner *plan, const fr_parcels *received, bool has_lobes,
                               fr_links *links)
{
    fr_sites *sites = plan->sites;
    const fr_index own = sites->count;
    const fr_index count = own + received->total;
    FR_SCOPED double *labels = NULL;
    FR_SCOPED double *old_positions = sites->positions;
    FR_SCOPED float *old_volumes = sites->volumes;
    *sites = (fr_sites){.count = count};
    if (!FR_NEW(labels, count) || !FR_NEW(sites->positions, FR_AXES * count) ||
        !FR_NEW(sites->volumes, count))
        return FR_NO_MEMORY;
    for (fr_index point = 0; point < count; point++) {
        const visitor *guest = point < own ? NULL : (visitor *)received->items + (point - own);
        const double *at = guest != NULL ? guest->position : old_positions + FR_AXES * point;
        const bool moves =
            has_lobes && (guest != NULL ? guest->lobe == 1 : point >= plan->starts[LOBE_BOXES]);
        labels[point] = guest != NULL ? guest->label : fr_links_label(point);
        sites->volumes[point] = guest != NULL ? guest->volume : old_volumes[point];
        for (int axis = 0; axis < FR_AXES; axis++)
            sites->positions[FR_AXES * point + axis] = at[axis] + (moves ? plan->shift[axis] : 0);
    }
    return fr_links_build(links, labels, count);
}

static void planner_free(planner *plan)
{
    free(plan->boxes);
    fr_parcels_free(&plan->sent);
}

fr_status fr_halo_add(fr_sites *sites, fr_links *links, const fr_weights *weights)
{
    const int ranks = fr_team_size();
    FR_OWNED(planner_free) planner plan = {.sites = sites, .starts[BOXES] = sites->count};
    FR_SCOPED double *lobed = NULL;
    if (!FR_NEW(plan.boxes, (fr_index)ranks * BOXES) || !FR_NEW(plan.sent.counts, ranks) ||
        !FR_NEW(lobed, ranks))
        return FR_NO_MEMORY;
    for (int axis = 0; axis < FR_AXES; axis++)
        plan.reach[axis] = weights->reach[axis] * weights->step;
    split(&plan, 0, BOXES);
    lobed[fr_team_rank()] = plan_shift(&plan, 2 * weights->step);
    memcpy(plan.boxes + (fr_index)fr_team_rank() * BOXES, plan.own, sizeof plan.own);
    fr_team_reduce(lobed, ranks, FR_SUM);
    fr_team_reduce((double *)plan.boxes, (fr_index)ranks * BOXES * 2 * FR_AXES, FR_SUM);
    for (int rank = 0; rank < ranks; rank++)
        FR_TRY(send_to(&plan, rank, lobed[rank] != 0));
    FR_OWNED(fr_parcels_free) fr_parcels received = {0};
    FR_TRY(fr_team_deliver(&plan.sent, &received, sizeof(visitor)));
    return take_visitors(&plan, &received, lobed[fr_team_rank()] != 0, links);
}
