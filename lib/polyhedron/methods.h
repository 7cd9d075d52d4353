/* What the two polyhedral elements share. Both take a cell around the origin with a radius of 1,
 * and complete gradients that have their rule, zeroed values, and the mean of each node's. */
#ifndef FR_POLYHEDRON_METHODS_H
#define FR_POLYHEDRON_METHODS_H

#include "polyhedron/gradients.h"

/* A degree of 0 says that none meets the constraints. */
fr_status fr_vetfem_find(fr_gradients *gradients, const fr_polyhedron *cell);

fr_status fr_ddpfem_find(fr_gradients *gradients, const fr_polyhedron *cell);

/* The stiffness's least eigenvalue beyond the rigid motions, over its largest. */
fr_status fr_gradients_stability(const fr_gradients *gradients, double *ratio);

/* The shortest solutions of a few equations, or of their least squares, by columns. `matrix` is
 * overwritten. `sides` has max(equations, unknowns) rows, and takes the solutions. */
fr_status fr_shortest_solutions(int equations, int unknowns, int side_count, double *matrix,
                                double *sides, double cutoff);

#endif
