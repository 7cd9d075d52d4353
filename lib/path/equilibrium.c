/* Under a constraint the iterate keeps its first load factor, and stands for itself times whatever
 * stretch meets the constraint. Strains are proportional to displacements, so the constraint costs
 * no second solve and holds in every iteration. */
#include "path/equilibrium.h"

#include "base/memory.h"
#include "base/team.h"
#include "base/vector.h"

#include <math.h>

enum { RENEWAL_INTERVAL = 20, STRETCH_ROUNDS = 30, SLOW = 15 /* iterations */ };

/* Iterations without the residual halving, after which Anderson's method has stalled; and those
 * that a step may then spend in all. */
enum { STALL = 12, BUDGET = 80, PATIENT_BUDGET = 600 };

#define MOMENTUM 0.8
#define NEARLY 30.0 /* tolerances */

/* A renewal gains nothing until some cell has changed by the first factor. Beyond the second, the
 * approximate solve no longer sees pieces that a crack has nearly set free, and they drift. */
#define STALE 1.25
#define BLIND 100.0

typedef struct {
    fr_system *system;
    const fr_trial *trial;
    double stretch;
    double
        *stretched;   /* the displacement that the iterate stands for, when there is a rest state */
    double *velocity; /* once Anderson's method has stalled */
    bool gliding;
    double record; /* the least residual of late; while gliding, the largest */
    int record_iteration;
} iterate;

/* The further stretch that would meet the constraint, or 0. Also finds the non-local strain. */
static double stretch_needed(const iterate *state, const double *displacement)
{
    const fr_trial *trial = state->trial;
    fr_damage_drive(&state->system->damage, displacement);
    if (trial->constraint == FR_AT_GROWTH)
        return fr_damage_stretch_for(&state->system->damage, trial->target);
    if (trial->constraint == FR_AT_FACTOR || (trial->target == 0 && trial->rest == NULL))
        return 1;
    const double base = trial->rest != NULL ? fr_load_terms_dot(trial->probe, trial->rest) : 0;
    return fmax(0, (trial->target - base) / (fr_load_terms_dot(trial->probe, displacement) - base));
}

/* Constant loads break the proportion, so the stretch takes a few secant rounds. */
static bool stretch_from_rest(iterate *state)
{
    fr_system *system = state->system;
    double previous = 0;
    double previous_miss = 0;
    for (int round = 0; round < STRETCH_ROUNDS; round++) {
        fr_vector_combine(state->stretched, state->stretch, state->trial->displacement,
                          1 - state->stretch, state->trial->rest, system->unknowns);
        const double miss = 1 / stretch_needed(state, state->stretched) - 1;
        if (!isfinite(miss) || fabs(miss) < fmax(1e-3 * system->tolerance, 1e-13))
            return isfinite(miss);
        const double slope =
            round == 0 ? 1 / state->stretch : (miss - previous_miss) / (state->stretch - previous);
        previous = state->stretch;
        previous_miss = miss;
        state->stretch -= miss / slope;
    }
    return false;
}

/* Returns the relative residual, and leaves the residual of the unstretched iterate. */
static double evaluate(iterate *state)
{
    fr_system *system = state->system;
    const fr_trial *trial = state->trial;
    if (state->stretched != NULL) {
        if (!stretch_from_rest(state))
            return NAN;
        fr_damage_try(&system->damage, 1);
        const fr_load_level level = {trial->level.constant, trial->level.factor * state->stretch};
        const double error = fr_system_residual(system, level, state->stretched);
        fr_vector_combine(system->residual, 1 / state->stretch, system->residual, 0,
                          system->residual, system->unknowns);
        return error;
    }
    state->stretch = stretch_needed(state, trial->displacement);
    if (!(state->stretch > 0 && isfinite(state->stretch)))
        return NAN;
    fr_damage_try(&system->damage, state->stretch);
    fr_system_residual(system, trial->level, trial->displacement);
    return fr_system_stretch(system, state->stretch);
}

static void settle(const iterate *state, fr_trial *trial)
{
    const fr_index unknowns = state->system->unknowns;
    trial->converged = true;
    trial->level.factor *= state->stretch;
    if (state->stretched != NULL)
        fr_vector_copy(trial->displacement, state->stretched, unknowns);
    else if (state->stretch != 1)
        fr_vector_combine(trial->displacement, state->stretch, trial->displacement, 0,
                          trial->displacement, unknowns);
}

/* Renewing pays once a step costs more than the mean of those since the last renewal, that
 * included. */
