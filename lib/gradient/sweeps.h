/* Chebyshev's iteration on the gradient equation. It starts from zero and its sweeps are counted in
 * advance from bounds on the spectrum, so it is one fixed linear map with a known error. */
#ifndef FR_GRADIENT_SWEEPS_H
#define FR_GRADIENT_SWEEPS_H

#include "gradient/layout.h"

typedef struct {
    fr_index count;
    double lowest; /* times `scaling`, the matrix has its eigenvalues between this and 1 */
    float *scaling;
    double *solution;
    double *step; /* with margins */
} fr_gradient_sweeps;

/* Finds `count`. */
fr_status fr_gradient_sweeps_build(fr_gradient_sweeps *sweeps, const fr_gradient_layout *layout);

/* Uses up the right-hand side, which needs its margins, and leaves `solution`. */
void fr_gradient_sweeps_solve(fr_gradient_sweeps *sweeps, const fr_gradient_layout *layout,
                              double *right_side);

void fr_gradient_sweeps_free(fr_gradient_sweeps *sweeps);

#endif
