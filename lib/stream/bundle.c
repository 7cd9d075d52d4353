#include "stream/bundle.h"

#include "base/memory.h"
#include "base/parallel.h"

#include <float.h>
#include <math.h>
#include <string.h>

static fr_array *find(const fr_bundle *bundle, const char *name)
{
    for (fr_index i = 0; i < bundle->count; i++)
        if (strcmp(bundle->arrays[i].name, name) == 0)
            return &bundle->arrays[i];
    return NULL;
}

fr_status fr_bundle_add(fr_bundle *bundle, fr_array *array)
{
    if (array->type == FR_MARK || find(bundle, array->name) != NULL)
        return FR_INVALID(bundle, "%s is out of place, or comes twice", array->name);
    if (bundle->count == FR_MAX_ARRAYS)
        return FR_INVALID(bundle, "it has more than %d arrays in a row", FR_MAX_ARRAYS);
    if (!FR_RESERVE(bundle->arrays, bundle->capacity, bundle->count + 1))
        return FR_NO_MEMORY;
    bundle->arrays[bundle->count++] = *array;
    array->items = NULL;
    return FR_OK;
}

fr_status fr_bundle_read(fr_bundle *bundle, fr_reader *reader)
{
    bundle->source = reader->name;
    for (;;) {
        FR_OWNED(fr_array_free) fr_array array = {0};
        FR_TRY(fr_reader_next(reader, &array));
        bundle->is_last = fr_array_is_mark(&array, "end");
        if (bundle->is_last || (reader->kind == FR_RESULT && fr_array_is_mark(&array, "pause")))
            return FR_OK;
        FR_TRY(fr_bundle_add(bundle, &array));
    }
}

bool fr_bundle_has(const fr_bundle *bundle, const char *name)
{
    return find(bundle, name) != NULL;
}

fr_index fr_bundle_columns(const fr_bundle *bundle, const char *name)
{
    const fr_array *array = find(bundle, name);
    return array != NULL ? array->columns : 0;
}

/* The sweeps in this file have no early exit and no branch, so that they run in vector lanes. */
FR_WIDEST static bool is_finite(const fr_array *array)
{
    const fr_index count = array->rows * array->columns;
    const double *doubles = array->items;
    const float *singles = array->items;
    fr_index finite = 0;
    if (array->type == FR_F64)
        for (fr_index i = 0; i < count; i++)
            finite += fabs(doubles[i]) <= DBL_MAX;
    else if (array->type == FR_F32)
        for (fr_index i = 0; i < count; i++)
            finite += fabsf(singles[i]) <= FLT_MAX;
    else
        return true;
    return finite == count;
}

/* A negative id counts as a huge one. */
FR_WIDEST static fr_index largest_id(const fr_id *ids, fr_index count)
{
    uint32_t largest = 0;
    for (fr_index i = 0; i < count; i++)
        largest = (uint32_t)ids[i] > largest ? (uint32_t)ids[i] : largest;
    return largest;
}

static fr_status take(fr_bundle *bundle, const char *name, fr_type type, fr_index rows,
                      fr_index columns, fr_array *taken)
{
    fr_array *array = find(bundle, name);
    if (array == NULL)
        return FR_INVALID(bundle, "array %s is missing", name);
    if (array->columns != columns || (rows != FR_ANY_ROWS && array->rows != rows))
        return FR_INVALID(bundle, "array %s is %ld by %ld, and should be %ld by %ld", name,
                          (long)array->rows, (long)array->columns,
                          (long)(rows == FR_ANY_ROWS ? array->rows : rows), (long)columns);
    const fr_status status = fr_array_convert(array, type);
    if (status != FR_OK)
        return status == FR_BAD_INPUT ? FR_INVALID(bundle, "%s", fr_message()) : status;
    if (!is_finite(array))
        return FR_INVALID(bundle, "array %s holds a number that is not finite", name);
    *taken = *array;
    *array = bundle->arrays[--bundle->count];
    return FR_OK;
}

fr_status fr_bundle_take(fr_bundle *bundle, const char *name, fr_type type, fr_index *rows,
                         fr_index columns, void *address)
{
    fr_array array;
    FR_TRY(take(bundle, name, type, *rows, columns, &array));
    *rows = array.rows;
    memcpy(address, &array.items, sizeof array.items);
    return FR_OK;
}

fr_status fr_bundle_take_row(fr_bundle *bundle, const char *name, fr_type type, fr_index columns,
                             void *row)
{
    FR_OWNED(fr_array_free) fr_array array = {0};
    FR_TRY(take(bundle, name, type, 1, columns, &array));
    memcpy(row, array.items, (size_t)array.bytes);
    return FR_OK;
}

fr_status fr_bundle_take_ids(fr_bundle *bundle, const char *name, fr_index *rows, fr_index limit,
                             fr_id **ids)
{
    FR_TRY(fr_bundle_take(bundle, name, FR_I32, rows, 1, ids));
    if (largest_id(*ids, *rows) < fr_min(limit, FR_ID_MAX))
        return FR_OK;
    for (fr_index row = 0; row < *rows; row++)
        if ((*ids)[row] < 0 || (*ids)[row] >= limit)
            return FR_INVALID(bundle, "row %ld of array %s is %d, outside 0..%ld", (long)row, name,
                              (*ids)[row], (long)limit - 1);
    return FR_OK;
}

fr_status fr_bundle_take_strings(fr_bundle *bundle, const char *name, fr_index columns,
                                 fr_text *strings)
{
    fr_array array;
    FR_TRY(take(bundle, name, FR_TEXT, FR_ANY_ROWS, columns, &array));
    *strings = (fr_text){.bytes = array.items, .length = array.bytes, .capacity = array.bytes};
    return FR_OK;
}

fr_status fr_bundle_finish(const fr_bundle *bundle)
{
    for (fr_index i = 0; i < bundle->count; i++)
        if (!bundle->arrays[i].optional)
            return FR_INVALID(bundle,
                              "array %s is unknown\n"
                              "mark it optional, or install the newer Fractree that wrote it",
                              bundle->arrays[i].name);
    return FR_OK;
}

void fr_bundle_free(fr_bundle *bundle)
{
    for (fr_index i = 0; i < bundle->count; i++)
        fr_array_free(&bundle->arrays[i]);
    free(bundle->arrays);
    *bundle = (fr_bundle){0};
}
