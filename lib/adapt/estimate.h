/* The elastic error indicator. A scaled boundary cell holds constant strain exactly, in its modes
 * of exponent 1. The energy of its other modes falls with the square of its size where the field is
 * smooth, and stays where it is singular, as the error does. */
#ifndef FR_ADAPT_ESTIMATE_H
#define FR_ADAPT_ESTIMATE_H

#include "model/model.h"

/* The energy of a whole cell's higher modes, plus all its energy times the `doubt` about its
 * modulus. `scales` has the stiffness scale of each part. */
double fr_cell_error(const fr_model *model, const fr_scan *scan, fr_index cell, double doubt,
                     const double *scales, const double *displacement);

/* The error above which cells must be split once, for the sum of all to fall below `allowed` and
 * for none to hold much of that. Reorders the errors. */
double fr_error_to_split(double *errors, fr_index count, double allowed);

#endif
