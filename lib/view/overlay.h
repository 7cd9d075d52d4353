/* A field as a TIFF stack that lies over the scan. See docs/exchange.md. */
#ifndef FR_VIEW_OVERLAY_H
#define FR_VIEW_OVERLAY_H

#include "view/field.h"

/* Whose voxels the stack has. */
#define FR_OVERLAY_GRIDS "scan crop model"

/* NULL stands for the first. An unknown word is wrong usage. */
fr_status fr_overlay_check_grid(const char *word);

/* The study is the scene's, and takes the notes. */
fr_status fr_overlay_write(const fr_scene *scene, const fr_field *field, const char *grid,
                           const char *path, fr_study *study);

#endif
