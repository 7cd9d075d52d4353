#include "cover/samples.h"

#include <math.h>

#define ROUNDING 1e-9 /* pixels */

typedef struct {
    fr_samples *samples;
    const fr_covers *covers;
    fr_sample like;
    double turn;      /* of the normal */
    bool only_in_box; /* for arcs, which are not clipped */
} collector;

static bool box_holds(const fr_region *box, const fr_point at, double margin, int dimension)
{
    for (int axis = 0; axis < fr_axes(dimension); axis++)
        if (at[axis] < box->along[axis].low - margin || at[axis] > box->along[axis].high + margin)
            return false;
    return true;
}

static void collect(void *context, const fr_station *station)
{
    const collector *state = context;
    fr_samples *samples = state->samples;
    if (state->only_in_box && !box_holds(&samples->box, station->at, 0, 2))
        return;
    samples->failed |= !FR_RESERVE(samples->items, samples->capacity, samples->count + 1);
    if (samples->failed)
        return;
    fr_sample *sample = &samples->items[samples->count++];
    *sample = state->like;
    sample->station = *station;
    for (int axis = 0; axis < FR_AXES; axis++)
        sample->station.normal[axis] *= state->turn;
}

static void collect_face(collector *state, fr_index face, int side, const fr_patch *patch)
{
    enum { MOST_POLES = 8 };
    const fr_covers *covers = state->covers;
    const fr_id piece = covers->faces[face].pieces[side];
    fr_point poles[MOST_POLES] = {{0}};
    fr_rule rule = fr_rule_make(covers->dimension, covers->dimension - 1,
                                covers->tip_count > 0 ? 6 : 2 * covers->degree + 2);
    const fr_region box = fr_piece_box(covers, piece);
    for (const fr_tip *tip = covers->tips; tip < covers->tips + covers->tip_count; tip++)
        if (rule.pole_count < MOST_POLES &&
            box_holds(&box, (fr_point){tip->at[0], tip->at[1]}, 2 * tip->cell, 2))
            memcpy(poles[rule.pole_count++], tip->at, sizeof tip->at);
    rule.poles = poles;
    state->like = (fr_sample){piece, rule.rank, .on_surface = true};
    state->turn = side == 0 ? 1 : -1;
    memcpy(state->like.inside, covers->facets[face].inside[side], sizeof(fr_point));
    fr_patch_integrate(patch, &rule, collect, state);
}

fr_status fr_samples_add_face(fr_samples *samples, const fr_covers *covers, fr_index face, int side)
{
    collect_face(&(collector){samples, .covers = covers}, face, side, &covers->facets[face].patch);
    return samples->failed ? FR_NO_MEMORY : FR_OK;
}

fr_status fr_samples_add_sparse_face(fr_samples *samples, const fr_covers *covers, fr_index face)
{
    const int rank = covers->dimension - 1;
    const fr_rule rule = fr_rule_make(covers->dimension, rank, covers->degree + rank);
    collector state = {
        samples, covers, {covers->faces[face].pieces[0], rank, .on_surface = true}, .turn = 1};
    fr_patch_integrate(&covers->facets[face].patch, &rule, collect, &state);
    return samples->failed ? FR_NO_MEMORY : FR_OK;
}

static fr_range span_of(const fr_patch *patch, int corners, int axis)
{
    fr_range span = {INFINITY, -INFINITY};
    for (int corner = 0; corner < corners; corner++)
        span = (fr_range){fmin(span.low, patch->corners[corner][axis]),
                          fmax(span.high, patch->corners[corner][axis])};
    return span;
}

static void collect_surface(fr_samples *samples, const fr_covers *covers, fr_index face)
{
    const fr_patch *patch = &covers->facets[face].patch;
    const int dimension = fr_axes(covers->dimension);
    collector state = {samples, covers, .only_in_box = fr_patch_is_curved(patch)};
    fr_polygon part;
    fr_polygon_of_patch(&part, patch, dimension);
    for (int axis = 0; axis < dimension; axis++) {
        const fr_range span = span_of(patch, 1 << (dimension - 1), axis);
        const fr_range range = samples->box.along[axis];
        const double slack = FR_SLACK * covers->pixel[axis];
        if (span.high - span.low <= ROUNDING * covers->pixel[axis]) {
            if (span.low < range.low - slack || span.high > range.high + slack)
                return;
            continue;
        }
        if (!(fmin(span.high, range.high) - fmax(span.low, range.low) >
              ROUNDING * covers->pixel[axis]))
            return;
        fr_polygon_clip(&part, (fr_point){axis == 0, axis == 1, axis == 2},
                        fmin(range.high, span.high));
        fr_polygon_clip(&part, (fr_point){-(axis == 0), -(axis == 1), -(axis == 2)},
                        -fmax(range.low, span.low));
    }
    if (state.only_in_box)
        collect_face(&state, face, 0, patch);
    else if (dimension == 2 && part.count == 2)
        collect_face(&state, face, 0,
                     &(fr_patch){.corners = {{part.corners[0][0], part.corners[0][1]},
                                             {part.corners[1][0], part.corners[1][1]}}});
    for (int i = 0; dimension == FR_AXES && i < fr_polygon_patches(&part); i++) {
        const fr_patch quadrilateral = fr_polygon_patch(&part, i);
        collect_face(&state, face, 0, &quadrilateral);
    }
}

