/* Writes a large file after the pattern of a small one, so that both have the same arrays in the
 * same order. */
#ifndef FR_STREAM_STENCIL_H
#define FR_STREAM_STENCIL_H

#include "stream/writer.h"

typedef struct {
    /* Writes the whole of a file that has a few of the cells. */
    fr_status (*sketch)(void *context, const fr_writer *writer);
    /* Gets the heading of each of its `cell.` and `node.` arrays, and writes the real one. */
    fr_status (*fill)(void *context, const fr_array *heading, const fr_writer *writer);
    void *context;
} fr_stencil;

fr_status fr_stencil_write(const fr_stencil *stencil, const fr_writer *writer);

#endif
