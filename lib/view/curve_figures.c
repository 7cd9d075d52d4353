/* Stiffness, strength and fracture energy, from a load curve. */
#include "view/figure_list.h"

#include "view/figures.h"

#include <math.h>

#define PAST_PEAK 0.99 /* of it */
#define LEVEL 1e-3     /* the slope of a plateau over its secant */
#define SKIPPED 0.05   /* of the work */
#define FAILED 0.1     /* of the peak */
#define MOST_TAIL 0.5  /* of the energy so far */

static double force_at(const fr_curve *curve, fr_index step)
{
    return fr_curve_row(curve, step)[FR_FORCE];
}

static double displacement_at(const fr_curve *curve, fr_index step)
{
    return fr_curve_row(curve, step)[FR_DISPLACEMENT];
}

static double dissipated_in(const fr_curve *curve, fr_index step)
{
    return fr_curve_tail(curve, step, FR_DISSIPATED) -
           fr_curve_tail(curve, step - 1, FR_DISSIPATED);
}

/* Unloading lowers the force too, but dissipates nothing. */
static bool dissipates(const fr_curve *curve, fr_index step)
{
    return dissipated_in(curve, step) > 1e-9 * fr_curve_tail(curve, step, FR_DISSIPATED);
}

/* Whether a column falls after its peak as the specimen is loaded on. */
static bool has_fallen(const fr_curve *curve, int column, fr_index peak)
{
    for (fr_index step = peak + 1; step < curve->count; step++) {
        const double share = fr_curve_row(curve, step)[column] / fr_curve_row(curve, peak)[column];
        const bool same_side = displacement_at(curve, step) * displacement_at(curve, peak) > 0;
        if (dissipates(curve, step) && share < PAST_PEAK && (same_side || share > 0))
            return true;
    }
    return false;
}

/* Whether it has a plateau at its peak, as in perfect plasticity. */
static bool has_levelled(const fr_curve *curve, int column, fr_index peak)
{
    for (fr_index step = fr_max(peak, 1); step < curve->count; step++) {
        const double value = fr_curve_row(curve, step)[column];
        const double rise = value - fr_curve_row(curve, step - 1)[column];
        const double travel = displacement_at(curve, step) - displacement_at(curve, step - 1);
        if (dissipates(curve, step) &&
            fabs(value / fr_curve_row(curve, peak)[column]) >= PAST_PEAK &&
            fabs(rise * displacement_at(curve, step)) < LEVEL * fabs(travel * value))
            return true;
    }
    return false;
}

static fr_index peak_of(const fr_curve *curve, int column)
{
    fr_index peak = 0;
    for (fr_index step = 1; column != FR_FORCE && step < curve->count; step++)
        if (fabs(fr_curve_row(curve, step)[column]) > fabs(fr_curve_row(curve, peak)[column]))
            peak = step;
    return column == FR_FORCE ? curve->peak : peak;
}

static const char *why_no_strength(const fr_curve *curve, const fr_gauge *gauge, fr_index peak)
{
    if (gauge->column == 0)
        return fr_figures_no_section;
    if (isnan(gauge->preload))
        return "a constant load acts along the axis, and not as a force on the loaded end";
    if (has_levelled(curve, gauge->column, peak))
        return NULL;
    if (peak == 0 || !has_fallen(curve, gauge->column, peak))
        return "the force has not passed a peak or reached a plateau";
    /* The work is summed by trapezoids, so it falls short where a step cuts off the peak. */
    if (fr_curve_tail(curve, peak, FR_STORED) + fr_curve_tail(curve, peak, FR_DISSIPATED) >
        (1 + SKIPPED) * fr_curve_tail(curve, peak, FR_WORK))
        return "a long step has jumped over the peak: use [load] control = auto, or more steps";
    return NULL;
}

static void add_strength(fr_figure_list *list, const fr_curve *curve, const fr_figures *specimen,
                         int which)
{
    const fr_gauge *gauge = &specimen->gauges[which];
    const fr_index peak = peak_of(curve, gauge->column);
    const char *reason = why_no_strength(curve, gauge, peak);
    fr_figure_add(
        list, which == 0 ? "strength" : "second_strength",
        which == 0 ? "Strength" : "Strength along the second axis", "", "MPa",
        fabs(fr_curve_row(curve, peak)[gauge->column] * gauge->to_stress + gauge->preload), reason);
}

/* The opening that the elastic slope does not explain. */
static double opening_at(const fr_curve *curve, fr_index step, double slope)
{
    return fabs(displacement_at(curve, step) - displacement_at(curve, 0) -
                (force_at(curve, step) - force_at(curve, 0)) / slope);
}

