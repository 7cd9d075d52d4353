#include "stream/stencil.h"

#include "base/memory.h"

#include <string.h>

static fr_status trace(const fr_stencil *stencil, FILE *sketch, const fr_writer *writer)
{
    fr_reader reader;
    FR_TRY(fr_reader_open(&reader, sketch, "the sketch", FR_TREE, FR_MODEL));
    fr_writer_begin(writer, reader.kind);
    for (;;) {
        FR_OWNED(fr_array_free) fr_array array = {0};
        FR_TRY(fr_reader_next(&reader, &array));
        if (array.type == FR_MARK)
            return fr_writer_mark(writer, array.name);
        if (strncmp(array.name, "cell.", strlen("cell.")) == 0 ||
            strncmp(array.name, "node.", strlen("node.")) == 0)
            FR_TRY(stencil->fill(stencil->context, &array, writer));
        else
            fr_writer_array(writer, &array);
    }
}

fr_status fr_stencil_write(const fr_stencil *stencil, const fr_writer *writer)
{
    FR_SCOPED char *bytes = NULL;
    size_t length = 0;
    FILE *file = open_memstream(&bytes, &length);
    if (file == NULL)
        return fr_memory_failure();
    fr_status status = stencil->sketch(stencil->context, &(fr_writer){file, "the sketch", false});
    fclose(file);
    FR_TRY(status);
    file = fmemopen(bytes, length, "rb");
    if (file == NULL)
        return fr_memory_failure();
    status = trace(stencil, file, writer);
    fclose(file);
    return status;
}
