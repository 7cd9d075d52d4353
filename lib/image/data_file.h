/* The file that holds the samples of a volume whose header is a file of its own. */
#ifndef FR_IMAGE_DATA_FILE_H
#define FR_IMAGE_DATA_FILE_H

#include "base/text.h"
#include "image/header.h"

/* The length of a path without its ending, and without .gz behind that. */
int fr_path_stem_length(const char *path);

/* For the header at `path`. Takes the name with .gz behind it if only that exists. */
fr_status fr_data_file_name(fr_text *name, bool *zipped, const fr_header *header, const char *path);

/* Leaves the name empty unless `path` is such a header. */
fr_status fr_data_file_find(fr_text *name, const char *path);

#endif
