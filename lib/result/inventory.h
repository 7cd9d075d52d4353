/* What a summary says of a document's cells. */
#ifndef FR_RESULT_INVENTORY_H
#define FR_RESULT_INVENTORY_H

#include "mesh/quality.h"

typedef struct {
    fr_index cells; /* whole ones, without joints */
    fr_index nodes;
    fr_index shapes;
    double volumes[FR_MAX_PHASES]; /* areas in 2D */
    fr_mesh_quality quality;
} fr_inventory;

/* One of the two is empty. */
fr_inventory fr_inventory_of(const fr_tree *tree, const fr_mesh *mesh, const fr_scan *scan);

#endif
