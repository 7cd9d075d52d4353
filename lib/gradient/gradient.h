/* Solves the gradient equation for values at material points. A solve leaves nothing behind that
 * the next one uses. */
#ifndef FR_GRADIENT_GRADIENT_H
#define FR_GRADIENT_GRADIENT_H

#include "gradient/sweeps.h"
#include "sparse/cholesky.h"

typedef enum {
    FR_GRADIENT_CHEAPEST,
    FR_GRADIENT_BY_SWEEPS,
    FR_GRADIENT_BY_FACTOR
} fr_gradient_method;

typedef struct {
    fr_gradient_layout layout;
    fr_gradient_sweeps sweeps;
    fr_cholesky *factor; /* NULL with sweeps */
    double *nodal;       /* with margins */
} fr_gradient;

/* The group must not be empty on all ranks. */
fr_status fr_gradient_build(fr_gradient *gradient, const fr_gradient_problem *problem,
                            fr_gradient_method method);

/* Takes each point's local value times its volume in pixels, and leaves its non-local value. */
void fr_gradient_apply(fr_gradient *gradient, double *values);

void fr_gradient_free(fr_gradient *gradient);

#endif
