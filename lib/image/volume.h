/* Volumes whose samples lie in one block, behind a header or without one. */
#ifndef FR_IMAGE_VOLUME_H
#define FR_IMAGE_VOLUME_H

#include "image/header.h"
#include "image/source.h"

/* All three take a source whose input is open. */
fr_status fr_volume_open(fr_source *source, const char *path, fr_header_parser parse);

/* As [image] size, type, endian and header describe it. */
fr_status fr_raw_open(fr_source *source);

/* Refuses a file of no known format, and names a header that lies beside it. */
fr_status fr_volume_fail_unknown(const fr_source *source, const char *path,
                                 const unsigned char *start, fr_index count);

#endif
