#include "case/places.h"

#include "base/memory.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

static bool is_constant(const fr_section *section)
{
    return fr_section_choice(section, "constant", 0) != 0;
}

bool fr_places_has_load(const fr_settings *settings)
{
    return fr_places_replace_test(settings) ||
           fr_section_has(fr_settings_first(settings, "load"), "test");
}

static fr_status add_place(fr_places *places, const fr_scan *scan, fr_place place,
                           const char *where)
{
    const fr_region extent = fr_scan_extent(scan);
    if (fr_region_parse(&place.box, where, &extent) != FR_OK)
        return FR_REFUSE("%s: %s", place.label, fr_message());
    if (scan->dimension == 2 && (place.given[2] || isfinite(place.box.along[2].low)))
        return FR_REFUSE("%s names z, but the specimen is 2D\nuse x and y only", place.label);
    /* A mesh written by hand may have nodes very near a face that are not on it. */
    const double slack = scan->drawn ? FR_SLACK * FR_SLACK : FR_SLACK;
    for (int axis = 0; axis < scan->dimension; axis++) {
        fr_range *range = &place.box.along[axis];
        range->low = (range->low - scan->origin[axis]) / scan->pixel[axis] - slack;
        range->high = (range->high - scan->origin[axis]) / scan->pixel[axis] + slack;
    }
    if (!FR_RESERVE(places->items, places->capacity, places->count + 1))
        return FR_NO_MEMORY;
    places->items[places->count++] = place;
    return FR_OK;
}

static fr_status add_keyed(fr_places *places, const fr_scan *scan, fr_place place, const char *key)
{
    FR_TRY(fr_section_require(place.section, key));
    const char *where = fr_section_text(place.section, key);
    snprintf(place.label, sizeof place.label, "%.60s %s = %.80s", place.section->title, key, where);
    return add_place(places, scan, place, where);
}

static fr_status add_sections(fr_places *places, const fr_study *study, const char *type,
                              fr_role role)
{
    const char letter = role == FR_PUSHES ? 'f' : 'u';
    FR_EACH_SECTION (section, &study->settings, type) {
        fr_place place = {.role = role, .section = section, .constant = is_constant(section)};
        for (int axis = 0; axis < FR_AXES; axis++) {
            const char key[] = {letter, fr_axis_name(axis), '\0'};
            place.given[axis] = fr_section_has(section, key);
            place.value[axis] = fr_section_number(section, key, 0);
        }
        if (!place.given[0] && !place.given[1] && !place.given[2])
            return FR_REFUSE("%s does nothing\ngive it %cx, %cy or %cz", section->title, letter,
                             letter, letter);
        FR_TRY(add_keyed(places, &study->scan, place, "where"));
    }
    return FR_OK;
}

/* Holds the low face along an axis, and moves the high one by `travel` if its role is to move. */
static fr_status add_faces(fr_places *places, const fr_study *study, int across, int along,
                           fr_role role, double travel)
{
    const fr_range span = fr_scan_extent(&study->scan).along[across];
    for (int high = 0; high < 2; high++) {
        fr_place place = {.role = high ? role : FR_HOLDS,
                          .section = fr_study_section(study, "load")};
        place.given[along] = true;
        place.value[along] = high ? travel : 0;
        snprintf(place.label, sizeof place.label, "%c=%g", fr_axis_name(across),
                 high ? span.high : span.low);
        char where[8];
        snprintf(where, sizeof where, "%c=%s", fr_axis_name(across), high ? "max" : "min");
        FR_TRY(add_place(places, &study->scan, place, where));
    }
    return FR_OK;
}

