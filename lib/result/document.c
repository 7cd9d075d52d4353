#include "result/document.h"

#include "base/memory.h"
#include "case/places.h"
#include "mesh/drawn.h"
#include "material/hardening.h"
#include "result/archive.h"
#include "result/records.h"

#include <string.h>
#include <strings.h>

fr_status fr_document_take_columns(fr_curve *curve, fr_bundle *bundle)
{
    FR_TRY(fr_bundle_take_strings(bundle, "columns", 1, &curve->names));
    const fr_index count = fr_text_count(&curve->names);
    const int fixed = (int)FR_HEAD_COLUMNS + (int)FR_TAIL_COLUMNS;
    if (count < fixed || count > fixed + FR_MAX_SECTIONS || bundle->is_last)
        return FR_INVALID(bundle, "its curve has %ld columns, or no steps", (long)count);
    curve->columns = (int)count;
    return FR_OK;
}

/* The first large array of each format tells its size. A mesh has no more cells than nodes, and
 * two steps of a result are held at a time. */
double fr_document_forecast(fr_kind kind, const fr_array *array)
{
    const double columns = (double)array->columns;
    if (strcmp(array->name, kind == FR_TREE ? "cell.corner" : "node.position") != 0)
        return 0;
    if (kind == FR_TREE)
        return (double)array->rows * (4 * columns + 6);
    const double cell = 24 + (columns == 2 ? 16 : 32);
    const double step = 16 * columns + 16;
    return (double)array->rows * (8 * columns + cell + (kind == FR_RESULT ? 2 * step : 0));
}

/* The study comes first in a file, so a refusal can name the bin and the crop that would fit. */
static fr_status read_arrays(fr_bundle *bundle, fr_reader *reader, fr_study *study)
{
    reader->forecast = fr_document_forecast;
    const fr_status status = fr_bundle_read(bundle, reader);
    if (status == FR_OK && reader->kind == FR_MESH && fr_bundle_is_drawn(bundle))
        return FR_OK;
    if (status == FR_OK || (reader->needed > 0 && fr_bundle_has(bundle, "solid.high")))
        FR_TRY(fr_study_take(study, bundle));
    if (reader->needed > 0 && study->scan.dimension > 0) {
        char work[FR_NAME_SIZE];
        snprintf(work, sizeof work, "reading the %s", fr_kind_name(reader->kind));
        FR_TRY(fr_study_check_memory(study, work, reader->needed));
    }
    return status;
}

fr_status fr_document_read(fr_document *document, fr_reader *reader)
{
    FR_OWNED(fr_bundle_free) fr_bundle bundle = {0};
    fr_study *study = &document->study;
    document->kind = reader->kind;
    if (document->archive != NULL)
        FR_TRY(fr_archive_open_if_large(document, reader, &bundle));
    if (fr_document_is_archived(document))
        return FR_OK;
    FR_TRY(read_arrays(&bundle, reader, study));
    if (reader->kind == FR_TREE)
        FR_TRY(fr_tree_take(&document->tree, study, &bundle));
    else if (reader->kind == FR_MESH && fr_bundle_is_drawn(&bundle))
        FR_TRY(fr_mesh_take_drawn(&document->model.mesh, study, &bundle));
    else if (reader->kind == FR_MESH)
        FR_TRY(fr_mesh_take(&document->model.mesh, study, &bundle, false));
    else
        FR_TRY(fr_model_take(&document->model, study, &bundle));
    if (reader->kind == FR_RESULT)
        FR_TRY(fr_document_take_columns(&document->curve, &bundle));
    return fr_bundle_finish(&bundle);
}

fr_inventory fr_document_inventory(const fr_document *document)
{
    return document->archived.cells > 0
               ? document->archived
               : fr_inventory_of(&document->tree, &document->model.mesh, &document->study.scan);
}

