#include "path/stepper.h"

#include "base/vector.h"
#include "path/elastic.h"

#include <float.h>
#include <math.h>

enum { EASY_ITERATIONS = 30, ATTEMPTS = 8, MAX_CUTS = 8, MAX_IDLE_STEPS = 30 };

/* A plastic band takes some thirty corrections for a step however short. */
enum { EASY_CORRECTIONS = 100 };

/* A step is too long when the curve leaves the line of the last step by more than the bend, as a
 * share of the peak. Near the peak that finds the peak to half of it. */
#define BEND_NEAR_PEAK 0.008
#define BEND 0.02
#define MAX_LOSS 0.1
#define AIMED_LOSS 0.07
#define BROKEN 0.01

#define IMBALANCE 0.002 /* in one step, as a share of the work */
#define TOTAL_IMBALANCE 0.005
#define IDLE 1e-5 /* a step that converts less of the work than this gets nowhere */

#define AIMED_TRAVEL 0.2 /* of the furthest displacement so far */
#define FIRST_TRAVEL 0.05
#define SHORT_START 0.02 /* of the elastic range */
#define ANY_REACH 1e300

/* What a step may get away with. Each is tried only when those before it have failed. */
typedef enum { STRICT, STRICT_AFRESH, ROUGH, JUMPING, STANDARDS } standard;

typedef struct {
    bool converged;
    int iterations;
    double ratio; /* of its length to that of the last step */
    fr_outcome outcome;
    double bend; /* these two over what is allowed */
    double imbalance;
    double loss;
} verdict;

static verdict judge(const fr_path *path, const fr_trial *trial, double ratio)
{
    verdict result = {
        .converged = trial->converged, .iterations = trial->iterations, .ratio = ratio};
    if (!trial->converged)
        return result;
    const fr_path_memory *now = &path->now;
    const fr_outcome outcome = result.outcome = fr_path_assess(path, trial);
    const double force = now->point.force + ratio * now->change.force;
    const double displacement = now->point.displacement + ratio * now->change.displacement;
    const double peak = fmax(now->peak_force, fabs(force));
    const bool near_peak =
        fmax(fabs(outcome.point.force), fabs(now->point.force)) > 0.97 * now->peak_force;
    result.bend =
        fmax(fabs(outcome.point.force - force) / peak / (near_peak ? BEND_NEAR_PEAK : BEND),
             fabs(outcome.point.displacement - displacement) /
                 fmax(now->furthest, fabs(displacement)) / BEND);
    result.loss = fmax(0, (now->point.force - outcome.point.force) * now->direction) /
                  fmax(now->peak_force, DBL_MIN);
    const double absorbed = outcome.account.stored - now->stored + outcome.account.dissipated;
    const double miss = outcome.work - absorbed;
    const double work = fmax(now->largest_work, now->work + outcome.work);
    /* Misses of one sign add up, so less is allowed as they do. */
    const double used =
        fmax(0, (now->work - now->stored - now->dissipated) * copysign(1, miss)) / work;
    const double allowed = IMBALANCE * fmax(0.1, 1 - used / TOTAL_IMBALANCE);
    result.imbalance = fabs(miss) / work / fmax(allowed, 2 * path->system->tolerance);
    return result;
}

/* Only softening and necking can turn the load's own displacement back. */
static fr_status flow_along_arc(const fr_path *path, fr_trial *trial)
{
    const fr_path_memory *now = &path->now;
    const bool may_snap = path->flow->softens ||
                          (path->flow->medium.finite && now->change.force * now->direction < 0);
    trial->target = may_snap ? fr_flow_growth(path->flow, trial->displacement) : 0;
    trial->constraint = trial->target > 0              ? FR_AT_GROWTH
                        : path->system->loading->moves ? FR_AT_FACTOR
                                                       : FR_ON_PLANE;
    const bool unloads = !(trial->target > 0) && now->change.displacement * now->direction <= 0;
    return unloads ? FR_OK : fr_path_solve(path, trial);
}

