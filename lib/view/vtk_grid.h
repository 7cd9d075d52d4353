/* A scene's points and cells as VTK wants them. Neighbours list the same points along their common
 * boundary, so that warping opens no gap. */
#ifndef FR_VIEW_VTK_GRID_H
#define FR_VIEW_VTK_GRID_H

#include "view/piece_grid.h"

/* Owns its arrays. */
typedef struct {
    fr_index point_count;
    fr_point *points; /* mm. Of a mesh without covers, its nodes */
    fr_lists cells;
    fr_lists faces; /* of polyhedra: their count, and each one's count and points */
    uint8_t *types;
    fr_id *sources;       /* the scene's whole cell that each one shows */
    fr_piece_grid pieces; /* of covers; its spots are the points */
} fr_vtk_grid;

/* A mesh in 3D is all polyhedra if it has one, or if that is asked for. */
fr_status fr_vtk_grid_build(fr_vtk_grid *grid, const fr_scene *scene, bool polyhedra);
void fr_vtk_grid_free(fr_vtk_grid *grid);

#endif
