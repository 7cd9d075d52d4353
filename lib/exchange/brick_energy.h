/* What the standard elements of a cell store under the displacements of its nodes. */
#ifndef FR_EXCHANGE_BRICK_ENERGY_H
#define FR_EXCHANGE_BRICK_ENERGY_H

#include "element/elasticity.h"
#include "exchange/bricks.h"

/* u' K u for unit modulus and thickness, with the loose nodes in equilibrium. */
double fr_bricks_energy(const fr_bricks *bricks, const double pixel[FR_AXES],
                        const fr_elasticity *law, const double *displacement);

#endif
