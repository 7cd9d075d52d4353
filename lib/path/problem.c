#include "path/problem.h"

#include "base/memory.h"
#include "case/test.h"
#include "element/elasticity.h"
#include "manifold/manifold.h"
#include "model/elements.h"
#include "path/calibration.h"

#include <string.h>

static void pass_on(void *context, fr_note_kind kind, const char *text)
{
    fr_study *study = context;
    /* The numbers in a warning change with the mesh. */
    const size_t words = strcspn(text, "0123456789");
    bool known = kind != FR_WARNING;
    FR_EACH_STRING (earlier, &study->notes)
        known |= strncmp(earlier, text, words > 0 ? words : strlen(text)) == 0;
    if (!known)
        fr_study_note(study, kind, "%s", text);
}

fr_study fr_study_hush(fr_study *study)
{
    fr_study hushed = *study;
    hushed.notes = (fr_text){0};
    hushed.listener = pass_on;
    hushed.listener_context = study;
    return hushed;
}

void fr_hushed_free(fr_study *hushed)
{
    fr_text_free(&hushed->notes);
}

static fr_status remember_pins(fr_problem *problem, const fr_mesh *mesh)
{
    const fr_loading *loading = &problem->loading;
    problem->pin_count = loading->held.count - loading->first_pin;
    if (!FR_NEW(problem->pins, problem->pin_count))
        return FR_NO_MEMORY;
    for (fr_index i = 0; i < problem->pin_count; i++) {
        const fr_index unknown = loading->held.unknowns[loading->first_pin + i];
        problem->pins[i].axis = (int)(unknown % mesh->dimension);
        memcpy(problem->pins[i].position, fr_mesh_position(mesh, unknown / mesh->dimension),
               (size_t)mesh->dimension * sizeof(double));
    }
    return FR_OK;
}

/* FR_NONE unless exactly one node lies there. */
static fr_index find_pin(const fr_pin *pin, const fr_mesh *mesh)
{
    fr_index found = FR_NONE;
    int count = 0;
    for (fr_index node = 0; node < mesh->node_count; node++) {
        bool same = true;
        for (int axis = 0; same && axis < fr_axes(mesh->dimension); axis++)
            same = fr_mesh_position(mesh, node)[axis] == pin->position[axis];
        found = same ? node * mesh->dimension + pin->axis : found;
        count += same;
    }
    return count == 1 ? found : FR_NONE;
}

/* Which node is pinned depends on the numbering, and another would shift the whole specimen. */
static fr_status restore_pins(fr_problem *problem, const fr_mesh *mesh)
{
    fr_loading *loading = &problem->loading;
    FR_SCOPED fr_index *unknowns = NULL;
    if (!FR_NEW(unknowns, problem->pin_count))
        return FR_NO_MEMORY;
    bool found = loading->held.count - loading->first_pin == problem->pin_count;
    for (fr_index i = 0; found && i < problem->pin_count; i++)
        found = (unknowns[i] = find_pin(&problem->pins[i], mesh)) != FR_NONE;
    fr_index *held = loading->held.unknowns + loading->first_pin;
    for (fr_index i = 0; found && i < problem->pin_count; i++)
        loading->held.axes[held[i] / mesh->dimension] &=
            (uint8_t) ~(1 << held[i] % mesh->dimension);
    for (fr_index i = 0; found && i < problem->pin_count; i++) {
        held[i] = loading->displacements.items[loading->first_pin + i].unknown = unknowns[i];
        loading->held.axes[held[i] / mesh->dimension] |= (uint8_t)(1 << held[i] % mesh->dimension);
    }
    return FR_OK;
}

static fr_status build_loading(fr_problem *problem, fr_study *study)
{
    const fr_mesh *mesh = &problem->document->model.mesh;
    return (mesh->covers != NULL ? fr_manifold_load : fr_loading_build)(&problem->loading, mesh,
                                                                        study);
}

static fr_status build_materials(fr_problem *problem, fr_study *study)
{
    FR_TRY(fr_cell_materials_build(&problem->materials, &problem->document->model.mesh, study));
    return fr_cell_materials_add_flaw(&problem->materials, problem->loading.test_axis, study);
}

