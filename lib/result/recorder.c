#include "result/recorder.h"

#include "base/memory.h"
#include "base/team.h"
#include "base/vector.h"
#include "result/portion.h"

#include <math.h>
#include <unistd.h>

enum { DEFAULT_FIELDS = 8, MOST_EARLY_PEAKS = 3 };

/* A peak is written once the force is below this share of it, so that a killed run has it. */
#define PEAK_PASSED 0.9

/* If the disk is full, a file is cut back to its last whole record, so that it opens. */
static void cut_back(fr_recorder *recorder)
{
    FILE *file = recorder->writer->file;
    fflush(file);
    if (recorder->whole_bytes > 0 && ftruncate(fileno(file), recorder->whole_bytes) == 0)
        recorder->whole_bytes = 0;
}

static fr_status close_record(fr_recorder *recorder, const char *mark)
{
    const fr_status status = fr_writer_mark(recorder->writer, mark);
    if (status == FR_OK)
        recorder->whole_bytes = ftell(recorder->writer->file);
    else
        cut_back(recorder);
    return FR_TEAM_AGREE(status);
}

fr_status fr_recorder_begin(fr_recorder *recorder, const fr_text *probes)
{
    const fr_writer *writer = recorder->writer;
    recorder->budget = (fr_index)fr_section_number(fr_study_section(recorder->study, "output"),
                                                   "fields", DEFAULT_FIELDS);
    recorder->last_written = FR_NONE;
    recorder->notes_written = recorder->study->notes.length;
    FR_TRY(fr_curve_start(&recorder->curve, probes));
    fr_writer_begin(writer, FR_RESULT);
    FR_TRY(fr_study_write(recorder->study, writer));
    FR_TRY(fr_team_is_several() ? fr_portion_write_model(fr_team_now()->portion, writer)
                                : fr_model_write_arrays(recorder->model, writer));
    fr_writer_strings(writer, "columns", 1, &recorder->curve.names);
    return close_record(recorder, "pause");
}

static fr_status write_rows(fr_recorder *recorder, const char *name, const double *items,
                            fr_index rows, fr_index columns)
{
    if (!fr_team_is_several()) {
        fr_writer_numbers(recorder->writer, name, FR_F64, rows, columns, items);
        return FR_OK;
    }
    const fr_status status = fr_portion_write_rows(recorder->writer, name, items, rows, columns);
    if (status != FR_OK)
        cut_back(recorder);
    return status;
}

static fr_status write_fields(fr_recorder *recorder, const fr_fields *fields)
{
    const fr_writer *writer = recorder->writer;
    const fr_mesh *mesh = &recorder->model->mesh;
    fr_writer_numbers(writer, "field.step", FR_I64, 1, 1, &fields->step);
    fr_writer_numbers(writer, "field.memory", FR_F64, 1, FR_MEMORY_SIZE, fields->memory);
    const fr_index ghosts = fr_team_share()->ghost_count;
    const fr_index owned = mesh->node_count - ghosts;
    const fr_index first = ghosts * mesh->dimension;
    FR_TRY(write_rows(recorder, "field.displacement", fields->displacement + first, owned,
                      mesh->dimension));
    FR_TRY(
        write_rows(recorder, "field.increment", fields->increment + first, owned, mesh->dimension));
    if (fields->history != NULL) {
        FR_TRY(write_rows(recorder, "field.history", fields->history, mesh->cells.count, 1));
        FR_TRY(write_rows(recorder, "field.damage", fields->damage, mesh->cells.count, 1));
    }
    if (fields->dissipated != NULL)
        FR_TRY(write_rows(recorder, "field.dissipated", fields->dissipated, mesh->cells.count, 1));
    if (fields->flow != NULL)
        fr_writer_numbers(writer, "field.flow", FR_F64, mesh->cells.count, FR_FLOW_COLUMNS,
                          fields->flow);
    if (fields->point_count > 0)
        fr_writer_numbers(writer, "field.points", FR_F64, fields->point_count, FR_POINT_COLUMNS,
                          fields->points);
    recorder->last_written = fields->step;
    return close_record(recorder, "pause");
}

static void write_new_notes(fr_recorder *recorder)
{
    const fr_text *notes = &recorder->study->notes;
    if (notes->length == recorder->notes_written || notes->failed)
        return;
    const fr_text fresh = {.bytes = notes->bytes + recorder->notes_written,
                           .length = notes->length - recorder->notes_written};
    fr_writer_strings(recorder->writer, "notes", 2, &fresh);
    recorder->notes_written = notes->length;
}

static fr_status write_waiting_model(fr_recorder *recorder)
{
    const fr_index row[] = {recorder->change.step, recorder->change.damaged};
    recorder->model_waits = false;
    if (recorder->change.step == 0) {
        recorder->curve.count = recorder->curve.peak = 0;
        recorder->spent = recorder->early_peaks = 0;
        recorder->last_written = FR_NONE;
    }
    fr_writer_numbers(recorder->writer, "refinement", FR_I64, 1, 2, row);
    return fr_model_write_arrays(recorder->model, recorder->writer);
}

