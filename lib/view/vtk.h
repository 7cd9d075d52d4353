/* VTU files, one for each stored step, and the PVD index over them. */
#ifndef FR_VIEW_VTK_H
#define FR_VIEW_VTK_H

#include "view/field.h"

typedef struct {
    const char *folder; /* borrowed */
    fr_index *steps;    /* written so far, rising */
    fr_index count;
    fr_index capacity;
} fr_vtk_series;

/* Creates the folder if it is missing. */
fr_status fr_vtk_add(fr_vtk_series *series, const fr_scene *scene);

/* Removes the files that have been added. */
void fr_vtk_withdraw(fr_vtk_series *series);

fr_status fr_vtk_write_index(const fr_vtk_series *series);
void fr_vtk_series_free(fr_vtk_series *series);

#endif
