/* The iteration of one step with plasticity. While the damage and the non-local plastic strain
 * stand still, the step is the least of a convex energy, which Newton's method finds with a line
 * search. Anderson's method then moves those two, the drivers of softening. */
#include "path/flow.h"

#include "base/vector.h"

#include <float.h>
#include <math.h>

enum { NEWTON_BUDGET = 25, SEARCHES = 6, SECANTS = 12 };

/* Rounds of the drivers: without the residual halving, after which Anderson's method has stalled;
 * and that a step may spend in all. */
enum { STALL = 6, BUDGET = 60, PATIENT_BUDGET = 300 };

#define FORCING 0.05    /* what a linear solve leaves of the residual */
#define RELAXED 0.2     /* what Newton's method leaves of it before the drivers move again */
#define OVERSHOOT 0.5   /* of the energy's first slope along a correction */
#define COMPLIANCE 0.02 /* the accuracy of that */
#define MOMENTUM 0.8
#define NEARLY 30.0  /* tolerances */
#define RUNAWAY 30.0 /* growth of the displacement, which shows forces beyond the limit load */

/* Where points are about to unload, or to harden again, the tangent is far too soft. */
#define LEAST_CAUTION 1e-4
#define MOST_CAUTION 0.01

typedef struct {
    fr_flow *flow;
    fr_trial *trial;
    bool across;  /* the load factor is free, and the displacement along the forces is held */
    bool gauged;  /* the constraint is another than the load's own displacement */
    bool aimed;   /* the compliance is of a recent tangent */
    double slope; /* of the gauge along it; 0 while that is not known */
} search;

static void evaluate(const search *state)
{
    fr_trial *trial = state->trial;
    trial->error = fr_flow_residual(state->flow, &trial->level, trial->displacement, state->across);
}

static void move(const search *state, double length, const double *direction)
{
    double *displacement = state->trial->displacement;
    fr_vector_combine(displacement, 1, displacement, length, direction,
                      state->flow->system->unknowns);
}

static double norm(const search *state, const double *vector)
{
    return sqrt(fr_vector_dot(vector, vector, state->flow->system->unknowns));
}

static fr_status find_compliance(search *state)
{
    fr_flow *flow = state->flow;
    const fr_index unknowns = flow->system->unknowns;
    double accuracy = COMPLIANCE;
    if (state->across)
        fr_vector_combine(flow->compliance, 1, flow->compliance,
                          (1 - fr_vector_dot(flow->push, flow->compliance, unknowns)) /
                              flow->push_square,
                          flow->push, unknowns);
    state->aimed = true;
    state->slope = 0;
    return fr_flow_answer(flow, (fr_load_level){0, state->across ? 0 : 1}, state->across, &accuracy,
                          flow->compliance);
}

static double miss_of(const search *state)
{
    const fr_trial *trial = state->trial;
    return (trial->constraint == FR_AT_PROBE ? fr_load_terms_dot(trial->probe, trial->displacement)
                                             : fr_flow_growth(state->flow, trial->displacement)) -
           trial->target;
}

/* Moves along the compliance until the constraint holds, and finds the residual there. */
static fr_status meet_constraint(search *state)
{
    fr_trial *trial = state->trial;
    const double *compliance = state->flow->compliance;
    const bool linear = trial->constraint == FR_AT_PROBE;
    const double size =
        fabs(trial->target) + (linear ? fabs(fr_load_terms_dot(trial->probe, trial->normal)) : 0);
    double miss = miss_of(state);
    if (fabs(miss) <= 1e-11 * size)
        return FR_OK;
    if (!state->aimed)
        FR_TRY(find_compliance(state));
    for (int round = 0; round < SECANTS && isfinite(miss); round++) {
        const bool feels = state->slope == 0;
        const double length =
            feels ? 1e-6 * norm(state, trial->displacement) / norm(state, compliance)
                  : -miss / state->slope;
        move(state, length, compliance);
        trial->level.factor += state->across ? 0 : length;
        const double next = miss_of(state);
        if (feels || fabs(next - miss) > 1e-6 * size)
            state->slope = (next - miss) / length;
        miss = next;
        if (!feels && fabs(miss) <= (linear ? 1e-10 : 1e-4) * size) {
            fr_system_prescribe(state->flow->system, trial->level, trial->displacement);
            evaluate(state);
            return FR_OK;
        }
    }
    trial->error = NAN;
    return FR_OK;
}

