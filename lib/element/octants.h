/* Splits a box of a polyhedral element among its 2 x 2 (x 2) material points. */
#ifndef FR_ELEMENT_OCTANTS_H
#define FR_ELEMENT_OCTANTS_H

#include "element/polyhedral.h"

/* As fr_polyhedral_matrices, for the points of the volume rule that lie towards `corner` from the
 * origin. A point on the border between octants belongs to each in equal parts, so the parts add up
 * to the whole stiffness. */
void fr_octant_matrices(const fr_gradients *gradients, const fr_elasticity *law,
                        bool mean_dilatation, const double corner[FR_AXES], double *stiffness,
                        double *strain);

#endif