/* Goes as far as the prediction: in dissipated energy, or for the thesis's method in length. */
static fr_status solve_along_arc(const fr_path *path, fr_trial *trial)
{
    if (path->flow != NULL)
        return flow_along_arc(path, trial);
    fr_damage *damage = &path->system->damage;
    fr_damage_drive(damage, trial->displacement);
    trial->target = fr_damage_growth(damage, 1);
    trial->constraint = trial->target == 0                     ? FR_AT_FACTOR
                        : path->plan->method == FR_METHOD_AUTO ? FR_AT_GROWTH
                                                               : FR_ON_PLANE;
    /* Backwards without damage is mere unloading. */
    if (trial->target == 0 && path->now.change.guide * path->now.direction <= 0)
        return FR_OK;
    return fr_path_solve(path, trial);
}

/* Tries a step of about `ratio` times the last; it shrinks or grows to end on a nearby mark. */
static fr_status attempt(const fr_path *path, bool along_arc, bool patient, double mark,
                         double ratio, verdict *result)
{
    const fr_path_memory *now = &path->now;
    const double to_mark = (mark - now->point.guide) / now->change.guide;
    const bool lands = to_mark > 0 && to_mark <= 1.25 * ratio;
    ratio = lands ? to_mark : to_mark > 0 ? fmin(ratio, to_mark / 2) : ratio;
    fr_trial trial = fr_path_predict(path, ratio);
    trial.patient = patient;
    if (lands || !along_arc)
        FR_TRY(fr_path_solve_at(path, lands ? mark : now->point.guide + ratio * now->change.guide,
                                &trial));
    else
        FR_TRY(solve_along_arc(path, &trial));
    if (along_arc && trial.converged && (trial.level.factor - mark) * now->direction > 0) {
        const double share = (mark - now->point.guide) / (trial.level.factor - now->point.guide);
        fr_vector_combine(path->trial, share, path->trial, 1 - share, path->displacement,
                          path->system->unknowns);
        ratio *= share;
        FR_TRY(fr_path_solve_at(path, mark, &trial));
    }
    *result = judge(path, &trial, ratio);
    return FR_OK;
}

static void note_jump(fr_path *path, const verdict *result)
{
    if (result->loss <= MAX_LOSS || result->bend * BEND <= MAX_LOSS || path->jump_noted)
        return;
    path->jump_noted = true;
    fr_study_note(
        path->study, FR_WARNING,
        "the force fell by %.0f%% of its peak in one step, at displacement %g: the path may "
        "have jumped across a snap-back%s",
        100 * result->loss, path->now.point.displacement,
        path->plan->control == FR_CONTROL_DISPLACEMENT ? "; control = auto follows it" : "");
}

/* `wanted` is the length that the step would have had without a mark, over its own. */
static void take(fr_path *path, const verdict *result, double wanted)
{
    fr_path_memory *now = &path->now;
    const double converted = fabs(result->outcome.work) + result->outcome.account.dissipated;
    const bool idle =
        converted < IDLE * now->largest_work &&
        fabs(result->outcome.point.displacement - now->point.displacement) < 1e-3 * now->furthest;
    path->idle_steps = idle ? path->idle_steps + 1 : 0;
    fr_path_accept(path, &result->outcome);
    note_jump(path, result);

    double reach =
        fmin(fmax(2, fmin(wanted, 8)), 0.75 / sqrt(fmax(result->bend, result->imbalance)));
    const int easy = path->flow != NULL && path->flow->softens ? EASY_CORRECTIONS : EASY_ITERATIONS;
    if (path->plan->method == FR_METHOD_AUTO)
        reach = fmin(
            reach, fmax(0.7, sqrt(easy / (double)fr_max(result->iterations, 1)) * fmax(1, wanted)));
    reach = fmin(reach, AIMED_LOSS / result->loss);
    reach = fmin(reach, AIMED_TRAVEL * now->furthest / fabs(now->change.displacement));
    now->reach = fmax(reach, 0.25);
}

