#include "stream/writer.h"

#include "base/memory.h"
#include "stream/binary.h"
#include "stream/output.h"
#include "stream/twin.h"

#include <string.h>

static void write_heading(const fr_writer *writer, const fr_array *array)
{
    (writer->is_text ? fr_twin_write_heading : fr_binary_write_heading)(writer->file, array);
}

static void write_items(const fr_writer *writer, const fr_array *array)
{
    (writer->is_text ? fr_twin_write_items : fr_binary_write_items)(writer->file, array);
}

void fr_writer_array(const fr_writer *writer, const fr_array *array)
{
    write_heading(writer, array);
    write_items(writer, array);
}

static void write_named(const fr_writer *writer, const char *name, fr_array array)
{
    snprintf(array.name, sizeof array.name, "%s", name);
    fr_writer_array(writer, &array);
}

void fr_writer_begin(const fr_writer *writer, fr_kind kind)
{
    if (writer->is_text)
        fr_twin_write_signature(writer->file, kind);
    else
        fr_binary_write_signature(writer->file, kind);
}

void fr_writer_numbers(const fr_writer *writer, const char *name, fr_type type, fr_index rows,
                       fr_index columns, const void *items)
{
    write_named(writer, name,
                (fr_array){.type = type,
                           .rows = rows,
                           .columns = columns,
                           .bytes = rows * columns * fr_type_size(type),
                           .items = (void *)items});
}

void fr_writer_strings(const fr_writer *writer, const char *name, fr_index columns,
                       const fr_text *strings)
{
    write_named(writer, name,
                (fr_array){.type = FR_TEXT,
                           .rows = fr_text_count(strings) / columns,
                           .columns = columns,
                           .bytes = strings->length,
                           .items = strings->bytes});
}

fr_status fr_writer_mark(const fr_writer *writer, const char *name)
{
    write_named(writer, name, (fr_array){.type = FR_MARK});
    return fr_flush(writer->file, writer->name);
}

fr_status fr_pour_begin(fr_pour *pour, const fr_writer *writer, const fr_array *heading)
{
    const fr_index row_bytes = heading->columns * fr_type_size(heading->type);
    fr_pour_free(pour);
    pour->writer = writer;
    pour->batch = *heading;
    pour->batch.bytes = pour->left = heading->rows * row_bytes;
    write_heading(writer, &pour->batch);
    /* The twin is written by rows, and the binary form by chunks. */
    pour->capacity =
        writer->is_text ? fr_max(FR_CHUNK_BYTES / row_bytes, 1) * row_bytes : FR_CHUNK_BYTES;
    pour->batch.bytes = 0;
    pour->batch.items = fr_allocate(fr_min(pour->capacity, pour->left), 1);
    return pour->batch.items != NULL ? FR_OK : FR_NO_MEMORY;
}

fr_status fr_pour_numbers(fr_pour *pour, const fr_writer *writer, const char *name, fr_type type,
                          fr_index rows, fr_index columns)
{
    fr_array heading = {.type = type, .rows = rows, .columns = columns};
    snprintf(heading.name, sizeof heading.name, "%s", name);
    return fr_pour_begin(pour, writer, &heading);
}

fr_status fr_pour_add(void *context, const void *items, fr_index bytes)
{
    fr_pour *pour = context;
    fr_array *batch = &pour->batch;
    if (bytes > pour->left)
        return FR_FAIL(FR_FAILED_IO, "array %s gets more items than its heading says", batch->name);
    for (fr_index done = 0; done < bytes;) {
        const fr_index count = fr_min(bytes - done, pour->capacity - batch->bytes);
        memcpy((char *)batch->items + batch->bytes, (const char *)items + done, (size_t)count);
        done += count;
        batch->bytes += count;
        pour->left -= count;
        if (batch->bytes < pour->capacity && pour->left > 0)
            break;
        batch->rows = batch->bytes / (batch->columns * fr_type_size(batch->type));
        write_items(pour->writer, batch);
        batch->bytes = 0;
        FR_TRY(fr_flush(pour->writer->file, pour->writer->name));
    }
    return FR_OK;
}

void fr_pour_free(fr_pour *pour)
{
    fr_array_free(&pour->batch);
    *pour = (fr_pour){0};
}

static fr_status copy_array(const fr_writer *writer, fr_reader *reader)
{
    if (reader->ahead.type != FR_TEXT && reader->ahead.bytes > FR_CHUNK_BYTES) {
        FR_OWNED(fr_pour_free) fr_pour pour = {0};
        FR_TRY(fr_pour_begin(&pour, writer, &reader->ahead));
        return fr_reader_pass(reader, fr_pour_add, &pour);
    }
    FR_OWNED(fr_array_free) fr_array array = {0};
    FR_TRY(fr_reader_next(reader, &array));
    reader->held = 0;
    fr_writer_array(writer, &array);
    return fr_flush(writer->file, writer->name);
}

fr_status fr_writer_copy(const fr_writer *writer, fr_reader *reader)
{
    fr_writer_begin(writer, reader->kind);
    for (;;) {
        FR_TRY(fr_reader_peek(reader));
        FR_TRY(copy_array(writer, reader));
        if (fr_array_is_mark(&reader->ahead, "end") ||
            (fr_array_is_mark(&reader->ahead, "pause") && fr_reader_at_end_of_file(reader)))
            return FR_OK;
    }
}
