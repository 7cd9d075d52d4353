#include "path/system.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "base/team.h"
#include "base/vector.h"
#include "cluster/multigrid.h"

#include <math.h>

enum { MAX_LINEAR_ITERATIONS = 3000, MAX_RESTARTS = 3, SLOW_LINEAR_ITERATIONS = 150 };

/* Unknowns. A smaller model frees little, and an adaptive run would fetch it again for each mesh.
 */
enum { LEAST_WORTH_RETURNING = 200000 };

#define DEFAULT_TOLERANCE 1e-4

/* Once the load is below this share of its peak, residuals are measured against that share. */
#define LOAD_FLOOR 0.1

#define SOFTEST_RENEWAL 0.5 /* of a cell's accepted stiffness */

/* A long history helps only in the hardest steps, and would be most of a large model's memory. */
static int depth_for(fr_index unknowns)
{
    return unknowns < 100000 ? 20 : 8;
}

/* The model, the vectors and multigrid. A factor is checked once its fill is known. */
static double peak_bytes(const fr_mesh *mesh, bool can_damage, const fr_study *study)
{
    const fr_index unknowns = fr_mesh_unknowns(mesh);
    const bool steps =
        can_damage || fr_section_number(fr_study_section(study, "load"), "steps", 1) > 1;
    const int unknown_bytes =
        60 + (steps ? 32 : 0) + (can_damage ? 8 * depth_for(fr_team_unknowns(unknowns)) : 0);
    const int cell_bytes = can_damage ? 160 : 64;
    return (double)(unknowns * unknown_bytes + mesh->cells.count * cell_bytes) +
           (double)fr_lists_total(&mesh->cells) * sizeof(fr_id);
}

fr_status fr_system_create_equations(fr_system *system, const fr_model *model,
                                     const fr_cell_materials *materials, fr_study *study)
{
    const fr_section *solver = fr_study_section(study, "solver");
    system->unknowns = fr_mesh_unknowns(&model->mesh);
    system->tolerance = fr_section_number(solver, "tolerance", DEFAULT_TOLERANCE);
    FR_TRY(fr_operator_build(&system->cellwise, model,
                             (fr_kernel)fr_section_choice(solver, "kernel", FR_KERNEL_AUTO)));
    FR_TRY(fr_damage_create(&system->damage, &system->cellwise, materials, study));
    /* `correction` doubles as work space for a number on each cell. */
    if (!FR_NEW(system->residual, system->unknowns) ||
        !FR_NEW(system->correction, fr_max(system->unknowns, system->damage.count)) ||
        !FR_NEW(system->reactions, system->loading->displacements.count))
        return FR_NO_MEMORY;
    return FR_OK;
}

fr_status fr_system_create(fr_system *system, const fr_model *model,
                           const fr_cell_materials *materials, fr_study *study, bool exact_solves)
{
    const fr_section *solver = fr_study_section(study, "solver");
    FR_TRY(fr_study_check_memory(study, "the solve",
                                 peak_bytes(&model->mesh, materials->can_damage, study)));
    FR_TRY(fr_system_create_equations(system, model, materials, study));
    fr_linear_method linear = (fr_linear_method)fr_section_choice(solver, "linear", FR_LINEAR_AUTO);
    if (linear == FR_LINEAR_MULTIGRID && model->mesh.covers != NULL)
        return FR_REFUSE("[solver] linear = multigrid does not work on covers\nuse direct or auto");
    if (linear == FR_LINEAR_AUTO) {
        linear =
            exact_solves || model->mesh.covers != NULL
                ? FR_LINEAR_DIRECT
                : fr_linear_choice(&model->mesh, system->damage.possible, fr_study_adapts(study));
        system->may_factor = linear == FR_LINEAR_MULTIGRID && fr_factor_is_affordable(&model->mesh);
    }
    FR_TRY(linear == FR_LINEAR_PETSC
               ? fr_cluster_multigrid_create(&system->approximate, &system->cellwise,
                                             &system->loading->held, study->scan.pixel)
               : fr_approximate_create(&system->approximate, linear, &system->cellwise,
                                       &system->loading->held));
    if (system->damage.possible) {
        FR_TRY(fr_anderson_create(&system->anderson, system->unknowns,
                                  depth_for(fr_team_unknowns(system->unknowns))));
        if (!FR_NEW(system->renewed_scales, system->damage.count))
            return FR_NO_MEMORY;
    }
    FR_TRY(fr_system_renew(system));
    if (!system->damage.possible && system->approximate.settle != NULL)
        system->approximate.settle(system->approximate.state);
    if (system->unknowns >= LEAST_WORTH_RETURNING)
        fr_memory_return();
    return FR_OK;
}