static fr_status build_equations(fr_problem *problem, fr_study *study)
{
    problem->system.loading = &problem->loading;
    problem->system.interrupted = problem->interrupted;
    const fr_model *model = &problem->document->model;
    if (fr_study_flows(study) && !FR_NEW(problem->flow, 1))
        return FR_NO_MEMORY;
    FR_TRY(problem->flow != NULL
               ? fr_flow_create(problem->flow, &problem->system, model, &problem->materials, study)
               : fr_system_create(&problem->system, model, &problem->materials, study,
                                  problem->plan.method != FR_METHOD_AUTO));
    FR_TRY(fr_path_create(&problem->path, &problem->system, &problem->plan,
                          &problem->document->study));
    problem->path.flow = problem->flow;
    problem->built = true;
    return FR_OK;
}

/* Beyond these ratios a crack's intensity is off by more than 1%. Plane stress does not lock. */
void fr_warn_of_locking(const fr_material *phases, fr_study *study)
{
    const double most = fr_element_of(study) == FR_ELEMENT_NMM9 ? 0.49 : 0.45;
    if (study->scan.dimension == 2 && fr_plane_of(study) == FR_PLANE_STRESS)
        return;
    const char *cure = fr_study_has_covers(study)      ? "compare with smaller cells"
                       : fr_study_is_polyhedral(study) ? "leave [model] dilatation out"
                                                       : "[mesh] element = vetfem does not lock";
    /* The tensor is elastic, so a yield stress changes no cell. */
    const bool elastic = fr_asks_for_tensor(&study->settings);
    int number = 0;
    FR_EACH_SECTION (phase, &study->settings, "phase")
        if (phases[number++].poisson > most &&
            !(elastic ? fr_phase_takes_mean_dilatation(study, phase)
                      : fr_medium_takes_mean_dilatation(study, phase)))
            fr_study_note(study, FR_WARNING,
                          "%s is nearly incompressible, so its cells can lock and be far too "
                          "stiff; %s",
                          phase->title, cure);
}

fr_status fr_problem_create(fr_problem *problem)
{
    fr_document *document = problem->document;
    fr_study *study = &document->study;
    fr_loading *loading = &problem->loading;
    FR_TRY(fr_materials_read(problem->materials.phases, study));
    if (fr_study_adapts(study) && document->model.mesh.covers != NULL)
        return FR_REFUSE("[adapt] does not work on covers, which refine themselves at crack "
                         "tips\nremove the section");
    FR_TRY(fr_document_assemble(document));
    FR_TRY(build_loading(problem, study));
    FR_TRY(remember_pins(problem, &document->model.mesh));
    FR_TRY(build_materials(problem, study));
    FR_TRY(
        fr_plan_read(&problem->plan, loading, fr_flow_prospect(&problem->materials, study), study));
    problem->guide = problem->plan.probe != NULL ? problem->plan.probe - loading->probes : FR_NONE;
    if (document->kind != FR_RESULT) {
        fr_warn_of_locking(problem->materials.phases, study);
        FR_TRY(fr_calibrate(&problem->materials, fr_loading_axis(loading, &study->scan), study));
    }
    return build_equations(problem, study);
}

void fr_problem_leave_mesh(fr_problem *problem)
{
    fr_path_free(&problem->path);
    if (problem->flow != NULL)
        fr_flow_free(problem->flow);
    free(problem->flow);
    problem->flow = NULL;
    fr_system_free(&problem->system);
    fr_loading_free(&problem->loading);
    fr_cell_materials_free(&problem->materials);
    problem->system = (fr_system){0};
    problem->path = (fr_path){.system = &problem->system,
                              .plan = &problem->plan,
                              .study = &problem->document->study,
                              .now = problem->path.now};
    problem->built = false;
}

fr_status fr_problem_enter_mesh(fr_problem *problem)
{
    const fr_mesh *mesh = &problem->document->model.mesh;
    FR_OWNED(fr_hushed_free) fr_study study = fr_study_hush(&problem->document->study);
    FR_TRY(build_loading(problem, &study));
    FR_TRY(restore_pins(problem, mesh));
    if (problem->guide != FR_NONE)
        problem->plan.probe = &problem->loading.probes[problem->guide];
    /* A phase whose modulus is a formula would take the mean of the new cells. */
    fr_material phases[FR_MAX_PHASES];
    memcpy(phases, problem->materials.phases, sizeof phases);
    FR_TRY(build_materials(problem, &study));
    memcpy(problem->materials.phases, phases, sizeof phases);
    return build_equations(problem, &study);
}

void fr_problem_free(fr_problem *problem)
{
    fr_problem_leave_mesh(problem);
    free(problem->pins);
}