/* Shortens a correction that carries well past the least energy along it. */
static void search_line(const search *state, double first_slope)
{
    const fr_system *system = state->flow->system;
    const double *step = state->flow->step;
    double *caution = &state->flow->medium.caution;
    double low = 0;
    double high = 1;
    double slopes[2] = {first_slope, NAN};
    double done = 0;
    for (int round = 0; round < SEARCHES; round++) {
        const double share = isfinite(slopes[1]) ? slopes[0] / (slopes[0] - slopes[1]) : 0.25;
        const double length = round == 0 ? 1 : low + (high - low) * fmin(0.8, fmax(0.1, share));
        move(state, length - done, step);
        *caution =
            round == 0 ? *caution / 3 : fmin(MOST_CAUTION, fmax(LEAST_CAUTION, 5 * *caution));
        done = length;
        evaluate(state);
        const double slope = isfinite(state->trial->error)
                                 ? fr_vector_dot(step, system->residual, system->unknowns)
                                 : NAN;
        if (state->trial->error <= system->tolerance ||
            (slope >= -OVERSHOOT * first_slope && (round == 0 || slope <= OVERSHOOT * first_slope)))
            return;
        *(slope > 0 ? &low : &high) = length;
        slopes[slope > 0 ? 0 : 1] = slope;
    }
}

/* Newton's method for the present drivers. It takes at least one correction, and leaves an error
 * above the goal if it fails. */
static fr_status relax(search *state, double goal)
{
    fr_flow *flow = state->flow;
    fr_system *system = flow->system;
    fr_trial *trial = state->trial;
    double *left = flow->vectors[2];
    const int budget = trial->patient ? 3 * NEWTON_BUDGET : NEWTON_BUDGET;
    const double furthest =
        (trial->patient ? RUNAWAY * RUNAWAY : RUNAWAY) * norm(state, trial->displacement);
    for (int round = 0; round < budget && isfinite(trial->error); round++) {
        if ((round > 0 && trial->error <= goal) || fr_system_interrupted(system))
            break;
        trial->iterations++;
        fr_vector_copy(left, system->residual, system->unknowns);
        fr_vector_clear(flow->step, system->unknowns);
        const double share = fmin(0.3, fmax(FORCING, 0.5 * goal / trial->error));
        if (trial->error > 1e-3 * system->tolerance) {
            FR_TRY(fr_flow_correct(flow, state->across, share * system->residual_size, left,
                                   flow->step));
            search_line(state, fr_vector_dot(flow->step, system->residual, system->unknowns));
        }
        if (furthest > 0 && norm(state, trial->displacement) > furthest)
            trial->error = INFINITY;
        state->aimed &= round < 2;
        if (state->gauged && isfinite(trial->error))
            FR_TRY(meet_constraint(state));
    }
    return FR_OK;
}

/* Between the drivers and their list, in which each counts by its relative change. */
static void exchange_drivers(const fr_flow *flow, double *list, bool to_list)
{
    const fr_damage *damage = &flow->system->damage;
    const fr_medium *medium = &flow->medium;
    for (fr_index row = 0; damage->possible && row < damage->count; row++, list++) {
        if (to_list)
            *list = fmax(1, damage->driving[row] / damage->thresholds[row]);
        else if (damage->thresholds[row] < DBL_MAX)
            damage->driving[row] = *list * damage->thresholds[row];
    }
    for (fr_index cell = 0; medium->falls && cell < medium->count; cell++, list++) {
        const fr_hardening *law = &medium->laws[fr_medium_phase(medium, cell)];
        if (!fr_hardening_falls(law))
            continue;
        const double unit = fr_hardening_last_strain(law) + medium->accepted_nearby[cell];
        if (to_list)
            *list = medium->nearby[cell] / unit;
        else
            medium->nearby[cell] = *list * unit;
    }
}

