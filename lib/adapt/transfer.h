/* Carries values from a mesh to one that was made from it by splitting cells. */
#ifndef FR_ADAPT_TRANSFER_H
#define FR_ADAPT_TRANSFER_H

#include "adapt/forest.h"

typedef struct {
    const fr_mesh *coarse; /* borrowed, as is the next */
    const fr_mesh *fine;
    fr_id *origins; /* for each part of the fine mesh, the part of the coarse one that holds it */
} fr_transfer;

/* `forest` is that of the coarse mesh. */
fr_status fr_transfer_build(fr_transfer *transfer, const fr_forest *forest, const fr_mesh *coarse,
                            const fr_mesh *fine);

/* Interpolates a vector on the nodes into a new array. Old nodes keep their values, and a linear
 * field stays what it was. */
fr_status fr_transfer_vector(const fr_transfer *transfer, const double *coarse, double **fine);

void fr_transfer_free(fr_transfer *transfer);

#endif
