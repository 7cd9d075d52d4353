/* How near a medium is to flow, its energies, and the acceptance of a step. */
#ifndef FR_PLASTIC_ACCOUNT_H
#define FR_PLASTIC_ACCOUNT_H

#include "plastic/medium.h"
#include "result/curve.h"

/* `largest` is the trial von Mises stress over the yield stress, and `sum` the energy that flow
 * dissipates, to first order. */
fr_tally fr_medium_survey(const fr_medium *medium, const double *displacement);

/* The same ratio for a small motion from a state without stress. At finite strain it also reaches 1
 * where the motion stops being small. */
double fr_medium_loading_rate(const fr_medium *medium, const double *motion);

/* After a response to this displacement: returns the energy that flow has dissipated in the step,
 * and gives each cell's elastic energy as fr_operator_energies does. */
double fr_medium_assess(const fr_medium *medium, const double *displacement, double *energies);

/* Makes that response the state, and fills the cells' rows of the table. */
void fr_medium_accept(fr_medium *medium, const double *displacement, fr_flow_row *table);

#endif
