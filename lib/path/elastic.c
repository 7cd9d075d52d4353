#include "path/elastic.h"

#include "base/memory.h"
#include "base/team.h"
#include "base/vector.h"

#include <float.h>
#include <math.h>

/* Once the constant loads cause damage, they grow by at most this share in a step. */
#define PRELOAD_GROWTH 0.05

/* Of an increment, as if it were the only load: the largest ratio of a strain to that at which
 * damage grows or a point flows. */
static double loading_rate(const fr_path *path)
{
    fr_damage *damage = &path->system->damage;
    fr_damage_drive(damage, path->increment);
    return fmax(fr_damage_loading(damage),
                path->flow != NULL ? fr_medium_loading_rate(&path->flow->medium, path->increment)
                                   : 0);
}

/* Makes the increment the elastic answer to these loads. */
static fr_status answer_with_flow(fr_path *path, fr_load_level level)
{
    fr_flow_rest(path->flow, (fr_load_level){path->constant_level, path->now.point.factor},
                 path->displacement);
    return fr_flow_answer_exactly(path->flow, level, path->increment);
}

fr_status fr_path_preload(fr_path *path)
{
    fr_system *system = path->system;
    path->constant_level = system->loading->has_constant ? 0 : 1;
    if (!system->loading->has_constant)
        return FR_OK;
    FR_TRY(path->flow != NULL
               ? answer_with_flow(path, (fr_load_level){1, 0})
               : fr_system_solve_linear(system, (fr_load_level){1, 0}, path->increment));
    const double elastic = 1 / fmax(1, loading_rate(path));
    double last = 1;
    for (double length = elastic; path->constant_level < 1;) {
        const double level = fmin(1, path->constant_level + length);
        length = level - path->constant_level;
        fr_trial trial = fr_path_predict(path, length / last);
        trial.level = (fr_load_level){level, 0};
        trial.patient = true;
        FR_TRY(path->flow != NULL ? fr_flow_find(path->flow, &trial)
                                  : fr_equilibrium_find(system, &trial));
        if (trial.converged) {
            const fr_outcome outcome = fr_path_assess(path, &trial);
            fr_path_accept(path, &outcome);
            last = length;
        }
        length = trial.converged ? fmin(2 * length, PRELOAD_GROWTH * level) : length / 2;
        if (!trial.converged && (length < 1e-4 * elastic || fr_system_interrupted(system)))
            return fr_path_give_up(path,
                                   "the constant loads alone break the specimen\nreduce them");
    }
    path->rest = fr_duplicate(path->displacement, system->unknowns, sizeof *path->rest);
    return path->rest != NULL ? FR_OK : FR_NO_MEMORY;
}

static double excess_at(const fr_path *path, double ratio)
{
    const double *displacement = fr_path_predict(path, ratio).displacement;
    if (path->flow != NULL)
        return fr_flow_loading(path->flow, displacement) - 1;
    fr_damage_drive(&path->system->damage, displacement);
    return fr_damage_loading(&path->system->damage) - 1;
}

/* How many increments fit before damage grows or a point flows. The loading is convex along the
 * way, so secants from beyond that point close in on it. */
static double elastic_range(const fr_path *path, double typical_move)
{
    const fr_scan *scan = &path->study->scan;
    const double rate = loading_rate(path);
    /* What needs a move of many times the specimen's size is rounding, not strain. */
    if (!(rate * 10 * fr_scan_span(scan, fr_scan_longest_axis(scan)) > typical_move))
        return INFINITY;
    /* At finite strain the increment holds only for a short way. */
    const bool finite = path->flow != NULL && path->flow->medium.finite;
    double far = finite ? 2.5 / rate : 4 / rate + 2 * fabs(path->now.point.factor);
    double far_excess = excess_at(path, far);
    if (finite && far_excess <= 0)
        return far;
    for (int round = 0; round < 30 && far_excess <= 0; round++)
        far_excess = excess_at(path, far *= 2);
    double near = 0.999 * far;
    for (int round = 0; round < 40; round++) {
        const double excess = excess_at(path, near);
        if (excess < 1e-10 || excess >= far_excess)
            break;
        const double next = fmax(0, near - excess * (far - near) / (far_excess - excess));
        far = near;
        far_excess = excess;
        near = next;
    }
    return near;
}

