/* The arrays between two marks, to be taken by name. */
#ifndef FR_STREAM_BUNDLE_H
#define FR_STREAM_BUNDLE_H

#include "base/lists.h"
#include "base/text.h"
#include "stream/writer.h"

typedef struct {
    const char *source; /* borrowed; for messages */
    fr_array *arrays;
    fr_index count;
    fr_index capacity;
    bool is_last; /* the mark was `end` */
} fr_bundle;

#define FR_ANY_ROWS (-1)

enum { FR_MAX_ARRAYS = 1024 };

/* Takes over the items. */
fr_status fr_bundle_add(fr_bundle *bundle, fr_array *array);

fr_status fr_bundle_read(fr_bundle *bundle, fr_reader *reader);

bool fr_bundle_has(const fr_bundle *bundle, const char *name);

/* 0 if the array is missing. */
fr_index fr_bundle_columns(const fr_bundle *bundle, const char *name);

/* Moves an array of finite numbers to the pointer at `address`. *rows is checked unless it is
 * FR_ANY_ROWS, and is then set. */
fr_status fr_bundle_take(fr_bundle *bundle, const char *name, fr_type type, fr_index *rows,
                         fr_index columns, void *address);

/* Copies a single row. */
fr_status fr_bundle_take_row(fr_bundle *bundle, const char *name, fr_type type, fr_index columns,
                             void *row);

/* Takes a column of ids, each of which must be below `limit`. */
fr_status fr_bundle_take_ids(fr_bundle *bundle, const char *name, fr_index *rows, fr_index limit,
                             fr_id **ids);

/* Moves packed strings into an empty text. */
fr_status fr_bundle_take_strings(fr_bundle *bundle, const char *name, fr_index columns,
                                 fr_text *strings);

/* Refuses an array that nobody took, unless it is optional. */
fr_status fr_bundle_finish(const fr_bundle *bundle);

/* For contents that are well formed but make no sense. */
#define FR_INVALID(bundle, ...)                                                                    \
    (fr_message_set(__VA_ARGS__), fr_message_prefix("%s is not valid", (bundle)->source),          \
     (fr_status)FR_BAD_INPUT)

void fr_bundle_free(fr_bundle *bundle);

#endif