static fr_status check_tensor_case(const fr_study *study, const fr_test *test)
{
    static const char *const others[] = {"fix",   "force", "pressure", "gravity",
                                         "probe", "crack", "growth",   "adapt"};
    for (int i = 0; i < FR_COUNT(others); i++)
        if (fr_study_section(study, others[i]) != NULL)
            return FR_REFUSE("[load] test = %s does not go with %s: it loads the whole image "
                             "elastically, by itself\nremove that section",
                             test->name, fr_study_section(study, others[i])->title);
    const char *element = fr_section_text(fr_study_section(study, "mesh"), "element");
    if (element != NULL && strncmp(element, "nmm", 3) == 0)
        return FR_REFUSE("[load] test = %s does not work on the covers of [mesh] element = %s\n"
                         "use sbfem, vetfem or ddpfem",
                         test->name, element);
    if (fr_section_choice(fr_study_section(study, "image"), "ends", 0) != 0)
        return FR_REFUSE("[load] test = %s loads all faces, so it does not go with [image] ends\n"
                         "crop the image to a box within the material instead",
                         test->name);
    return FR_OK;
}

static fr_status add_test(fr_places *places, const fr_study *study)
{
    const fr_scan *scan = &study->scan;
    const fr_test test = places->test = fr_test_of(&study->settings);
    if (test.kind == FR_NO_TEST)
        return FR_OK;
    if (test.kind >= FR_PERIODIC)
        return check_tensor_case(study, &test);
    if (test.axis >= scan->dimension || test.second >= scan->dimension)
        return FR_REFUSE("[load] test = %s needs a 3D specimen\nload along x or y", test.name);
    places->test_axis = test.axis;
    const bool shears = test.kind == FR_SHEAR;
    FR_TRY(
        add_faces(places, study, test.axis, shears ? test.second : test.axis, FR_MOVES, test.sign));
    /* The sides carry the shear that balances that on the ends. */
    if (shears)
        return add_faces(places, study, test.second, test.axis, FR_HOLDS, 0);
    if (test.kind == FR_UNIAXIAL)
        return FR_OK;
    if (fr_section_choice(fr_study_section(study, "image"), "ends", 0) != 0)
        return FR_REFUSE("[load] test = %s loads four faces, and [image] ends prepares only two\n"
                         "crop the image to a box within the material instead",
                         test.name);
    return add_faces(places, study, test.second, test.second, FR_MOVES,
                     test.sign * test.ratio * fr_scan_span(scan, test.second) /
                         fr_scan_span(scan, test.axis));
}

static fr_status add_pressures(fr_places *places, const fr_study *study)
{
    FR_EACH_SECTION (section, &study->settings, "pressure") {
        FR_TRY(fr_section_require(section, "p"));
        const fr_place place = {.role = FR_PUSHES,
                                .section = section,
                                .constant = is_constant(section),
                                .pressure = fr_section_number(section, "p", 0)};
        FR_TRY(add_keyed(places, &study->scan, place, "where"));
    }
    return FR_OK;
}

static fr_status add_probes(fr_places *places, const fr_study *study)
{
    FR_EACH_SECTION (section, &study->settings, "probe") {
        FR_TRY(fr_section_require(section, "along"));
        const int axis = fr_section_choice(section, "along", 0);
        fr_place place = {.role = FR_PROBES, .section = section};
        place.given[axis] = true;
        place.value[axis] = 1;
        FR_TRY(add_keyed(places, &study->scan, place, "where"));
        place.value[axis] = -1;
        if (fr_section_has(section, "from"))
            FR_TRY(add_keyed(places, &study->scan, place, "from"));
    }
    return FR_OK;
}

/* The unit that the load factor has because the loads are of size 1, or "" if they are not. */
static const char *factor_unit(const fr_places *places)
{
    double move = 0;
    double force[FR_AXES] = {0};
    double pressure = 0;
    for (const fr_place *place = places->items; place < places->items + places->count; place++) {
        const bool pushes = place->role == FR_PUSHES && !place->constant;
        pressure = fmax(pressure, pushes ? fabs(place->pressure) : 0);
        for (int axis = 0; axis < FR_AXES; axis++) {
            move = fmax(move, place->role == FR_MOVES ? fabs(place->value[axis]) : 0);
            force[axis] += pushes ? place->value[axis] : 0;
        }
    }
    const double total = hypot(hypot(force[0], force[1]), force[2]);
    if (move > 0)
        return move == 1 || places->test_axis != FR_NONE ? "mm" : "";
    return fabs(total - 1) < 1e-9 && pressure == 0 ? "N" : pressure == 1 && total == 0 ? "MPa" : "";
}

