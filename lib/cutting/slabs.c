/* Cuts a plane cell into upright slabs at every end and crossing of its strokes. Within a slab no
 * strokes cross, so the atoms are the trapezoids between them. This needs no special case for
 * branches, loose ends, holes or tangents. */
#include "cutting/cutting.h"

#include <math.h>

/* A stroke within one slab. */
typedef struct {
    double heights[5]; /* from side to side */
    double mean;
    double bend;
} rung;

typedef struct {
    fr_cutting *cutting;
    fr_id box;
    fr_region region;
    bool painted;
    const fr_stroke *strokes;
    fr_index stroke_count;
    FR_ARRAY(double, events);
    FR_ARRAY(rung, rungs);
    bool failed;
} slicer;

static void slicer_free(slicer *state)
{
    free(state->events.items);
    free(state->rungs.items);
}

static void add_event(slicer *state, double x, double y)
{
    const fr_range *along = state->region.along;
    const double rounding = state->cutting->rounding;
    const double margin = 1e-3 * (along[1].high - along[1].low);
    if (x > along[0].low + rounding && x < along[0].high - rounding && y > along[1].low - margin &&
        y < along[1].high + margin)
        state->failed |= !FR_PUSH(state->events, x);
}

static void add_on_line(slicer *state, const fr_stroke *line, double share)
{
    if (share >= 0 && share <= 1)
        add_event(state, line->from[0] + share * (line->to[0] - line->from[0]),
                  line->from[1] + share * (line->to[1] - line->from[1]));
}

static void cross_line(slicer *state, const fr_stroke *line, const fr_stroke *other)
{
    const double x = line->to[0] - line->from[0];
    const double y = line->to[1] - line->from[1];
    const double offset[2] = {other->from[0] - line->from[0], other->from[1] - line->from[1]};
    if (other->radius == 0) {
        const double across[2] = {other->to[0] - other->from[0], other->to[1] - other->from[1]};
        const double area = x * across[1] - y * across[0];
        const double other_share = (offset[0] * y - offset[1] * x) / area;
        if (other_share >= 0 && other_share <= 1)
            add_on_line(state, line, (offset[0] * across[1] - offset[1] * across[0]) / area);
        return;
    }
    const double length = hypot(x, y);
    const double foot = (offset[0] * x + offset[1] * y) / length;
    const double aside = fabs(offset[0] * y - offset[1] * x) / length;
    const double depth = other->radius - aside;
    const double half =
        depth > state->cutting->rounding ? sqrt(depth * (other->radius + aside)) : 0;
    for (int sign = -1; depth > -state->cutting->rounding && sign <= 1; sign += 2)
        add_on_line(state, line, (foot + sign * half) / length);
}

static void cross(slicer *state, const fr_stroke *first, const fr_stroke *second)
{
    if (first->radius == 0 || second->radius == 0) {
        cross_line(state, first->radius == 0 ? first : second, first->radius == 0 ? second : first);
        return;
    }
    const double x = second->from[0] - first->from[0];
    const double y = second->from[1] - first->from[1];
    const double square = x * x + y * y;
    const double along = (pow(first->radius, 2) - pow(second->radius, 2) + square) / (2 * square);
    const double aside = sqrt(pow(first->radius, 2) / square - along * along);
    for (int sign = -1; sign <= 1; sign += 2)
        add_event(state, first->from[0] + along * x - sign * aside * y,
                  first->from[1] + along * y + sign * aside * x);
}

static int by_value(const void *first, const void *second)
{
    return (*(const double *)first > *(const double *)second) -
           (*(const double *)first < *(const double *)second);
}

