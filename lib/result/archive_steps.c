/* The steps of a result in an archive. */
#include "result/archive.h"

#include "base/memory.h"
#include "result/records.h"

static fr_status add_step(fr_archive *archive, fr_index record, fr_bundle *bundle)
{
    const fr_document *document = archive->document;
    fr_archived_step step = {.record = record, .model = archive->model_count - 1};
    double memory[FR_MEMORY_SIZE];
    FR_TRY(fr_bundle_take_row(bundle, "field.memory", FR_F64, FR_MEMORY_SIZE, memory));
    FR_TRY(fr_document_take_stored_step(document, bundle, &step.step));
    if (!FR_RESERVE(archive->steps, archive->step_capacity, archive->step_count + 1))
        return FR_NO_MEMORY;
    archive->steps[archive->step_count++] = step;
    return FR_OK;
}

fr_status fr_archive_read_steps(fr_archive *archive)
{
    fr_document *document = archive->document;
    FR_OWNED(fr_bundle_free) fr_bundle first = {0};
    FR_TRY(fr_archive_fetch_small(archive, 0, &first));
    FR_TRY(fr_document_take_columns(&document->curve, &first));
    for (fr_index record = 1; record < archive->shelf.record_count; record++) {
        FR_OWNED(fr_bundle_free) fr_bundle bundle = {0};
        FR_TRY(fr_archive_fetch_small(archive, record, &bundle));
        if (fr_bundle_has(&bundle, "refinement")) {
            FR_TRY(fr_document_take_refinement(document, &bundle));
            FR_TRY(fr_archive_add_model(archive, record, &bundle));
            archive->step_count = document->curve.count > 0 ? archive->step_count : 0;
        }
        FR_TRY(fr_document_take_record(document, &bundle));
        if (fr_bundle_has(&bundle, "field.step"))
            FR_TRY(add_step(archive, record, &bundle));
        FR_TRY(fr_bundle_finish(&bundle));
    }
    return archive->shelf.ended ? FR_OK : fr_document_mark_unfinished(document);
}

fr_status fr_archive_load_fields(fr_archive *archive, const fr_archived_step *step,
                                 const fr_model_part *part, fr_fields *fields)
{
    fr_shelf *shelf = &archive->shelf;
    const fr_mesh *mesh = &part->model.mesh;
    FR_OWNED(fr_bundle_free) fr_bundle bundle = {0};
    fr_fields_free(fields);
    fields->step = step->step;
    FR_TRY(fr_shelf_fetch(shelf, fr_shelf_find(shelf, step->record, "field.memory"), &bundle));
    FR_TRY(fr_archive_fetch_rows(shelf, &archive->models[step->model], step->record, "field.", part,
                                 mesh->node_count, &bundle));
    FR_TRY(fr_fields_take(fields, &archive->document->study, mesh, &bundle));
    return fr_bundle_finish(&bundle);
}
