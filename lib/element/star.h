/* The scaled boundary stiffness of any cell whose whole boundary is seen from the origin. */
#ifndef FR_ELEMENT_STAR_H
#define FR_ELEMENT_STAR_H

#include "base/status.h"
#include "element/elasticity.h"
#include "polyhedron/polyhedron.h"

/* For unit modulus and thickness, by rows, and the mean of each node's gradient. Refuses a cell
 * that has no such stiffness. May run on many threads. */
fr_status fr_star_solve(const fr_polyhedron *cell, const fr_elasticity *law, double *stiffness,
                        double (*mean_gradients)[FR_AXES]);

#endif
