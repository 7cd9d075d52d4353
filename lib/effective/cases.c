#include "effective/cases.h"

#include "base/parallel.h"
#include "base/vector.h"

#include <math.h>

enum { MOST_ITERATIONS = 3000, SLOW_ITERATIONS = 150, UNKNOWN_BYTES = 90, CELL_BYTES = 140 };

/* Shares of the energy of the uniform strain alone: errors are measured against at least the first,
 * and less than the second is rounding. */
#define LEAST_ENERGY 1e-6
#define NO_ENERGY 1e-12

static const fr_operator *operator_of(const fr_cases *cases)
{
    return cases->conditions.tied_node != NULL ? &cases->tied : &cases->whole;
}

static fr_index unknowns_of(const fr_cases *cases)
{
    return fr_mesh_unknowns(&cases->conditions.model->mesh);
}

static bool is_by_stress(const fr_cases *cases)
{
    return cases->conditions.test.kind == FR_UNIFORM_STRESS;
}

static fr_status find_scales(fr_cases *cases, const fr_mesh *mesh, const fr_study *study)
{
    FR_OWNED(fr_cell_materials_free) fr_cell_materials materials = {0};
    fr_material *material = materials.phases;
    FR_EACH_SECTION (phase, &study->settings, "phase")
        FR_TRY(fr_material_read_elastic(material++, phase));
    FR_TRY(fr_cell_materials_build_elastic(&materials, mesh, study));
    if (!FR_NEW(cases->scales, mesh->cells.count))
        return FR_NO_MEMORY;
    const double thickness = fr_study_thickness(study);
    for (fr_index cell = 0; cell < mesh->cells.count; cell++)
        cases->scales[cell] = fr_cell_young(&materials, cell) *
                              (mesh->dimension == 2 ? thickness : mesh->cell_size[cell]);
    return FR_OK;
}

static fr_status choose_solve(fr_cases *cases, fr_linear_method method)
{
    fr_approximate *approximate = &cases->approximate;
    fr_approximate_free(approximate);
    FR_TRY(fr_approximate_create(approximate, method, operator_of(cases), &cases->conditions.held));
    FR_TRY(approximate->renew(approximate->state, cases->scales));
    if (approximate->settle != NULL)
        approximate->settle(approximate->state);
    return FR_OK;
}

fr_status fr_cases_create(fr_cases *cases, fr_model *model, fr_study *study)
{
    const fr_mesh *mesh = &model->mesh;
    const fr_section *solver = fr_study_section(study, "solver");
    const fr_kernel kernel = (fr_kernel)fr_section_choice(solver, "kernel", FR_KERNEL_AUTO);
    fr_linear_method method = (fr_linear_method)fr_section_choice(solver, "linear", FR_LINEAR_AUTO);
    FR_TRY(fr_conditions_build(&cases->conditions, model, study));
    const fr_index unknowns = fr_mesh_unknowns(mesh);
    FR_TRY(fr_study_check_memory(
        study, "the solve", (double)(unknowns * UNKNOWN_BYTES + mesh->cells.count * CELL_BYTES)));
    cases->volume = fr_rim_face_area(&study->scan, 0) * study->scan.size[0] * study->scan.pixel[0] *
                    fr_study_thickness(study);
    /* The preconditioner's estimate of the error is low where it converges slowly. */
    cases->tolerance = fr_section_number(solver, "tolerance", 1e-4) / 10;
    FR_TRY(find_scales(cases, mesh, study));
    FR_TRY(fr_operator_build(&cases->whole, model, kernel));
    if (cases->conditions.tied_node != NULL)
        FR_TRY(fr_operator_build(&cases->tied, cases->conditions.model, kernel));
    if (method == FR_LINEAR_AUTO) {
        method = fr_linear_choice(mesh, false, false);
        cases->may_factor = method == FR_LINEAR_MULTIGRID && fr_factor_is_affordable(mesh);
    }
    FR_TRY(choose_solve(cases, method));
    return FR_NEW(cases->displacement, unknowns) && FR_NEW(cases->forces, unknowns) &&
                   FR_NEW(cases->fluctuation, unknowns) && FR_NEW(cases->residual, unknowns)
               ? FR_OK
               : FR_NO_MEMORY;
}

