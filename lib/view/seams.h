/* A tile's side is straight, but the field along it need not be. So where a corner of another tile
 * lies on it, a warped view would show a gap. */
#ifndef FR_VIEW_SEAMS_H
#define FR_VIEW_SEAMS_H

#include "view/piece_grid.h"

/* In 2D: gives tiles spots of their own at such corners. Cracks stay open. */
fr_status fr_seams_close(fr_piece_grid *grid, const fr_scene *scene);

#endif
