#include "stream/reader.h"

#include "base/machine.h"
#include "base/memory.h"
#include "stream/binary.h"
#include "stream/twin.h"

#include <errno.h>
#include <math.h>
#include <string.h>
#include <sys/stat.h>

fr_status fr_reader_fail_cut(fr_reader *reader, const char *array_name)
{
    if (ferror(reader->file))
        return FR_FAIL(FR_FAILED_IO, "cannot read %s: %s", reader->name, strerror(errno));
    reader->cut = true;
    return FR_REFUSE("%s is cut short: it ends %s%s, with no end mark\n"
                     "the tool that wrote it failed, or a copy is incomplete; make it again",
                     reader->name, array_name[0] != '\0' ? "inside array " : "early", array_name);
}

fr_status fr_reader_fail_foreign(const fr_reader *reader)
{
    return FR_REFUSE("%s is not a Fractree file, or its first bytes are corrupt\n"
                     "an image goes to img2tree first: img2tree scan.tif | tree2mesh | solve",
                     reader->name);
}

static bool is_on_disk(const fr_reader *reader, struct stat *facts)
{
    return fstat(fileno(reader->file), facts) == 0 && S_ISREG(facts->st_mode);
}

fr_status fr_reader_check_length(fr_reader *reader, const fr_array *array, fr_index bytes)
{
    struct stat facts;
    if (!is_on_disk(reader, &facts) || bytes <= facts.st_size - ftello(reader->file))
        return FR_OK;
    reader->cut = true;
    return FR_REFUSE("%s is cut short: array %s claims %ld rows, more than the file holds\n"
                     "a copy is incomplete, or the heading is wrong; make it again",
                     reader->name, array->name, (long)array->rows);
}

fr_status fr_reader_check_memory(fr_reader *reader, const fr_array *array, fr_index bytes)
{
    const double limit = fr_machine_memory();
    const double needed =
        fmax(reader->held + (double)bytes,
             reader->forecast != NULL ? reader->forecast(reader->kind, array) : 0);
    if (needed <= limit)
        return FR_OK;
    reader->needed = needed;
    return FR_FAIL(FR_NO_MEMORY,
                   "array %s of %s claims %.3g GB, and %.3g GB are available for the whole file\n"
                   "if that is true, make the specimen smaller with [image] crop or bin",
                   array->name, reader->name, (double)bytes / 1e9, limit / 1e9);
}

/* One line, so that the message of the stage that failed stays in sight. */
static fr_status refuse_empty(const fr_reader *reader)
{
    struct stat facts;
    return FR_REFUSE("%s is empty; %s", reader->name,
                     is_on_disk(reader, &facts) ? "make it again" : "did the stage before fail?");
}

static fr_status refuse_kind(const fr_reader *reader, fr_kind first, fr_kind last)
{
    const char *found = fr_kind_name(reader->kind);
    if (reader->kind < first)
        return FR_REFUSE("%s is a %s, but this stage reads a %s\npass it through %s first",
                         reader->name, found, fr_kind_name(first), fr_kind_tool(reader->kind + 1));
    return FR_REFUSE("%s is already a %s, but this stage reads a %s\ngive it to %s", reader->name,
                     found, fr_kind_name(last),
                     reader->kind == FR_RESULT ? "post" : "solve or post");
}

fr_status fr_reader_open(fr_reader *reader, FILE *file, const char *name, fr_kind first,
                         fr_kind last)
{
    *reader = (fr_reader){.file = file, .name = name, .line = 1};
    const int byte = getc(file);
    if (byte == EOF)
        return ferror(file) ? fr_reader_fail_cut(reader, "") : refuse_empty(reader);
    ungetc(byte, file);
    reader->is_text = byte != FR_BINARY_FIRST_BYTE;

    char kind[FR_NAME_SIZE] = "";
    fr_index version = 0;
    FR_TRY(reader->is_text ? fr_twin_read_signature(reader, kind, &version)
                           : fr_binary_read_signature(reader, kind, &version));
    while (reader->kind < FR_KINDS && strcmp(kind, fr_kind_name(reader->kind)) != 0)
        reader->kind++;
    if (reader->kind == FR_KINDS || version < 1)
        return fr_reader_fail_foreign(reader);
    if (version > FR_FORMAT_VERSION)
        return FR_REFUSE("%s has format version %ld, and this Fractree reads up to %d\n"
                         "install a newer Fractree",
                         name, (long)version, FR_FORMAT_VERSION);
    return reader->kind < first || reader->kind > last ? refuse_kind(reader, first, last) : FR_OK;
}

fr_status fr_reader_peek(fr_reader *reader)
{
    if (reader->has_peeked)
        return FR_OK;
    reader->ahead = (fr_array){0};
    FR_TRY(
        (reader->is_text ? fr_twin_read_heading : fr_binary_read_heading)(reader, &reader->ahead));
    reader->has_peeked = true;
    return FR_OK;
}

fr_status fr_reader_next(fr_reader *reader, fr_array *array)
{
    *array = (fr_array){0};
    FR_TRY(fr_reader_peek(reader));
    *array = reader->ahead;
    reader->has_peeked = false;
    fr_status status = (reader->is_text ? fr_twin_read_items : fr_binary_read_items)(reader, array);
    if (status == FR_OK && fr_array_is_mark(array, "end") &&
        (reader->is_text ? fr_twin_skip_blanks(reader) : getc(reader->file)) != EOF)
        status = FR_REFUSE("%s is corrupt: it goes on after its end mark\n"
                           "give each tool one file at a time",
                           reader->name);
    if (status != FR_OK)
        fr_array_free(array);
    reader->held = array->type == FR_MARK ? 0 : reader->held + (double)array->bytes;
    return status;
}

static fr_status pass_twin(fr_reader *reader, const fr_array *heading, fr_items_sink sink,
                           void *context)
{
    const fr_index batch = fr_max(FR_CHUNK_BYTES / 64 / heading->columns, 1);
    for (fr_index row = 0; row < heading->rows; row += batch) {
        FR_OWNED(fr_array_free) fr_array rows = *heading;
        rows.rows = fr_min(batch, heading->rows - row);
        FR_TRY(fr_twin_read_items(reader, &rows));
        FR_TRY(sink(context, rows.items, rows.bytes));
    }
    return FR_OK;
}

fr_status fr_reader_pass(fr_reader *reader, fr_items_sink sink, void *context)
{
    const fr_array heading = reader->ahead;
    reader->has_peeked = false;
    if (reader->is_text)
        return pass_twin(reader, &heading, sink, context);
    if (heading.bytes > FR_CHUNK_BYTES)
        FR_TRY(fr_reader_check_length(reader, &heading, heading.bytes));
    for (fr_index done = 0; done < heading.bytes; done += FR_CHUNK_BYTES) {
        FR_OWNED(fr_array_free) fr_array chunk = heading;
        chunk.bytes = fr_min(FR_CHUNK_BYTES, heading.bytes - done);
        FR_TRY(fr_binary_read_items(reader, &chunk));
        FR_TRY(sink(context, chunk.items, chunk.bytes));
    }
    return FR_OK;
}

bool fr_reader_at_end_of_file(fr_reader *reader)
{
    struct stat facts;
    if (reader->has_peeked || !is_on_disk(reader, &facts))
        return false;
    const int byte = reader->is_text ? fr_twin_skip_blanks(reader) : getc(reader->file);
    if (byte != EOF && !reader->is_text)
        ungetc(byte, reader->file);
    return byte == EOF && !ferror(reader->file);
}
