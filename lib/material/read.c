/* Materials from [phase] sections. */
#include "material/material.h"

#include "base/memory.h"

static fr_law law_of(const fr_section *phase)
{
    return (fr_law)fr_section_choice(phase, "law", FR_LAW_NONE);
}

bool fr_phase_can_damage(const fr_section *phase)
{
    /* A fracture energy implies a law. */
    return law_of(phase) != FR_LAW_NONE ||
           (!fr_section_has(phase, "law") && fr_section_has(phase, "fracture_energy"));
}

bool fr_phase_has_formula(const fr_section *phase)
{
    const char *young = fr_section_text(phase, "young");
    return young != NULL && !fr_parse_number(young, strlen(young), &(double){0});
}

const char *fr_phase_softening_key(const fr_section *phase)
{
    return law_of(phase) == FR_LAW_RESIDUAL ? "beta" : "epsf";
}

fr_status fr_material_check_softening(const fr_material *material, const fr_section *phase)
{
    if (material->law == FR_LAW_NONE || material->law == FR_LAW_RESIDUAL || material->epsf == 0 ||
        material->epsf > material->eps0)
        return FR_OK;
    return FR_REFUSE(
        "%s epsf = %g is not above eps0 = %g\nsoftening must end later than it starts: raise epsf",
        phase->title, material->epsf, material->eps0);
}

static double first_yield(const fr_section *phase)
{
    fr_numbers stresses;
    fr_section_numbers(phase, "yield", &stresses);
    return stresses.count > 0 ? stresses.items[0] : 0;
}

static fr_material read_values(const fr_section *phase)
{
    fr_material material = {
        .young = fr_phase_has_formula(phase) ? 0 : fr_section_number(phase, "young", 0),
        .poisson = fr_section_number(phase, "poisson", 0),
        .law = law_of(phase),
        .eps0 = fr_section_number(phase, "eps0", 0),
        .epsf = fr_section_number(phase, "epsf", 0),
        .alpha = fr_section_number(phase, "alpha", 0),
        .beta = fr_section_number(phase, "beta", 0),
        .strain = (fr_strain_measure)fr_section_choice(phase, "strain", FR_STRAIN_MAZARS),
        .k = fr_section_number(phase, "k", 1),
        .strength = fr_section_number(phase, "strength", 0),
        .yield = first_yield(phase),
        .fracture_energy = fr_section_number(phase, "fracture_energy", 0),
        .variation = fr_section_number(phase, "variation", 0),
    };
    if (material.strength > 0)
        material.eps0 = material.young > 0 ? material.strength / material.young : 0;
    return material;
}

/* Either way of saying a thing replaces Fractree's assumption, but not the user's other way. */
static fr_status check_alternatives(const fr_section *phase, const char *measured, const char *raw)
{
    if (fr_section_has(phase, measured) && fr_section_is_given(phase, raw))
        return FR_REFUSE("%s has both %s and %s, which say the same thing\nremove one",
                         phase->title, measured, raw);
    return FR_OK;
}

fr_status fr_materials_check(const fr_settings *settings)
{
    if (fr_settings_count(settings, "phase") > FR_MAX_PHASES)
        return FR_REFUSE("a case has at most %d phases\nmerge some, with ranges of values",
                         FR_MAX_PHASES);
    FR_EACH_SECTION (phase, settings, "phase") {
        const fr_material material = read_values(phase);
        FR_TRY(check_alternatives(phase, "strength", "eps0"));
        FR_TRY(check_alternatives(phase, "fracture_energy", fr_phase_softening_key(phase)));
        if (material.fracture_energy == 0)
            FR_TRY(fr_material_check_softening(&material, phase));
        if (material.eps0 >= 1)
            return FR_REFUSE("%s strength is not below young\nboth are in MPa", phase->title);
        if (material.young > 0 && material.yield >= material.young)
            return FR_REFUSE("%s yield is not below young\nboth are in MPa", phase->title);
        if (material.fracture_energy > 0 && material.law == FR_LAW_RESIDUAL &&
            fr_section_has(phase, "alpha") && material.alpha < 1)
            return FR_REFUSE(
                "%s has a fracture_energy, but law = residual with alpha below 1 takes "
                "energy without end\ngive beta instead, or use law = exponential",
                phase->title);
    }
    return FR_OK;
}

static fr_status require_softening(const fr_section *phase, fr_study *study)
{
    if (!fr_section_has(phase, "strength"))
        FR_TRY(fr_section_require(phase, "eps0"));
    if (!fr_section_has(phase, "fracture_energy"))
        FR_TRY(fr_section_require(phase, fr_phase_softening_key(phase)));
    if (law_of(phase) == FR_LAW_RESIDUAL)
        FR_TRY(fr_section_require(phase, "alpha"));
    FR_TRY(fr_study_assume(study, "phase", phase->name, "no equivalent strain was given",
                           "strain=%s",
                           fr_section_has(phase, "k") ? "modified-von-mises" : "mazars"));
    const int strain = fr_section_choice(phase, "strain", 0);
    if (strain == FR_STRAIN_MODIFIED_VON_MISES || strain == FR_STRAIN_MODIFIED_VON_MISES_6K)
        return fr_section_require(phase, "k");
    return FR_OK;
}

fr_status fr_material_read_elastic(fr_material *material, const fr_section *phase)
{
    *material = read_values(phase);
    FR_TRY(fr_section_require(phase, "young"));
    return fr_section_require(phase, "poisson");
}

static fr_status read_material(fr_material *material, const fr_section *phase, fr_study *study)
{
    FR_OWNED(fr_hardening_free) fr_hardening hardening = {0};
    FR_TRY(fr_material_read_elastic(material, phase));
    FR_TRY(fr_hardening_read(&hardening, phase));
    if (fr_section_has(phase, "fracture_energy"))
        FR_TRY(fr_study_assume(study, "phase", phase->name, "no law was given", "law=exponential"));
    if (fr_section_has(phase, "eps0") || fr_section_has(phase, "strength"))
        FR_TRY(fr_section_require(phase, "law"));
    if (fr_phase_can_damage(phase))
        FR_TRY(require_softening(phase, study));
    *material = read_values(phase);
    return FR_OK;
}

fr_status fr_materials_read(fr_material materials[FR_MAX_PHASES], fr_study *study)
{
    FR_TRY(fr_materials_check(&study->settings));
    FR_EACH_SECTION (phase, &study->settings, "phase")
        FR_TRY(read_material(materials++, phase, study));
    return FR_OK;
}
