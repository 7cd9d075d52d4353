/* The gradient equation assembled and factored, for lengths that span many cells. */
#ifndef FR_GRADIENT_FACTOR_H
#define FR_GRADIENT_FACTOR_H

#include "gradient/layout.h"
#include "sparse/cholesky.h"

fr_status fr_gradient_factor(fr_cholesky **cholesky, const fr_gradient_layout *layout);

#endif
