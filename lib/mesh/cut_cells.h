/* From a mesh of boxes to a smooth one. See docs/smooth-surfaces.md. */
#ifndef FR_MESH_CUT_CELLS_H
#define FR_MESH_CUT_CELLS_H

#include "mesh/mesh.h"

/* Moves the nodes, and gives their cells shapes of their own. Cells that are alike share one. */
fr_status fr_mesh_fit_surface(fr_mesh *mesh, const fr_surface *surface, fr_study *study);

#endif