static fr_status take_tips(fr_document *document, fr_bundle *bundle)
{
    const fr_covers *covers = document->model.mesh.covers;
    fr_tip_readings *tips = &document->tips;
    FR_SCOPED fr_tip_reading *readings = NULL;
    fr_index count = FR_ANY_ROWS;
    FR_TRY(fr_bundle_take(bundle, "tips", FR_F64, &count, FR_TIP_COLUMNS, &readings));
    if (!FR_RESERVE(tips->items, tips->capacity, tips->count + count))
        return FR_NO_MEMORY;
    for (fr_index i = 0; i < count; i++) {
        if (covers == NULL || readings[i].crack < 0 || readings[i].crack >= covers->cracks.count ||
            readings[i].step < 0 || readings[i].step >= (double)document->curve.count)
            return FR_INVALID(bundle, "a tip belongs to no such crack or step");
        tips->items[tips->count++] = readings[i];
    }
    return FR_OK;
}

static fr_status take_step(fr_curve *curve, fr_bundle *bundle)
{
    FR_SCOPED double *row = NULL;
    FR_TRY(fr_bundle_take(bundle, "step", FR_F64, &(fr_index){1}, curve->columns, &row));
    if (row[FR_STEP] != (double)curve->count)
        return FR_INVALID(bundle, "step %ld is missing", (long)curve->count);
    return fr_curve_add(curve, row);
}

fr_status fr_document_take_stored_step(const fr_document *document, fr_bundle *bundle,
                                       fr_index *step)
{
    FR_TRY(fr_bundle_take_row(bundle, "field.step", FR_I64, 1, step));
    if (*step < document->last_change.step || *step >= document->curve.count)
        return FR_INVALID(bundle, "it has fields of step %ld, but not the step, or not its mesh",
                          (long)*step);
    return FR_OK;
}

fr_status fr_fields_take(fr_fields *fields, const fr_study *study, const fr_mesh *mesh,
                         fr_bundle *bundle)
{
    fr_index nodes = mesh->node_count;
    fr_index cells = mesh->cells.count;
    FR_TRY(fr_bundle_take(bundle, "field.displacement", FR_F64, &nodes, mesh->dimension,
                          &fields->displacement));
    FR_TRY(fr_bundle_take(bundle, "field.increment", FR_F64, &nodes, mesh->dimension,
                          &fields->increment));
    FR_TRY(fr_bundle_take_row(bundle, "field.memory", FR_F64, FR_MEMORY_SIZE, fields->memory));
    if (fr_study_flows(study) && !fr_asks_for_tensor(&study->settings))
        FR_TRY(
            fr_bundle_take(bundle, "field.flow", FR_F64, &cells, FR_FLOW_COLUMNS, &fields->flow));
    if (fields->flow != NULL && fr_bundle_has(bundle, "field.points")) {
        fields->point_count = FR_ANY_ROWS;
        FR_TRY(fr_bundle_take(bundle, "field.points", FR_F64, &fields->point_count,
                              FR_POINT_COLUMNS, &fields->points));
    }
    if (fr_bundle_has(bundle, "field.dissipated"))
        FR_TRY(fr_bundle_take(bundle, "field.dissipated", FR_F64, &cells, 1, &fields->dissipated));
    if (!fr_bundle_has(bundle, "field.history"))
        return FR_OK;
    FR_TRY(fr_bundle_take(bundle, "field.history", FR_F64, &cells, 1, &fields->history));
    return fr_bundle_take(bundle, "field.damage", FR_F64, &cells, 1, &fields->damage);
}

