/* The widest triangle or tetrahedron among a cell's nodes, which carries its linear fields. */
#ifndef FR_ELEMENT_SIMPLEX_H
#define FR_ELEMENT_SIMPLEX_H

#include "polyhedron/polyhedron.h"

/* Numbers the nodes anew, with the simplex's corners last. */
typedef struct {
    int places[FR_MAX_POLYHEDRON_NODES];                 /* the new number of each */
    int nodes[FR_MAX_POLYHEDRON_NODES];                  /* and back */
    double shares[FR_MAX_POLYHEDRON_NODES][FR_AXES + 1]; /* barycentric, of the others */
} fr_simplex;

void fr_simplex_choose(fr_simplex *simplex, const fr_polyhedron *cell);

#endif
