#include "material/interface.h"

#include <math.h>

/* Before it softens, the crack yields as much as this share of a cell. */
#define YIELD 0.02

static fr_status read_cohesion(fr_material *material, const fr_section *section, double bulk,
                               fr_study *study)
{
    FR_TRY(fr_section_require(section, "strength"));
    FR_TRY(fr_section_require(section, "fracture_energy"));
    const double strength = fr_section_number(section, "strength", 0);
    const double area = fr_section_number(section, "fracture_energy", 0) / strength;
    if (!fr_section_has(section, "stiffness"))
        FR_TRY(fr_study_assume(study, "crack", section->name, "stiff beside the cells and the law",
                               "stiffness=%.3g", fmax(bulk / YIELD, 10 * strength / area)));
    material->young = fr_section_number(section, "stiffness", 0);
    material->law = (fr_law)fr_section_choice(section, "law", FR_LAW_NONE);
    material->eps0 = strength / material->young;
    if (!(material->eps0 < area))
        return FR_REFUSE("%s is too soft for its law: it would store most of its fracture_energy "
                         "before it breaks\n"
                         "raise its stiffness above %.3g, or leave that out",
                         section->title, strength / area);
    fr_material_set_area(material, area);
    return FR_OK;
}

fr_status fr_interface_read(fr_material *material, const fr_crack *crack, double bulk,
                            fr_study *study)
{
    *material = (fr_material){.young = fr_section_number(crack->properties, "stiffness", 0)};
    return crack->kind == FR_CRACK_COHESIVE
               ? read_cohesion(material, crack->properties, bulk, study)
               : FR_OK;
}
