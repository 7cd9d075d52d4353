/* Reads the curve of an archived document and counts its cells, without loading a model. */
#include "piecewise/piecewise.h"

#include "base/machine.h"
#include "mesh/shape_store.h"
#include "piecewise/excerpt.h"
#include "result/records.h"

#include <string.h>
#include <sys/stat.h>

enum { AT_ONCE = 1 << 12 };

double fr_piecewise_reading_budget(const fr_reader *reader)
{
    struct stat facts;
    const bool seeks =
        !reader->is_text && fstat(fileno(reader->file), &facts) == 0 && S_ISREG(facts.st_mode);
    return seeks ? fr_machine_budget() : fr_machine_wide_budget();
}

static fr_status count_tree(fr_document *document)
{
    const fr_subject subject = {.document = document};
    const fr_index count = fr_subject_cells(&subject);
    const fr_index batch = fr_piecewise_batch();
    FR_OWNED(fr_excerpt_free) fr_excerpt excerpt = {0};
    FR_OWNED(fr_bundle_free) fr_bundle bundle = {0};
    FR_OWNED(fr_study_free) fr_study spare = {0};
    FR_TRY(fr_tree_check_count(count));
    FR_TRY(fr_archive_fetch_small(document->archive, 0, &bundle));
    FR_TRY(fr_study_take(&spare, &bundle));
    FR_TRY(fr_surface_take(&document->tree.surface, &spare, &bundle));
    FR_TRY(fr_bundle_finish(&bundle));
    fr_tree_tally tally = {0};
    for (fr_index first = 0; first < count; first += batch) {
        FR_TRY(fr_excerpt_load(&excerpt, &subject,
                               &(fr_cell_range){first, fr_min(batch, count - first)}, 1));
        fr_tree_tally_add(&tally, &excerpt.document.tree, spare.scan.dimension);
    }
    fr_tree_tally_settle(&tally, &document->study.scan);
    document->archived.cells = count;
    fr_tree_tally_volumes(&tally, document->tree.surface.excess, &spare.scan,
                          document->archived.volumes);
    return FR_OK;
}

static fr_status read_column(fr_shelf *shelf, const fr_archived_model *model, const char *name,
                             fr_cell_range range, fr_type type, void *items)
{
    const fr_shelved *array = NULL;
    FR_TRY(fr_shelf_expect(shelf, model->record, name, model->cell_count, 1, &array));
    return fr_shelf_read(shelf, array, range.first, range.count, type, items);
}

static fr_status count_batch(fr_document *document, const fr_archived_model *model, fr_mesh mesh,
                             fr_cell_range range)
{
    fr_shelf *shelf = &document->archive->shelf;
    fr_inventory *inventory = &document->archived;
    fr_id shapes[AT_ONCE];
    float sizes[AT_ONCE];
    fr_phase phases[AT_ONCE];
    FR_TRY(read_column(shelf, model, "cell.shape", range, FR_I32, shapes));
    FR_TRY(read_column(shelf, model, "cell.size", range, FR_F32, sizes));
    FR_TRY(read_column(shelf, model, "cell.phase", range, FR_U8, phases));
    mesh.parts = model->parts;
    mesh.cell_shape = shapes;
    mesh.cell_size = sizes;
    const int phase_count = fr_study_phases(&document->study);
    for (fr_index cell = 0; cell < range.count; cell++) {
        if (shapes[cell] < 0 || shapes[cell] >= mesh.shape_count || phases[cell] >= phase_count ||
            !(sizes[cell] > 0 && sizes[cell] <= 1 << FR_MAX_LEVEL))
            return FR_SHELF_INVALID(shelf, "cell %ld has an impossible shape, size or phase",
                                    (long)(range.first + cell));
        inventory->volumes[phases[cell]] += fr_mesh_volume(&mesh, cell);
        inventory->quality.cells += cell % mesh.parts == 0 && !fr_mesh_shape(&mesh, cell)->is_box;
    }
    return FR_OK;
}

static fr_status fetch_shapes(fr_shelf *shelf, fr_index record, fr_bundle *bundle)
{
    const fr_shelved *first = shelf->arrays + shelf->records[record].first;
    for (const fr_shelved *next = first; next < first + shelf->records[record].count; next++)
        if (strncmp(next->array.name, "shape.", strlen("shape.")) == 0 ||
            strncmp(next->array.name, "facet.", strlen("facet.")) == 0)
            FR_TRY(fr_shelf_fetch(shelf, next, bundle));
    return FR_OK;
}

static fr_status count_model(fr_document *document)
{
    const fr_archived_model *model = &document->archive->models[document->archive->model_count - 1];
    FR_OWNED(fr_bundle_free) fr_bundle bundle = {.source = document->archive->shelf.reader.name};
    FR_OWNED(fr_mesh_free) fr_mesh shapes = {.dimension = model->dimension};
    FR_TRY(fetch_shapes(&document->archive->shelf, model->record, &bundle));
    FR_TRY(fr_mesh_take_shapes(&shapes, &bundle));
    document->archived = (fr_inventory){.cells = model->cell_count / model->parts,
                                        .nodes = model->node_count,
                                        .shapes = model->shape_count,
                                        .quality = fr_mesh_quality_of_shapes(&shapes)};
    for (fr_index first = 0; first < model->cell_count; first += AT_ONCE)
        FR_TRY(count_batch(document, model, shapes,
                           (fr_cell_range){first, fr_min(AT_ONCE, model->cell_count - first)}));
    for (int phase = 0; phase < FR_MAX_PHASES; phase++)
        document->archived.volumes[phase] *= fr_scan_pixel_volume(&document->study.scan);
    return FR_OK;
}

fr_status fr_piecewise_survey(fr_document *document)
{
    fr_archive *archive = document->archive;
    if (document->kind == FR_RESULT)
        FR_TRY(fr_archive_read_steps(archive));
    if (archive->shelf.cut)
        return fr_document_fail_cut(&archive->shelf.reader, &document->curve);
    return document->kind == FR_TREE ? count_tree(document) : count_model(document);
}

static fr_status skim(fr_document *document, fr_reader *reader)
{
    FR_TRY(fr_machine_check_environment());
    FR_TRY(fr_document_read(document, reader));
    if (fr_document_is_archived(document))
        return fr_piecewise_survey(document);
    return document->kind == FR_RESULT ? fr_document_read_steps(document, reader, NULL, NULL)
                                       : FR_OK;
}

fr_status fr_piecewise_skim(fr_document *document, fr_reader *reader)
{
    FR_OWNED(fr_archive_free)
    fr_archive archive = {fr_piecewise_reading_budget(reader), .forecast = fr_document_forecast,
                          .sifts = true};
    document->archive = &archive;
    const fr_status status = skim(document, reader);
    document->archive = NULL;
    return status;
}
