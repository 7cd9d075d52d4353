/* The unit of all four formats: a named, typed table. See formats/container.md. */
#ifndef FR_STREAM_ARRAY_H
#define FR_STREAM_ARRAY_H

#include "base/status.h"

enum { FR_FORMAT_VERSION = 4, FR_NAME_SIZE = 32 };

/* A mark has no items. Text items are strings, each ended by a zero byte. */
typedef enum { FR_MARK, FR_U8, FR_I32, FR_I64, FR_F32, FR_F64, FR_TEXT, FR_TYPES } fr_type;

typedef struct {
    char name[FR_NAME_SIZE];
    fr_type type;
    bool optional; /* a reader that does not know it may skip it */
    fr_index rows;
    fr_index columns;
    fr_index bytes;
    void *items; /* owned when read, borrowed when written */
} fr_array;

const char *fr_kind_name(fr_kind kind);
const char *fr_kind_tool(fr_kind kind);
const char *fr_type_name(fr_type type);
fr_index fr_type_size(fr_type type);

bool fr_array_is_mark(const fr_array *array, const char *name);

/* Whether the name and the counts make sense, before any item is read. */
bool fr_array_is_plausible(const fr_array *array);

double fr_array_number(const fr_array *array, fr_index item);

/* False when the type cannot hold the value. */
bool fr_array_set_number(fr_array *array, fr_index item, double value);

/* Changes the type of a numeric array, or refuses if a value would not fit. */
fr_status fr_array_convert(fr_array *array, fr_type type);

void fr_array_free(fr_array *array);

#endif
