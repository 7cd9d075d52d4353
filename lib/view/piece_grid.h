/* The pieces of covers as quadrilaterals or hexahedra, with the fields at their corners. */
#ifndef FR_VIEW_PIECE_GRID_H
#define FR_VIEW_PIECE_GRID_H

#include "view/spots.h"

typedef struct {
    fr_index piece;
    fr_point inside; /* its patch, which tells the side of a crack */
} fr_tile_owner;

/* Owns its arrays. No two patches share a spot, so the fields may jump between them. */
typedef struct {
    fr_spot *spots;
    fr_index spot_count;
    fr_index spot_capacity;
    fr_lists tiles; /* the spots of each, in VTK's order; some may lie at one place */
    fr_tile_owner *owners;
    fr_index owner_capacity;
} fr_piece_grid;

fr_status fr_piece_grid_build(fr_piece_grid *grid, const fr_scene *scene);
void fr_piece_grid_free(fr_piece_grid *grid);

#endif