static double term_value(const fr_load_term *term, fr_load_level level)
{
    return level.constant * term->constant + level.factor * term->scaled;
}

void fr_system_prescribe(const fr_system *system, fr_load_level level, double *displacement)
{
    const fr_load_terms *terms = &system->loading->displacements;
    for (fr_index i = 0; i < terms->count; i++)
        displacement[terms->items[i].unknown] = term_value(&terms->items[i], level);
}

static double relative(const fr_system *system, double size)
{
    return size == 0 ? 0 : size / fmax(system->load_size, LOAD_FLOOR * system->largest_load_size);
}

static double residual_norm(const fr_system *system)
{
    return sqrt(fr_team_dot(system->residual, system->residual, system->unknowns));
}

static void measure_loads(fr_system *system, fr_load_level level)
{
    const fr_loading *loading = system->loading;
    double square = fr_vector_dot(system->reactions, system->reactions, loading->held.count);
    for (fr_index i = 0; i < loading->forces.count; i++)
        square += pow(term_value(&loading->forces.items[i], level), 2);
    system->load_size = sqrt(fr_team_sum(square));
}

double fr_system_residual(fr_system *system, fr_load_level level, const double *displacement)
{
    fr_operator_forces(&system->cellwise, system->damage.scales, -1, displacement,
                       system->residual);
    return fr_system_balance(system, level);
}

double fr_system_balance(fr_system *system, fr_load_level level)
{
    const fr_loading *loading = system->loading;
    double *residual = system->residual;
    for (fr_index i = 0; i < loading->forces.count; i++)
        residual[loading->forces.items[i].unknown] += term_value(&loading->forces.items[i], level);
    fr_team_add_forces(residual);
    for (fr_index i = 0; i < loading->held.count; i++) {
        system->reactions[i] = -residual[loading->held.unknowns[i]];
        residual[loading->held.unknowns[i]] = 0;
    }
    measure_loads(system, level);
    system->residual_size = residual_norm(system);
    return relative(system, system->residual_size);
}

double fr_system_stretch(fr_system *system, double stretch)
{
    fr_vector_combine(system->reactions, stretch, system->reactions, 0, system->reactions,
                      system->loading->held.count);
    system->load_size *= stretch;
    return relative(system, stretch * system->residual_size);
}

/* A trial may break a cell that the solution leaves whole, and a solve that is far too soft there
 * would throw the iteration out. */
static double scale_to_renew(const fr_damage *damage, fr_index cell)
{
    const double least =
        SOFTEST_RENEWAL * (1 - damage->damage[cell]) * fr_damage_sound_scale(damage, cell);
    return damage->scales[cell] > least ? damage->scales[cell] : least;
}

double fr_system_staleness(const fr_system *system)
{
    double largest = 1;
#pragma omp parallel for reduction(max : largest) if (system->damage.count > FR_PARALLEL_FROM)
    for (fr_index cell = 0; cell < system->damage.count; cell++) {
        const double ratio = system->renewed_scales[cell] / scale_to_renew(&system->damage, cell);
        if (ratio > largest || ratio * largest < 1)
            largest = ratio > 1 ? ratio : 1 / ratio;
    }
    return fr_team_greatest(largest);
}

fr_status fr_system_renew(fr_system *system)
{
    const fr_damage *damage = &system->damage;
    double *scales = damage->possible ? system->correction : damage->scales;
    for (fr_index cell = 0; damage->possible && cell < damage->count; cell++) {
        scales[cell] = scale_to_renew(damage, cell);
        system->renewed_scales[cell] = (float)scales[cell];
    }
    system->solves_at_renewal = system->solves;
    system->steps_since_renewal = 0;
    fr_anderson_restart(&system->anderson);
    return system->approximate.renew(system->approximate.state, scales);
}

void fr_system_swap_solves(fr_system *system)
{
    const fr_approximate idle = system->idle;
    system->idle = system->approximate;
    system->approximate = idle;
    system->factored = !system->factored;
}

