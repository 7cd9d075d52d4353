/* Opens a shelf, and finds arrays on it. */
#include "stream/shelf.h"

#include "base/memory.h"
#include "stream/binary.h"

#include <string.h>
#include <sys/stat.h>

static fr_status copy_bytes(fr_shelf *shelf, fr_reader *reader)
{
    FR_SCOPED char *bytes = NULL;
    if (!FR_NEW(bytes, FR_CHUNK_BYTES))
        return FR_NO_MEMORY;
    while (!feof(reader->file)) {
        const size_t count = fread(bytes, 1, FR_CHUNK_BYTES, reader->file);
        if (ferror(reader->file))
            return fr_reader_fail_cut(reader, "");
        FR_TRY(fr_scratch_append(&shelf->copy, bytes, (fr_index)count));
    }
    return FR_OK;
}

/* A result that is cut short keeps its whole records. */
static fr_status copy_twin(fr_shelf *shelf, fr_reader *reader)
{
    FILE *file = shelf->copy.file;
    const fr_status status = fr_writer_copy(&(fr_writer){file, "a temporary file", false}, reader);
    if (fflush(file) != 0 || ferror(file))
        return fr_scratch_fail();
    shelf->cut = reader->cut;
    if (!reader->cut || reader->kind != FR_RESULT)
        FR_TRY(status);
    rewind(file);
    return fr_reader_open(&shelf->reader, file, reader->name, reader->kind, reader->kind);
}

static fr_status make_seekable(fr_shelf *shelf, fr_reader *reader)
{
    struct stat facts;
    shelf->reader = *reader;
    if (!reader->is_text && fstat(fileno(reader->file), &facts) == 0 && S_ISREG(facts.st_mode))
        return FR_OK;
    FR_TRY(fr_scratch_open(&shelf->copy));
    shelf->reader.file = shelf->copy.file;
    return reader->is_text ? copy_twin(shelf, reader) : copy_bytes(shelf, reader);
}

static const fr_shelved *find_among(const fr_shelf *shelf, fr_index first, fr_index end,
                                    const char *name)
{
    for (fr_index i = first; i < end; i++)
        if (strcmp(shelf->arrays[i].array.name, name) == 0)
            return &shelf->arrays[i];
    return NULL;
}

static fr_status list_array(fr_shelf *shelf, fr_index first)
{
    fr_reader *reader = &shelf->reader;
    const fr_array *array = &reader->ahead;
    if (array->type == FR_MARK || find_among(shelf, first, shelf->array_count, array->name) != NULL)
        return FR_SHELF_INVALID(shelf, "%s is out of place, or comes twice", array->name);
    if (shelf->array_count - first == FR_MAX_ARRAYS)
        return FR_SHELF_INVALID(shelf, "it has more than %d arrays in a row", FR_MAX_ARRAYS);
    FR_TRY(fr_reader_check_length(reader, array, array->bytes));
    const fr_index chunks = (array->bytes + FR_CHUNK_BYTES - 1) / FR_CHUNK_BYTES;
    if (!FR_RESERVE(shelf->arrays, shelf->array_capacity, shelf->array_count + 1))
        return FR_NO_MEMORY;
    shelf->arrays[shelf->array_count++] = (fr_shelved){*array, ftello(reader->file)};
    reader->has_peeked = false;
    if (fseeko(reader->file, array->bytes + chunks * (fr_index)sizeof(uint32_t), SEEK_CUR) != 0)
        return fr_reader_fail_cut(reader, array->name);
    return FR_OK;
}

static fr_status list_record(fr_shelf *shelf, fr_index first)
{
    fr_reader *reader = &shelf->reader;
    for (;;) {
        FR_TRY(fr_reader_peek(reader));
        if (fr_array_is_mark(&reader->ahead, "end") ||
            (reader->kind == FR_RESULT && fr_array_is_mark(&reader->ahead, "pause")))
            break;
        FR_TRY(list_array(shelf, first));
    }
    FR_OWNED(fr_array_free) fr_array mark = {0};
    FR_TRY(fr_reader_next(reader, &mark));
    if (!FR_RESERVE(shelf->records, shelf->record_capacity, shelf->record_count + 1))
        return FR_NO_MEMORY;
    shelf->records[shelf->record_count++] =
        (fr_shelf_record){first, shelf->array_count - first, ftello(reader->file)};
    shelf->ended = fr_array_is_mark(&mark, "end");
    return FR_OK;
}

fr_status fr_shelf_open(fr_shelf *shelf, fr_reader *reader, fr_bundle *begun)
{
    if (begun != NULL) {
        if (!FR_RESERVE(shelf->arrays, shelf->array_capacity, begun->count))
            return FR_NO_MEMORY;
        for (fr_index i = 0; i < begun->count; i++)
            shelf->arrays[shelf->array_count++] = (fr_shelved){begun->arrays[i], FR_NONE};
        begun->count = 0;
    }
    FR_TRY(make_seekable(shelf, reader));
    FR_TRY(list_record(shelf, 0));
    while (!shelf->ended && !fr_reader_at_end_of_file(&shelf->reader)) {
        const fr_status status = list_record(shelf, shelf->array_count);
        if (status != FR_OK) {
            shelf->cut = shelf->reader.cut;
            return shelf->cut ? FR_OK : status;
        }
    }
    return FR_OK;
}

const fr_shelved *fr_shelf_find(const fr_shelf *shelf, fr_index record, const char *name)
{
    const fr_shelf_record *own = &shelf->records[record];
    return find_among(shelf, own->first, own->first + own->count, name);
}

fr_status fr_shelf_expect(const fr_shelf *shelf, fr_index record, const char *name, fr_index rows,
                          fr_index columns, const fr_shelved **found)
{
    *found = fr_shelf_find(shelf, record, name);
    if (*found == NULL)
        return FR_SHELF_INVALID(shelf, "array %s is missing", name);
    const fr_array *array = &(*found)->array;
    if (array->type == FR_TEXT)
        return FR_SHELF_INVALID(shelf, "array %s must hold numbers", name);
    if (array->columns != columns || (rows != FR_ANY_ROWS && array->rows != rows))
        return FR_SHELF_INVALID(shelf, "array %s is %ld by %ld, and should be %ld by %ld", name,
                                (long)array->rows, (long)array->columns,
                                (long)(rows == FR_ANY_ROWS ? array->rows : rows), (long)columns);
    return FR_OK;
}

void fr_shelf_free(fr_shelf *shelf)
{
    for (fr_index i = 0; i < shelf->array_count; i++)
        fr_array_free(&shelf->arrays[i].array);
    for (int i = 0; i < FR_SHELF_CHUNKS; i++)
        free(shelf->chunks[i].bytes);
    free(shelf->arrays);
    free(shelf->records);
    fr_scratch_free(&shelf->copy);
    *shelf = (fr_shelf){0};
}
