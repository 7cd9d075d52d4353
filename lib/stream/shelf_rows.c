/* Reads rows from a shelf. */
#include "stream/shelf.h"

#include "base/memory.h"
#include "stream/binary.h"

#include <errno.h>
#include <string.h>

static fr_index chunk_offset(const fr_shelved *array, fr_index chunk)
{
    return array->offset + chunk * (FR_CHUNK_BYTES + (fr_index)sizeof(uint32_t));
}

static fr_index chunk_size(const fr_shelved *array, fr_index chunk)
{
    return fr_min(FR_CHUNK_BYTES, array->array.bytes - chunk * FR_CHUNK_BYTES);
}

static fr_status read_chunk(fr_shelf *shelf, const fr_shelved *array, fr_index chunk, char *bytes)
{
    fr_reader *reader = &shelf->reader;
    const fr_index offset = chunk_offset(array, chunk);
    const fr_index size = chunk_size(array, chunk);
    uint32_t stored = 0;
    if (fr_read_at(reader->file, offset, bytes, size) &&
        fr_read_at(reader->file, offset + size, &stored, sizeof stored))
        return fr_binary_check_chunk(reader, &array->array, bytes, size, stored);
    if (errno != 0)
        return FR_FAIL(FR_FAILED_IO, "cannot read %s: %s", reader->name, strerror(errno));
    return fr_reader_fail_cut(reader, array->array.name);
}

/* The last few chunks are kept, since neighbouring rows are read in turn from several arrays. */
static fr_status keep_chunk(fr_shelf *shelf, const fr_shelved *array, fr_index chunk,
                            const char **bytes)
{
    const fr_index offset = chunk_offset(array, chunk);
    int slot = 0;
    for (int i = 0; i < FR_SHELF_CHUNKS; i++) {
        if (shelf->chunks[i].last_use > 0 && shelf->chunks[i].offset == offset) {
            shelf->chunks[i].last_use = ++shelf->uses;
            *bytes = shelf->chunks[i].bytes;
            return FR_OK;
        }
        slot = shelf->chunks[i].last_use < shelf->chunks[slot].last_use ? i : slot;
    }
    shelf->chunks[slot].last_use = 0;
    if (shelf->chunks[slot].bytes == NULL && !FR_NEW(shelf->chunks[slot].bytes, FR_CHUNK_BYTES))
        return FR_NO_MEMORY;
    FR_TRY(read_chunk(shelf, array, chunk, shelf->chunks[slot].bytes));
    shelf->chunks[slot].offset = offset;
    shelf->chunks[slot].last_use = ++shelf->uses;
    *bytes = shelf->chunks[slot].bytes;
    return FR_OK;
}

static fr_status read_bytes(fr_shelf *shelf, const fr_shelved *array, fr_index first, fr_index size,
                            char *bytes)
{
    if (array->array.items != NULL) {
        memcpy(bytes, (const char *)array->array.items + first, (size_t)size);
        return FR_OK;
    }
    for (fr_index done = 0; done < size;) {
        const fr_index chunk = (first + done) / FR_CHUNK_BYTES;
        const fr_index within = (first + done) % FR_CHUNK_BYTES;
        const fr_index count = fr_min(size - done, chunk_size(array, chunk) - within);
        const char *kept = NULL;
        if (count == chunk_size(array, chunk)) {
            FR_TRY(read_chunk(shelf, array, chunk, bytes + done));
        } else {
            FR_TRY(keep_chunk(shelf, array, chunk, &kept));
            memcpy(bytes + done, kept + within, (size_t)count);
        }
        done += count;
    }
    return FR_OK;
}

fr_status fr_shelf_read(fr_shelf *shelf, const fr_shelved *array, fr_index first, fr_index count,
                        fr_type type, void *items)
{
    const fr_array *whole = &array->array;
    if (first < 0 || count < 0 || first + count > whole->rows || whole->type == FR_TEXT)
        return FR_SHELF_INVALID(shelf, "array %s has no row %ld of numbers", whole->name,
                                (long)(first < 0 ? first : first + count - 1));
    const fr_index row_bytes = whole->columns * fr_type_size(whole->type);
    if (whole->type == type)
        return read_bytes(shelf, array, first * row_bytes, count * row_bytes, items);
    FR_OWNED(fr_array_free) fr_array rows = *whole;
    rows.rows = count;
    rows.items = fr_allocate(count, (size_t)row_bytes);
    if (rows.items == NULL)
        return FR_NO_MEMORY;
    FR_TRY(read_bytes(shelf, array, first * row_bytes, count * row_bytes, rows.items));
    const fr_status status = fr_array_convert(&rows, type);
    if (status != FR_OK)
        return status == FR_BAD_INPUT ? FR_SHELF_INVALID(shelf, "%s", fr_message()) : status;
    memcpy(items, rows.items, (size_t)rows.bytes);
    return FR_OK;
}

fr_status fr_shelf_gather(fr_shelf *shelf, const fr_shelved *array, const fr_id *rows,
                          fr_index count, fr_type type, void *items)
{
    const fr_index row_bytes = array->array.columns * fr_type_size(type);
    for (fr_index first = 0, end = 1; first < count; first = end++) {
        while (end < count && rows[end] == (fr_index)rows[end - 1] + 1)
            end++;
        FR_TRY(fr_shelf_read(shelf, array, rows[first], end - first, type,
                             (char *)items + first * row_bytes));
    }
    return FR_OK;
}

fr_status fr_shelf_fetch(fr_shelf *shelf, const fr_shelved *array, fr_bundle *bundle)
{
    FR_OWNED(fr_array_free) fr_array whole = array->array;
    /* Texts end in one more zero. */
    whole.items = fr_allocate(whole.bytes + 1, 1);
    if (whole.items == NULL)
        return FR_NO_MEMORY;
    FR_TRY(read_bytes(shelf, array, 0, whole.bytes, whole.items));
    if (whole.type == FR_TEXT)
        FR_TRY(fr_binary_check_strings(&shelf->reader, &whole));
    bundle->source = shelf->reader.name;
    return fr_bundle_add(bundle, &whole);
}

fr_status fr_shelf_copy(fr_shelf *shelf, const fr_shelved *array, fr_type type,
                        const fr_writer *writer)
{
    const fr_array *whole = &array->array;
    const fr_index row_bytes = whole->columns * fr_type_size(type);
    const fr_index batch = fr_min(fr_max(FR_CHUNK_BYTES / row_bytes, 1), whole->rows);
    FR_OWNED(fr_pour_free) fr_pour pour = {0};
    FR_SCOPED char *bytes = NULL;
    if (!FR_NEW(bytes, batch * row_bytes))
        return FR_NO_MEMORY;
    FR_TRY(fr_pour_numbers(&pour, writer, whole->name, type, whole->rows, whole->columns));
    for (fr_index row = 0; row < whole->rows; row += batch) {
        const fr_index count = fr_min(batch, whole->rows - row);
        FR_TRY(fr_shelf_read(shelf, array, row, count, type, bytes));
        FR_TRY(fr_pour_add(&pour, bytes, count * row_bytes));
    }
    return FR_OK;
}
