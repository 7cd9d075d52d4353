#include "view/figures.h"

#include "segment/specimen.h"

#include <math.h>

const char fr_figures_basis[] =
    "the specimen's own convex outline, with its pores and without the air around it";

static void add_stresses(fr_figures *figures, const fr_curve *curve, fr_uniaxial load)
{
    /* Under a move the curve's force is conjugate to the load factor, and under a force its
     * displacement. */
    const double to_force = load.travel > 0 ? 1 / load.travel : load.force;
    figures->peak_stress = fr_curve_row(curve, curve->peak)[FR_FORCE] * to_force / figures->section;
    if (curve->count < 2 || fr_curve_tail(curve, 1, FR_LARGEST_DAMAGE) > 1e-6)
        return;
    const double *start = fr_curve_row(curve, 0);
    const double *first = fr_curve_row(curve, 1);
    figures->modulus = (first[FR_FORCE] - start[FR_FORCE]) /
                       (first[FR_DISPLACEMENT] - start[FR_DISPLACEMENT]) * to_force * to_force *
                       figures->length / figures->section;
}

fr_figures fr_figures_of(const fr_document *document)
{
    const fr_study *study = &document->study;
    const fr_scan *scan = &study->scan;
    const fr_specimen *specimen = &scan->specimen;
    fr_figures figures = {NAN, NAN, FR_NONE, NAN, NAN, NAN, NAN};
    if (specimen->pixels == 0)
        return figures;
    figures.volume = specimen->pixels * fr_scan_pixel_volume(scan);
    figures.porosity = 1 - specimen->solid / specimen->pixels;
    FR_OWNED(fr_places_free) fr_places places = {0};
    if (fr_places_read(&places, study) != FR_OK)
        return figures;
    const fr_uniaxial load = fr_uniaxial_of(&places, scan);
    if (load.axis == FR_NONE)
        return figures;
    figures.axis = load.axis;
    figures.section = specimen->section[load.axis] * fr_scan_pixel_volume(scan) /
                      scan->pixel[load.axis] * fr_study_thickness(study);
    figures.length = specimen->length[load.axis] * scan->pixel[load.axis];
    if (document->curve.count > 0)
        add_stresses(&figures, &document->curve, load);
    return figures;
}

void fr_figures_describe(fr_text *text, const fr_document *document)
{
    const fr_figures figures = fr_figures_of(document);
    if (figures.axis == FR_NONE || !isfinite(figures.peak_stress))
        return;
    fr_text_add(text, "\npeak stress %.4g MPa, ", figures.peak_stress);
    if (isfinite(figures.modulus))
        fr_text_add(text, "modulus %.5g MPa, ", figures.modulus);
    fr_text_add(
        text, "porosity %.1f%%, on the specimen's own outline: %.5g mm^2 across %c, %.5g mm long",
        100 * figures.porosity, figures.section, fr_axis_name(figures.axis), figures.length);
}
