/* Whether the straight line between two points stays in the solid, and crosses no crack. */
#ifndef FR_NONLOCAL_SIGHT_H
#define FR_NONLOCAL_SIGHT_H

#include "mesh/mesh.h"

typedef struct {
    fr_index size[FR_AXES];
    bool *solid; /* of each pixel; NULL if voids do not block */
    double pixel[FR_AXES];
    fr_walls walls;
    double block[FR_AXES]; /* the side of a block, in pixels */
    fr_index blocks[FR_AXES];
    fr_lists near; /* the walls within reach of each block */
} fr_sight;

fr_status fr_sight_build(fr_sight *sight, const fr_mesh *mesh, const fr_scan *scan);

/* Adds the cracks, for lines of up to `reach` mm along each axis. */
fr_status fr_sight_add_cracks(fr_sight *sight, const fr_cracks *cracks, const fr_scan *scan,
                              double reach);

/* Both points are in pixels, inside the scan. A line that only grazes a void is clear. */
bool fr_sight_is_clear(const fr_sight *sight, const double from[FR_AXES], const double to[FR_AXES]);

void fr_sight_free(fr_sight *sight);

#endif
