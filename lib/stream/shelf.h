/* A directory of a file's arrays, from which any rows are read by seeking. A pipe or a text twin is
 * first copied to a temporary file. One thread uses a shelf at a time. */
#ifndef FR_STREAM_SHELF_H
#define FR_STREAM_SHELF_H

#include "stream/bundle.h"
#include "stream/scratch.h"

enum { FR_SHELF_CHUNKS = 8 };

typedef struct {
    fr_array array;  /* with items only if they were read before the shelf was opened */
    fr_index offset; /* of its first chunk */
} fr_shelved;

typedef struct {
    fr_index first; /* among the shelf's arrays */
    fr_index count;
    fr_index end; /* the offset behind its mark */
} fr_shelf_record;

typedef struct {
    fr_reader reader; /* on the binary file */
    fr_scratch copy;
    fr_shelved *arrays;
    fr_index array_count;
    fr_index array_capacity;
    fr_shelf_record *records; /* the whole ones; at least one, and more only in a result */
    fr_index record_count;
    fr_index record_capacity;
    bool ended; /* the last one's mark is `end` */
    bool cut;   /* a broken one follows it */
    struct {
        char *bytes;
        fr_index offset;
        fr_index last_use;
    } chunks[FR_SHELF_CHUNKS];
    fr_index uses;
} fr_shelf;

/* Lists the rest of an open reader, whose file and name the shelf borrows. It takes over `begun`,
 * the arrays that have been read so far, which may be NULL. */
fr_status fr_shelf_open(fr_shelf *shelf, fr_reader *reader, fr_bundle *begun);

/* NULL if the record has no such array. */
const fr_shelved *fr_shelf_find(const fr_shelf *shelf, fr_index record, const char *name);

/* The same, but refuses one that is missing, or of another size unless `rows` is FR_ANY_ROWS. */
fr_status fr_shelf_expect(const fr_shelf *shelf, fr_index record, const char *name, fr_index rows,
                          fr_index columns, const fr_shelved **found);

/* Reads rows of numbers as `type`. Every chunk that they touch has its checksum checked. */
fr_status fr_shelf_read(fr_shelf *shelf, const fr_shelved *array, fr_index first, fr_index count,
                        fr_type type, void *items);

/* The same for a list of rows, which should rise. */
fr_status fr_shelf_gather(fr_shelf *shelf, const fr_shelved *array, const fr_id *rows,
                          fr_index count, fr_type type, void *items);

/* Adds a whole array to a bundle. */
fr_status fr_shelf_fetch(fr_shelf *shelf, const fr_shelved *array, fr_bundle *bundle);

/* Writes an array of numbers as `type`, in bounded memory. */
fr_status fr_shelf_copy(fr_shelf *shelf, const fr_shelved *array, fr_type type,
                        const fr_writer *writer);

#define FR_SHELF_INVALID(shelf, ...)                                                               \
    FR_INVALID(&(fr_bundle){.source = (shelf)->reader.name}, __VA_ARGS__)

void fr_shelf_free(fr_shelf *shelf);

#endif