static fr_status find_events(slicer *state)
{
    const fr_range *along = state->region.along;
    for (fr_index i = 0; i < state->stroke_count; i++) {
        const fr_stroke *stroke = &state->strokes[i];
        const double radius = stroke->radius;
        for (int sign = -1; sign <= 1; sign += 2) {
            const double y = sign < 0 ? along[1].low : along[1].high;
            cross(state, &(fr_stroke){{along[0].low, y}, {along[0].high, y}, 0}, stroke);
            add_event(state, stroke->from[0] + sign * radius, stroke->from[1]);
            add_event(state, stroke->from[0], stroke->from[1] + sign * radius);
        }
        if (radius == 0)
            add_event(state, stroke->to[0], stroke->to[1]);
        for (fr_index j = 0; j < i; j++)
            cross(state, stroke, &state->strokes[j]);
    }
    if (state->failed || !FR_PUSH(state->events, along[0].high))
        return FR_NO_MEMORY;
    qsort(state->events.items, (size_t)state->events.count, sizeof(double), by_value);
    return FR_OK;
}

/* `half` is 1 for the top of a circle and -1 for its bottom. */
static double height_of(const fr_stroke *stroke, int half, double x, double rounding)
{
    const double away = x - stroke->from[0];
    if (stroke->radius == 0)
        return stroke->from[1] + (stroke->to[1] - stroke->from[1]) *
                                     fmin(fmax(away / (stroke->to[0] - stroke->from[0]), 0), 1);
    const double depth = stroke->radius - fabs(away);
    return stroke->from[1] +
           (depth > rounding ? half * sqrt(depth * (stroke->radius + fabs(away))) : 0);
}

static fr_status add_rung(slicer *state, const fr_stroke *stroke, int half, fr_range slab)
{
    const fr_range rise = state->region.along[1];
    const double rounding = state->cutting->rounding;
    const double middle = (slab.low + slab.high) / 2;
    if (stroke->radius > 0 ? !(fabs(middle - stroke->from[0]) < stroke->radius)
                           : half < 0 || (middle > stroke->from[0]) == (middle > stroke->to[0]))
        return FR_OK;
    rung own = {0};
    for (int i = 0; i < FR_COUNT(own.heights); i++) {
        const double x = i == 4 ? slab.high : slab.low + (slab.high - slab.low) * i / 4;
        own.heights[i] = fmin(fmax(height_of(stroke, half, x, rounding), rise.low), rise.high);
        own.mean += i % 4 != 0 ? own.heights[i] / 3 : 0;
    }
    if (own.mean < rise.low + rounding || own.mean > rise.high - rounding)
        return FR_OK;
    if (stroke->radius > 0)
        own.bend =
            half * asin(fmin(0.75, hypot(slab.high - slab.low, own.heights[4] - own.heights[0]) /
                                       (2 * stroke->radius)));
    if (!FR_PUSH(state->rungs, own))
        return FR_NO_MEMORY;
    rung *place = state->rungs.items + state->rungs.count - 1;
    for (; place > state->rungs.items && place[-1].mean > own.mean; place--)
        place[0] = place[-1];
    *place = own;
    return FR_OK;
}

static rung level_rung(double height)
{
    return (rung){{height, height, height, height, height}, height, 0};
}

static fr_status add_atom(slicer *state, fr_range slab, const rung *below, const rung *above)
{
    fr_cutting *cutting = state->cutting;
    const fr_box *box = &cutting->boxes.items[state->box];
    const fr_patch patch = {{{slab.low, below->heights[0]},
                             {slab.high, below->heights[4]},
                             {slab.low, fmax(above->heights[0], below->heights[0])},
                             {slab.high, fmax(above->heights[4], below->heights[4])}},
                            {below->bend, above->bend}};
    /* Two strokes may touch in the middle. */
    int widest = 2;
    for (int i = 1; i < 4; i += 2)
        if (above->heights[i] - below->heights[i] >
            2 * (above->heights[widest] - below->heights[widest]))
            widest = i;
    fr_atom atom = {state->box,
                    .phase = box->phase,
                    .grey = box->grey,
                    .first_patch = (fr_id)cutting->patches.count,
                    .patch_count = 1,
                    .centre = {slab.low + (slab.high - slab.low) * widest / 4,
                               (below->heights[widest] + above->heights[widest]) / 2}};
    if (state->painted)
        atom.phase = fr_drawing_phase(&cutting->drawing, &cutting->boxes, atom.centre, &atom.grey);
    return FR_PUSH(cutting->patches, patch) && FR_PUSH(cutting->atoms, atom) ? FR_OK : FR_NO_MEMORY;
}