fr_status fr_document_take_refinement(fr_document *document, fr_bundle *bundle)
{
    fr_index row[2];
    FR_TRY(fr_bundle_take_row(bundle, "refinement", FR_I64, 2, row));
    const bool grows = fr_study_section(&document->study, "growth") != NULL && row[0] != 0;
    if (!(fr_study_adapts(&document->study) || grows) ||
        (row[0] != 0 && row[0] != document->curve.count))
        return FR_INVALID(
            bundle, "a new mesh needs [adapt] or [growth], and must begin at step 0 or the next");
    if (document->holds)
        document->held = document->model;
    else
        fr_model_free(&document->model);
    document->model = (fr_model){0};
    document->holds = false;
    document->last_change = (fr_mesh_change){row[0], row[1]};
    document->mesh_changes++;
    if (row[0] < document->curve.count) {
        document->restarts++;
        document->tips.count = 0;
        document->curve.count = document->curve.peak = 0;
    }
    return FR_OK;
}

void fr_document_hold_model(fr_document *document)
{
    fr_model_free(&document->held);
    document->holds = true;
}

void fr_document_swap_models(fr_document *document)
{
    const fr_model last = document->model;
    if (document->held.pattern_count == 0)
        return;
    document->model = document->held;
    document->held = last;
}

static fr_status take_notes(fr_study *study, fr_bundle *bundle)
{
    FR_OWNED(fr_text_free) fr_text notes = {0};
    FR_TRY(fr_bundle_take_strings(bundle, "notes", 2, &notes));
    fr_text_add_bytes(&study->notes, notes.bytes, notes.length);
    return fr_text_status(&study->notes);
}

static fr_status take_status(fr_document *document, fr_bundle *bundle)
{
    FR_OWNED(fr_text_free) fr_text status = {0};
    FR_TRY(fr_bundle_take_strings(bundle, "status", 2, &status));
    if (fr_text_count(&status) != 2)
        return FR_INVALID(bundle, "its status is not one row");
    document->complete = strcmp(status.bytes, "complete") == 0;
    fr_text_add(&document->reason, "%s", status.bytes + strlen(status.bytes) + 1);
    return fr_text_status(&document->reason);
}

fr_status fr_document_take_record(fr_document *document, fr_bundle *bundle)
{
    if (fr_bundle_has(bundle, "step"))
        FR_TRY(take_step(&document->curve, bundle));
    if (fr_bundle_has(bundle, "tips"))
        FR_TRY(take_tips(document, bundle));
    if (fr_bundle_has(bundle, "notes"))
        FR_TRY(take_notes(&document->study, bundle));
    FR_TRY(fr_findings_take(&document->findings, &document->study, bundle));
    return bundle->is_last ? take_status(document, bundle) : FR_OK;
}

fr_status fr_document_mark_unfinished(fr_document *document)
{
    fr_text_add(&document->reason, "it is cut short after a whole step: solve was killed, "
                                   "or is still running");
    return fr_text_status(&document->reason);
}

fr_status fr_document_fail_cut(const fr_reader *reader, const fr_curve *curve)
{
    return FR_REFUSE(
        "%s is cut short: it ends in the middle of the record after step %ld\n"
        "solve was killed while it wrote, or a copy is incomplete; solve can resume it",
        reader->name, (long)fr_max(curve->count - 1, 0));
}

fr_status fr_document_read_steps(fr_document *document, fr_reader *reader, fr_fields_visitor visit,
                                 void *context)
{
    for (bool ended = false; !ended;) {
        if (fr_reader_at_end_of_file(reader))
            return fr_document_mark_unfinished(document);
        FR_OWNED(fr_bundle_free) fr_bundle bundle = {0};
        FR_OWNED(fr_fields_free) fr_fields fields = {0};
        const fr_status status = fr_bundle_read(&bundle, reader);
        if (status != FR_OK)
            return reader->cut ? fr_document_fail_cut(reader, &document->curve) : status;
        ended = bundle.is_last;
        if (fr_bundle_has(&bundle, "refinement")) {
            FR_TRY(fr_document_take_refinement(document, &bundle));
            FR_TRY(fr_model_take(&document->model, &document->study, &bundle));
        }
        FR_TRY(fr_document_take_record(document, &bundle));
        if (fr_bundle_has(&bundle, "field.step")) {
            FR_TRY(fr_document_take_stored_step(document, &bundle, &fields.step));
            FR_TRY(fr_fields_take(&fields, &document->study, &document->model.mesh, &bundle));
        }
        FR_TRY(fr_bundle_finish(&bundle));
        if (fields.displacement != NULL && visit != NULL)
            FR_TRY(visit(context, document, &fields));
    }
    return FR_OK;
}

