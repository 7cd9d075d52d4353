#include "view/vtk_array.h"

#include "base/memory.h"
#include "base/parallel.h"

#include <libdeflate.h>
#include <string.h>

enum { BLOCK = 1 << 18, LEVEL = 1 /* higher ones gain little on reals */, HEAD_ITEMS = 3 };

static void write_base64(FILE *file, const unsigned char *bytes, size_t count)
{
    static const char letters[] =
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    char text[4096];
    size_t length = 0;
    for (size_t first = 0; first < count; first += 3) {
        uint32_t bits = 0;
        for (size_t i = first; i < first + 3; i++)
            bits = bits << 8 | (i < count ? bytes[i] : 0U);
        for (size_t i = 0; i < 4; i++)
            text[length++] = (char)(first + i <= count ? letters[bits >> (18 - 6 * i) & 63] : '=');
        if (length == sizeof text || first + 3 >= count) {
            fwrite(text, 1, length, file);
            length = 0;
        }
    }
}

/* Returns the packed size, or 0 when out of memory. */
static uint64_t pack_block(const unsigned char *raw, fr_index size, unsigned char *packed,
                           fr_index room)
{
    struct libdeflate_compressor *compressor = libdeflate_alloc_compressor(LEVEL);
    if (compressor == NULL)
        return 0;
    const size_t length =
        libdeflate_zlib_compress(compressor, raw, (size_t)size, packed, (size_t)room);
    libdeflate_free_compressor(compressor);
    return length;
}

const char *fr_vtk_type_name(fr_type type)
{
    static const char *const names[FR_TYPES] = {
        [FR_U8] = "UInt8",    [FR_I32] = "Int32",   [FR_I64] = "Int64",
        [FR_F32] = "Float32", [FR_F64] = "Float64",
    };
    return names[type];
}

fr_status fr_vtk_array_write(FILE *file, const char *name, fr_type type, fr_index rows, int columns,
                             const void *items)
{
    const unsigned char *raw = items;
    const fr_index bytes = rows * columns * fr_type_size(type);
    const fr_index blocks = (bytes + BLOCK - 1) / BLOCK;
    const fr_index room = (fr_index)libdeflate_zlib_compress_bound(NULL, BLOCK);
    FR_SCOPED uint64_t *head = NULL;
    FR_SCOPED unsigned char *packed = NULL;
    if (!FR_NEW(head, HEAD_ITEMS + blocks) || !FR_NEW(packed, blocks * room))
        return FR_NO_MEMORY;
    head[0] = (uint64_t)blocks;
    head[1] = BLOCK;
    head[2] = (uint64_t)(bytes % BLOCK);
    uint64_t *sizes = head + HEAD_ITEMS;
    FR_EACH(block, blocks, blocks > 2,
            sizes[block] = pack_block(raw + block * BLOCK, fr_min(BLOCK, bytes - block * BLOCK),
                                      packed + block * room, room));
    size_t length = 0;
    for (fr_index block = 0; block < blocks; block++) {
        if (sizes[block] == 0)
            return fr_memory_failure();
        memmove(packed + length, packed + block * room, sizes[block]);
        length += sizes[block];
    }
    fprintf(file, "<DataArray type=\"%s\" Name=\"%s\" format=\"binary\" NumberOfTuples=\"%ld\"",
            fr_vtk_type_name(type), name, (long)rows);
    if (columns > 1)
        fprintf(file, " NumberOfComponents=\"%d\"", columns);
    fputs(">\n", file);
    write_base64(file, (const unsigned char *)head, (size_t)(HEAD_ITEMS + blocks) * sizeof *head);
    write_base64(file, packed, length);
    fputs("\n</DataArray>\n", file);
    return FR_OK;
}
