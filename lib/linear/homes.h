/* Coarsening works on a lattice, so each node that is off it gets a home there. */
#ifndef FR_LINEAR_HOMES_H
#define FR_LINEAR_HOMES_H

#include "mesh/mesh.h"

typedef struct {
    double spacing;      /* of the first coarse level */
    double least_volume; /* that a coarse box's cut cells count as, in pixels */
    double *positions;   /* NULL if every node is at home */
} fr_homes;

/* A smooth mesh's nodes go back to the corners of their cells' boxes. Any other mesh gets a lattice
 * whose boxes are as wide as its widest cell. */
fr_status fr_homes_find(fr_homes *homes, const fr_mesh *mesh);

void fr_homes_free(fr_homes *homes);

#endif
