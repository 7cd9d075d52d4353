/* The triangles of an ASCII or binary STL file. */
#ifndef FR_SEGMENT_STL_H
#define FR_SEGMENT_STL_H

#include "case/values.h"

/* Owns its array. Zeroed is empty. */
typedef struct {
    fr_index count;
    fr_index capacity;
    double (*corners)[3][FR_AXES];
} fr_triangles;

/* Messages go on from the file's name. There is at least one triangle, and all is finite. */
fr_status fr_stl_parse(fr_triangles *triangles, const unsigned char *bytes, fr_index count);

fr_status fr_stl_read(fr_triangles *triangles, const char *path);

fr_region fr_triangles_bounds(const fr_triangles *triangles);

void fr_triangles_free(fr_triangles *triangles);

#endif
