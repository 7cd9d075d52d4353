/* Reads a stream of arrays, binary or text, without seeking. */
#ifndef FR_STREAM_READER_H
#define FR_STREAM_READER_H

#include "stream/array.h"

#include <stdio.h>

/* Memory in all, for a stream that has this array; 0 if the array does not tell. */
typedef double (*fr_forecast)(fr_kind kind, const fr_array *array);

typedef struct {
    FILE *file;       /* borrowed */
    const char *name; /* borrowed; for messages */
    fr_kind kind;
    bool is_text;
    bool cut;             /* the last failure was an early end of the stream */
    fr_index line;        /* in a text twin */
    fr_forecast forecast; /* or NULL */
    double held;          /* bytes of the arrays since the last mark */
    double needed;        /* bytes, if the last failure was that they would not fit */
    bool has_peeked;
    fr_array ahead; /* then the next heading, without items */
} fr_reader;

typedef fr_status (*fr_items_sink)(void *context, const void *items, fr_index bytes);

/* Reads the signature. The kind must lie in first..last. */
fr_status fr_reader_open(fr_reader *reader, FILE *file, const char *name, fr_kind first,
                         fr_kind last);

/* The next array or mark, which the caller frees. Nothing may follow the mark `end`. */
fr_status fr_reader_next(fr_reader *reader, fr_array *array);

/* Makes `ahead` the heading of the next array or mark. */
fr_status fr_reader_peek(fr_reader *reader);

/* In place of fr_reader_next after a peek at an array of numbers: hands them over in batches. */
fr_status fr_reader_pass(fr_reader *reader, fr_items_sink sink, void *context);

/* Whether this is a file on disk with nothing more in it. */
bool fr_reader_at_end_of_file(fr_reader *reader);

/* Refuses an array that takes at least `bytes`, if this is a file on disk with fewer left. */
fr_status fr_reader_check_length(fr_reader *reader, const fr_array *array, fr_index bytes);

/* Refuses an array of `bytes` that will not fit beside those before it, or by the forecast. */
fr_status fr_reader_check_memory(fr_reader *reader, const fr_array *array, fr_index bytes);

/* The failures that both encodings share. */
fr_status fr_reader_fail_cut(fr_reader *reader, const char *array_name);
fr_status fr_reader_fail_foreign(const fr_reader *reader);

#endif