static bool renewal_is_due(const fr_system *system, const fr_trial *trial)
{
    const double cost = system->approximate.renewal_cost;
    const double since = (double)(system->solves - system->solves_at_renewal);
    /* Faces that have met or parted make another structure. */
    if (system->damage.contacts != NULL && fr_system_staleness(system) > BLIND)
        return true;
    if (trial->iterations > 0)
        return fmin(since, trial->iterations) >= RENEWAL_INTERVAL + cost &&
               fr_system_staleness(system) > STALE;
    const bool pays =
        (double)(system->last_step_solves * system->steps_since_renewal) > cost + since;
    return fr_system_staleness(system) > (pays || trial->patient ? STALE : BLIND);
}

/* Anderson's method seeks the least residual, so it sticks where an equilibrium has just vanished
 * or become unstable. Following the forces leads over that hump. Returns false to give up. */
static bool choose_motion(iterate *state)
{
    const fr_trial *trial = state->trial;
    const bool halved = trial->error < state->record / 2;
    if (halved || trial->iterations <= 1 || (state->gliding && trial->error > state->record)) {
        state->record = trial->error;
        state->record_iteration = trial->iterations;
    }
    if (state->gliding && halved) {
        state->gliding = false;
        fr_anderson_restart(&state->system->anderson);
    } else if (!state->gliding && trial->iterations >= state->record_iteration + STALL) {
        /* At a fixed load the hump is mostly a snap-back, which another control should follow. */
        if (trial->constraint == FR_AT_FACTOR && !trial->patient &&
            state->record > NEARLY * state->system->tolerance)
            return false;
        state->gliding = true;
        state->record = trial->error;
    }
    return trial->iterations < (trial->patient ? PATIENT_BUDGET : BUDGET);
}

/* Stiff grains in a broken band are lost on coarse levels. A factor sees them, but costs the more
 * beside a cycle the larger the model is. */
static bool multigrid_is_slow(const fr_system *system, const fr_trial *trial)
{
    return fr_system_can_factor(system) &&
           trial->iterations >= (system->unknowns < 500000 ? SLOW : 4 * SLOW);
}

static fr_status move(iterate *state)
{
    fr_system *system = state->system;
    double *displacement = state->trial->displacement;
    if (multigrid_is_slow(system, state->trial)) {
        FR_TRY(fr_system_turn_to_factor(system));
        state->gliding = false;
        state->record = state->trial->error;
        state->record_iteration = state->trial->iterations;
    } else if (renewal_is_due(system, state->trial)) {
        FR_TRY(fr_system_renew(system));
    }
    fr_system_correct(system);
    if (!state->gliding) {
        fr_anderson_step(&system->anderson, displacement, system->correction);
        return FR_OK;
    }
    if (state->velocity == NULL && !FR_NEW(state->velocity, system->unknowns))
        return FR_NO_MEMORY;
    const bool downhill = fr_team_dot(system->residual, state->velocity, system->unknowns) > 0;
    fr_vector_combine(state->velocity, downhill ? MOMENTUM : 0, state->velocity, 1,
                      system->correction, system->unknowns);
    fr_vector_combine(displacement, 1, displacement, 1, state->velocity, system->unknowns);
    return FR_OK;
}

static fr_status run(iterate *state, fr_trial *trial)
{
    fr_system *system = state->system;
    if (trial->constraint != FR_AT_FACTOR && trial->rest != NULL &&
        !FR_NEW(state->stretched, system->unknowns))
        return FR_NO_MEMORY;
    for (trial->iterations = 0;; trial->iterations++) {
        trial->error = evaluate(state);
        if (trial->error <= system->tolerance && (trial->exact || trial->iterations > 0)) {
            settle(state, trial);
            return FR_OK;
        }
        if (!isfinite(trial->error) || !choose_motion(state) || fr_system_interrupted(system))
            return FR_OK;
        FR_TRY(system->damage.possible
                   ? move(state)
                   : fr_system_solve_linear(system, trial->level, trial->displacement));
    }
}

fr_status fr_equilibrium_find(fr_system *system, fr_trial *trial)
{
    iterate state = {.system = system, .trial = trial, .stretch = 1};
    trial->converged = false;
    fr_system_prescribe(system, trial->level, trial->displacement);
    fr_anderson_restart(&system->anderson);
    const fr_status status = run(&state, trial);
    system->steps_since_renewal++;
    system->last_step_solves = trial->iterations;
    free(state.stretched);
    free(state.velocity);
    return status;
}