/* In mm from the image's centre. */
static double arm_of(const fr_rim *rim, fr_index node, int axis)
{
    return (fr_mesh_position(rim->mesh, node)[axis] - rim->scan->size[axis] / 2.0) *
           rim->scan->pixel[axis];
}

static void displace_node(const fr_cases *cases, fr_voigt_component component, fr_index node)
{
    const fr_conditions *conditions = &cases->conditions;
    const int dimension = conditions->rim.mesh->dimension;
    double *displacement = cases->displacement + node * dimension;
    for (int axis = 0; axis < dimension; axis++)
        displacement[axis] =
            cases->fluctuation[fr_conditions_node(conditions, node) * dimension + axis];
    if (!is_by_stress(cases) && conditions->carries[conditions->rim.piece_of[node]])
        for (int side = 0; side < 2; side++)
            displacement[component.axes[side]] +=
                arm_of(&conditions->rim, node, component.axes[!side]) / 2;
}

static void clear_held(const fr_cases *cases, double *vector)
{
    for (fr_index i = 0; i < cases->conditions.held.count; i++)
        vector[cases->conditions.held.unknowns[i]] = 0;
}

/* Sets the displacement, its forces and the residual from the fluctuation. Returns their work. */
static double balance(const fr_cases *cases, int number)
{
    const fr_conditions *conditions = &cases->conditions;
    const fr_mesh *mesh = conditions->rim.mesh;
    const int dimension = mesh->dimension;
    const fr_voigt_component component = fr_voigt_component_of(dimension, number);
    FR_EACH(node, mesh->node_count, mesh->node_count > FR_PARALLEL_FROM,
            displace_node(cases, component, node));
    const double work =
        fr_operator_forces(&cases->whole, cases->scales, 1, cases->displacement, cases->forces);
    fr_vector_clear(cases->residual, unknowns_of(cases));
    for (fr_index node = 0; node < mesh->node_count; node++)
        for (int axis = 0; axis < dimension; axis++)
            cases->residual[fr_conditions_node(conditions, node) * dimension + axis] -=
                cases->forces[node * dimension + axis];
    const fr_load_terms *tractions = &conditions->tractions[number];
    for (fr_index i = 0; i < tractions->count; i++)
        cases->residual[tractions->items[i].unknown] += tractions->items[i].scaled;
    clear_held(cases, cases->residual);
    return work;
}

/* Conjugate gradients, until the error is small beside the case's own energy, which may be far less
 * than that of the uniform strain. They borrow the displacement and the forces. */
static void iterate(fr_cases *cases, double work, double least, int most)
{
    const fr_index count = unknowns_of(cases);
    double *direction = cases->displacement;
    double *other = cases->forces;
    double size = sqrt(fr_vector_dot(cases->residual, cases->residual, count));
    double previous = INFINITY;
    for (int round = 0; cases->interrupted == NULL || *cases->interrupted == 0; round++) {
        const double current =
            cases->approximate.solve(cases->approximate.state, cases->residual, size, other);
        cases->iterations++;
        cases->error = current == 0 ? 0 : sqrt(current / fmax(work, least));
        if (!(cases->error > cases->tolerance) || round == most)
            return;
        fr_vector_combine(direction, 1, other, current / previous, direction, count);
        previous = current;
        const double length =
            current / fr_operator_forces(operator_of(cases), cases->scales, 1, direction, other);
        if (!(length > 0 && isfinite(length)))
            return;
        clear_held(cases, other);
        fr_vector_combine(cases->fluctuation, 1, cases->fluctuation, length, direction, count);
        size = fr_vector_add_and_measure(cases->residual, -length, other, count);
        work += is_by_stress(cases) ? length * current : -length * current;
    }
}

