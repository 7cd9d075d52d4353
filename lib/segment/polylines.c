#include "segment/polylines.h"

#include "segment/specimen.h"

#include <math.h>

/* A chain of n beads has at most n + 1 corners, and each end may add a point. */
enum { SPARE_POINTS = 3 };

/* A ray is followed in steps of an eighth of a pixel, and ends up to a pixel deep in void. */
enum { STEPS = 8 };

/* A slice takes pixels from the beads within NEAR, with weights that fall to 0 at SLICE pixels. */
enum { NEAR = 4, SLICE = 2 };

typedef struct {
    const fr_chains *chains;
    const fr_features *features;
    const fr_phase_map *map;
    double width; /* of the widest feature, in pixels */
    double shift; /* by which [tree] min may have moved a surface */
    fr_phase platen;
} setting;

static fr_spot centre_of(const fr_features *features, fr_index pixel)
{
    return (fr_spot){(double)fr_features_place(features, pixel, 0) + 0.5,
                     (double)fr_features_place(features, pixel, 1) + 0.5};
}

static fr_phase phase_at(const fr_phase_map *map, fr_spot spot)
{
    if (spot.x < 0 || spot.y < 0 || spot.x >= (double)map->size[0] ||
        spot.y >= (double)map->size[1])
        return FR_VOID;
    return map->phases[fr_phase_map_index(map, (fr_index)spot.x, (fr_index)spot.y, 0)];
}

/* Whether the pixel belongs to a bead within NEAR places of the chain's at `place`. */
static bool is_near(const fr_chains *chains, const fr_chain *chain, fr_index place, fr_index pixel)
{
    const fr_index last = fr_min(chain->count - 1, place + NEAR);
    for (fr_index i = fr_max(0, place - NEAR); chains->owners[pixel] != FR_NONE && i <= last; i++)
        if (chains->path[chain->first + i] == chains->owners[pixel])
            return true;
    return false;
}

static fr_index pixel_of(const fr_chains *chains, const fr_chain *chain, fr_index place)
{
    return chains->beads[chains->path[chain->first + fr_max(0, fr_min(chain->count - 1, place))]]
        .pixel;
}

/* The centre of a slice across the feature, which is not bound to the centres of pixels. */
static fr_spot find_middle(const fr_chain *chain, fr_index place, const setting *given)
{
    const fr_features *features = given->features;
    const fr_index pixel = pixel_of(given->chains, chain, place);
    const fr_spot from = centre_of(features, pixel_of(given->chains, chain, place - NEAR));
    const fr_spot to = centre_of(features, pixel_of(given->chains, chain, place + NEAR));
    const double length = fmax(fr_spot_distance(from, to), 1);
    const fr_line tangent = {centre_of(features, pixel),
                             {(to.x - from.x) / length, (to.y - from.y) / length}};
    const fr_index reach[2] = {features->margin[0] / 2, features->margin[1] / 2};
    fr_spot sum = {0};
    double total = 0;
    for (fr_index y = -reach[1]; y <= reach[1]; y++) {
        for (fr_index x = -reach[0]; x <= reach[0]; x++) {
            const fr_spot spot = {tangent.through.x + (double)x, tangent.through.y + (double)y};
            const double weight = SLICE - fabs(fr_line_ahead(tangent, spot));
            if (weight <= 0 ||
                !is_near(given->chains, chain, place, pixel + y * features->size[0] + x))
                continue;
            sum = (fr_spot){sum.x + weight * spot.x, sum.y + weight * spot.y};
            total += weight;
        }
    }
    return (fr_spot){sum.x / total, sum.y / total};
}

