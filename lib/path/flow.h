/* The equations of a specimen with plasticity or finite strain, in place of the system's own. Its
 * forces depend on the way it came, and are not proportional to its displacement. See
 * docs/plasticity.md. */
#ifndef FR_PATH_FLOW_H
#define FR_PATH_FLOW_H

#include "path/equilibrium.h"
#include "path/plan.h"
#include "plastic/account.h"
#include "plastic/pressure.h"
#include "plastic/response.h"

typedef struct {
    fr_system *system; /* borrowed: its operator, damage, residual and approximate solves */
    fr_medium medium;
    fr_pressures pressures;
    bool softens; /* by damage, or by a yield stress that falls */
    int average_count;
    fr_average averages[FR_MAX_PHASES]; /* of the plastic strain */

    /* Of the last residual. */
    fr_pressing state;
    double *force_scales;
    double *tangent_scales;
    double *push; /* the scaled forces on the free unknowns */
    double push_square;
    bool renewed; /* the approximate solve is of this tangent */

    bool direct; /* the first approximate solve is a factor */
    double wear; /* solves that a renewal would have spared */
    double *eased_push;
    bool eased_push_holds;
    double *vectors[3]; /* for conjugate gradients */
    double *step;
    double *compliance; /* the motion for a unit of the load's own displacement */
    double *drivers;    /* what softening follows, as Anderson's method sees it; and two more */
    fr_index driver_count;
    double *row_values;

    /* Of the last accepted step. */
    double *pressed; /* what fr_pressures_add gave; NULL without those */
    fr_flow_row *table;
    double largest_strain;
    double largest_elastic_strain; /* so far, at finite strain */
    double *points;                /* the states of the cells that have one */
    fr_index point_count;
    bool bands_reviewed;
} fr_flow;

/* Refuses what does not go with plasticity or finite strain, if the case has either. */
fr_status fr_flow_check(const fr_study *study);

fr_prospect fr_flow_prospect(const fr_cell_materials *materials, const fr_study *study);

/* Creates the system too, whose `loading` and `interrupted` must be set. */
fr_status fr_flow_create(fr_flow *flow, fr_system *system, const fr_model *model,
                         const fr_cell_materials *materials, fr_study *study);

/* As fr_system_residual, for the present damage and non-local plastic strain; it also finds the
 * tangent. With `balances`, it first sets the load factor to the one that fits best. NaN if a cell
 * is turned inside out. */
double fr_flow_residual(fr_flow *flow, fr_load_level *level, const double *displacement,
                        bool balances);

/* Forgets any trial, and takes the elastic tangent at the accepted displacement. */
void fr_flow_rest(fr_flow *flow, fr_load_level level, const double *displacement);

/* Finds the non-local strain that drives damage. */
void fr_flow_drive(fr_flow *flow, const double *displacement);

/* Averages the plastic strain of the last residual into the medium's `nearby`. */
void fr_flow_spread(fr_flow *flow);

/* As fr_damage_loading and fr_damage_growth, for flow and damage together. */
double fr_flow_loading(fr_flow *flow, const double *displacement);
double fr_flow_growth(fr_flow *flow, const double *displacement);

/* Adds to `motion` what the tangent makes of the forces in `left`, until the norm of those that are
 * left is below `goal`. With `across`, the motion does no work against the push. */
fr_status fr_flow_correct(fr_flow *flow, bool across, double goal, double *left, double *motion);

/* Improves `motion` as the tangent's answer to these loads, and sets the system's reactions. With
 * `across`, the answer is to the multiple of the push whose work stays that of the given motion.
 * Leaves the relative residual in *accuracy, which is the goal before. */
fr_status fr_flow_answer(fr_flow *flow, fr_load_level level, bool across, double *accuracy,
                         double *motion);

/* The same from zero and to the tolerance, or FR_STOPPED. */
fr_status fr_flow_answer_exactly(fr_flow *flow, fr_load_level level, double *motion);

/* Makes the solves that follow independent of those before. */
void fr_flow_forget(fr_flow *flow);

/* As fr_equilibrium_find. Under forces, FR_ON_PLANE keeps the guess's displacement along them. */
fr_status fr_flow_find(fr_flow *flow, fr_trial *trial);

/* As fr_damage_assess, after a residual of this displacement. */
fr_damage_account fr_flow_assess(fr_flow *flow, const double *displacement);

/* What the change of the pressed surfaces adds to the work of that step. */
double fr_flow_surface_work(fr_flow *flow, const double *before);

/* After the damage has accepted the same displacement. */
void fr_flow_accept(fr_flow *flow, const double *displacement);

/* Takes the state of stored fields, once the damage has its history. */
fr_status fr_flow_restore(fr_flow *flow, const fr_fields *fields, const double *displacement,
                          double factor);

void fr_flow_free(fr_flow *flow);

#endif
