/* The points of other ranks that an average reaches, however far along the curve those lie. */
#ifndef FR_NONLOCAL_HALO_H
#define FR_NONLOCAL_HALO_H

#include "base/links.h"
#include "nonlocal/weights.h"

/* Three numbers a point, and one. Both are owned. */
typedef struct {
    fr_index count;
    double *positions;
    float *volumes;
} fr_sites;

/* Adds those points to the rank's own, and links them to their originals. Positions may then be
 * moved, but keep all distances within the weight's reach. */
fr_status fr_halo_add(fr_sites *sites, fr_links *links, const fr_weights *weights);

#endif
