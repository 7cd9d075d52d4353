/* The boundary integrals of a cell for an isotropic law. They are gathered as the outer products of
 * gradients, which the law then turns into blocks of E0, E1 and E2. */
#ifndef FR_ELEMENT_STAR_INTEGRALS_H
#define FR_ELEMENT_STAR_INTEGRALS_H

#include "polyhedron/polyhedron.h"

typedef double fr_padded_point
    __attribute__((vector_size(4 * sizeof(double)), aligned(sizeof(double))));

typedef struct {
    fr_padded_point rows[FR_AXES];
} fr_outer_product;

/* The caller lends the zeroed arrays, which are by pairs of nodes. */
typedef struct {
    const int *places;    /* each node's number in the arrays */
    int wanted;           /* E1's rows and both sides of E2 have the first so many */
    fr_outer_product *e0; /* its upper triangle, as the next but one has */
    fr_outer_product *e1;
    fr_outer_product *e2;
    double volume;
    fr_padded_point gradients[FR_MAX_POLYHEDRON_NODES]; /* their integrals over the cell */
} fr_star_integrals;

/* False if a facet does not face away from the origin, or no point of it sees its whole rim. */
bool fr_star_integrate(fr_star_integrals *sums, const fr_polyhedron *cell);

#endif