/* The path's course may change when it is resumed; what it is a path of may not. */
static bool may_change_on_resuming(const fr_key *key)
{
    return fr_choice_find("solver output", key->section) != FR_NONE ||
           (strcmp(key->section, "load") == 0 &&
            fr_choice_find("test ratio", key->name) == FR_NONE);
}

static const char *guide_name(const fr_section *load)
{
    const char *control = fr_section_text(load, "control");
    const char *probe = fr_section_text(load, "probe");
    return control == NULL || strcasecmp(control, "probe") != 0 ? NULL : probe != NULL ? probe : "";
}

fr_status fr_document_change_course(fr_document *document, const fr_settings *changes)
{
    fr_settings *settings = &document->study.settings;
    const char *guide = guide_name(fr_settings_first(settings, "load"));
    FR_SCOPED char *old_guide =
        guide != NULL ? fr_duplicate(guide, (fr_index)strlen(guide) + 1, 1) : NULL;
    for (const fr_section *change = changes->first; change != NULL; change = change->next) {
        for (const fr_entry *entry = change->entries; entry < change->entries + change->count;
             entry++) {
            fr_section *section = NULL;
            if (!may_change_on_resuming(entry->key))
                continue;
            FR_TRY(fr_settings_open(settings, change->type, "", &section));
            FR_TRY(fr_section_set(section, entry->key->name, entry->value, false));
        }
    }
    guide = guide_name(fr_settings_first(settings, "load"));
    if ((guide == NULL) != (old_guide == NULL) || (guide != NULL && strcmp(guide, old_guide) != 0))
        return FR_REFUSE("a resumed run cannot change to or from the control of a probe\nrun solve "
                         "again from the mesh or the model");
    return fr_document_change(document, changes);
}

fr_status fr_document_change(fr_document *document, const fr_settings *changes)
{
    fr_study *study = &document->study;
    const int cracks = fr_settings_count(&study->settings, "crack");
    const bool trimmed = document->model.mesh.dropped > 0;
    FR_OWNED(fr_places_free) fr_places before = {0};
    FR_OWNED(fr_places_free) fr_places after = {0};
    if (trimmed)
        FR_TRY(fr_places_read(&before, study));
    if (study->scan.drawn)
        FR_TRY(fr_drawn_admit(study, changes, document->kind));
    FR_TRY(fr_settings_merge(&study->settings, changes, document->kind + 1));
    for (const fr_section *change = changes->first; change != NULL; change = change->next)
        document->loads_changed |=
            fr_choice_find("load fix move force pressure gravity crack", change->type) != FR_NONE;
    if (document->kind > FR_TREE && fr_settings_count(&study->settings, "crack") != cracks)
        return FR_REFUSE("a new [crack] comes too late: tree2mesh has already run without it\n"
                         "check its name, or run tree2mesh again with it");
    if (trimmed)
        FR_TRY(fr_places_read(&after, study));
    if (!fr_places_same(&before, &after))
        return FR_REFUSE("the places of the supports or the load come too late: tree2mesh has "
                         "already dropped solid that the old ones did not load\n"
                         "run tree2mesh again with these settings");
    return FR_OK;
}

void fr_document_free(fr_document *document)
{
    fr_study_free(&document->study);
    fr_tree_free(&document->tree);
    fr_model_free(&document->model);
    fr_model_free(&document->held);
    fr_curve_free(&document->curve);
    free(document->tips.items);
    fr_findings_free(&document->findings);
    fr_text_free(&document->reason);
}
