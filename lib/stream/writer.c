#include "stream/writer.h"

#include "base/memory.h"
#include "stream/binary.h"
#include "stream/output.h"
#include "stream/twin.h"

static void write_array(const fr_writer *writer, const fr_array *array)
{
    if (writer->is_text)
        fr_twin_write(writer->file, array);
    else
        fr_binary_write(writer->file, array);
}

static void write_named(const fr_writer *writer, const char *name, fr_array array)
{
    snprintf(array.name, sizeof array.name, "%s", name);
    write_array(writer, &array);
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

fr_status fr_writer_copy(const fr_writer *writer, fr_reader *reader)
{
    fr_writer_begin(writer, reader->kind);
    for (;;) {
        FR_OWNED(fr_array_free) fr_array array = {0};
        FR_TRY(fr_reader_next(reader, &array));
        reader->held = 0;
        write_array(writer, &array);
        FR_TRY(fr_flush(writer->file, writer->name));
        if (fr_array_is_mark(&array, "end") ||
            (fr_array_is_mark(&array, "pause") && fr_reader_at_end_of_file(reader)))
            return FR_OK;
    }
}
