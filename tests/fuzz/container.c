/* Binary files of all four formats, with their checksums repaired so that validators are reached.
 */
#include "stream.h"

#include <zlib.h>

/* The layout of formats/container.md. */
enum { SIGNATURE = 20, HEADING = 60, BYTES_AT = 48, CHECKSUM = 4, CHUNK = 1 << 20 };

/* Puts the checksum behind `count` bytes and passes both, if the stream is long enough. */
static bool seal(fr_text *stream, fr_index *offset, fr_index count)
{
    if (count > stream->length - *offset - CHECKSUM)
        return false;
    char *start = stream->bytes + *offset;
    const uint32_t sum = (uint32_t)crc32_z(0, (const Bytef *)start, (size_t)count);
    memcpy(start + count, &sum, sizeof sum);
    *offset += count + CHECKSUM;
    return true;
}

static void repair(fr_text *stream)
{
    fr_index offset = 0;
    bool whole = seal(stream, &offset, SIGNATURE);
    while (whole && seal(stream, &offset, HEADING)) {
        int64_t bytes = 0;
        memcpy(&bytes, stream->bytes + offset - CHECKSUM - HEADING + BYTES_AT, sizeof bytes);
        for (; whole && bytes > 0; bytes -= CHUNK)
            whole = seal(stream, &offset, fr_min(bytes, CHUNK));
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size == 0)
        return 0;
    FR_OWNED(fr_text_free) fr_text stream = {0};
    fr_text_add_bytes(&stream, (const char *)data, (fr_index)size);
    repair(&stream);
    check_stream(&stream);
    return 0;
}
