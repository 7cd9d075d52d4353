#include "path/crack_checks.h"

#include "base/memory.h"
#include "base/team.h"
#include "material/length.h"

#include <math.h>

#define CRACKED 0.95 /* damage */
#define BAND_RADII 4.0

/* There a crack has only half its band. */
static void check_faces(const fr_path *path, int axis, double radius)
{
    const fr_damage *damage = &path->system->damage;
    const fr_mesh *mesh = damage->materials->mesh;
    const fr_scan *scan = &path->study->scan;
    double opening = 0;
    double at_low = 0;
    double at_high = 0;
    const double span = fr_scan_span_pixels(scan, axis);
    const double depth = fmin(radius / 2, span / 4);
    for (fr_index cell = 0; cell < damage->count; cell++) {
        if (damage->damage[cell] < CRACKED)
            continue;
        double centre[FR_AXES];
        fr_mesh_centre(mesh, cell, centre);
        const double own = damage->history[cell] * fr_mesh_volume(mesh, cell);
        opening += own;
        at_low += (centre[axis] - scan->solid_low[axis] < depth) * own;
        at_high += (scan->solid_high[axis] - centre[axis] < depth) * own;
    }
    opening = fr_team_sum(opening);
    at_low = fr_team_sum(at_low);
    at_high = fr_team_sum(at_high);
    /* In a short specimen, even a band in the middle reaches both faces. */
    if ((span > BAND_RADII * radius ? at_low + at_high : fmax(at_low, at_high)) > opening / 2)
        fr_study_note(
            path->study, FR_WARNING,
            "the crack runs along a loaded face, where it takes about half the energy of one "
            "inside; to avoid that, paint both ends with a phase that cannot damage and set "
            "[nonlocal] across = all");
}

static fr_range range_of_all(fr_range own)
{
    double bounds[] = {-own.low, own.high};
    fr_team_reduce(bounds, FR_COUNT(bounds), FR_GREATEST);
    return (fr_range){-bounds[0], bounds[1]};
}

/* Whether all that can damage has softened alike, over more than a band's width along the axis. */
static bool is_uniform(const fr_damage *damage, int axis, double radius)
{
    const fr_mesh *mesh = damage->materials->mesh;
    fr_range strains = {INFINITY, 0};
    fr_range span = {INFINITY, 0};
    bool has_sound = false;
    for (fr_index cell = 0; !has_sound && cell < damage->count; cell++) {
        if (fr_phase_material(damage->materials, cell)->law == FR_LAW_NONE)
            continue;
        has_sound = damage->damage[cell] == 0;
        double corner[FR_AXES];
        fr_mesh_whole_box(mesh, cell, corner);
        strains = (fr_range){fmin(strains.low, damage->history[cell]),
                             fmax(strains.high, damage->history[cell])};
        span = (fr_range){fmin(span.low, corner[axis]), fmax(span.high, corner[axis])};
    }
    if (fr_team_any(has_sound))
        return false;
    strains = range_of_all(strains);
    span = range_of_all(span);
    return strains.low > 0.9 * strains.high && span.high - span.low > BAND_RADII * radius;
}

/* Whether two layers across the axis are cracked throughout, with an uncracked one between. */
static bool is_cut_twice(const fr_damage *damage, const fr_scan *scan, int axis)
{
    enum { HAS_CRACKED, HAS_SOUND };
    const fr_mesh *mesh = damage->materials->mesh;
    const double thickness = fmin(1, fr_team_least(fr_mesh_smallest_cell(mesh)));
    const fr_index count = (fr_index)(scan->size[axis] / thickness);
    FR_SCOPED double(*layers)[2] = NULL;
    if (fr_team_any(!FR_NEW(layers, count)) || layers == NULL)
        return false;
    for (fr_index cell = 0; cell < damage->count; cell++) {
        double corner[FR_AXES];
        const double size = fr_mesh_whole_box(mesh, cell, corner);
        const fr_index end = (fr_index)fmin((corner[axis] + size) / thickness, (double)count);
        for (fr_index layer = (fr_index)fmax(0, corner[axis] / thickness); layer < end; layer++)
            layers[layer][damage->damage[cell] < CRACKED ? HAS_SOUND : HAS_CRACKED] = 1;
    }
    fr_team_reduce(layers[0], 2 * count, FR_GREATEST);
    int cuts = 0;
    bool within = false;
    for (fr_index layer = 0; layer < count; layer++) {
        const bool cracked = layers[layer][HAS_CRACKED] > layers[layer][HAS_SOUND];
        const bool sound = layers[layer][HAS_SOUND] > layers[layer][HAS_CRACKED];
        cuts += cracked && !within;
        within = cracked || (within && !sound);
    }
    return cuts > 1;
}

void fr_path_check_crack(const fr_path *path)
{
    const fr_scan *scan = &path->study->scan;
    const fr_loading *loading = path->system->loading;
    const int axis = fr_loading_axis(loading, scan);
    const double radius = fr_length_radius(path->study) / scan->pixel[axis];
    if (!path->system->damage.possible || fr_study_section(path->study, "crack") != NULL)
        return;
    if (fabs(path->now.point.force) < 0.99 * path->now.peak_force &&
        is_uniform(&path->system->damage, axis, radius))
        fr_study_note(
            path->study, FR_WARNING,
            "the whole specimen softened evenly, which is unstable and takes far more energy "
            "than a crack; give it a flaw, or its phase a variation");
    else if (loading->test_axis != FR_NONE)
        check_faces(path, axis, radius);
    if (loading->test_axis != FR_NONE && is_cut_twice(&path->system->damage, scan, axis))
        fr_study_note(path->study, FR_WARNING,
                      FR_SEVERAL_CRACKS
                      ", so the curve has the energy of them all; unless it bends, "
                      "that is unstable: give it a stronger flaw, or its phase a variation");
}