/* The work of an earlier case's loads on this one's answer. With the work of the residual on that
 * case's fluctuation, the error is of second order. */
static double mutual_work(const fr_cases *cases, int earlier)
{
    const fr_rim *rim = &cases->conditions.rim;
    const int dimension = rim->mesh->dimension;
    const fr_voigt_component component = fr_voigt_component_of(dimension, earlier);
    const float *kept = cases->earlier[earlier];
    double error = 0;
    for (fr_index i = 0; i < unknowns_of(cases); i++)
        error += (kept != NULL ? kept[i] : cases->fluctuation[i]) * cases->residual[i];
    if (is_by_stress(cases))
        return fr_load_terms_dot(&cases->conditions.tractions[earlier], cases->displacement) +
               error;
    double work = 0;
    for (fr_index node = 0; node < rim->mesh->node_count; node++)
        for (int side = 0; side < 2; side++)
            work += cases->forces[node * dimension + component.axes[side]] *
                    arm_of(rim, node, component.axes[!side]) / 2;
    return work - error;
}

static fr_status take_answers(fr_cases *cases, int component, double uniform_work)
{
    double(*answers)[FR_TENSOR] = cases->answers.at;
    const double work = mutual_work(cases, component);
    answers[component][component] = work > NO_ENERGY * uniform_work ? work / cases->volume : 0;
    for (int other = 0; other < component; other++) {
        const double most = sqrt(answers[component][component] * answers[other][other]);
        const double answer = most > 0 ? mutual_work(cases, other) / cases->volume : 0;
        answers[other][component] = answers[component][other] =
            fabs(answer) > NO_ENERGY * most ? answer : 0;
    }
    if (component + 1 == fr_voigt_count(cases->conditions.rim.mesh->dimension))
        return FR_OK;
    if (!FR_NEW(cases->earlier[component], unknowns_of(cases)))
        return FR_NO_MEMORY;
    for (fr_index i = 0; i < unknowns_of(cases); i++)
        cases->earlier[component][i] = (float)cases->fluctuation[i];
    return FR_OK;
}

fr_status fr_cases_solve(fr_cases *cases, int component)
{
    fr_vector_clear(cases->fluctuation, unknowns_of(cases));
    cases->iterations = 0;
    cases->error = INFINITY;
    const double uniform_work = balance(cases, component);
    const double least = LEAST_ENERGY * uniform_work;
    iterate(cases, uniform_work, least, cases->may_factor ? SLOW_ITERATIONS : MOST_ITERATIONS);
    const double work = balance(cases, component);
    if (cases->interrupted != NULL && *cases->interrupted != 0)
        return FR_FAIL(FR_STOPPED, "it was interrupted");
    if (!(cases->error <= cases->tolerance) && cases->may_factor) {
        cases->may_factor = false;
        FR_TRY(choose_solve(cases, FR_LINEAR_DIRECT));
        iterate(cases, work, least, MOST_ITERATIONS);
        balance(cases, component);
    }
    if (!(cases->error <= cases->tolerance))
        return FR_FAIL(FR_STOPPED,
                       "the elastic solve reached an error of %.2g, not a tenth of the tolerance\n"
                       "try [solver] linear = direct, or a larger tolerance",
                       cases->error);
    return take_answers(cases, component, uniform_work);
}

void fr_cases_free(fr_cases *cases)
{
    fr_approximate_free(&cases->approximate);
    fr_operator_free(&cases->tied);
    fr_operator_free(&cases->whole);
    fr_conditions_free(&cases->conditions);
    free(cases->scales);
    free(cases->displacement);
    free(cases->forces);
    free(cases->fluctuation);
    free(cases->residual);
    for (int component = 0; component < FR_TENSOR; component++)
        free(cases->earlier[component]);
}