static fr_status write_row(fr_recorder *recorder, const double *row)
{
    if (recorder->model_waits)
        FR_TRY(write_waiting_model(recorder));
    FR_TRY(fr_curve_add(&recorder->curve, row));
    fr_writer_numbers(recorder->writer, "step", FR_F64, 1, recorder->curve.columns, row);
    write_new_notes(recorder);
    return close_record(recorder, "pause");
}

fr_status fr_recorder_replay(fr_recorder *recorder, const fr_curve *earlier,
                             const fr_fields *fields)
{
    while (fr_recorder_next_step(recorder) <= fields->step)
        FR_TRY(write_row(recorder, fr_curve_row(earlier, fr_recorder_next_step(recorder))));
    return write_fields(recorder, fields);
}

static bool keep_array(double **copy, const double *values, fr_index count)
{
    if (values != NULL && (*copy != NULL || FR_NEW(*copy, count)))
        fr_vector_copy(*copy, values, count);
    return values == NULL || *copy != NULL;
}

static bool keep_flow(fr_fields *copy, const fr_fields *fields, fr_index cells)
{
    if (fields->flow == NULL)
        return true;
    if (copy->flow == NULL && !FR_NEW(copy->flow, cells))
        return false;
    memcpy(copy->flow, fields->flow, (size_t)cells * sizeof *copy->flow);
    if (copy->point_count != fields->point_count) {
        free(copy->points);
        copy->points = NULL;
    }
    copy->point_count = fields->point_count;
    return fields->point_count == 0 ||
           keep_array(&copy->points, fields->points, fields->point_count * FR_POINT_COLUMNS);
}

static fr_status keep_peak(fr_recorder *recorder, const fr_fields *fields)
{
    const fr_mesh *mesh = &recorder->model->mesh;
    fr_fields *peak = &recorder->peak;
    peak->step = fields->step;
    memcpy(peak->memory, fields->memory, sizeof peak->memory);
    recorder->peak_waits =
        keep_array(&peak->displacement, fields->displacement, fr_mesh_unknowns(mesh)) &&
        keep_array(&peak->increment, fields->increment, fr_mesh_unknowns(mesh)) &&
        keep_array(&peak->history, fields->history, mesh->cells.count) &&
        keep_array(&peak->damage, fields->damage, mesh->cells.count) &&
        keep_array(&peak->dissipated, fields->dissipated, mesh->cells.count) &&
        keep_flow(peak, fields, mesh->cells.count);
    return recorder->peak_waits ? FR_OK : FR_NO_MEMORY;
}

static fr_status write_waiting_peak(fr_recorder *recorder)
{
    const bool waits = recorder->peak_waits;
    recorder->peak_waits = false;
    return waits ? write_fields(recorder, &recorder->peak) : FR_OK;
}

void fr_recorder_skip_to(fr_recorder *recorder, double progress)
{
    recorder->spent = (fr_index)(fmin(progress + 1e-9, 1) * (double)recorder->budget);
}

fr_status fr_recorder_step(fr_recorder *recorder, const double *row, const fr_fields *fields,
                           double progress)
{
    const fr_curve *curve = &recorder->curve;
    FR_TRY(write_row(recorder, row));
    const fr_index spent = recorder->spent;
    fr_recorder_skip_to(recorder, progress);
    const bool is_peak = curve->peak == fields->step;
    recorder->peak_waits &= !is_peak;
    if (recorder->spent > spent) {
        FR_TRY(write_waiting_peak(recorder));
        return write_fields(recorder, fields);
    }
    if (is_peak)
        return fields->step > 0 ? keep_peak(recorder, fields) : FR_OK;
    const bool passed =
        fabs(row[FR_FORCE]) < PEAK_PASSED * fabs(fr_curve_row(curve, curve->peak)[FR_FORCE]);
    if (recorder->peak_waits && passed && recorder->early_peaks++ < MOST_EARLY_PEAKS)
        return write_waiting_peak(recorder);
    return FR_OK;
}

static fr_status write_last_fields(fr_recorder *recorder, const fr_fields *fields)
{
    if (fields == NULL)
        return FR_OK;
    recorder->peak_waits &= recorder->peak.step != fields->step;
    FR_TRY(write_waiting_peak(recorder));
    return recorder->last_written != fields->step ? write_fields(recorder, fields) : FR_OK;
}

fr_status fr_recorder_leave_mesh(fr_recorder *recorder, const fr_fields *fields,
                                 fr_mesh_change change)
{
    FR_TRY(write_last_fields(recorder, fields));
    fr_fields_free(&recorder->peak);
    recorder->change = change;
    recorder->model_waits = true;
    return FR_OK;
}

fr_status fr_recorder_end(fr_recorder *recorder, const fr_fields *fields, bool complete,
                          const char *reason)
{
    FR_TRY(write_last_fields(recorder, fields));
    write_new_notes(recorder);
    FR_OWNED(fr_text_free) fr_text status = {0};
    fr_text_pack(&status, complete ? "complete" : "stopped");
    fr_text_pack(&status, reason);
    FR_TRY(fr_text_status(&status));
    fr_writer_strings(recorder->writer, "status", 2, &status);
    return close_record(recorder, "end");
}

void fr_recorder_free(fr_recorder *recorder)
{
    fr_curve_free(&recorder->curve);
    fr_fields_free(&recorder->peak);
}
