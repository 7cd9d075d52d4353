/* What a picture shows of a cell that is not a box. */
#ifndef FR_VIEW_OUTLINE_H
#define FR_VIEW_OUTLINE_H

#include "mesh/mesh.h"

/* Lines, in no order, that run the same way around the cell's section. In pixels along the
 * picture's two axes. */
typedef struct {
    int count;
    double lines[2 * FR_MAX_FACETS][2][2];
} fr_cell_outline;

/* `axes` are across, up, and out of the page, and `depth` is along the last; 2D ignores it. */
void fr_cell_outline_find(fr_cell_outline *outline, const fr_mesh *mesh, fr_index cell,
                          const int axes[FR_AXES], double depth);

#endif
