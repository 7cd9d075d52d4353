/* A field as a TIFF stack that lies over the scan. See docs/exchange.md. */
#ifndef FR_VIEW_OVERLAY_H
#define FR_VIEW_OVERLAY_H

#include "image/imagej.h"
#include "stream/output.h"
#include "view/voxels.h"

/* Whose voxels the stack has. */
#define FR_OVERLAY_GRIDS "scan crop model"

/* NULL stands for the first. An unknown word is wrong usage. */
fr_status fr_overlay_check_grid(const char *word);

/* The study is the scene's, and takes the notes. */
fr_status fr_overlay_write(const fr_scene *scene, const fr_field *field, const char *grid,
                           const char *path, fr_study *study);

/* The steps of that, for a caller that fills the voxels itself. Zeroed is empty. */
typedef struct {
    fr_voxels voxels;
    fr_stack stack;
    fr_output output;
} fr_overlay;

/* Widens a range, which starts from infinity down, to the field's values. */
void fr_overlay_measure(fr_range *values, const fr_scene *scene, const fr_field *field);

fr_status fr_overlay_open(fr_overlay *overlay, const fr_field *field, fr_range values,
                          const char *grid, const char *path, fr_study *study);

/* Writes the first slices of the voxels' values. */
fr_status fr_overlay_add(fr_overlay *overlay, fr_index slices);

fr_status fr_overlay_finish(fr_overlay *overlay);
void fr_overlay_free(fr_overlay *overlay);

#endif
