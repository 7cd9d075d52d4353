#include "segment/shapes.h"

#include "base/memory.h"
#include "base/random.h"
#include "case/cracks.h"
#include "segment/placing.h"
#include "segment/shell.h"

#include <math.h>
#include <string.h>
#include <strings.h>

enum { MAX_MISSES = 2000, MAX_SHELL_PIXELS = 32 };

typedef struct {
    fr_phase_map *map;
    fr_painting *painting; /* NULL unless the shapes are kept */
    fr_study *study;
    const fr_section *section;
    fr_phase phase;
    fr_index painted; /* pixels, by this section */
    bool *taken;      /* the pixels of all scattered particles */
    bool scattering;
    bool reaches; /* this section's bounds meet the image */
} brush;

static bool paint_pixel(void *context, fr_index x, fr_index y, fr_index z)
{
    brush *state = context;
    const fr_index index = fr_phase_map_index(state->map, x, y, z);
    fr_phase_map_paint(state->map, index, 1, state->phase);
    if (state->scattering)
        state->taken[index] = true;
    state->painted++;
    return true;
}

static bool is_free(void *context, fr_index x, fr_index y, fr_index z)
{
    const brush *state = context;
    const fr_index index = fr_phase_map_index(state->map, x, y, z);
    return !state->taken[index] && state->map->phases[index] != FR_VOID;
}

static fr_status keep(const brush *state, const fr_solid *solid, fr_phase phase)
{
    return state->painting != NULL ? fr_painting_add(state->painting, solid, phase) : FR_OK;
}

static bool place_particle(brush *state, double radius, double gap, uint64_t *seed,
                           fr_solid *particle)
{
    const fr_scan *scan = &state->study->scan;
    const double reach = radius + gap;
    double centre[FR_AXES] = {0};
    for (int axis = 0; axis < scan->dimension; axis++) {
        const double room = scan->size[axis] * scan->pixel[axis] - 2 * reach;
        if (room < 0)
            return false;
        centre[axis] = reach + room * fr_random(seed);
    }
    const fr_solid clearance = fr_solid_ball(centre, reach, scan->dimension);
    *particle = fr_solid_ball(centre, radius, scan->dimension);
    const fr_index before = state->painted;
    if (fr_solid_visit(&clearance, scan, is_free, state))
        fr_solid_visit(particle, scan, paint_pixel, state);
    return state->painted > before;
}

/* The largest particles go first, while there is room, and every size fills an equal volume. */
static fr_status scatter(brush *state)
{
    const fr_section *section = state->section;
    FR_TRY(fr_section_require(section, "radius"));
    fr_ranges radii;
    fr_section_ranges(section, "radius", &radii);
    const fr_range radius = radii.items[0];
    if (radii.count != 1 || radius.low <= 0)
        return FR_REFUSE("%s radius must be one positive length or range, such as 2..8",
                         section->title);
    const fr_index pixels = fr_phase_map_pixels(state->map);
    if (state->taken == NULL && !FR_NEW(state->taken, pixels))
        return FR_NO_MEMORY;
    const double gap =
        fr_section_number(section, "gap", fr_scan_longest_pixel(&state->study->scan));
    const double goal = fr_section_number(section, "scatter", 0) * (double)pixels;
    uint64_t seed = fr_scramble((uint64_t)fr_section_number(section, "seed", 1));
    double limit = radius.high;
    for (int misses = 0; (double)state->painted < goal;) {
        const double share = (double)state->painted / goal;
        const double size = fmin(limit, radius.high - share * (radius.high - radius.low));
        fr_solid particle;
        misses = place_particle(state, size, gap, &seed, &particle) ? 0 : misses + 1;
        if (misses == 0)
            FR_TRY(keep(state, &particle, state->phase));
        if (misses < MAX_MISSES)
            continue;
        if (size <= radius.low) {
            fr_study_note(state->study, FR_WARNING,
                          "%s found room for only %.3g of the image; try smaller radii or gaps",
                          section->title, (double)state->painted / (double)pixels);
            break;
        }
        limit = fmax(radius.low, 0.9 * size);
        misses = 0;
    }
    return FR_OK;
}