static bool is_vetoed(const fr_path *path, fr_veto *veto)
{
    veto->cast = veto->objects != NULL && veto->objects(veto->context, path);
    return veto->cast;
}

static bool is_broken(const fr_path *path)
{
    return path->system->loading->moves &&
           fabs(path->now.point.force) < BROKEN * path->now.peak_force;
}

/* Once damage takes a fair part of the work, it is a better guide than the load factor. */
static bool prefers_arc(const fr_path *path)
{
    const fr_path_memory *now = &path->now;
    if (path->plan->control == FR_CONTROL_ARC_LENGTH ||
        now->change.displacement * now->direction <= 0)
        return true;
    const double slope_over_secant = now->change.force / now->change.displacement *
                                     fabs(now->point.displacement / now->point.force);
    const double least =
        path->plan->method == FR_METHOD_AUTO || !path->system->loading->moves ? 0.7 : -4;
    return slope_over_secant < least && !is_broken(path);
}

static bool meets(const verdict *result, standard level)
{
    return result->converged && (level == JUMPING || result->loss <= MAX_LOSS) &&
           (level >= ROUGH || (result->bend <= 1 && result->imbalance <= 1));
}

static fr_status step_automatically(fr_path *path, double mark, standard level, fr_veto *veto,
                                    bool *taken)
{
    const bool forward = path->now.change.guide * path->now.direction > 0;
    const bool broken = is_broken(path);
    const bool arc_first = prefers_arc(path);
    double wanted = path->now.reach;
    int failures = 0;
    for (int round = 0; round < ATTEMPTS && !fr_system_interrupted(path->system); round++) {
        const bool along_arc = !forward || (round == 0 ? arc_first
                                            : broken   ? round % 4 == 3
                                                       : round % 3 != 2);
        verdict result;
        FR_TRY(attempt(path, along_arc, broken || failures > 1 || level > STRICT, mark, wanted,
                       &result));
        if (meets(&result, level)) {
            if (!is_vetoed(path, veto))
                take(path, &result, round == 0 ? wanted / result.ratio : 1);
            *taken = true;
            break;
        }
        failures += !result.converged;
        const double excess = fmax(result.bend, result.imbalance);
        wanted = result.ratio * (result.converged ? fmin(0.6, fmax(0.2, 0.7 / excess)) : 0.4);
    }
    return FR_OK;
}

static bool takes_only_marks(const fr_plan *plan)
{
    return plan->equal_steps &&
           (plan->control == FR_CONTROL_DISPLACEMENT || plan->control == FR_CONTROL_PROBE);
}

static fr_status step_by_guide(fr_path *path, double mark, fr_veto *veto)
{
    const bool only_marks = takes_only_marks(path->plan);
    double wanted = path->now.reach;
    for (int cut = 0; cut < MAX_CUTS && path->idle_steps < MAX_IDLE_STEPS; cut++) {
        verdict result;
        FR_TRY(attempt(path, false, true, mark, wanted, &result));
        if (meets(&result, only_marks || cut >= MAX_CUTS / 2 ? JUMPING : STRICT)) {
            if (is_vetoed(path, veto))
                return FR_OK;
            take(path, &result, cut == 0 ? wanted / result.ratio : 1);
            if (only_marks)
                path->now.reach = path->now.point.guide == mark ? ANY_REACH : 2;
            if (path->now.point.guide == mark)
                path->idle_steps = 0;
            return FR_OK;
        }
        wanted = result.ratio / 2;
    }
    return fr_path_give_up(path,
                           "no equilibrium was found further on: the path probably turns back "
                           "here\nuse [load] control = auto");
}

/* Stepping the forces on a specimen that flows cannot find its limit load. Where a whole step
 * fails, the path is followed up to the next mark. */
