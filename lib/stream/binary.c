#include "stream/binary.h"

#include "base/memory.h"

#include <fcntl.h>
#include <libdeflate.h>
#include <string.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__,
               "arrays are stored as they lie in memory");

static const char magic[8] = {(char)FR_BINARY_FIRST_BYTE, 'F', 'R', 'T', '\r', '\n', 0x1A, '\n'};

typedef struct {
    char magic[8];
    char kind[8];
    uint32_t version;
    uint32_t checksum;
} signature;

typedef struct {
    char name[FR_NAME_SIZE];
    uint32_t type;
    uint32_t optional;
    int64_t rows;
    int64_t bytes;
    uint32_t columns;
    uint32_t checksum;
} heading;

_Static_assert(sizeof(signature) == 24 && sizeof(heading) == 64, "the layouts have no padding");

/* The same CRC-32 as zlib's, several times faster. */
static uint32_t checksum(const void *bytes, size_t count)
{
    return libdeflate_crc32(0, bytes, count);
}

static fr_status fail_corrupt(const fr_reader *reader, const char *fault, const char *part)
{
    return FR_REFUSE("%s is corrupt: %s %s\nit was changed after it was written; make it again",
                     reader->name, fault, part);
}

fr_status fr_binary_read_signature(fr_reader *reader, char kind[FR_NAME_SIZE], fr_index *version)
{
    signature start = {0};
    const size_t count = fread(&start, 1, sizeof start, reader->file);
    if (memcmp(start.magic, magic, count < sizeof magic ? count : sizeof magic) != 0)
        return fr_reader_fail_foreign(reader);
    if (count != sizeof start)
        return fr_reader_fail_cut(reader, "");
    if (start.checksum != checksum(&start, offsetof(signature, checksum)))
        return fail_corrupt(reader, "wrong checksum in", "its signature");
    memcpy(kind, start.kind, sizeof start.kind);
    kind[sizeof start.kind] = '\0';
    *version = start.version;
    return FR_OK;
}

fr_status fr_binary_check_chunk(const fr_reader *reader, const fr_array *array, const void *chunk,
                                fr_index bytes, uint32_t stored)
{
    if (stored != checksum(chunk, (size_t)bytes))
        return fail_corrupt(reader, "wrong checksum in array", array->name);
    return FR_OK;
}

static fr_status read_chunk(fr_reader *reader, const fr_array *array, fr_index done)
{
    const size_t count = (size_t)fr_min(FR_CHUNK_BYTES, array->bytes - done);
    char *chunk = (char *)array->items + done;
    uint32_t stored = 0;
    if (fread(chunk, 1, count, reader->file) != count ||
        fread(&stored, sizeof stored, 1, reader->file) != 1)
        return fr_reader_fail_cut(reader, array->name);
    return fr_binary_check_chunk(reader, array, chunk, (fr_index)count, stored);
}

/* A heading is believed only once its first chunk has come, and pages cost memory only as they
 * are filled. So one that claims too much costs nothing, and a true one needs no regrowing. */
static fr_status read_items(fr_reader *reader, fr_array *array)
{
    if (array->bytes > FR_CHUNK_BYTES)
        FR_TRY(fr_reader_check_length(reader, array, array->bytes));
    array->items = fr_allocate(fr_min(array->bytes, FR_CHUNK_BYTES), 1);
    if (array->items == NULL)
        return FR_NO_MEMORY;
    if (array->bytes > 0)
        FR_TRY(read_chunk(reader, array, 0));
    if (array->bytes <= FR_CHUNK_BYTES)
        return FR_OK;
    FR_TRY(fr_reader_check_memory(reader, array, array->bytes));
    FR_SCOPED void *first = array->items;
    array->items = fr_allocate(array->bytes, 1);
    if (array->items == NULL)
        return FR_NO_MEMORY;
    memcpy(array->items, first, FR_CHUNK_BYTES);
    for (fr_index done = FR_CHUNK_BYTES; done < array->bytes; done += FR_CHUNK_BYTES)
        FR_TRY(read_chunk(reader, array, done));
    return FR_OK;
}

fr_status fr_binary_check_strings(const fr_reader *reader, const fr_array *array)
{
    const char *bytes = array->items;
    fr_index strings = 0;
    for (fr_index i = 0; i < array->bytes; i++)
        strings += bytes[i] == '\0';
    if (strings != array->rows * array->columns ||
        (array->bytes > 0 && bytes[array->bytes - 1] != '\0'))
        return fail_corrupt(reader, "wrong number of strings in array", array->name);
    return FR_OK;
}

fr_status fr_binary_read_heading(fr_reader *reader, fr_array *array)
{
    heading head;
    if (fread(&head, sizeof head, 1, reader->file) != 1)
        return fr_reader_fail_cut(reader, "");
    if (head.checksum != checksum(&head, offsetof(heading, checksum)))
        return fail_corrupt(reader, "wrong checksum in", "the heading of an array");
    memcpy(array->name, head.name, FR_NAME_SIZE - 1);
    array->type = head.type < FR_TYPES ? (fr_type)head.type : FR_TYPES;
    array->optional = head.optional != 0;
    array->rows = head.rows;
    array->columns = head.columns;
    array->bytes = head.bytes;
    if (!fr_array_is_plausible(array) || array->bytes < 0 ||
        (array->type != FR_TEXT &&
         array->bytes != array->rows * array->columns * fr_type_size(array->type)))
        return fail_corrupt(reader, "impossible name, type or size in", "the heading of an array");
    return FR_OK;
}

fr_status fr_binary_read_items(fr_reader *reader, fr_array *array)
{
    FR_TRY(read_items(reader, array));
    return array->type == FR_TEXT ? fr_binary_check_strings(reader, array) : FR_OK;
}

void fr_binary_write_signature(FILE *file, fr_kind kind)
{
    signature start = {.version = FR_FORMAT_VERSION};
    memcpy(start.magic, magic, sizeof magic);
    snprintf(start.kind, sizeof start.kind, "%s", fr_kind_name(kind));
    start.checksum = checksum(&start, offsetof(signature, checksum));
    fwrite(&start, sizeof start, 1, file);
}

void fr_binary_write_heading(FILE *file, const fr_array *array)
{
    heading head = {.type = array->type,
                    .optional = array->optional,
                    .rows = array->rows,
                    .bytes = array->bytes,
                    .columns = (uint32_t)array->columns};
    snprintf(head.name, sizeof head.name, "%s", array->name);
    head.checksum = checksum(&head, offsetof(heading, checksum));
    fwrite(&head, sizeof head, 1, file);
    /* A pipe of the usual size wakes each side sixteen times a chunk. Other files refuse this. */
    if (array->bytes > FR_CHUNK_BYTES)
        fcntl(fileno(file), F_SETPIPE_SZ, FR_CHUNK_BYTES);
}

void fr_binary_write_items(FILE *file, const fr_array *array)
{
    for (fr_index done = 0; done < array->bytes && !ferror(file); done += FR_CHUNK_BYTES) {
        const size_t count = (size_t)fr_min(FR_CHUNK_BYTES, array->bytes - done);
        const char *chunk = (const char *)array->items + done;
        const uint32_t sum = checksum(chunk, count);
        fwrite(chunk, 1, count, file);
        fwrite(&sum, sizeof sum, 1, file);
    }
}
