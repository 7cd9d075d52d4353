/* Checks a case with plasticity or finite strain, and creates its equations. */
#include "path/flow.h"

#include "base/memory.h"
#include "model/elements.h"
#include "plastic/factor.h"

#include <math.h>

enum { DEPTH = 12 /* of Anderson's method */ };

/* Unknowns. Flow slows multigrid but not a factor, so they meet later than with damage. */
enum { MOST_DIRECT_2D = 100000, MOST_DIRECT_3D = 3000 };

static fr_status check_finite_strain(const fr_study *study)
{
    if (!fr_study_is_polyhedral(study))
        return FR_REFUSE("[model] strain = finite needs the polyhedral elements\n"
                         "run tree2mesh again with [mesh] element = vetfem or ddpfem");
    if (fr_study_is_thin(study) && fr_study_section(study, "pressure") != NULL)
        return FR_REFUSE("[model] strain = finite cannot follow a [pressure] in plane stress, "
                         "where the thickness changes\nuse a [force], plane strain or 3D");
    FR_EACH_SECTION (phase, &study->settings, "phase")
        if (fr_phase_can_damage(phase))
            return FR_REFUSE("%s can damage, which [model] strain = finite does not allow\n"
                             "use small strain, or soften it by a falling yield stress",
                             phase->title);
    return FR_OK;
}

fr_status fr_flow_check(const fr_study *study)
{
    if (!fr_study_flows(study))
        return FR_OK;
    const bool finite = fr_study_has_finite_strain(study);
    const char *what = finite ? "[model] strain = finite" : "a phase with a yield stress";
    if (fr_study_has_covers(study) || fr_study_section(study, "growth") != NULL)
        return FR_REFUSE("%s does not work on covers, or with [growth]\n"
                         "use [mesh] element = sbfem, vetfem or ddpfem, and paint cracks as void",
                         what);
    if (fr_study_adapts(study))
        return FR_REFUSE("%s does not work with [adapt]\nremove the section, and set [tree] max",
                         what);
    if (fr_section_choice(fr_study_section(study, "solver"), "method", 0) != 0)
        return FR_REFUSE("%s does not work with [solver] method = %s\nuse method = auto", what,
                         fr_section_text(fr_study_section(study, "solver"), "method"));
    return finite ? check_finite_strain(study) : FR_OK;
}

static fr_status check_length(const fr_mesh *mesh, int phase, const fr_section *section,
                              fr_study *study)
{
    const double largest = fr_largest_cell_of(mesh, phase, study);
    const double allowed = fr_length_largest_cell(study, section);
    const double pixel = fr_scan_longest_pixel(&study->scan);
    if (largest > 0 && !fr_section_has(fr_study_section(study, "nonlocal"), "weight"))
        return FR_REFUSE("the yield stress of %s now falls, but assemble ran without [nonlocal]\n"
                         "run assemble again with these settings",
                         section->title);
    if (largest > 0 && allowed == 0)
        fr_study_note(study, FR_WARNING,
                      "the yield stress of %s falls and [nonlocal] has no weight, so the band is "
                      "one cell wide and the curve will depend on the mesh",
                      section->title);
    else if (largest > allowed)
        fr_study_note(study, FR_WARNING,
                      "cells whose yield stress falls are too coarse for the non-local length: "
                      "those of %s are up to %g mm wide, so the curve will depend on the mesh; use "
                      "cells of at most %.3g mm, or a longer length",
                      section->title, largest * pixel, allowed * pixel);
    else if (largest > 0 &&
             fr_section_number(fr_study_section(study, "nonlocal"), "plastic_weight", 0) == 1)
        fr_study_note(study, FR_WARNING,
                      "with [nonlocal] plastic_weight = 1 the band in %s shrinks with the cells, "
                      "so its strains depend on the mesh and its work settles slowly",
                      section->title);
    return FR_OK;
}

static fr_status check_phases(const fr_cell_materials *materials, fr_study *study)
{
    int phase = 0;
    FR_EACH_SECTION (section, &study->settings, "phase") {
        const fr_material *material = &materials->phases[phase];
        if (fr_phase_yield_falls(section))
            FR_TRY(check_length(materials->mesh, phase, section, study));
        if (material->yield > 0 && !fr_study_is_thin(study) &&
            !fr_medium_takes_mean_dilatation(study, section))
            fr_study_note(study, FR_WARNING,
                          "%s is plastic, and with [model] dilatation = point its cells lock: they "
                          "carry loads beyond the true limit; leave that key out",
                          section->title);
        if (material->yield > 0 && material->law != FR_LAW_NONE &&
            (material->fracture_energy > 0 || material->strength > material->yield))
            fr_study_note(study, FR_WARNING,
                          "%s has a %s, which holds only where it does not flow: damage follows "
                          "the total strain, from %g on; eps0 and epsf say so directly",
                          section->title,
                          material->fracture_energy > 0 ? "fracture_energy" : "strength",
                          material->eps0);
        phase++;
    }
    return FR_OK;
}

