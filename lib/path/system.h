/* The equations of one specimen: a residual, and an approximate solve. */
#ifndef FR_PATH_SYSTEM_H
#define FR_PATH_SYSTEM_H

#include "base/crowding.h"
#include "linear/anderson.h"
#include "loading/loading.h"
#include "path/damage.h"

#include <signal.h>

/* How much of the constant loads and of the scaled loads acts. */
typedef struct {
    double constant;
    double factor;
} fr_load_level;

typedef struct {
    const fr_loading *loading;                /* borrowed */
    const volatile sig_atomic_t *interrupted; /* borrowed; may be NULL */
    fr_index unknowns;
    double tolerance;
    fr_operator cellwise;
    fr_damage damage;
    fr_approximate approximate;
    fr_approximate idle; /* the other of multigrid and the factor, once both have been needed */
    bool may_factor;     /* where multigrid is slow */
    bool factored;       /* it has come to that */
    fr_anderson anderson;
    fr_crowding crowding;
    double *residual;
    double *correction;
    double *reactions; /* beside loading->displacements, from the last residual */
    double residual_size;
    double load_size;         /* the norm of those reactions and the forces */
    double largest_load_size; /* of any accepted step */
    float *renewed_scales; /* each cell's stiffness scale when the approximate solve was renewed */
    fr_index solves;       /* in all */
    fr_index solves_at_renewal;
    fr_index steps_since_renewal;
    fr_index last_step_solves;
} fr_system;

/* With `exact_solves`, the automatic choice of the approximate solve is a factor. */
fr_status fr_system_create(fr_system *system, const fr_model *model,
                           const fr_cell_materials *materials, fr_study *study, bool exact_solves);

/* Its first part, which leaves out the approximate solve and Anderson's method. */
fr_status fr_system_create_equations(fr_system *system, const fr_model *model,
                                     const fr_cell_materials *materials, fr_study *study);

/* Writes the prescribed displacements into the vector. */
void fr_system_prescribe(const fr_system *system, fr_load_level level, double *displacement);

/* Finds the out-of-balance forces for the current scales, and returns their norm over that of the
 * loads and reactions. */
double fr_system_residual(fr_system *system, fr_load_level level, const double *displacement);

/* The same, once `residual` holds the cells' forces, reversed. */
double fr_system_balance(fr_system *system, fr_load_level level);

/* Scales the reactions as if the displacement had been scaled, and returns the relative residual
 * then. */
double fr_system_stretch(fr_system *system, double stretch);

/* How many times stiffer or softer any cell has become since the approximate solve was renewed. */
double fr_system_staleness(const fr_system *system);

fr_status fr_system_renew(fr_system *system);

static inline bool fr_system_can_factor(const fr_system *system)
{
    return system->may_factor && !system->factored;
}

/* Solves with a factor instead of multigrid, until the system next returns to an accepted step. */
fr_status fr_system_turn_to_factor(fr_system *system);

void fr_system_swap_solves(fr_system *system);

/* Forgets any trial, and renews the approximate solve for the last accepted step. */
fr_status fr_system_return_to_accepted(fr_system *system);

/* correction = the approximate solve of the residual. Returns the product of the two. */
double fr_system_correct(fr_system *system);

/* Solves for the current scales, by conjugate gradients from the given displacement. Returns
 * FR_STOPPED if they do not converge. */
fr_status fr_system_solve_linear(fr_system *system, fr_load_level level, double *displacement);

/* The same from zero, for the scaled loads alone at a load factor of `sign`. The solution is as
 * exact as a multiple near `typical_factor` needs; 0 asks for the full tolerance. */
fr_status fr_system_solve_unit(fr_system *system, double sign, double typical_factor,
                               double *displacement);

/* FR_STOPPED, for an elastic solve that ended with this relative residual. */
fr_status fr_system_fail_elastic(const fr_system *system, double error);

static inline bool fr_system_interrupted(const fr_system *system)
{
    return system->interrupted != NULL && *system->interrupted != 0;
}

void fr_system_free(fr_system *system);

#endif