static fr_status check_factor_unit(const fr_places *places, const fr_section *load)
{
    const char *to = fr_section_text(load, "to");
    const char *last = to != NULL ? strrchr(to, ' ') : NULL;
    if (last == NULL || places->count == 0 || !isalpha((unsigned char)last[1]))
        return FR_OK;
    const char *control = fr_section_text(load, "control");
    const bool reads_probe = control != NULL && strcmp(control, "probe") == 0;
    if (strcmp(last + 1, reads_probe ? "mm" : factor_unit(places)) == 0)
        return FR_OK;
    return FR_REFUSE("[load] to = %.200s has a unit that these loads do not give the load factor\n"
                     "leave it out: to multiplies the moves, forces and pressures",
                     to);
}

fr_status fr_places_read(fr_places *places, const fr_study *study)
{
    places->test_axis = FR_NONE;
    FR_TRY(add_test(places, study));
    FR_TRY(add_sections(places, study, "fix", FR_HOLDS));
    FR_TRY(add_sections(places, study, "move", FR_MOVES));
    FR_TRY(add_sections(places, study, "force", FR_PUSHES));
    FR_TRY(add_pressures(places, study));
    if (fr_places_has_load(&study->settings))
        FR_TRY(check_factor_unit(places, fr_study_section(study, "load")));
    return add_probes(places, study);
}

static bool same_box(const fr_region *first, const fr_region *second)
{
    for (int axis = 0; axis < FR_AXES; axis++)
        if (first->along[axis].low != second->along[axis].low ||
            first->along[axis].high != second->along[axis].high)
            return false;
    return true;
}

static bool covers(const fr_places *first, const fr_places *second)
{
    for (fr_index i = 0; i < second->count; i++) {
        const fr_place *wanted = &second->items[i];
        bool found = wanted->role == FR_PROBES;
        for (fr_index j = 0; j < first->count && !found; j++)
            found = first->items[j].role == wanted->role &&
                    same_box(&first->items[j].box, &wanted->box);
        if (!found)
            return false;
    }
    return true;
}

bool fr_places_same(const fr_places *first, const fr_places *second)
{
    return covers(first, second) && covers(second, first);
}

bool fr_place_touches(const fr_place *place, const double *corner, double size, int dimension)
{
    for (int axis = 0; axis < dimension; axis++)
        if (corner[axis] > place->box.along[axis].high ||
            corner[axis] + size < place->box.along[axis].low)
            return false;
    return true;
}

bool fr_place_cuts(const fr_place *place, const double *corner, double size, int dimension)
{
    if (!fr_place_touches(place, corner, size, dimension))
        return false;
    for (int axis = 0; axis < dimension; axis++) {
        const double low = place->box.along[axis].low + FR_SLACK - corner[axis];
        const double high = place->box.along[axis].high - FR_SLACK - corner[axis];
        if ((low > FR_SLACK && low < size - FR_SLACK) ||
            (high > FR_SLACK && high < size - FR_SLACK))
            return true;
    }
    return false;
}

fr_status fr_place_fail_empty(const fr_place *place, const fr_scan *scan)
{
    FR_OWNED(fr_text_free) fr_text spans = {0};
    const fr_region extent = fr_scan_extent(scan);
    for (int axis = 0; axis < scan->dimension; axis++)
        fr_text_add(&spans, " %c=%g..%g", fr_axis_name(axis), extent.along[axis].low,
                    extent.along[axis].high);
    if (scan->drawn)
        return FR_REFUSE(
            "%s selects no nodes\nthe solid spans%s mm; widen the place until it holds some",
            place->label, fr_text_string(&spans));
    return FR_REFUSE("%s selects no nodes\nthe solid spans%s mm, with y up; nodes lie at the "
                     "corners of its cells, at multiples of %g mm along x",
                     place->label, fr_text_string(&spans), scan->pixel[0]);
}

void fr_places_free(fr_places *places)
{
    free(places->items);
    *places = (fr_places){0};
}
