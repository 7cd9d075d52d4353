/* The binary encoding of the container. */
#ifndef FR_STREAM_BINARY_H
#define FR_STREAM_BINARY_H

#include "stream/reader.h"

enum { FR_BINARY_FIRST_BYTE = 0x8F, FR_CHUNK_BYTES = 1 << 20 };

fr_status fr_binary_read_signature(fr_reader *reader, char kind[FR_NAME_SIZE], fr_index *version);
fr_status fr_binary_read_heading(fr_reader *reader, fr_array *array);
fr_status fr_binary_read_items(fr_reader *reader, fr_array *array);

/* For items that were read in another way. Each chunk is followed by its checksum. */
fr_status fr_binary_check_chunk(const fr_reader *reader, const fr_array *array, const void *chunk,
                                fr_index bytes, uint32_t stored);
fr_status fr_binary_check_strings(const fr_reader *reader, const fr_array *array);

/* Errors stay in the file's error flag. */
void fr_binary_write_signature(FILE *file, fr_kind kind);
void fr_binary_write_heading(FILE *file, const fr_array *array);

/* All items of an array, or whole chunks of them. */
void fr_binary_write_items(FILE *file, const fr_array *array);

#endif
