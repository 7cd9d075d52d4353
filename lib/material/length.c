#include "material/length.h"

#include "material/material.h"

#include <math.h>

enum { ASSUMED_PIXELS = 3 };

static fr_status assume_weight(fr_study *study)
{
    bool needed = false;
    FR_EACH_SECTION (phase, &study->settings, "phase")
        needed |= fr_phase_softens(phase);
    const fr_section *section = fr_study_section(study, "nonlocal");
    if (!needed || fr_section_has(section, "weight"))
        return FR_OK;
    const bool has_radius = fr_section_has(section, "radius");
    if (has_radius && fr_section_has(section, "length"))
        return fr_section_require(section, "weight");
    if (has_radius)
        return fr_study_assume(study, "nonlocal", "", "a radius was given", "weight=bell");
    if (fr_section_has(section, "length"))
        return fr_study_assume(study, "nonlocal", "", "a length was given", "weight=gauss");
    return fr_study_assume(study, "nonlocal", "", "three pixels; this sets the crack's width",
                           "weight=gauss,length=%.6g",
                           ASSUMED_PIXELS * fr_scan_longest_pixel(&study->scan));
}

fr_status fr_length_assume(fr_study *study)
{
    FR_TRY(assume_weight(study));
    const fr_weight_kind kind = fr_length_read(study).kind;
    FR_EACH_SECTION (phase, &study->settings, "phase")
        if (fr_section_has(phase, "length") && (kind == FR_WEIGHT_GAUSS || kind == FR_WEIGHT_BELL))
            return FR_REFUSE("%s has a length, but only weight = gradient can differ between "
                             "phases\nset that in [nonlocal], or move the length there",
                             phase->title);
    return FR_OK;
}

fr_length_scale fr_length_read(const fr_study *study)
{
    const fr_section *section = fr_study_section(study, "nonlocal");
    const fr_weight_kind kind =
        (fr_weight_kind)fr_section_choice(section, "weight", FR_WEIGHT_NONE);
    if (kind == FR_WEIGHT_NONE)
        return (fr_length_scale){0};
    return (fr_length_scale){
        kind, fr_section_number(section, kind == FR_WEIGHT_BELL ? "radius" : "length", 0)};
}

fr_length_scale fr_length_read_phase(const fr_study *study, const fr_section *phase)
{
    fr_length_scale scale = fr_length_read(study);
    if (scale.kind == FR_WEIGHT_GRADIENT)
        scale.length = fr_section_number(phase, "length", scale.length);
    return scale;
}

double fr_length_phase_radius(const fr_study *study, const fr_section *phase)
{
    const fr_length_scale scale = fr_length_read_phase(study, phase);
    return scale.kind == FR_WEIGHT_BELL ? scale.length : sqrt(8) * scale.length;
}

double fr_length_radius(const fr_study *study)
{
    double radius = 0;
    FR_EACH_SECTION (phase, &study->settings, "phase")
        if (fr_phase_softens(phase))
            radius = fmax(radius, fr_length_phase_radius(study, phase));
    return radius;
}

double fr_length_largest_cell(const fr_study *study, const fr_section *phase)
{
    const fr_length_scale scale = fr_length_read_phase(study, phase);
    const double longest = fr_scan_longest_pixel(&study->scan);
    /* The gradient weight has a cusp, so its band ends narrower and needs twice the cells. */
    const int cells = scale.kind == FR_WEIGHT_GRADIENT ? 4 : 2;
    double size = fr_length_phase_radius(study, phase) / cells / longest;
    /* The gradient solve takes back what cells smear along their shortest side, but no more. */
    const double smear = sqrt(pow(longest, 2) - pow(fr_scan_shortest_pixel(&study->scan), 2));
    if (scale.kind == FR_WEIGHT_GRADIENT && size * smear > scale.length / 2)
        size = scale.length / 2 / smear;
    return size * (1 + 1e-9);
}

double fr_length_common_cell(const fr_study *study)
{
    double size = INFINITY;
    FR_EACH_SECTION (phase, &study->settings, "phase")
        if (fr_phase_softens(phase))
            size = fmin(size, fr_length_largest_cell(study, phase));
    return isfinite(size) ? size : 0;
}