static fr_status fill_slab(slicer *state, fr_range slab)
{
    fr_cutting *cutting = state->cutting;
    state->rungs.count = 0;
    for (fr_index i = 0; i < 2 * state->stroke_count; i++)
        FR_TRY(add_rung(state, &state->strokes[i / 2], i % 2 == 0 ? 1 : -1, slab));
    if (!FR_PUSH(state->rungs, level_rung(state->region.along[1].high)))
        return FR_NO_MEMORY;
    rung below = level_rung(state->region.along[1].low);
    const fr_index first = cutting->atoms.count;
    for (fr_index i = 0; i < state->rungs.count; i++) {
        const rung *above = &state->rungs.items[i];
        if (above->mean < below.mean + cutting->rounding / 2)
            continue;
        FR_TRY(add_atom(state, slab, &below, above));
        const fr_id atom = (fr_id)cutting->atoms.count - 1;
        const fr_patch bottom = {{{slab.low, below.heights[0]}, {slab.high, below.heights[4]}},
                                 {below.bend}};
        if (atom > first)
            FR_TRY(fr_contact_add(cutting, atom, atom - 1, &bottom));
        below = *above;
    }
    return FR_OK;
}

/* What the atom has of its own side that faces this way. */
static fr_range side_of(const fr_cutting *cutting, fr_id atom, int axis, int sign, double place)
{
    const fr_atom *own = &cutting->atoms.items[atom];
    if (own->patch_count == 0)
        return fr_boxes_region(&cutting->boxes, own->box).along[1 - axis];
    const fr_patch *patch = &cutting->patches.items[own->first_patch];
    const int first = (sign > 0) << axis;
    const double *from = patch->corners[first];
    const double *to = patch->corners[first | 1 << (1 - axis)];
    const bool there =
        from[axis] == place && to[axis] == place && (axis == 0 || patch->bends[sign > 0] == 0);
    return there ? (fr_range){from[1 - axis], to[1 - axis]} : (fr_range){INFINITY, -INFINITY};
}

void fr_slab_rim(const fr_cutting *cutting, fr_id atom, fr_id other, int axis, int sign,
                 const fr_region *window, fr_polygon *rim)
{
    const double place = window->along[axis].low;
    fr_range range = window->along[1 - axis];
    for (int i = 0; i < (other != FR_NONE ? 2 : 1); i++) {
        const fr_range side =
            side_of(cutting, i == 0 ? atom : other, axis, i == 0 ? sign : -sign, place);
        range = (fr_range){fmax(range.low, side.low), fmin(range.high, side.high)};
    }
    rim->count = range.high > range.low ? 2 : 0;
    for (int end = 0; end < 2; end++) {
        rim->corners[end][axis] = place;
        rim->corners[end][1 - axis] =
            (end == 1) == ((sign > 0) == (axis == 0)) ? range.high : range.low;
        rim->corners[end][2] = 0;
    }
}

fr_status fr_cut_slabs(fr_cutting *cutting, fr_id box, const fr_stroke *strokes, fr_index count,
                       bool painted)
{
    FR_OWNED(slicer_free)
    slicer state = {cutting, box,     fr_boxes_region(&cutting->boxes, box),
                    painted, strokes, .stroke_count = count};
    FR_TRY(find_events(&state));
    fr_region seam = state.region;
    fr_id before = (fr_id)cutting->atoms.count;
    for (fr_index i = 0; i < state.events.count; i++) {
        const fr_range slab = {seam.along[0].low, state.events.items[i]};
        if (slab.high < slab.low + cutting->rounding / 2)
            continue;
        const fr_id first = (fr_id)cutting->atoms.count;
        FR_TRY(fill_slab(&state, slab));
        for (fr_id left = before; left < first; left++) {
            for (fr_id right = first; right < cutting->atoms.count; right++) {
                fr_polygon rim;
                fr_slab_rim(cutting, left, right, 0, 1, &seam, &rim);
                FR_TRY(fr_contact_add_polygon(cutting, left, right, &rim));
            }
        }
        before = first;
        seam.along[0].low = slab.high;
    }
    return FR_OK;
}
