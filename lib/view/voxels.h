/* A field on a grid of voxels, slice by slice. */
#ifndef FR_VIEW_VOXELS_H
#define FR_VIEW_VOXELS_H

#include "view/field.h"

/* Rows count from the top, as in an image. */
typedef struct {
    fr_index size[FR_AXES];
    fr_index first[FR_AXES]; /* the column, row and slice at which the specimen's image begins */
    fr_index fineness;       /* voxels along one of that image's pixels */
} fr_voxel_grid;

typedef struct {
    const fr_scene *scene; /* these two are borrowed */
    const fr_field *field;
    fr_voxel_grid grid;
    fr_lists starts; /* the cells that begin in each layer of the specimen's pixels */
    fr_id *active;
    fr_index active_count;
    fr_index active_capacity;
    fr_index slice; /* the next */
    float *values;  /* of the last slice; NaN where there is no solid */
    float *weights;
} fr_voxels;

/* The members up to `grid` must be set. */
fr_status fr_voxels_start(fr_voxels *voxels);

/* A voxel takes the value at its centre, or the mean of cells that are smaller than itself. */
fr_status fr_voxels_next(fr_voxels *voxels);

/* In place of those two, for cells that come in batches: makes `values` a slab of `depth` empty
 * slices from `slice` on, and paints the scene into it. No slab may be deeper than the first. */
fr_status fr_voxels_clear_slab(fr_voxels *voxels, fr_index depth);
void fr_voxels_paint_slab(fr_voxels *voxels, fr_index depth);

void fr_voxels_free(fr_voxels *voxels);

#endif
