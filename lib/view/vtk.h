/* A scene as a VTU file. */
#ifndef FR_VIEW_VTK_H
#define FR_VIEW_VTK_H

#include "stream/output.h"
#include "view/field.h"

/* What a scene that is a piece of a larger one must know of that. Zeroed, it is the whole. */
typedef struct {
    fr_index first_cell;
    const fr_id *nodes;            /* borrowed; their numbers in the whole, or NULL */
    double (*stresses)[FR_TENSOR]; /* borrowed; at the nodes, as fitted in the whole */
    bool has_polyhedra;            /* somewhere in the whole */
    fr_text point_arrays;          /* owned; these two get the declarations for a PVTU file */
    fr_text cell_arrays;
} fr_vtk_piece;

fr_status fr_vtk_write(const char *path, const fr_scene *scene, fr_vtk_piece *piece);

/* The field that picks the nodes' stresses, which only a result with cut cells has. */
static inline fr_field fr_vtk_fitted_field(void)
{
    return (fr_field){.quantity = FR_OF_STRESS, .component = FR_VON_MISES};
}

/* Opens a file of any of VTK's types, up to its root element. */
fr_status fr_vtk_open(fr_output *output, const char *path, const char *type);

/* The step's displacement and force, as field data. */
fr_status fr_vtk_write_load(FILE *file, const fr_curve *curve, fr_index step);

/* The attributes of the cell data. */
const char *fr_vtk_cell_roles(bool has_fields);

#endif
