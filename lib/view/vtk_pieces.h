/* NAME.pvtu, over VTU files in the folder NAME.pieces. An older set stays until this one is whole.
 */
#ifndef FR_VIEW_VTK_PIECES_H
#define FR_VIEW_VTK_PIECES_H

#include "view/vtk.h"

/* Owns its parts. Zeroed is empty. */
typedef struct {
    const char *path; /* borrowed */
    fr_text folder;
    fr_text draft; /* the folder while it is written */
    fr_index count;
    fr_vtk_piece next; /* the caller sets its first members for each piece */
} fr_vtk_pieces;

static inline bool fr_vtk_is_partitioned(const char *path)
{
    return fr_path_ends_in(path, ".pvtu");
}

fr_status fr_vtk_pieces_begin(fr_vtk_pieces *pieces, const char *path);
fr_status fr_vtk_pieces_add(fr_vtk_pieces *pieces, const fr_scene *scene);

/* The step is FR_NONE before a result. */
fr_status fr_vtk_pieces_finish(fr_vtk_pieces *pieces, const fr_curve *curve, fr_index step);

/* Removes the pieces of a set that is not finished. */
void fr_vtk_pieces_free(fr_vtk_pieces *pieces);

/* Removes a finished set. */
void fr_vtk_pieces_remove(const char *path);

#endif
