/* The matrix of the gradient equation times a vector, cell by cell. */
#ifndef FR_GRADIENT_PRODUCT_H
#define FR_GRADIENT_PRODUCT_H

#include "gradient/layout.h"

/* Subtracts one block's part of the product from `residual`. Both vectors need their margins. */
void fr_gradient_subtract_product(const fr_gradient_layout *layout, fr_index block,
                                  const double *field, double *residual);

#endif
