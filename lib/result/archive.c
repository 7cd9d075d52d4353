/* Opens an archive, and reads what is small in it. */
#include "result/archive.h"

#include "base/machine.h"
#include "base/memory.h"

#include <string.h>

bool fr_archive_is_bulky(const char *name)
{
    if (strncmp(name, "field.", strlen("field.")) == 0)
        return strcmp(name, "field.step") != 0 && strcmp(name, "field.memory") != 0;
    return strncmp(name, "cell.", strlen("cell.")) == 0 ||
           strncmp(name, "node.", strlen("node.")) == 0;
}

fr_status fr_archive_fetch_small(fr_archive *archive, fr_index record, fr_bundle *bundle)
{
    fr_shelf *shelf = &archive->shelf;
    const fr_shelved *arrays = shelf->arrays + shelf->records[record].first;
    bundle->source = shelf->reader.name;
    bundle->is_last = shelf->ended && record == shelf->record_count - 1;
    for (fr_index i = 0; i < shelf->records[record].count; i++)
        if (!fr_archive_is_bulky(arrays[i].array.name) &&
            !fr_archive_sifts(archive, record, arrays[i].array.name))
            FR_TRY(fr_shelf_fetch(shelf, &arrays[i], bundle));
    return FR_OK;
}

static fr_status take_model(const fr_document *document, fr_model *model, fr_bundle *bundle)
{
    return document->kind == FR_MESH ? fr_mesh_take(&model->mesh, &document->study, bundle, false)
                                     : fr_model_take(model, &document->study, bundle);
}

static fr_status start_part(fr_model_part *part, const fr_cell_range *ranges, fr_index count)
{
    fr_model_part_free(part);
    part->ranges = fr_duplicate(ranges, count, sizeof *ranges);
    part->range_count = count;
    return part->ranges != NULL ? FR_OK : FR_NO_MEMORY;
}

fr_status fr_archive_load(fr_archive *archive, fr_index model, const fr_cell_range *ranges,
                          fr_index range_count, fr_model_part *part)
{
    FR_OWNED(fr_bundle_free) fr_bundle bundle = {0};
    FR_TRY(start_part(part, ranges, range_count));
    FR_TRY(fr_archive_fetch_small(archive, archive->models[model].record, &bundle));
    FR_TRY(fr_archive_fetch_part(archive, &archive->models[model], part, &bundle));
    const fr_status status = take_model(archive->document, &part->model, &bundle);
    if (status == FR_BAD_INPUT && ranges[0].first > 0)
        fr_message_prefix("counting from cell %ld", (long)ranges[0].first);
    return status;
}

/* Loading one cell takes the model's arrays from the bundle, so that unknown ones are left. */
fr_status fr_archive_add_model(fr_archive *archive, fr_index record, fr_bundle *bundle)
{
    fr_document *document = archive->document;
    if (!FR_RESERVE(archive->models, archive->model_capacity, archive->model_count + 1))
        return FR_NO_MEMORY;
    fr_archived_model *model = &archive->models[archive->model_count++];
    *model = (fr_archived_model){
        .record = record, .parts = 1, .dimension = document->study.scan.dimension};
    FR_OWNED(fr_bundle_free) fr_bundle copy = {0};
    FR_TRY(fr_archive_fetch_small(archive, record, &copy));
    FR_TRY(fr_archive_outline_shapes(archive, model, &copy));
    if (document->kind != FR_MESH)
        FR_TRY(fr_bundle_take_row(&copy, "parts", FR_I32, 1, &model->parts));
    FR_TRY(fr_archive_measure(archive, model));
    FR_OWNED(fr_model_part_free) fr_model_part part = {0};
    FR_TRY(start_part(&part, &(fr_cell_range){0, model->parts}, 1));
    FR_TRY(fr_archive_fetch_part(archive, model, &part, bundle));
    FR_TRY(take_model(document, &part.model, bundle));
    document->model.mesh = (fr_mesh){.dimension = part.model.mesh.dimension,
                                     .parts = model->parts,
                                     .dropped = part.model.mesh.dropped};
    return FR_OK;
}

fr_status fr_archive_open(fr_archive *archive, fr_document *document, fr_reader *reader,
                          fr_bundle *begun)
{
    fr_shelf *shelf = &archive->shelf;
    archive->document = document;
    document->kind = reader->kind;
    FR_TRY(fr_shelf_open(shelf, reader, begun));
    if (fr_shelf_find(shelf, 0, "cell.polygons") != NULL ||
        fr_shelf_find(shelf, 0, "cell.facets") != NULL)
        return FR_REFUSE("%s was written by hand, and such a mesh cannot be read in pieces\n"
                         "pass it through assemble first, with memory for all of it",
                         reader->name);
    FR_OWNED(fr_bundle_free) fr_bundle bundle = {0};
    if (fr_shelf_find(shelf, 0, "piece.box") != NULL)
        return FR_REFUSE("%s has covers ([mesh] element = nmm4 or nmm9), which cannot be read in "
                         "pieces\nuse element = sbfem, or one process with memory for all of it",
                         reader->name);
    FR_TRY(fr_archive_fetch_small(archive, 0, &bundle));
    FR_TRY(fr_study_take(&document->study, &bundle));
    if (reader->kind == FR_TREE)
        return FR_OK;
    FR_TRY(fr_archive_add_model(archive, 0, &bundle));
    FR_OWNED(fr_text_free) fr_text columns = {0};
    if (reader->kind == FR_RESULT)
        FR_TRY(fr_bundle_take_strings(&bundle, "columns", 1, &columns));
    return fr_bundle_finish(&bundle);
}

fr_status fr_archive_open_if_large(fr_document *document, fr_reader *reader, fr_bundle *begun)
{
    fr_archive *archive = document->archive;
    begun->source = reader->name;
    for (;;) {
        FR_TRY(fr_reader_peek(reader));
        if (reader->ahead.type == FR_MARK || fr_archive_is_bulky(reader->ahead.name) ||
            (double)reader->ahead.bytes > fr_machine_memory())
            break;
        FR_OWNED(fr_array_free) fr_array array = {0};
        FR_TRY(fr_reader_next(reader, &array));
        FR_TRY(fr_bundle_add(begun, &array));
    }
    /* A mesh written by hand has no study yet, and covers have no array that tells. */
    if (!fr_bundle_has(begun, "solid.high") ||
        !fr_scratch_is_needed(archive->forecast(reader->kind, &reader->ahead), archive->budget))
        return FR_OK;
    return fr_archive_open(archive, document, reader, begun);
}

void fr_model_part_free(fr_model_part *part)
{
    fr_model_free(&part->model);
    free(part->nodes);
    free(part->ranges);
    *part = (fr_model_part){0};
}

void fr_archive_free(fr_archive *archive)
{
    for (fr_index i = 0; i < archive->model_count; i++) {
        free(archive->models[i].entries);
        free(archive->models[i].outlines);
    }
    free(archive->models);
    free(archive->steps);
    fr_shelf_free(&archive->shelf);
    *archive = (fr_archive){0};
}
