/* The iterations of Dissanayake 2019, sections 3.6 and 4.6. */
#include "path/equilibrium.h"

#include "base/memory.h"
#include "base/team.h"
#include "base/vector.h"

#include <math.h>

enum { MAX_ITERATIONS = 300, PATIENT_ITERATIONS = 1500, SETTLING = 20, LINE_SEARCHES = 3 };

#define LINE_TOLERANCE 0.5
#define MAX_FORCED_DRIFT 0.1
#define MAX_AMPLIFICATION 10.0

typedef struct {
    fr_system *system;
    fr_trial *trial;
    double *unit;      /* the secant solution for a unit load factor */
    double *direction; /* of the current correction */
    double factor_change;
} newton;

static double evaluate(fr_system *system, const fr_trial *trial)
{
    fr_damage_drive(&system->damage, trial->displacement);
    fr_damage_try(&system->damage, 1);
    return fr_system_residual(system, trial->level, trial->displacement);
}

static double across_constraint(const newton *state, const double *vector)
{
    const fr_trial *trial = state->trial;
    return trial->constraint == FR_AT_PROBE
               ? fr_load_terms_dot(trial->probe, vector)
               : fr_team_dot(trial->normal, vector, state->system->unknowns);
}

/* Moves along the correction, and returns the residual's work on it there. */
static double advance(const newton *state, double length)
{
    fr_system *system = state->system;
    fr_trial *trial = state->trial;
    fr_vector_combine(trial->displacement, 1, trial->displacement, length, state->direction,
                      system->unknowns);
    trial->level.factor += length * state->factor_change;
    trial->error = evaluate(system, trial);
    return fr_team_dot(state->direction, system->residual, system->unknowns);
}

/* Secant steps towards the point where the residual does no work on the correction. */
static void search_line(const newton *state)
{
    const fr_system *system = state->system;
    const double first = fr_team_dot(state->direction, system->residual, system->unknowns);
    double length = 1;
    double work = advance(state, length);
    for (int round = 0; round < LINE_SEARCHES && fabs(work) > LINE_TOLERANCE * fabs(first);
         round++) {
        const double better = fmin(length * first / (first - work), MAX_AMPLIFICATION);
        if (!(better > 0) || better == length)
            break;
        work = advance(state, better - length);
        length = better;
    }
}

static void correct(newton *state)
{
    fr_system *system = state->system;
    fr_system_correct(system);
    const bool constrained = state->trial->constraint != FR_AT_FACTOR;
    state->factor_change = constrained ? -across_constraint(state, system->correction) /
                                             across_constraint(state, state->unit)
                                       : 0;
    fr_vector_combine(state->direction, 1, system->correction, state->factor_change, state->unit,
                      system->unknowns);
    if (constrained)
        search_line(state);
    else
        advance(state, 1);
}

static bool goes_on(const fr_system *system, const fr_trial *trial)
{
    const bool diverges =
        !isfinite(trial->error) || (trial->iterations > SETTLING && trial->error > 1);
    return trial->error > system->tolerance && !diverges && !fr_system_interrupted(system) &&
           trial->iterations < (trial->patient ? PATIENT_ITERATIONS : MAX_ITERATIONS);
}

fr_status fr_newton_find(fr_system *system, fr_trial *trial)
{
    FR_SCOPED double *unit = NULL;
    FR_SCOPED double *direction = NULL;
    if (!FR_NEW(unit, system->unknowns) || !FR_NEW(direction, system->unknowns))
        return FR_NO_MEMORY;
    FR_TRY(fr_system_return_to_accepted(system));
    if (trial->constraint == FR_AT_FACTOR)
        FR_TRY(fr_system_solve_linear(system, trial->level, trial->displacement));
    else
        FR_TRY(fr_system_solve_unit(system, 1, trial->level.factor, unit));
    newton state = {system, trial, unit, direction, 0};
    trial->error = evaluate(system, trial);
    for (trial->iterations = 0; goes_on(system, trial); trial->iterations++)
        correct(&state);
    trial->converged = trial->error <= system->tolerance;
    return FR_OK;
}

fr_status fr_explicit_find(fr_system *system, fr_trial *trial)
{
    FR_TRY(fr_system_return_to_accepted(system));
    FR_TRY(fr_system_solve_linear(system, trial->level, trial->displacement));
    trial->error = evaluate(system, trial);
    /* Forces beyond the peak have no equilibrium to drift from. */
    trial->converged = trial->error < (system->loading->moves ? INFINITY : MAX_FORCED_DRIFT);
    return FR_OK;
}
