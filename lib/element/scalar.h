/* Scaled boundary master cells for one scalar field. See docs/gradient-damage.md. */
#ifndef FR_ELEMENT_SCALAR_H
#define FR_ELEMENT_SCALAR_H

#include "mesh/shape.h"

/* Means over a cell one pixel wide, for the functions N of its n nodes. Matrices are n by n. */
typedef struct {
    double conduction[FR_MAX_SHAPE_NODES * FR_MAX_SHAPE_NODES]; /* of grad N . grad N, in 1/mm^2 */
    double mass[FR_MAX_SHAPE_NODES * FR_MAX_SHAPE_NODES];       /* of N N */
} fr_scalar_cell;

/* For a box. False if the cell has no solution, or memory is short. */
bool fr_scalar_cell_solve(fr_scalar_cell *result, const fr_shape *shape, int dimension,
                          const double pixel[FR_AXES]);

#endif
