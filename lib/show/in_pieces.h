/* The views of a document that stays in its archive. Each is that of the whole. */
#ifndef FR_SHOW_IN_PIECES_H
#define FR_SHOW_IN_PIECES_H

#include "picture/picture.h"
#include "piecewise/excerpt.h"
#include "view/extremes.h"
#include "view/line.h"
#include "view/vtk_series.h"

/* If 0 pieces are wanted, or too few, the memory decides their number. */
fr_status fr_pieces_show_vtk(const fr_subject *subject, fr_vtk_series *series, fr_index wanted);

/* The field may be NULL, for the default. */
fr_status fr_pieces_show_tiff(const fr_subject *subject, const fr_field *field, const char *grid,
                              const char *path);

fr_status fr_pieces_find_extremes(const fr_subject *subject, const fr_field *field,
                                  fr_extremes *extremes);

/* Not for a shaded view. The cells in the picture's plane must fit in memory. */
fr_status fr_pieces_show_picture(const fr_subject *subject, const fr_look *look,
                                 const fr_backdrop *backdrop, const char *png_path,
                                 const char *svg_path);

fr_status fr_pieces_show_line(const fr_subject *subject, const fr_transect *line, FILE *file);

#endif
