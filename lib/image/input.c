#include "image/input.h"

#include "stream/scratch.h"

#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

enum { CHUNK = 1 << 16, ANY_WRAPPER = 32 };

static fr_status fail_read(const fr_input *input)
{
    return FR_FAIL(FR_FAILED_IO, "cannot read %s: %s", input->name.bytes, strerror(errno));
}

static FILE *open_temporary(void)
{
    fr_scratch scratch = {0};
    return fr_scratch_open(&scratch) == FR_OK ? scratch.file : NULL;
}

static fr_status adopt_copy(fr_input *input, FILE *copy)
{
    const bool failed = copy == NULL || fflush(copy) != 0 || ferror(copy);
    const int cause = errno;
    fclose(input->file);
    input->file = copy;
    if (failed)
        return FR_FAIL(FR_FAILED_IO,
                       "cannot keep a temporary copy of %s: %s\n"
                       "name a plain file, or set TMPDIR to a folder with room",
                       input->name.bytes, strerror(cause));
    input->size = ftello(copy);
    fr_input_aim(input, 0, false);
    return FR_OK;
}

static fr_status spool(fr_input *input)
{
    FILE *copy = open_temporary();
    char buffer[CHUNK];
    size_t count = 0;
    while (copy != NULL && !ferror(copy) && (count = fread(buffer, 1, CHUNK, input->file)) > 0)
        fwrite(buffer, 1, count, copy);
    const fr_status status = ferror(input->file) ? fail_read(input) : FR_OK;
    FR_TRY(adopt_copy(input, copy));
    return status;
}

fr_status fr_input_open(fr_input *input, const char *path)
{
    const bool piped = strcmp(path, "-") == 0;
    fr_text_add(&input->name, "%s", piped ? "standard input" : path);
    FR_TRY(fr_text_status(&input->name));
    input->file = piped ? fdopen(dup(STDIN_FILENO), "rb") : fopen(path, "rb");
    struct stat facts;
    if (input->file == NULL || fstat(fileno(input->file), &facts) != 0)
        return fail_read(input);
    if (S_ISCHR(facts.st_mode) && !piped)
        return FR_REFUSE("%s is a device\nname an image file", path);
    input->size = facts.st_size;
    return S_ISREG(facts.st_mode) && ftello(input->file) == 0 ? FR_OK : spool(input);
}

static void rewind_data(fr_input *input)
{
    if (input->stream != NULL)
        inflateEnd(input->stream);
    free(input->stream);
    input->stream = NULL;
    input->ended = false;
    input->consumed = input->held = input->filled = 0;
}

void fr_input_aim(fr_input *input, fr_index start, bool packed)
{
    rewind_data(input);
    input->start = start;
    input->packed = packed;
}

static fr_status feed_stream(fr_input *input)
{
    z_stream *stream = input->stream;
    if (stream->avail_in > 0)
        return FR_OK;
    const ssize_t count =
        pread(fileno(input->file), input->intake, CHUNK, input->start + input->consumed);
    if (count < 0)
        return fail_read(input);
    input->consumed += count;
    stream->next_in = input->intake;
    stream->avail_in = (uInt)count;
    return FR_OK;
}

static fr_status inflate_more(fr_input *input)
{
    if (input->stream == NULL) {
        if ((input->intake == NULL && !FR_NEW(input->intake, CHUNK)) || !FR_NEW(input->stream, 1))
            return FR_NO_MEMORY;
        if (inflateInit2(input->stream, MAX_WBITS + ANY_WRAPPER) != Z_OK)
            return FR_FAIL(FR_NO_MEMORY, "out of memory in zlib");
    }
    z_stream *stream = input->stream;
    FR_TRY(feed_stream(input));
    stream->next_out = input->buffer + input->filled;
    stream->avail_out = (uInt)fr_min(input->capacity - input->filled, INT32_MAX);
    const int outcome = inflate(stream, Z_NO_FLUSH);
    input->filled = stream->next_out - input->buffer;
    if (outcome != Z_OK && outcome != Z_STREAM_END)
        return FR_REFUSE(
            "%s is damaged or incomplete: its compressed data %s\ncopy or export it again",
            input->name.bytes, outcome == Z_BUF_ERROR ? "end too soon" : "are corrupt");
    if (outcome == Z_OK)
        return FR_OK;
    /* A gzip file may be several streams in a row. */
    FR_TRY(feed_stream(input));
    input->ended = stream->avail_in == 0 || stream->next_in[0] != 0x1F;
    inflateReset(stream);
    return FR_OK;
}

static fr_status fill_packed(fr_input *input, fr_index offset, fr_index wanted)
{
    if (offset < input->held)
        rewind_data(input);
    while (!input->ended && input->held + input->filled < offset + wanted) {
        const fr_index stale = fr_min(offset - input->held, input->filled);
        memmove(input->buffer, input->buffer + stale, (size_t)(input->filled - stale));
        input->held += stale;
        input->filled -= stale;
        FR_TRY(inflate_more(input));
    }
    return FR_OK;
}

static fr_status fill_plain(fr_input *input, fr_index offset, fr_index wanted)
{
    input->held = offset;
    input->filled = 0;
    for (ssize_t count = 1; count > 0 && input->filled < wanted; input->filled += count) {
        count = pread(fileno(input->file), input->buffer + input->filled,
                      (size_t)(fr_max(wanted, CHUNK) - input->filled),
                      input->start + offset + input->filled);
        if (count < 0)
            return fail_read(input);
    }
    return FR_OK;
}

fr_status fr_input_view(fr_input *input, fr_index offset, fr_index wanted,
                        const unsigned char **bytes, fr_index *count)
{
    if (!FR_RESERVE(input->buffer, input->capacity, wanted + CHUNK))
        return FR_NO_MEMORY;
    if (offset < input->held || offset + wanted > input->held + input->filled)
        FR_TRY(input->packed ? fill_packed(input, offset, wanted)
                             : fill_plain(input, offset, wanted));
    *count = fr_min(fr_max(input->held + input->filled - offset, 0), wanted);
    *bytes = input->buffer + (*count > 0 ? offset - input->held : 0);
    return FR_OK;
}

fr_status fr_input_length(fr_input *input, fr_index *length)
{
    const unsigned char *bytes = NULL;
    if (input->packed)
        FR_TRY(fr_input_view(input, INT64_MAX - 1, 1, &bytes, length));
    *length = input->packed ? input->held + input->filled : fr_max(input->size - input->start, 0);
    return FR_OK;
}

fr_status fr_input_unpack(fr_input *input)
{
    if (!input->packed)
        return FR_OK;
    FILE *copy = open_temporary();
    fr_status status = FR_OK;
    const unsigned char *bytes = NULL;
    for (fr_index offset = 0, count = 1; copy != NULL && !ferror(copy) && count > 0;
         offset += count) {
        status = fr_input_view(input, offset, CHUNK, &bytes, &count);
        if (status != FR_OK)
            break;
        fwrite(bytes, 1, (size_t)count, copy);
    }
    FR_TRY(adopt_copy(input, copy));
    return status;
}

void fr_input_close(fr_input *input)
{
    rewind_data(input);
    if (input->file != NULL)
        fclose(input->file);
    free(input->intake);
    free(input->buffer);
    fr_text_free(&input->name);
    *input = (fr_input){0};
}
