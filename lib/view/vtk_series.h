/* A VTU or PVTU file for each stored step, and the PVD index over them. */
#ifndef FR_VIEW_VTK_SERIES_H
#define FR_VIEW_VTK_SERIES_H

#include "view/vtk_pieces.h"

typedef struct {
    const char *folder; /* borrowed. A name in .pvtu is the only file instead, and has no index */
    bool partitioned;
    fr_index *steps; /* written so far, rising */
    fr_index count;
    fr_index capacity;
} fr_vtk_series;

/* Lists a step, and names its file. Creates the folder if it is missing. */
fr_status fr_vtk_series_enter(fr_vtk_series *series, fr_index step, fr_text *path);

/* Does that and writes a whole scene, as a single piece if the series is partitioned. */
fr_status fr_vtk_add(fr_vtk_series *series, const fr_scene *scene);

/* Removes the files that have been added. */
void fr_vtk_withdraw(fr_vtk_series *series);

fr_status fr_vtk_write_index(const fr_vtk_series *series);
void fr_vtk_series_free(fr_vtk_series *series);

#endif
