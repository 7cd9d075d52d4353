/* The solid or the crack of any element family, on a regular grid. */
#ifndef FR_PICTURE_CUBES_H
#define FR_PICTURE_CUBES_H

#include "view/inside.h"

typedef struct {
    fr_region box; /* mm */
    int size[FR_AXES];
    fr_id *cells; /* owned; the one at each voxel, x fastest, or FR_NONE */
} fr_cubes;

static inline fr_index fr_cubes_count(const fr_cubes *voxels)
{
    return (fr_index)voxels->size[0] * voxels->size[1] * voxels->size[2];
}

/* `box` must be set. There are at most `most` voxels along an axis. */
fr_status fr_cubes_of_solid(fr_cubes *voxels, const fr_scene *scene, int most);

/* The cells whose damage has reached `level`. None is lost for being smaller than a voxel. */
fr_status fr_cubes_of_crack(fr_cubes *voxels, const fr_scene *scene, int most, double level);

/* The level where nothing else is asked for. */
#define FR_CRACK_LEVEL 0.95

/* `wanted` unless it is NaN. Before any cell has cracked, a level that shows where one will. */
double fr_crack_level(const fr_scene *scene, double wanted);

void fr_cubes_free(fr_cubes *voxels);

#endif
