/* The text encoding of the container. It holds exactly what the binary one does. */
#ifndef FR_STREAM_TWIN_H
#define FR_STREAM_TWIN_H

#include "stream/reader.h"

fr_status fr_twin_read_signature(fr_reader *reader, char kind[FR_NAME_SIZE], fr_index *version);
fr_status fr_twin_read_heading(fr_reader *reader, fr_array *array);

/* As many rows as `array` says, which may be fewer than the heading's. */
fr_status fr_twin_read_items(fr_reader *reader, fr_array *array);

/* Passes blanks and comments, and returns the next byte without taking it. */
int fr_twin_skip_blanks(fr_reader *reader);

/* Errors stay in the file's error flag. */
void fr_twin_write_signature(FILE *file, fr_kind kind);
void fr_twin_write_heading(FILE *file, const fr_array *array);

/* All rows of an array, or some of them. */
void fr_twin_write_items(FILE *file, const fr_array *array);

#endif