/* Returns the rank of what the place has in common with the piece's cell, or FR_NONE. */
static int overlap(const fr_samples *samples, const fr_covers *covers, fr_index piece,
                   double margin, fr_region *common, bool *whole)
{
    const fr_region cell = fr_piece_box(covers, piece);
    int rank = 0;
    *common = cell;
    *whole = true;
    for (int axis = 0; axis < fr_axes(covers->dimension); axis++) {
        const double slack = FR_SLACK * covers->pixel[axis];
        const fr_range own = cell.along[axis];
        const double low = fmax(own.low, samples->box.along[axis].low);
        const double high = fmin(own.high, samples->box.along[axis].high);
        if (high < low - margin)
            return FR_NONE;
        const double middle = fmin(fmax((low + high) / 2, own.low), own.high);
        common->along[axis] =
            high > low + slack ? (fr_range){low, high} : (fr_range){middle, middle};
        rank += high > low + slack;
        *whole &= low < own.low + slack && high > own.high - slack;
    }
    return rank;
}

/* Gauss points of a box that may be flat, as far as they lie in the piece. */
static void collect_inside(collector *state, const fr_region *box, int order, double margin)
{
    const fr_rule rule = fr_rule_make(state->covers->dimension, state->like.rank, order);
    const int count = (int)lround(pow(order, rule.rank));
    for (int point = 0; point < count; point++) {
        fr_station station = {.weight = 1};
        for (int axis = 0, rest = point; axis < FR_AXES; axis++) {
            const double span = box->along[axis].high - box->along[axis].low;
            station.at[axis] = box->along[axis].low + span * rule.abscissas[rest % order];
            station.weight *= span > 0 ? span * rule.weights[rest % order] : 1;
            rest /= span > 0 ? order : 1;
        }
        if (fr_piece_holds(state->covers, state->like.piece, station.at, margin,
                           state->like.inside))
            collect(state, &station);
    }
}

/* `done` marks the pieces that already have samples on their surface, and may be NULL. */
static void collect_solid(fr_samples *samples, const fr_covers *covers, int rank, bool only_whole,
                          const bool *done, double margin)
{
    for (fr_id piece = 0; piece < covers->piece_count; piece++) {
        fr_region common;
        bool whole = false;
        if (overlap(samples, covers, piece, margin, &common, &whole) != rank ||
            (only_whole && !whole) || (done != NULL && done[piece]))
            continue;
        collect_inside(&(collector){samples, covers, .like = {piece, .rank = rank}}, &common,
                       2 * covers->degree, margin);
    }
}

/* Such as the point at which a plane touches a circle. */
static void collect_corners(fr_samples *samples, const fr_covers *covers, double margin)
{
    for (fr_id piece = 0; piece < covers->piece_count; piece++) {
        for (fr_index i = covers->patch_starts[piece]; i < covers->patch_starts[piece + 1]; i++) {
            collector state = {samples, covers, .like.piece = piece};
            fr_patch_centre(&covers->patches[i], covers->dimension, state.like.inside);
            for (int corner = 0; corner < 1 << covers->dimension; corner++) {
                fr_station station = {.weight = 1};
                memcpy(station.at, covers->patches[i].corners[corner], sizeof station.at);
                if (box_holds(&samples->box, station.at, margin, covers->dimension))
                    collect(&state, &station);
            }
        }
    }
}