static fr_status read_box(fr_solid *solid, const fr_section *section, const fr_scan *scan)
{
    fr_region image = {0};
    for (int axis = 0; axis < FR_AXES; axis++)
        image.along[axis].high = scan->size[axis] * scan->pixel[axis];
    *solid = (fr_solid){.kind = FR_BOX};
    if (fr_region_parse(&solid->bounds, fr_section_text(section, "box"), &image) != FR_OK)
        return FR_REFUSE("%s box: %s", section->title, fr_message());
    if (scan->dimension == 2 && isfinite(solid->bounds.along[2].low))
        return FR_REFUSE("%s box names z, but the image is 2D\nuse x and y only", section->title);
    return FR_OK;
}

static fr_status paint_solid(brush *state, const char *key)
{
    const fr_section *section = state->section;
    const fr_scan *scan = &state->study->scan;
    fr_numbers numbers = {0};
    fr_solid solid;
    if (strcmp(key, "box") == 0) {
        FR_TRY(read_box(&solid, section, scan));
    } else if (strcmp(key, "polygon") == 0) {
        fr_section_numbers(section, key, &numbers);
        if (numbers.count % 2 != 0)
            return FR_REFUSE("%s polygon needs an x and a y for each corner", section->title);
        solid = fr_solid_polygon(&numbers);
    } else {
        fr_section_numbers(section, key, &numbers);
        const int last = numbers.count - 1;
        if (last > scan->dimension && scan->dimension == 2)
            return FR_REFUSE("%s %s needs a 3D image\nuse circle = x y r", section->title, key);
        if (numbers.items[last] <= 0)
            return FR_REFUSE("%s %s needs a positive radius as its last number", section->title,
                             key);
        solid = last > FR_AXES ? fr_solid_cylinder(numbers.items)
                               : fr_solid_ball(numbers.items, numbers.items[last], last);
    }
    fr_solid_visit(&solid, scan, paint_pixel, state);
    state->reaches = fr_solid_reaches(&solid, scan);
    return keep(state, &solid, state->phase);
}

/* Row by row, since one line through the triangles serves all its pixels. */
static fr_status fill_part(brush *state, const fr_part *part)
{
    const fr_index *size = state->map->size;
    const double *pixel = state->study->scan.pixel;
    FR_SCOPED int *depths = NULL;
    FR_SCOPED bool *flips = NULL;
    if (!FR_NEW(depths, size[0] + 1) || !FR_NEW(flips, size[0] + 1))
        return FR_NO_MEMORY;
    bool changes = false;
    for (fr_index z = 0; z < size[2]; z++) {
        for (fr_index y = 0; y < size[1]; y++) {
            const double first[FR_AXES] = {pixel[0] / 2, ((double)y + 0.5) * pixel[1],
                                           ((double)z + 0.5) * pixel[2]};
            fr_part_hold_row(part, first, pixel[0], size[0], depths, flips);
            for (fr_index x = 0; x < size[0]; x++) {
                if (depths[x] <= 0)
                    continue;
                changes |= fr_phase_map_at(state->map, x, y, z) != state->phase;
                paint_pixel(state, x, y, z);
            }
        }
    }
    if (state->painted > 0 && !changes)
        fr_study_note(state->study, FR_WARNING,
                      "%s changes nothing, since the image has that phase there already\n"
                      "for the part alone, add outside = void",
                      state->section->title);
    return FR_OK;
}

