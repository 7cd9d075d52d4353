#include "material/length.h"

#include "material/material.h"

#include <math.h>

enum { ASSUMED_PIXELS = 3 };

fr_status fr_length_assume(fr_study *study)
{
    bool needed = false;
    FR_EACH_SECTION (phase, &study->settings, "phase")
        needed |= fr_phase_can_damage(phase);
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

double fr_length_radius(const fr_study *study)
{
    const fr_length_scale scale = fr_length_read(study);
    return scale.kind == FR_WEIGHT_BELL ? scale.length : sqrt(8) * scale.length;
}

double fr_length_largest_cell(const fr_study *study)
{
    return fmax(1, fr_length_radius(study) / 2 / fr_scan_longest_pixel(&study->scan) * (1 + 1e-9));
}