/* The ends of the pixels' solid stand for those of the exact shapes. */
static fr_range exact_range(fr_range range, const fr_covers *covers, const fr_study *study,
                            int axis, bool rounds)
{
    const double pixel = covers->pixel[axis];
    const double near = fr_section_number(fr_study_section(study, "tree"), "min", 1);
    fr_range solid = {INFINITY, -INFINITY};
    for (fr_index piece = 0; covers->dimension == 2 && piece < covers->piece_count; piece++) {
        for (int i = 0; i < fr_piece_patch_count(covers, piece); i++) {
            const fr_patch patch = fr_piece_patch(covers, piece, i);
            const fr_range span = span_of(&patch, 4, axis);
            solid = (fr_range){fmin(solid.low, span.low), fmax(solid.high, span.high)};
        }
    }
    double ends[] = {range.low + FR_SLACK, range.high - FR_SLACK};
    for (int i = 0; i < 2; i++) {
        if (fabs(ends[i] - study->scan.solid_low[axis]) < FR_SLACK &&
            fabs(solid.low / pixel - ends[i]) < near - FR_SLACK)
            ends[i] = solid.low / pixel;
        else if (fabs(ends[i] - study->scan.solid_high[axis]) < FR_SLACK &&
                 fabs(solid.high / pixel - ends[i]) < near - FR_SLACK)
            ends[i] = solid.high / pixel;
        else if (rounds && fabs(ends[i] - round(ends[i])) < FR_SLACK)
            ends[i] = round(ends[i]);
    }
    return (fr_range){ends[0] * pixel, fmax(ends[0], ends[1]) * pixel};
}

fr_region fr_place_region(const fr_place *place, const fr_covers *covers, const fr_study *study)
{
    /* A point stays as it is, since it may be meant for one side of a crack. */
    bool is_point = true;
    for (int axis = 0; axis < fr_axes(covers->dimension); axis++)
        is_point &= place->box.along[axis].high - place->box.along[axis].low < 3 * FR_SLACK;
    fr_region region = {0};
    for (int axis = 0; axis < fr_axes(covers->dimension); axis++)
        region.along[axis] = exact_range(place->box.along[axis], covers, study, axis, !is_point);
    return region;
}

bool fr_region_holds_sample(const fr_region *region, const fr_covers *covers,
                            const fr_sample *sample)
{
    return box_holds(region, sample->station.at, ROUNDING * fr_covers_unit(covers),
                     covers->dimension);
}

static fr_status add_held_solid(fr_samples *samples, const fr_covers *covers)
{
    FR_SCOPED bool *done = NULL;
    if (!FR_NEW(done, covers->piece_count))
        return FR_NO_MEMORY;
    for (fr_index i = 0; i < samples->count; i++)
        done[samples->items[i].piece] = true;
    int rank = 0;
    for (int axis = 0; axis < fr_axes(covers->dimension); axis++)
        rank += samples->box.along[axis].high >
                samples->box.along[axis].low + FR_SLACK * covers->pixel[axis];
    /* To hold part of a cell would lock all of it. */
    const bool thick = rank == covers->dimension;
    if (rank + 1 >= covers->dimension)
        collect_solid(samples, covers, rank, thick, thick ? NULL : done,
                      ROUNDING * fr_covers_unit(covers));
    return FR_OK;
}

fr_status fr_samples_find(fr_samples *samples, const fr_covers *covers, const fr_place *place,
                          const fr_study *study)
{
    samples->box = fr_place_region(place, covers, study);
    for (fr_index face = 0; face < covers->face_count; face++)
        if (covers->faces[face].pieces[1] == FR_NONE)
            collect_surface(samples, covers, face);
    if (place->role == FR_HOLDS || place->role == FR_MOVES)
        FR_TRY(add_held_solid(samples, covers));
    for (int lenient = 0; lenient < 2; lenient++) {
        const double margin = (lenient ? FR_SLACK : ROUNDING) * fr_covers_unit(covers);
        for (int rank = covers->dimension; rank >= 0 && samples->count == 0; rank--)
            collect_solid(samples, covers, rank, false, NULL, margin);
        if (samples->count == 0)
            collect_corners(samples, covers, margin);
    }
    if (samples->failed)
        return FR_NO_MEMORY;
    const fr_region solid = fr_scan_extent(&study->scan);
    if (samples->count == 0)
        return FR_REFUSE(
            "%s meets no solid that carries load\nthe solid spans x=%g..%g y=%g..%g mm, with y up",
            place->label, solid.along[0].low, solid.along[0].high, solid.along[1].low,
            solid.along[1].high);
    return FR_OK;
}

void fr_samples_free(fr_samples *samples)
{
    free(samples->items);
    *samples = (fr_samples){0};
}
