/* Master cells of the polyhedral elements. See docs/polyhedra.md. */
#ifndef FR_ELEMENT_POLYHEDRAL_H
#define FR_ELEMENT_POLYHEDRAL_H

#include "element/elasticity.h"
#include "polyhedron/gradients.h"

/* For unit modulus and thickness, by rows, with n = nodes times the law's fields: n by n in
 * `stiffness`, and the cell's mean strain tensor, fr_tensor_size by n, in `strain` unless that is
 * NULL. With `mean_dilatation` each point takes the cell's mean change of volume. */
void fr_polyhedral_matrices(const fr_gradients *gradients, const fr_elasticity *law,
                            bool mean_dilatation, double *stiffness, double *strain);

#endif