static fr_status step_short_of_collapse(fr_path *path, double mark, bool *taken)
{
    fr_path_memory *now = &path->now;
    verdict result;
    if (now->reach != ANY_REACH)
        return FR_OK;
    FR_TRY(attempt(path, false, false, mark, ANY_REACH, &result));
    now->reach = fmin(1, result.ratio / 4);
    *taken = result.converged;
    if (*taken)
        take(path, &result, 1);
    return FR_OK;
}

/* Steps to the mark or the elastic limit, or ends the elastic stretch if the path is at its limit.
 */
static fr_status step_within_limit(fr_path *path, double mark, bool *taken)
{
    fr_path_memory *now = &path->now;
    const double limit = now->elastic_limit;
    const bool only_marks = takes_only_marks(path->plan);
    if (!isfinite(mark) && fabs(limit) == DBL_MAX)
        return FR_FAIL(FR_STOPPED,
                       "this load strains nothing that can damage or yield, so the specimen never "
                       "fails\ngive [load] to");
    /* At finite strain only a short first step gives the stiffness. */
    const double short_way = SHORT_START * limit;
    *taken = path->flow != NULL && path->flow->medium.finite && !only_marks && now->furthest == 0 &&
             now->point.guide == 0 && fabs(short_way) < fabs(mark) / 2;
    if (*taken)
        return fr_path_step_elastically(path, short_way);
    const bool to_mark = (limit - mark) * now->direction >= -1e-6 * fabs(limit);
    *taken = to_mark ||
             (!only_marks && (limit - now->point.guide) * now->direction > 1e-3 * fabs(limit));
    if (*taken)
        return fr_path_step_elastically(path, to_mark ? mark : limit);
    now->elastic = 0;
    const double scale = fmax(fabs(now->point.displacement / now->change.displacement),
                              fabs(now->point.force / now->change.force));
    now->reach = only_marks ? ANY_REACH : FIRST_TRAVEL * fmax(scale, 1e-6);
    return FR_OK;
}

fr_status fr_path_step(fr_path *path, double mark, fr_veto *veto)
{
    const fr_control control = path->plan->control;
    const bool may_collapse = control == FR_CONTROL_DISPLACEMENT && path->flow != NULL &&
                              !path->flow->softens && !path->system->loading->moves;
    const bool automatic =
        control == FR_CONTROL_AUTO || control == FR_CONTROL_ARC_LENGTH || may_collapse;
    const bool backward = path->now.change.guide * path->now.direction <= 0;
    standard level = STRICT;
    if (automatic &&
        (path->idle_steps >= MAX_IDLE_STEPS || (backward && is_broken(path) && isfinite(mark)))) {
        level = ROUGH;
        path->idle_steps = 0;
    }
    for (; level < STANDARDS && !fr_system_interrupted(path->system); level++) {
        bool taken = false;
        /* The last increment has misled, so start again from the elastic one. */
        if (level > STRICT || fr_path_must_aim_again(path))
            FR_TRY(fr_path_aim(path, path->now.direction));
        if (path->now.elastic != 0)
            FR_TRY(step_within_limit(path, mark, &taken));
        if (!taken && !automatic)
            return step_by_guide(path, mark, veto);
        if (!taken && may_collapse)
            FR_TRY(step_short_of_collapse(path, mark, &taken));
        if (!taken)
            FR_TRY(step_automatically(path, mark, level, veto, &taken));
        if (may_collapse && takes_only_marks(path->plan) && path->now.point.guide == mark)
            path->now.reach = ANY_REACH;
        if (taken)
            return FR_OK;
    }
    if (path->flow != NULL && !path->flow->softens)
        return fr_path_give_up(path, "no step converged, however short\n"
                                     "if cells are badly distorted, use a smaller [load] to; else "
                                     "try another [solver] tolerance");
    return fr_path_give_up(
        path, "no step converged, however short\n"
              "try finer cells, a longer non-local length or another [solver] tolerance");
}