/* All but the medium's part. */
static double peak_bytes(const fr_mesh *mesh, bool softens)
{
    enum { UNKNOWN_BYTES = 160, ROW_BYTES = 184, SOFTENING_BYTES = 2 * (32 + 8 * DEPTH) };
    return (double)fr_mesh_unknowns(mesh) * UNKNOWN_BYTES +
           (double)mesh->cells.count *
               (double)(ROW_BYTES + 2 * sizeof(fr_flow_row) + (softens ? SOFTENING_BYTES : 0)) +
           (double)fr_lists_total(&mesh->cells) * sizeof(fr_id);
}

static fr_status create_solve(fr_flow *flow, const fr_study *study)
{
    fr_system *system = flow->system;
    const fr_mesh *mesh = &flow->medium.model->mesh;
    const int linear =
        fr_section_choice(fr_study_section(study, "solver"), "linear", FR_LINEAR_AUTO);
    system->may_factor = linear == FR_LINEAR_AUTO && fr_factor_is_affordable(mesh);
    flow->direct = linear == FR_LINEAR_DIRECT ||
                   (system->may_factor &&
                    system->unknowns <= (mesh->dimension == 2 ? MOST_DIRECT_2D : MOST_DIRECT_3D));
    system->may_factor &= !flow->direct;
    flow->wear = INFINITY;
    if (flow->direct)
        return fr_tangent_factor_create(&system->approximate, &flow->medium,
                                        &system->loading->held);
    FR_TRY(fr_multigrid_create(&system->approximate, &system->cellwise, &system->loading->held));
    return system->approximate.renew(system->approximate.state, system->damage.scales);
}

static fr_status create_softening(fr_flow *flow, fr_study *study)
{
    fr_system *system = flow->system;
    const fr_medium *medium = &flow->medium;
    flow->driver_count =
        (system->damage.possible ? system->damage.count : 0) + (medium->falls ? medium->count : 0);
    if (!FR_NEW(flow->drivers, 3 * flow->driver_count) ||
        !FR_NEW(flow->compliance, system->unknowns))
        return FR_NO_MEMORY;
    if (flow->softens)
        FR_TRY(fr_anderson_create(&system->anderson, flow->driver_count, DEPTH));
    if (!medium->falls || medium->model->weights.scale.kind == FR_WEIGHT_NONE)
        return FR_OK;
    bool falls[FR_MAX_PHASES];
    for (int phase = 0; phase < FR_MAX_PHASES; phase++)
        falls[phase] = fr_hardening_falls(&medium->laws[phase]);
    return fr_averages_build(flow->averages, &flow->average_count, falls, &system->damage, study);
}

fr_status fr_flow_create(fr_flow *flow, fr_system *system, const fr_model *model,
                         const fr_cell_materials *materials, fr_study *study)
{
    const fr_index rows = model->mesh.cells.count;
    const fr_index unknowns = fr_mesh_unknowns(&model->mesh);
    flow->system = system;
    FR_TRY(check_phases(materials, study));
    FR_TRY(fr_medium_create(
        &flow->medium, model, materials,
        peak_bytes(&model->mesh, fr_flow_prospect(materials, study) == FR_SOFTENS), study));
    flow->softens = materials->can_damage || flow->medium.falls;
    FR_TRY(fr_system_create_equations(system, model, materials, study));
    if (flow->medium.finite)
        FR_TRY(fr_pressures_find(&flow->pressures, &model->mesh, study));
    if (!FR_NEW(flow->force_scales, rows) || !FR_NEW(flow->tangent_scales, rows) ||
        !FR_NEW(flow->row_values, rows) || !FR_NEW(flow->table, rows) ||
        !FR_NEW(flow->push, unknowns) || !FR_NEW(flow->eased_push, unknowns) ||
        !FR_NEW(flow->step, unknowns) ||
        !FR_NEW(flow->points, flow->medium.point_count * FR_POINT_COLUMNS) ||
        (flow->pressures.facets.count > 0 && !FR_NEW(flow->pressed, unknowns)))
        return FR_NO_MEMORY;
    for (int i = 0; i < FR_COUNT(flow->vectors); i++)
        if (!FR_NEW(flow->vectors[i], unknowns))
            return FR_NO_MEMORY;
    FR_TRY(create_softening(flow, study));
    return create_solve(flow, study);
}

fr_prospect fr_flow_prospect(const fr_cell_materials *materials, const fr_study *study)
{
    bool yields = false;
    bool softens = materials->can_damage;
    int phase = 0;
    FR_EACH_SECTION (section, &study->settings, "phase") {
        if (fr_phase_is_plastic(section) && fr_largest_cell_of(materials->mesh, phase, study) > 0) {
            yields = true;
            softens |= fr_phase_yield_falls(section);
        }
        phase++;
    }
    return softens ? FR_SOFTENS : yields ? FR_YIELDS : FR_STAYS_ELASTIC;
}

void fr_flow_free(fr_flow *flow)
{
    fr_medium_free(&flow->medium);
    fr_pressures_free(&flow->pressures);
    for (int i = 0; i < flow->average_count; i++)
        fr_average_free(&flow->averages[i]);
    for (int i = 0; i < FR_COUNT(flow->vectors); i++)
        free(flow->vectors[i]);
    free(flow->force_scales);
    free(flow->tangent_scales);
    free(flow->push);
    free(flow->eased_push);
    free(flow->step);
    free(flow->compliance);
    free(flow->drivers);
    free(flow->row_values);
    free(flow->pressed);
    free(flow->table);
    free(flow->points);
}