static fr_status paint_part(brush *state)
{
    FR_OWNED(fr_part_free) fr_part part = {0};
    FR_TRY(fr_placing_read(&part, state->section, state->study));
    if (fr_section_choice(state->section, "outside", 0) != 0) {
        const fr_range all = {-INFINITY, INFINITY};
        fr_phase_map_paint(state->map, 0, fr_phase_map_pixels(state->map), FR_VOID);
        FR_TRY(keep(state, &(fr_solid){.kind = FR_BOX, .bounds = {{all, all, all}}}, FR_VOID));
    }
    FR_TRY(fill_part(state, &part));
    state->reaches = fr_solid_reaches(&(fr_solid){.bounds = part.bounds}, &state->study->scan);
    return state->painting != NULL ? fr_painting_add_part(state->painting, &part, state->phase)
                                   : FR_OK;
}

static fr_status find_phase(const brush *state, const char *key, fr_phase *found)
{
    FR_TRY(fr_section_require(state->section, key));
    const char *name = fr_section_text(state->section, key);
    *found = fr_phase_named(state->study, name);
    if (*found != FR_VOID || strcasecmp(name, "void") == 0)
        return FR_OK;
    return FR_REFUSE("%s names the phase '%s', which the case does not have\n"
                     "add [phase %s], or name void",
                     state->section->title, name, name);
}

static fr_status paint_shell(brush *state)
{
    const fr_section *section = state->section;
    const fr_scan *scan = &state->study->scan;
    fr_phase core = FR_VOID;
    FR_TRY(find_phase(state, "around", &core));
    FR_TRY(fr_section_require(section, "width"));
    const double width = fr_section_number(section, "width", 0);
    if (core == state->phase || width > MAX_SHELL_PIXELS * fr_scan_longest_pixel(scan))
        return FR_REFUSE("%s must paint another phase than it wraps, at most %d pixels wide",
                         section->title, MAX_SHELL_PIXELS);
    fr_shell_visit(state->map, scan, core, width, paint_pixel, state);
    return FR_OK;
}

static fr_status paint_section(brush *state)
{
    static const char *const keys[] = {"box",     "circle", "sphere",  "cylinder",
                                       "polygon", "stl",    "scatter", "around"};
    const char *key = NULL;
    int found = 0;
    for (int i = 0; i < FR_COUNT(keys); i++) {
        if (fr_section_has(state->section, keys[i])) {
            key = keys[i];
            found++;
        }
    }
    if (found != 1)
        return FR_REFUSE(
            "%s has %d figures\ngive it one of box, circle, sphere, cylinder, polygon, "
            "stl, scatter and around",
            state->section->title, found);
    FR_TRY(find_phase(state, "phase", &state->phase));
    FR_TRY(fr_placing_check(state->section));
    state->painted = 0;
    state->reaches = false;
    state->scattering = strcmp(key, "scatter") == 0;
    if (state->scattering)
        return scatter(state);
    FR_TRY(strcmp(key, "around") == 0 ? paint_shell(state)
           : strcmp(key, "stl") == 0  ? paint_part(state)
                                      : paint_solid(state, key));
    const bool cut_exactly = state->study->scan.dimension == 2 && strcmp(key, "around") != 0 &&
                             fr_study_has_covers(state->study);
    if (state->painted == 0 && !(state->painting != NULL && state->reaches))
        fr_study_note(state->study, FR_WARNING,
                      "%s covers no pixel's centre%s; its numbers are in mm", state->section->title,
                      cut_exactly ? "" : " and paints nothing");
    return FR_OK;
}

fr_status fr_shapes_paint(fr_phase_map *map, fr_painting *painting, fr_study *study)
{
    if (painting != NULL && fr_study_section(study, "shape") != NULL)
        FR_TRY(fr_painting_begin(painting, map, &study->scan));
    brush state = {.map = map, .painting = painting, .study = study};
    fr_status status = FR_OK;
    FR_EACH_SECTION (section, &study->settings, "shape") {
        state.section = section;
        if (status == FR_OK)
            status = paint_section(&state);
    }
    free(state.taken);
    return status;
}
