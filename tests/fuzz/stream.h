/* What the fuzzers of the container and of its text twin share. */
#ifndef FR_TESTS_FUZZ_STREAM_H
#define FR_TESTS_FUZZ_STREAM_H

#include "case/places.h"
#include "result/document.h"

/* Reads every node of every cell, so that an index that got past the validators is caught. */
static inline void walk_mesh(const fr_mesh *mesh)
{
    volatile double sum = 0;
    for (fr_index cell = 0; cell < fr_mesh_solid_cells(mesh); cell++) {
        double corner[FR_AXES];
        sum += fr_mesh_box(mesh, cell, corner);
        /* Covers have no shapes. */
        const int count = mesh->covers == NULL ? fr_mesh_shape(mesh, cell)->node_count : 0;
        for (int node = 0; node < count; node++)
            sum += *fr_mesh_position(mesh, fr_lists_at(&mesh->cells, cell)[node]);
    }
    (void)sum;
}

static inline fr_status read_document(FILE *file)
{
    FR_OWNED(fr_document_free) fr_document document = {0};
    FR_OWNED(fr_places_free) fr_places places = {0};
    fr_reader reader;
    FR_TRY(fr_reader_open(&reader, file, "input", FR_TREE, FR_RESULT));
    FR_TRY(fr_document_read(&document, &reader));
    if (reader.kind == FR_RESULT)
        FR_TRY(fr_document_read_steps(&document, &reader, NULL, NULL));
    FR_TRY(fr_places_read(&places, &document.study));
    /* Overlapping or unbalanced cells are found only while a tree is meshed. */
    if (reader.kind == FR_TREE)
        FR_TRY(fr_mesh_build(&document.model.mesh, &document.tree, &document.study));
    walk_mesh(&document.model.mesh);
    return FR_OK;
}

static inline fr_status convert(const fr_text *source, bool to_text, fr_text *copy)
{
    size_t size = 0;
    const fr_writer writer = {open_memstream(&copy->bytes, &size), "copy", to_text};
    FILE *file = fmemopen(source->bytes, (size_t)source->length, "rb");
    fr_reader reader;
    fr_status status = fr_reader_open(&reader, file, "input", FR_TREE, FR_RESULT);
    if (status == FR_OK)
        status = fr_writer_copy(&writer, &reader);
    fclose(file);
    fclose(writer.file);
    copy->length = (fr_index)size;
    return status;
}

/* A refusal must have a message, and an accepted stream must survive both encodings. */
static inline void check_stream(const fr_text *stream)
{
    FILE *file = fmemopen(stream->bytes, (size_t)stream->length, "rb");
    fr_message_set("%s", "");
    const fr_status status = read_document(file);
    fclose(file);
    if (status != FR_OK && fr_message()[0] == '\0')
        abort();
    if (status != FR_OK)
        return;
    FR_OWNED(fr_text_free) fr_text text = {0};
    FR_OWNED(fr_text_free) fr_text binary = {0};
    FR_OWNED(fr_text_free) fr_text again = {0};
    if (convert(stream, true, &text) != FR_OK || convert(&text, false, &binary) != FR_OK ||
        convert(&binary, true, &again) != FR_OK || strcmp(text.bytes, again.bytes) != 0)
        abort();
}

#endif