/* Sets the corners, and leaves the ends until all lines of their joints are known. */
static fr_status fit_chain(fr_polyline *polyline, fr_meeting *joints, const fr_chain *chain,
                           const setting *given)
{
    FR_SCOPED fr_spot *middles = NULL;
    FR_SCOPED fr_index *corners = NULL;
    if (!FR_NEW(middles, chain->count) || !FR_NEW(corners, chain->count + 1))
        return FR_NO_MEMORY;
    for (fr_index i = 0; i < chain->count; i++)
        middles[i] = find_middle(chain, i, given);
    polyline->count = fr_straight_corners(middles, chain->count, corners);
    fr_meeting corner = {0};
    fr_spot before = {0};
    for (fr_index i = 0; i + 1 < polyline->count; i++) {
        const fr_spot ends[2] = {middles[corners[i]], middles[corners[i + 1]]};
        const fr_line line = fr_line_fit(middles, corners[i], corners[i + 1]);
        const double reach = fmin(given->width, fmax(1, fr_spot_distance(ends[0], ends[1]) / 3));
        fr_meeting_add(&corner, line, ends[0], reach);
        polyline->points[i] = fr_meeting_point(&corner);
        /* The middles cut a sharp corner, but follow a gentle curve better than its lines do. */
        const double turn = (1 - before.x * line.along.x - before.y * line.along.y) / 2;
        if (i > 0)
            polyline->points[i] =
                fr_straight_rein(polyline->points[i], middles + corners[i - 1],
                                 corners[i + 1] - corners[i - 1] + 1, 0.4 + turn * given->width);
        before = line.along;
        corner = (fr_meeting){0};
        fr_meeting_add(&corner, line, ends[1], reach);
        for (int end = 0; end < 2; end++) {
            if (i != end * (polyline->count - 2))
                continue;
            const double sign = 2 * end - 1;
            const bool is_short = !fr_line_has_direction(line);
            polyline->ends[end] =
                (fr_line){is_short ? ends[end] : fr_line_at(line, fr_line_ahead(line, ends[end])),
                          {sign * line.along.x, sign * line.along.y}};
            if (chain->joints[end] != FR_NONE)
                fr_meeting_add(&joints[chain->joints[end]], line, ends[end], reach);
        }
    }
    return FR_OK;
}

/* Halfway between the feature's last pixel and the first one of solid ahead of it. */
static fr_spot find_tip(fr_polyline *polyline, const fr_chain *chain, int end, const setting *given)
{
    const fr_features *features = given->features;
    const fr_chains *chains = given->chains;
    const fr_line ray = polyline->ends[end];
    const fr_index tip = pixel_of(chains, chain, end * (chain->count - 1));
    const fr_index columns = 2 * features->margin[0] - 1;
    const fr_index rows = 2 * features->margin[1] - 1;
    const fr_index first = tip - rows / 2 * features->size[0] - columns / 2;
    double last = 0;
    double side = 0.5;
    bool goes_on = false;
    for (fr_index i = 0; i < rows * columns; i++) {
        const fr_index pixel = first + i / columns * features->size[0] + i % columns;
        if (!is_near(chains, chain, end * (chain->count - 1), pixel))
            continue;
        last = fmax(last, fr_line_ahead(ray, centre_of(features, pixel)));
        side = fmax(side, fabs(fr_line_aside(ray, centre_of(features, pixel))));
        for (int way = 0; way < 8; way++)
            goes_on |= features->marks[pixel + features->around[way]] == FR_MARK_WIDE;
    }
    double next = last + sqrt(2);
    for (fr_index i = 0; i < rows * columns; i++) {
        const fr_spot spot =
            centre_of(features, first + i / columns * features->size[0] + i % columns);
        if (fr_line_ahead(ray, spot) > last + 1e-6 && fabs(fr_line_aside(ray, spot)) <= side + 1e-6)
            next = fmin(next, fr_line_ahead(ray, spot));
    }
    polyline->false_tips += goes_on;
    return fr_line_at(ray, (last + next) / 2);
}

/* Whether the way cuts more than a pixel of what is solid in the image, too. */
static bool cuts_solid(fr_spot from, fr_spot to, const setting *given)
{
    const int steps = (int)(STEPS * fr_spot_distance(from, to));
    int inside = 0;
    for (int step = 0; step < steps; step++) {
        const double share = (double)step / steps;
        const fr_spot spot = {from.x + share * (to.x - from.x), from.y + share * (to.y - from.y)};
        inside += phase_at(given->map, spot) != FR_VOID &&
                  given->features->marks[fr_features_at(given->features, (fr_index)spot.x,
                                                        (fr_index)spot.y)] <= FR_MARK_WIDE;
    }
    return inside > STEPS;
}

/* Goes straight on into void, if that is near and the ray does more than graze it. */
static bool run_into_void(fr_spot *found, fr_line ray, fr_spot mouth, const setting *given)
{
    const double reach = fr_spot_distance(ray.through, mouth) + given->width + 2 * given->shift;
    if (!fr_line_has_direction(ray))
        return false;
    for (int step = 0, depth = 0; depth > 0 || step < reach * STEPS; step++) {
        const bool is_void = phase_at(given->map, fr_line_at(ray, (double)step / STEPS)) == FR_VOID;
        if (depth == 2 * STEPS || (!is_void && depth > STEPS / 2)) {
            *found = fr_line_at(ray, (step - (depth + 1) / 2.0) / STEPS);
            return !cuts_solid(ray.through, *found, given);
        }
        depth = is_void ? depth + 1 : 0;
    }
    return false;
}

