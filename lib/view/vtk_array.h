/* One data array of a VTU file: zlib blocks, as base64. */
#ifndef FR_VIEW_VTK_ARRAY_H
#define FR_VIEW_VTK_ARRAY_H

#include "stream/array.h"

#include <stdio.h>

const char *fr_vtk_type_name(fr_type type);

/* The name is the program's own, and needs no escapes. Errors stay in the file's error flag. */
fr_status fr_vtk_array_write(FILE *file, const char *name, fr_type type, fr_index rows, int columns,
                             const void *items);

#endif
