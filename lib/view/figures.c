#include "view/figures.h"

#include "base/space.h"
#include "material/hardening.h"
#include "segment/specimen.h"

#include <math.h>

const char fr_figures_basis[] =
    "the specimen's own convex outline, with its pores and without the air around it";

const char fr_figures_no_section[] =
    "it needs a [load] test, or one move or force between whole opposite faces, on a scan or a "
    "mesh with the outline of a box";

/* Under moves the curve's force is conjugate to the load factor, and under forces it is that. */
static double force_scale(const fr_places *places)
{
    double move = 0;
    double largest = 0;
    double total[FR_AXES] = {0};
    bool presses = false;
    for (const fr_place *place = places->items; place < places->items + places->count; place++) {
        const double size = sqrt(fr_space_dot(place->value, place->value));
        if (place->role == FR_MOVES)
            move = fmax(move, size);
        if (place->role != FR_PUSHES || place->constant)
            continue;
        presses |= place->pressure != 0;
        largest = fmax(largest, size);
        fr_space_add(total, 1, place->value);
    }
    return places->test_axis != FR_NONE ? 1
           : move > 0                   ? 1 / move
           : presses                    ? 0
                                        : fmax(largest, sqrt(fr_space_dot(total, total)));
}

double fr_force_scale(const fr_study *study)
{
    FR_OWNED(fr_places_free) fr_places places = {0};
    return fr_places_read(&places, study) == FR_OK ? force_scale(&places) : 0;
}

static double first_change(const fr_curve *curve, int column)
{
    return fr_curve_row(curve, 1)[column] - fr_curve_row(curve, 0)[column];
}

static double elastic_slope(const fr_curve *curve, bool finite)
{
    if (curve->count < 2)
        return NAN;
    const double work = first_change(curve, FR_FORCE) * first_change(curve, FR_DISPLACEMENT) / 2;
    const int tail = curve->columns - FR_TAIL_COLUMNS;
    const double lost = first_change(curve, tail + FR_DISSIPATED);
    /* The work is summed by trapezoids, so it misses the stored energy where the step is bent. */
    const double bend = first_change(curve, tail + FR_STORED) - first_change(curve, tail + FR_WORK);
    return work > 0 && lost <= 1e-4 * work && !(finite && fabs(bend) > 1e-3 * work)
               ? first_change(curve, FR_FORCE) / first_change(curve, FR_DISPLACEMENT)
               : NAN;
}

/* In N, in the sense of `loaded`: the constant forces along `along` on its face across `across`. */
static double preload_on(const fr_places *places, const fr_scan *scan, const fr_place *loaded,
                         int across, int along)
{
    const int end = fr_place_end(loaded, scan, across);
    double sum = 0;
    for (const fr_place *place = places->items; place < places->items + places->count; place++) {
        if (!place->constant)
            continue;
        bool on_side = false;
        for (int axis = 0; axis < scan->dimension; axis++)
            on_side |= axis != along && fr_place_end(place, scan, axis) != FR_NONE;
        if (place->pressure != 0
                ? !on_side
                : place->value[along] != 0 && fr_place_end(place, scan, across) != end)
            return NAN;
        sum += place->value[along];
    }
    return (places->test_axis != FR_NONE ? places->test.sign : loaded->value[along]) < 0 ? -sum
                                                                                         : sum;
}

static double section_across(const fr_study *study, int axis)
{
    const fr_scan *scan = &study->scan;
    return scan->specimen.section[axis] * fr_scan_pixel_volume(scan) / scan->pixel[axis] *
           fr_study_thickness(study);
}

static void find_gauges(fr_figures *figures, const fr_document *document, const fr_places *places)
{
    const fr_study *study = &document->study;
    const fr_test *test = &places->test;
    const bool biaxial = test->kind == FR_BIAXIAL;
    const fr_uniaxial load = biaxial || test->kind == FR_SHEAR
                                 ? (fr_uniaxial){test->axis, &places->items[1]}
                                 : fr_uniaxial_of(places, &study->scan);
    const int probes = fr_settings_count(&study->settings, "probe");
    if (load.axis == FR_NONE ||
        (biaxial && document->curve.count > 0 &&
         document->curve.columns < FR_HEAD_COLUMNS + probes + 2 + FR_TAIL_COLUMNS))
        return;
    figures->section = section_across(study, load.axis);
    figures->length = study->scan.specimen.length[load.axis] * study->scan.pixel[load.axis];
    for (int which = 0; which <= biaxial; which++) {
        const int axis = which == 0 ? load.axis : test->second;
        const double section = section_across(study, axis);
        figures->gauges[which] = (fr_gauge){
            biaxial ? FR_HEAD_COLUMNS + probes + which : FR_FORCE, figures->to_force / section,
            preload_on(places, &study->scan, load.place + 2 * which, axis,
                       test->kind == FR_SHEAR ? test->second : axis) /
                section};
    }
}

fr_figures fr_figures_of(const fr_document *document)
{
    const fr_study *study = &document->study;
    const fr_curve *curve = &document->curve;
    const fr_specimen *specimen = &study->scan.specimen;
    fr_figures figures = {NAN,
                          NAN,
                          NAN,
                          NAN,
                          NAN,
                          NAN,
                          .slope = elastic_slope(curve, fr_study_has_finite_strain(study))};
    FR_OWNED(fr_places_free) fr_places places = {0};
    const bool has_places = fr_places_read(&places, study) == FR_OK;
    figures.to_force = has_places ? force_scale(&places) : 0;
    if (specimen->pixels == 0)
        return figures;
    figures.volume = specimen->pixels * fr_scan_pixel_volume(&study->scan);
    figures.porosity = 1 - specimen->solid / specimen->pixels;
    if (has_places)
        find_gauges(&figures, document, &places);
    const fr_gauge *gauge = &figures.gauges[0];
    if (gauge->column == 0 || curve->count == 0)
        return figures;
    if (gauge->column == FR_FORCE)
        figures.peak_stress =
            fr_curve_row(curve, curve->peak)[FR_FORCE] * gauge->to_stress + gauge->preload;
    if (!isnan(figures.slope))
        figures.modulus = first_change(curve, gauge->column) * gauge->to_stress * figures.length *
                          figures.to_force / first_change(curve, FR_DISPLACEMENT);
    return figures;
}