fr_status fr_system_turn_to_factor(fr_system *system)
{
    if (system->idle.state == NULL) {
        const fr_status status =
            fr_direct_create(&system->idle, &system->cellwise, &system->loading->held);
        if (status != FR_OK) {
            fr_approximate_free(&system->idle);
            return status;
        }
    }
    fr_system_swap_solves(system);
    return fr_system_renew(system);
}

fr_status fr_system_return_to_accepted(fr_system *system)
{
    fr_damage_forget_trial(&system->damage);
    system->solves_at_renewal = system->solves;
    system->steps_since_renewal = 0;
    if (!system->damage.possible)
        return FR_OK;
    if (system->factored)
        fr_system_swap_solves(system);
    else if (fr_system_staleness(system) <= 1 + 1e-6)
        return FR_OK;
    return fr_system_renew(system);
}

double fr_system_correct(fr_system *system)
{
    system->solves++;
    fr_crowding_review(&system->crowding);
    return system->approximate.solve(system->approximate.state, system->residual,
                                     system->residual_size, system->correction);
}

static void run_conjugate_gradients(fr_system *system, fr_load_level level, double *displacement,
                                    double *direction)
{
    const fr_held *held = &system->loading->held;
    const fr_index count = system->unknowns;
    double *product = system->correction;
    double previous = INFINITY;
    const int most = fr_system_can_factor(system) ? SLOW_LINEAR_ITERATIONS : MAX_LINEAR_ITERATIONS;
    for (int round = 0; round < most && !fr_system_interrupted(system); round++) {
        const double current = fr_system_correct(system);
        fr_vector_combine(direction, 1, system->correction, current / previous, direction, count);
        previous = current;
        const double length =
            current / fr_team_sum(fr_operator_forces(&system->cellwise, system->damage.scales, 1,
                                                     direction, product));
        fr_team_add_forces(product);
        if (!(length > 0 && isfinite(length)))
            return;
        for (fr_index i = 0; i < held->count; i++) {
            system->reactions[i] += length * product[held->unknowns[i]];
            product[held->unknowns[i]] = 0;
        }
        fr_vector_combine(displacement, 1, displacement, length, direction, count);
        system->residual_size =
            fr_team_norm(fr_vector_add_and_measure(system->residual, -length, product, count));
        measure_loads(system, level);
        if (relative(system, system->residual_size) <= system->tolerance / 2)
            return;
    }
}

fr_status fr_system_solve_linear(fr_system *system, fr_load_level level, double *displacement)
{
    FR_SCOPED double *direction = NULL;
    if (!FR_NEW(direction, system->unknowns))
        return FR_NO_MEMORY;
    fr_system_prescribe(system, level, displacement);
    double error = fr_system_residual(system, level, displacement);
    for (int round = 0; round < MAX_RESTARTS && error > system->tolerance; round++) {
        run_conjugate_gradients(system, level, displacement, direction);
        error = fr_system_residual(system, level, displacement);
        if (error > system->tolerance && fr_system_can_factor(system) &&
            !fr_system_interrupted(system))
            FR_TRY(fr_system_turn_to_factor(system));
    }
    return error <= system->tolerance ? FR_OK : fr_system_fail_elastic(system, error);
}

fr_status fr_system_fail_elastic(const fr_system *system, double error)
{
    if (fr_system_interrupted(system))
        return FR_FAIL(FR_STOPPED, "it was interrupted");
    return FR_FAIL(FR_STOPPED,
                   "the elastic solve reached a residual of %.2g, not the tolerance of %g\n"
                   "check that the supports resist the load; else try [solver] linear = direct, or "
                   "a larger tolerance",
                   error, system->tolerance);
}

fr_status fr_system_solve_unit(fr_system *system, double sign, double typical_factor,
                               double *displacement)
{
    const double largest = system->largest_load_size;
    fr_vector_clear(displacement, system->unknowns);
    system->largest_load_size = typical_factor != 0 ? largest / fabs(typical_factor) : 0;
    const fr_status status = fr_system_solve_linear(system, (fr_load_level){0, sign}, displacement);
    system->largest_load_size = largest;
    return status;
}

void fr_system_free(fr_system *system)
{
    fr_crowding_end(&system->crowding);
    fr_approximate_free(&system->approximate);
    fr_approximate_free(&system->idle);
    fr_anderson_free(&system->anderson);
    fr_damage_free(&system->damage);
    fr_operator_free(&system->cellwise);
    free(system->residual);
    free(system->correction);
    free(system->reactions);
    free(system->renewed_scales);
}