/* What the crack would still dissipate after `last`: the energy that it stores, and the work of a
 * force that goes on decaying exponentially with the opening. */
static double tail_after(const fr_curve *curve, fr_index last, double slope)
{
    const double force = fabs(force_at(curve, last));
    const double opening = opening_at(curve, last, slope);
    fr_index earlier = last - 1;
    for (; earlier > curve->peak; earlier--)
        if (dissipates(curve, earlier) && fabs(force_at(curve, earlier)) > 1.5 * force)
            break;
    const double stored = fr_curve_tail(curve, last, FR_STORED) - force * force / slope / 2;
    const double decay = fmax(0, opening - opening_at(curve, earlier, slope)) /
                         log(fabs(force_at(curve, earlier)) / force);
    return fmax(0, fmin(stored, force * opening / 2)) + (force > 0 ? force * fmax(decay, 0) : 0);
}

static const char *why_no_area(double area)
{
    return isnan(area) ? "the result does not hold the crack's area: it was cut short, or is of an "
                         "older version"
           : area < 0  ? "the whole specimen has softened, and not a band of it"
                       : NULL;
}

static void add_fracture_energy(fr_figure_list *list, const fr_document *document,
                                const fr_figures *specimen, double area)
{
    const fr_curve *curve = &document->curve;
    fr_index last = curve->count - 1;
    while (last > 0 && !dissipates(curve, last))
        last--;
    const double energy = fr_curve_tail(curve, last, FR_DISSIPATED);
    const double share = force_at(curve, last) / force_at(curve, curve->peak);
    const bool grows = fr_study_section(&document->study, "growth") != NULL;
    const bool failed = curve->peak > 0 && last > curve->peak && share <= FAILED &&
                        (share > -FAILED || fr_curve_tail(curve, 0, FR_WORK) != 0);
    const bool extends = failed && !grows && share > 0 && specimen->gauges[0].column == FR_FORCE &&
                         specimen->gauges[0].preload == 0 && specimen->slope > 0;
    const double tail = extends ? tail_after(curve, last, specimen->slope) : 0;
    const char *reason = !failed && !grows ? "the force has not fallen to a tenth of its peak"
                         : !(area >= 0)    ? why_no_area(area)
                         : area == 0       ? "no crack has formed"
                         : !(tail < MOST_TAIL * energy)
                             ? "the force fades too slowly to tell: lower [load] failure"
                             : NULL;
    fr_figure_add(list, "fracture_energy", "Fracture energy", "", "N/mm", (energy + tail) / area,
                  reason);
    if (reason == NULL && extends)
        fr_figure_add(list, "fracture_energy_tail", "Share of it that is extrapolated", "", "",
                      tail / (energy + tail), NULL);
}

static double area_of(const fr_document *document)
{
    const fr_curve *curve = &document->curve;
    const int length = curve->columns - FR_TAIL_COLUMNS - 1;
    if (fr_study_section(&document->study, "growth") != NULL)
        return (fr_curve_row(curve, curve->count - 1)[length] - fr_curve_row(curve, 0)[length]) *
               fr_study_thickness(&document->study);
    if (document->findings.crack_area != NULL)
        return *document->findings.crack_area;
    return fr_curve_largest(curve, FR_LARGEST_DAMAGE) == 0 ? 0 : NAN;
}

void fr_figures_of_curve(fr_figure_list *list, const fr_document *document)
{
    const fr_curve *curve = &document->curve;
    const fr_figures specimen = fr_figures_of(document);
    const char *inelastic =
        isnan(specimen.slope) ? "the curve does not begin with a straight elastic step" : NULL;
    fr_figure_add(list, "stiffness", "Stiffness", "", specimen.to_force > 0 ? "N/mm" : "",
                  specimen.slope * (specimen.to_force > 0 ? pow(specimen.to_force, 2) : 1),
                  inelastic);
    fr_figure_add(list, "apparent_modulus", "Apparent modulus", "", "MPa", specimen.modulus,
                  specimen.gauges[0].column == 0 ? fr_figures_no_section : inelastic);
    add_strength(list, curve, &specimen, 0);
    if (specimen.gauges[1].column != 0)
        add_strength(list, curve, &specimen, 1);
    const double area = area_of(document);
    add_fracture_energy(list, document, &specimen, area);
    fr_figure_add(list, "crack_area", "Crack area", "", "mm²", area, why_no_area(area));
}