/* Gives the drivers the values that the displacement has, and finds the true residual. */
static void follow_displacement(const search *state)
{
    fr_flow_drive(state->flow, state->trial->displacement);
    fr_damage_try(&state->flow->system->damage, 1);
    fr_flow_spread(state->flow);
    evaluate(state);
}

/* Anderson's method sticks where an equilibrium has just vanished or turned unstable. Following the
 * drivers' own changes leads over that hump. */
static void move_drivers(const search *state, bool gliding)
{
    const fr_flow *flow = state->flow;
    const fr_index count = flow->driver_count;
    double *drivers = flow->drivers;
    double *change = drivers + count;
    double *velocity = change + count;
    fr_vector_copy(change, drivers, count);
    exchange_drivers(flow, change, true);
    fr_vector_combine(change, 1, change, -1, drivers, count);
    const bool downhill = gliding && fr_vector_dot(change, velocity, count) > 0;
    fr_vector_combine(velocity, downhill ? MOMENTUM : 0, velocity, 1, change, count);
    if (gliding)
        fr_vector_combine(drivers, 1, drivers, 1, velocity, count);
    else
        fr_anderson_step(&flow->system->anderson, drivers, change);
    exchange_drivers(flow, drivers, false);
    fr_damage_try(&flow->system->damage, 1);
    evaluate(state);
}

static fr_status soften(search *state)
{
    fr_flow *flow = state->flow;
    fr_system *system = flow->system;
    fr_trial *trial = state->trial;
    double record = INFINITY;
    int record_round = 0;
    bool gliding = false;
    fr_anderson_restart(&system->anderson);
    exchange_drivers(flow, flow->drivers, true);
    for (int round = 0; round < (trial->patient ? PATIENT_BUDGET : BUDGET); round++) {
        const double goal = fmax(0.7 * system->tolerance, RELAXED * fmin(trial->error, 2 * record));
        FR_TRY(relax(state, goal));
        if (!(trial->error <= fmax(goal, system->tolerance)))
            break;
        follow_displacement(state);
        if (!(trial->error > system->tolerance))
            return FR_OK;
        const bool halved = trial->error < record / 2;
        if (halved || (gliding && trial->error > record)) {
            record = trial->error;
            record_round = round;
        }
        if (gliding ? halved : round >= record_round + STALL) {
            /* At a fixed load the hump is mostly a snap-back, which the arc should follow. */
            if (!gliding && !state->gauged && !trial->patient &&
                record > NEARLY * system->tolerance)
                break;
            gliding = !gliding;
            record = trial->error;
            fr_anderson_restart(&system->anderson);
        }
        move_drivers(state, gliding);
    }
    trial->error = INFINITY;
    return FR_OK;
}

static fr_status iterate(fr_flow *flow, fr_trial *trial)
{
    fr_system *system = flow->system;
    search state = {.flow = flow,
                    .trial = trial,
                    .across = trial->constraint != FR_AT_FACTOR && !system->loading->moves,
                    .gauged =
                        trial->constraint == FR_AT_GROWTH || trial->constraint == FR_AT_PROBE};
    flow->medium.caution = 0;
    trial->iterations = 0;
    trial->converged = false;
    fr_system_prescribe(system, trial->level, trial->displacement);
    fr_damage_forget_trial(&system->damage);
    if (flow->medium.falls)
        fr_vector_copy(flow->medium.nearby, flow->medium.accepted_nearby, flow->medium.count);
    evaluate(&state);
    if (state.gauged && isfinite(trial->error))
        FR_TRY(meet_constraint(&state));
    if (flow->softens && isfinite(trial->error))
        follow_displacement(&state);
    if (!(trial->exact && trial->error <= system->tolerance))
        FR_TRY(flow->softens ? soften(&state) : relax(&state, system->tolerance));
    trial->converged = trial->error <= system->tolerance && !fr_system_interrupted(system);
    return FR_OK;
}

/* The elastic tangent has been factored before, so one that cannot be is the trial's fault. */
fr_status fr_flow_find(fr_flow *flow, fr_trial *trial)
{
    const fr_status status = iterate(flow, trial);
    if (status != FR_BAD_INPUT)
        return status;
    fr_flow_forget(flow);
    return FR_OK;
}