static bool find_void(fr_spot *found, fr_spot mouth, const setting *given)
{
    const int reach = (int)given->shift;
    double least = INFINITY;
    for (int y = -reach; y <= reach; y++) {
        for (int x = -reach; x <= reach; x++) {
            const fr_spot spot = {mouth.x + x, mouth.y + y};
            if (phase_at(given->map, spot) == FR_VOID && fr_spot_distance(spot, mouth) < least &&
                !cuts_solid(mouth, spot, given)) {
                least = fr_spot_distance(spot, mouth);
                *found = spot;
            }
        }
    }
    return isfinite(least);
}

static void bend_end(fr_polyline *polyline, int end, fr_spot corner, fr_spot last)
{
    polyline->points[end * (polyline->count - 1)] = corner;
    polyline->points -= 1 - end;
    polyline->count++;
    polyline->points[end * (polyline->count - 1)] = last;
}

/* A joint of merged junctions may lie off a long segment, which must not tilt to reach it. */
static void join_end(fr_polyline *polyline, int end, fr_spot joint, fr_spot inner)
{
    const fr_line ray = polyline->ends[end];
    const double aside = fabs(fr_line_aside(ray, joint));
    const double turn = fmin(0, fr_line_ahead(ray, joint) - 2 * aside);
    if (aside > 1 && fr_line_ahead(ray, inner) < 3 * (turn - 1))
        bend_end(polyline, end, fr_line_at(ray, turn), joint);
    else
        polyline->points[end * (polyline->count - 1)] = joint;
}

static void place_end(fr_polyline *polyline, const fr_meeting *joints, const fr_chain *chain,
                      int end, const setting *given)
{
    fr_spot *point = &polyline->points[end * (polyline->count - 1)];
    if (chain->joints[end] != FR_NONE) {
        const fr_spot inner =
            polyline->count > 2 ? point[1 - 2 * end] : polyline->ends[1 - end].through;
        join_end(polyline, end, fr_meeting_point(&joints[chain->joints[end]]), inner);
        return;
    }
    if (chain->mouths[end] == FR_NONE) {
        *point = find_tip(polyline, chain, end, given);
        return;
    }
    const fr_line ray = polyline->ends[end];
    fr_spot mouth = centre_of(given->features, chain->mouths[end]);
    if (run_into_void(point, ray, mouth, given))
        return;
    polyline->false_tips += !find_void(&mouth, mouth, given);
    if (fr_line_has_direction(ray))
        bend_end(polyline, end, ray.through, mouth);
    else
        *point = mouth;
}

static void survey(fr_polyline *polyline, const fr_chain *chain, const setting *given)
{
    bool in_solid = false;
    for (fr_index i = 0; i < chain->count; i++) {
        const fr_index pixel = pixel_of(given->chains, chain, i);
        const fr_phase phase = phase_at(given->map, centre_of(given->features, pixel));
        in_solid |= phase != FR_VOID;
        polyline->in_platen |= phase != FR_VOID && phase == given->platen;
    }
    if (!in_solid)
        *polyline = (fr_polyline){0};
}

fr_status fr_polylines_fit(fr_polylines *polylines, const fr_chains *chains,
                           const fr_features *features, const fr_phase_map *map,
                           const fr_study *study)
{
    const double smallest = fr_section_number(fr_study_section(study, "tree"), "min", 1);
    const setting given = {
        chains,
        features,
        map,
        .width = features->width / fmax(features->pixel[0], features->pixel[1]),
        .shift = fmin(smallest, (double)fr_max(map->size[0], map->size[1])),
        .platen = fr_specimen_has_platens(study) ? fr_phase_named(study, FR_PLATEN) : FR_VOID};
    FR_SCOPED fr_meeting *joints = NULL;
    if (!FR_NEW(joints, chains->bead_count) || !FR_NEW(polylines->items, chains->count) ||
        !FR_NEW(polylines->points, chains->path_count + SPARE_POINTS * chains->count))
        return FR_NO_MEMORY;
    for (fr_index i = 0; i < chains->count; i++) {
        const fr_chain *chain = &chains->items[i];
        polylines->items[i].points = polylines->points + chain->first + SPARE_POINTS * i + 1;
        FR_TRY(fit_chain(&polylines->items[i], joints, chain, &given));
    }
    for (fr_index i = 0; i < chains->count; i++) {
        for (int end = 0; end < 2; end++)
            place_end(&polylines->items[i], joints, &chains->items[i], end, &given);
        survey(&polylines->items[i], &chains->items[i], &given);
    }
    return FR_OK;
}

void fr_polylines_free(fr_polylines *polylines)
{
    free(polylines->items);
    free(polylines->points);
    *polylines = (fr_polylines){0};
}
