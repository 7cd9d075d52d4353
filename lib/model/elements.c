#include "model/elements.h"

#include "base/memory.h"
#include "element/octants.h"
#include "element/polyhedral.h"
#include "element/scaled_boundary.h"

typedef enum { AUTOMATIC, AT_POINTS, AS_MEAN } dilatation_rule;

#define NEARLY_INCOMPRESSIBLE 0.45

static bool is_polyhedral(fr_element element)
{
    return element == FR_ELEMENT_VETFEM || element == FR_ELEMENT_DDPFEM;
}

static dilatation_rule rule_of(const fr_study *study)
{
    return (dilatation_rule)fr_section_choice(fr_study_section(study, "model"), "dilatation",
                                              AUTOMATIC);
}

/* A sheet in plane stress keeps its volume by thinning, so it cannot lock. */
static bool can_lock(const fr_study *study)
{
    return study->scan.dimension == 3 || fr_plane_of(study) == FR_PLANE_STRAIN;
}

bool fr_phase_takes_mean_dilatation(const fr_study *study, const fr_section *phase)
{
    if (!is_polyhedral(fr_element_of(study)) || !can_lock(study))
        return false;
    if (rule_of(study) != AUTOMATIC)
        return rule_of(study) == AS_MEAN;
    return fr_section_number(phase, "poisson", 0) >= NEARLY_INCOMPRESSIBLE ||
           fr_section_has(phase, "yield");
}

fr_status fr_recipes_read(fr_recipe recipes[FR_MAX_PHASES], const fr_study *study)
{
    const fr_element element = fr_element_of(study);
    if (rule_of(study) == AS_MEAN && !is_polyhedral(element))
        return FR_REFUSE("[model] dilatation = mean needs a polyhedral element\n"
                         "set [mesh] element = vetfem or ddpfem");
    if (rule_of(study) == AS_MEAN && !can_lock(study))
        return FR_REFUSE("[model] dilatation = mean is for 3D and plane strain; in plane stress "
                         "nothing locks\nleave it out, or set plane = strain");
    FR_EACH_SECTION (phase, &study->settings, "phase") {
        FR_TRY(fr_section_require(phase, "poisson"));
        *recipes++ =
            (fr_recipe){element, fr_plane_of(study), fr_section_number(phase, "poisson", 0),
                        fr_phase_takes_mean_dilatation(study, phase)};
    }
    return FR_OK;
}

fr_status fr_recipe_apply(const fr_recipe *recipe, const fr_shape *shape, const fr_scan *scan,
                          int parts, const fr_pattern *patterns, bool *replaced)
{
    const fr_elasticity law = fr_elasticity_make(scan->dimension, recipe->plane, recipe->poisson);
    *replaced = false;
    if (!is_polyhedral(recipe->element)) {
        const fr_status status = fr_scaled_boundary_solve(shape, scan->pixel, &law, parts,
                                                          patterns->stiffness, patterns->strain);
        if (status != FR_BAD_INPUT || shape->is_box)
            return status;
    }
    double nodes[FR_MAX_POLYHEDRON_NODES][FR_AXES];
    const fr_polyhedron cell = fr_shape_stretch(shape, scan->dimension, scan->pixel, nodes);
    FR_OWNED(fr_gradients_free) fr_gradients gradients = {0};
    FR_TRY(fr_gradients_find(&gradients, &cell,
                             recipe->element == FR_ELEMENT_VETFEM ? FR_VETFEM : FR_DDPFEM));
    *replaced = gradients.method == FR_DDPFEM && recipe->element != FR_ELEMENT_DDPFEM;
    if (parts == 1)
        fr_polyhedral_matrices(&gradients, &law, recipe->mean_dilatation, patterns->stiffness,
                               patterns->strain);
    for (int part = 0; parts > 1 && part < parts; part++)
        fr_octant_matrices(&gradients, &law, recipe->mean_dilatation, nodes[part],
                           patterns[part].stiffness, patterns[part].strain);
    return FR_OK;
}

void fr_recipe_abridge(const fr_recipe *recipe, const fr_shape *shape, const fr_scan *scan,
                       int parts, const fr_pattern *whole, fr_brief *brief)
{
    const fr_elasticity law = fr_elasticity_make(scan->dimension, recipe->plane, recipe->poisson);
    double nodes[FR_MAX_POLYHEDRON_NODES][FR_AXES];
    const fr_polyhedron cell = fr_shape_stretch(shape, scan->dimension, scan->pixel, nodes);
    const double volume = shape->volume * scan->pixel[0] * scan->pixel[1] * scan->pixel[2];
    fr_brief_make(brief, &cell, &law, volume / parts, whole->stiffness, whole->strain);
}
