#include "path/state.h"

#include "base/memory.h"
#include "base/team.h"
#include "base/vector.h"

#include <math.h>

fr_status fr_path_create(fr_path *path, fr_system *system, const fr_plan *plan, fr_study *study)
{
    *path = (fr_path){.system = system, .plan = plan, .study = study};
    if (!FR_NEW(path->displacement, system->unknowns) ||
        !FR_NEW(path->increment, system->unknowns) || !FR_NEW(path->trial, system->unknowns) ||
        !FR_NEW(path->reactions, system->loading->held.count))
        return FR_NO_MEMORY;
    return FR_OK;
}

double fr_path_reaction_size(const fr_path *path)
{
    return sqrt(fr_team_sum(
        fr_vector_dot(path->reactions, path->reactions, path->system->loading->held.count)));
}

fr_path_point fr_path_point_of(const fr_path *path, double factor, const double *displacement)
{
    const fr_loading *loading = path->system->loading;
    const fr_load_terms *probe = path->plan->probe;
    const double guide = probe != NULL ? fr_load_terms_dot(probe, displacement) : factor;
    if (!loading->moves)
        return (fr_path_point){guide, factor, fr_load_terms_dot(&loading->forces, displacement),
                               factor};
    double force = 0;
    for (fr_index i = 0; i < loading->displacements.count; i++)
        force += loading->displacements.items[i].scaled * path->system->reactions[i];
    return (fr_path_point){guide, factor, factor, fr_team_sum(force)};
}

fr_trial fr_path_predict(const fr_path *path, double ratio)
{
    fr_vector_combine(path->trial, 1, path->displacement, ratio, path->increment,
                      path->system->unknowns);
    return (fr_trial){
        .probe = path->plan->probe,
        .normal = path->increment,
        .rest = path->rest,
        .level = {path->constant_level, path->now.point.factor + ratio * path->now.change.factor},
        .displacement = path->trial};
}

fr_status fr_path_solve(const fr_path *path, fr_trial *trial)
{
    if (path->flow != NULL)
        return fr_flow_find(path->flow, trial);
    if (path->plan->method == FR_METHOD_AUTO || !path->system->damage.possible)
        return fr_equilibrium_find(path->system, trial);
    return path->plan->method == FR_METHOD_EXPLICIT ? fr_explicit_find(path->system, trial)
                                                    : fr_newton_find(path->system, trial);
}

fr_status fr_path_solve_at(const fr_path *path, double guide, fr_trial *trial)
{
    trial->constraint = trial->probe != NULL ? FR_AT_PROBE : FR_AT_FACTOR;
    trial->target = guide;
    if (trial->probe == NULL)
        trial->level.factor = guide;
    return fr_path_solve(path, trial);
}

/* By the trapezoid rule, over the reactions and the forces. */
static double work_of_step(const fr_path *path, fr_load_level level)
{
    const fr_loading *loading = path->system->loading;
    double twice = 0;
    for (fr_index i = 0; i < loading->held.count; i++) {
        const fr_index unknown = loading->held.unknowns[i];
        twice += (path->reactions[i] + path->system->reactions[i]) *
                 (path->trial[unknown] - path->displacement[unknown]);
    }
    for (fr_index i = 0; i < loading->forces.count; i++) {
        const fr_load_term *term = &loading->forces.items[i];
        twice += (term->constant * (path->constant_level + level.constant) +
                  term->scaled * (path->now.point.factor + level.factor)) *
                 (path->trial[term->unknown] - path->displacement[term->unknown]);
    }
    return fr_team_sum(twice) / 2 +
           (path->flow != NULL ? fr_flow_surface_work(path->flow, path->displacement) : 0);
}

fr_outcome fr_path_assess(const fr_path *path, const fr_trial *trial)
{
    fr_system *system = path->system;
    fr_outcome outcome = {trial->level, fr_path_point_of(path, trial->level.factor, path->trial),
                          work_of_step(path, trial->level),
                          path->flow != NULL
                              ? fr_flow_assess(path->flow, path->trial)
                              : fr_damage_assess(&system->damage, path->trial, system->correction),
                          trial->error};
    if (trial->constraint == FR_AT_PROBE)
        outcome.point.guide = trial->target;
    return outcome;
}

void fr_path_accept(fr_path *path, const fr_outcome *outcome)
{
    fr_system *system = path->system;
    fr_path_memory *now = &path->now;
    double *accepted = path->trial;
    /* Rounding may differ between ranks, and nothing else would take that away. */
    fr_team_copy_displacements(accepted);
    fr_vector_combine(path->increment, 1, accepted, -1, path->displacement, system->unknowns);
    path->trial = path->displacement;
    path->displacement = accepted;
    fr_vector_copy(path->reactions, system->reactions, system->loading->held.count);
    path->largest_damage = fr_damage_accept(&system->damage, system->correction);
    if (path->flow != NULL)
        fr_flow_accept(path->flow, accepted);
    path->constant_level = outcome->level.constant;
    path->error = outcome->error;

    const fr_path_point point = outcome->point;
    now->change = (fr_path_point){point.guide - now->point.guide, point.factor - now->point.factor,
                                  point.displacement - now->point.displacement,
                                  point.force - now->point.force};
    now->point = point;
    now->work += outcome->work;
    now->stored = outcome->account.stored;
    now->dissipated += outcome->account.dissipated;
    now->peak_force = fmax(now->peak_force, fabs(point.force));
    now->side_peaks[point.force > 0] = fmax(now->side_peaks[point.force > 0], fabs(point.force));
    now->largest_reactions = fmax(now->largest_reactions, fr_path_reaction_size(path));
    now->furthest = fmax(now->furthest, fabs(point.displacement));
    now->largest_work = fmax(now->largest_work, now->work);
    /* On a part that turns, the works of the loads can cancel, but their errors do not. */
    if (path->flow != NULL && path->flow->medium.finite)
        now->largest_work = fmax(now->largest_work, fabs(point.force * point.displacement) / 4);
    now->largest_load_size = system->largest_load_size =
        fmax(system->largest_load_size, system->load_size);
}

fr_status fr_path_give_up(const fr_path *path, const char *reason)
{
    return FR_FAIL(FR_STOPPED, "%s",
                   fr_system_interrupted(path->system) ? "it was interrupted" : reason);
}

void fr_path_free(fr_path *path)
{
    free(path->displacement);
    free(path->increment);
    free(path->trial);
    free(path->rest);
    free(path->reactions);
}