/* Without constant loads, cracks open or close only as the load passes through zero. */
static bool turns_at_zero(const fr_path *path)
{
    return path->system->damage.contacts != NULL && !path->system->loading->has_constant;
}

bool fr_path_must_aim_again(const fr_path *path)
{
    return turns_at_zero(path) && path->now.elastic_limit == 0 && path->now.point.guide == 0;
}

static fr_status find_direction(fr_path *path, double direction)
{
    enum { MOST_ROUNDS = 20 };
    fr_system *system = path->system;
    if (path->flow != NULL)
        return answer_with_flow(path, (fr_load_level){0, direction});
    bool changed = true;
    for (int round = 0; changed && round < MOST_ROUNDS; round++) {
        FR_TRY(fr_system_return_to_accepted(system));
        FR_TRY(fr_system_solve_unit(
            system, direction, system->loading->moves ? path->now.furthest : 0, path->increment));
        if (!turns_at_zero(path) || path->now.point.guide != 0)
            break;
        fr_cohesion_drive(&system->damage, path->increment);
        changed = fr_cohesion_accept(&system->damage);
    }
    return FR_OK;
}

fr_status fr_path_aim(fr_path *path, double direction)
{
    fr_system *system = path->system;
    fr_path_memory *now = &path->now;
    FR_TRY(find_direction(path, direction));
    now->change = fr_path_point_of(path, direction, path->increment);
    const double size = sqrt(fr_team_dot(path->increment, path->increment, system->unknowns) /
                             (double)fr_team_unknowns(system->unknowns));
    if (path->plan->probe != NULL && !(now->change.guide * direction > 1e-6 * size))
        return fr_path_give_up(path,
                               "the probe does not grow with the load, so it cannot control it\n"
                               "choose another, or swap its 'where' and 'from'");
    const double limit = now->point.guide + now->change.guide * elastic_range(path, size);
    now->direction = direction;
    now->elastic_limit = fmax(-DBL_MAX, fmin(limit, DBL_MAX));
    if (turns_at_zero(path) && now->point.guide * direction < 0)
        now->elastic_limit = 0;
    now->elastic = 1;
    return FR_OK;
}

fr_status fr_path_step_elastically(fr_path *path, double guide)
{
    fr_trial trial =
        fr_path_predict(path, (guide - path->now.point.guide) / path->now.change.guide);
    trial.exact = trial.patient = true;
    FR_TRY(fr_path_solve_at(path, guide, &trial));
    if (!trial.converged)
        return fr_path_give_up(path,
                               "an elastic step did not converge\ntry a larger [solver] tolerance");
    /* A short step's own increment would be mostly the noise of the tolerance. */
    const fr_path_point change = path->now.change;
    const bool short_step =
        fabs(guide - path->now.point.guide) < 0.01 * fabs(path->now.point.guide);
    FR_SCOPED double *increment =
        short_step ? fr_duplicate(path->increment, path->system->unknowns, sizeof *increment)
                   : NULL;
    const fr_outcome outcome = fr_path_assess(path, &trial);
    fr_path_accept(path, &outcome);
    if (increment != NULL) {
        fr_vector_copy(path->increment, increment, path->system->unknowns);
        path->now.change = change;
    }
    return FR_OK;
}

fr_status fr_path_freeze_if_parted(fr_path *path)
{
    fr_system *system = path->system;
    const fr_plan *plan = path->plan;
    const fr_path_memory *now = &path->now;
    if (!system->damage.possible || system->damage.frozen || !system->loading->moves ||
        system->loading->has_constant || plan->ends_at_failure || plan->probe != NULL ||
        path->flow != NULL)
        return FR_OK;
    double furthest = 0;
    for (int leg = 0; leg < plan->ends.count; leg++)
        furthest = fmax(furthest, fabs(plan->ends.items[leg]));
    /* Near a load factor of zero the force says nothing about the stiffness. */
    if (fabs(now->point.factor) < now->furthest / 2 ||
        !(fabs(now->point.force / now->point.factor) * furthest <
          system->tolerance * now->peak_force))
        return FR_OK;
    fr_damage_freeze(&system->damage);
    fr_study_note(path->study, FR_NOTE,
                  "the specimen has parted at displacement %g; damage is not followed further",
                  now->point.displacement);
    return fr_path_aim(path, now->direction);
}
