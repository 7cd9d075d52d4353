/* Master cells of the scaled boundary method. See docs/method.md. */
#ifndef FR_ELEMENT_SCALED_BOUNDARY_H
#define FR_ELEMENT_SCALED_BOUNDARY_H

#include "base/status.h"
#include "element/elasticity.h"
#include "mesh/shape.h"

/* For a cell one pixel wide, of unit modulus and thickness, with n unknowns. `parts` is 1 for one
 * material point, or on a box 2^dimension for one in the quadrant at each corner. One point has the
 * strain at a box's centre, or the mean strain of another shape. The caller owns both arrays, which
 * hold a matrix by rows for each part: n by n in `stiffnesses`, and fr_tensor_size by n in
 * `strains`. */
fr_status fr_scaled_boundary_solve(const fr_shape *shape, const double pixel[FR_AXES],
                                   const fr_elasticity *law, int parts, double *stiffnesses,
                                   double *strains);

#endif
