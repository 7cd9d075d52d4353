/* The public interface. Each stage reads and writes a stream as its tool does, so both give the
 * same numbers. */
#include "fractree.h"

#include "case/case_file.h"
#include "case/doubts.h"
#include "path/analysis.h"
#include "pipeline/summary.h"
#include "tree/tiles.h"
#include "stream/output.h"

#include <errno.h>
#include <locale.h>
#include <math.h>

struct fr_pipeline {
    fr_listener listener;
    void *context;
    locale_t plain; /* the caller's own may write decimal commas */
    fr_settings settings;
    fr_text options; /* that would give a tool those settings */
    bool is_open;
    fr_document document;
    char *summary;
};

static void restore_locale(const locale_t *before)
{
    uselocale(*before);
}

#define IN_PLAIN_LOCALE(pipeline)                                                                  \
    FR_OWNED(restore_locale) const locale_t callers_locale = uselocale((pipeline)->plain)

static void close_file(FILE **file)
{
    if (*file != NULL)
        fclose(*file);
    *file = NULL;
}

const char *fr_version(void)
{
    return FR_VERSION;
}

fr_status fr_pipeline_create(fr_pipeline **pipeline, fr_listener listener, void *context)
{
    if (!FR_NEW(*pipeline, 1))
        return FR_NO_MEMORY;
    **pipeline = (fr_pipeline){listener, context, .plain = newlocale(LC_ALL_MASK, "C", 0)};
    return FR_OK;
}

static void close_document(fr_pipeline *pipeline)
{
    fr_document_free(&pipeline->document);
    pipeline->document = (fr_document){.study.listener = pipeline->listener,
                                       .study.listener_context = pipeline->context};
    pipeline->is_open = false;
    free(pipeline->summary);
    pipeline->summary = NULL;
}

void fr_pipeline_destroy(fr_pipeline *pipeline)
{
    if (pipeline == NULL)
        return;
    close_document(pipeline);
    fr_settings_free(&pipeline->settings);
    fr_text_free(&pipeline->options);
    freelocale(pipeline->plain);
    free(pipeline);
}

static fr_status record(fr_pipeline *pipeline, const char *flag, const char *value)
{
    fr_text_add(&pipeline->options, " %s ", flag);
    fr_text_add_shell_word(&pipeline->options, value);
    return fr_text_status(&pipeline->options);
}

fr_status fr_pipeline_read_case(fr_pipeline *pipeline, const char *path)
{
    IN_PLAIN_LOCALE(pipeline);
    FR_TRY(fr_case_read(&pipeline->settings, path));
    return record(pipeline, "-c", path);
}

fr_status fr_pipeline_set(fr_pipeline *pipeline, const char *assignment)
{
    IN_PLAIN_LOCALE(pipeline);
    FR_TRY(fr_settings_assign(&pipeline->settings, assignment));
    return record(pipeline, "--set", assignment);
}

static fr_status open_file(FILE **file, fr_reader *reader, const char *path)
{
    if ((*file = fopen(path, "rb")) == NULL)
        return FR_FAIL(FR_FAILED_IO, "cannot read %s: %s", path, strerror(errno));
    return fr_reader_open(reader, *file, path, FR_TREE, FR_RESULT);
}

static fr_status read_whole(fr_pipeline *pipeline, fr_reader *reader)
{
    close_document(pipeline);
    FR_TRY(fr_summary_read(&pipeline->document, reader));
    FR_TRY(fr_summary_text(&pipeline->summary, &pipeline->document));
    pipeline->is_open = true;
    return FR_OK;
}

fr_status fr_pipeline_open(fr_pipeline *pipeline, const char *path)
{
    IN_PLAIN_LOCALE(pipeline);
    close_document(pipeline);
    FR_OWNED(close_file) FILE *file = NULL;
    fr_reader reader = {0};
    FR_TRY(open_file(&file, &reader, path));
    return read_whole(pipeline, &reader);
}

/* Only the first stage of a run is given the settings; they travel on from there. */
static fr_status run_stage(fr_pipeline *pipeline, fr_kind stage, bool first, fr_reader *reader,
                           const fr_writer *writer)
{
    close_document(pipeline);
    fr_document *document = &pipeline->document;
    fr_study *study = &document->study;
    const fr_settings *changes = first ? &pipeline->settings : &(const fr_settings){0};
    if (stage != FR_TREE)
        FR_TRY(fr_document_read(document, reader));
    fr_doubts_raise(study, changes);
    fr_text_add(&study->commands, "%s", fr_kind_tool(stage));
    fr_text_pack(&study->commands, first ? fr_text_string(&pipeline->options) : "");
    if (stage == FR_TREE) {
        const fr_section *image = fr_settings_first(changes, "image");
        if (!fr_section_has(image, "file") && !fr_section_has(image, "size") &&
            fr_settings_first(changes, "shape") == NULL)
            return FR_FAIL(FR_BAD_USAGE, "no image: set image.file, or read a case file");
        fr_section *opened = NULL;
        FR_TRY(fr_settings_open(&study->settings, "image", "", &opened));
        FR_TRY(fr_settings_merge(&study->settings, changes, FR_TREE));
        FR_OWNED(fr_tiles_free) fr_tiles tiles = {0};
        FR_TRY(fr_tiles_build(&tiles, &document->tree, study));
        return fr_tiles_write(&tiles, &document->tree, study, writer);
    }
    FR_TRY(document->kind == FR_RESULT ? fr_document_change_course(document, changes)
                                       : fr_document_change(document, changes));
    if (stage == FR_RESULT)
        return fr_analysis_run(document, reader, writer, &(fr_monitor){0});
    if (stage == FR_MESH) {
        FR_TRY(fr_mesh_build(&document->model.mesh, &document->tree, study));
        return fr_mesh_write(&document->model.mesh, study, writer);
    }
    FR_TRY(fr_document_assemble(document));
    return fr_model_write(&document->model, study, writer);
}

/* Leaves `file` and `reader` at the start of what the stage has written. */
static fr_status run_in_between(fr_pipeline *pipeline, fr_kind stage, bool first, FILE **file,
                                fr_reader *reader)
{
    static const char name[] = "a temporary file";
    FILE *next = tmpfile();
    if (next == NULL)
        return FR_FAIL(FR_FAILED_IO, "cannot write %s: %s", name, strerror(errno));
    const fr_status status = run_stage(pipeline, stage, first, reader, &(fr_writer){next, name, 0});
    close_file(file);
    *file = next;
    if (status != FR_OK && status != FR_STOPPED)
        return status;
    rewind(next);
    *reader = (fr_reader){0};
    FR_TRY(fr_reader_open(reader, next, name, stage, stage));
    return status;
}

fr_status fr_pipeline_run(fr_pipeline *pipeline, const char *input, fr_kind last,
                          const char *output)
{
    IN_PLAIN_LOCALE(pipeline);
    close_document(pipeline);
    FR_OWNED(close_file) FILE *file = NULL;
    FR_OWNED(fr_output_free) fr_output kept = {0};
    fr_reader reader = {0};
    if (input != NULL)
        FR_TRY(open_file(&file, &reader, input));
    const fr_kind first = input == NULL ? FR_TREE : (fr_kind)fr_min(reader.kind + 1, FR_RESULT);
    if (last < first || last >= FR_KINDS)
        return FR_FAIL(FR_BAD_USAGE, "the last stage must be one from the %s on",
                       fr_kind_name(first));
    if (output != NULL)
        FR_TRY(fr_output_open(&kept, output, false));
    for (fr_kind stage = first; stage < last; stage++)
        FR_TRY(run_in_between(pipeline, stage, stage == first, &file, &reader));
    const fr_status status =
        output != NULL
            ? run_stage(pipeline, last, last == first, &reader, &(fr_writer){kept.file, output, 0})
            : run_in_between(pipeline, last, last == first, &file, &reader);
    if (status != FR_OK && status != FR_STOPPED)
        return status;
    if (output != NULL)
        FR_TRY(fr_output_finish(&kept));
    FR_TRY(output != NULL ? fr_pipeline_open(pipeline, output) : read_whole(pipeline, &reader));
    return status;
}

int64_t fr_pipeline_rows(const fr_pipeline *pipeline)
{
    return pipeline->is_open ? pipeline->document.curve.count : 0;
}

static fr_status check_open(const fr_pipeline *pipeline)
{
    return pipeline->is_open
               ? FR_OK
               : FR_FAIL(FR_BAD_USAGE, "nothing is open\nrun the pipeline, or open a file");
}

fr_status fr_pipeline_column(const fr_pipeline *pipeline, const char *name, double *values)
{
    FR_TRY(check_open(pipeline));
    const fr_curve *curve = &pipeline->document.curve;
    fr_index column = 0;
    FR_EACH_STRING (known, &curve->names) {
        if (strcmp(known, name) == 0) {
            for (fr_index row = 0; row < curve->count; row++)
                values[row] = fr_curve_row(curve, row)[column];
            return FR_OK;
        }
        column++;
    }
    return FR_FAIL(FR_BAD_USAGE, "the %s has no column %s\npost --curve shows those of a result",
                   fr_kind_name(pipeline->document.kind), name);
}

fr_status fr_pipeline_figure(const fr_pipeline *pipeline, const char *name, double *value)
{
    IN_PLAIN_LOCALE(pipeline);
    FR_TRY(check_open(pipeline));
    fr_summary_number number;
    for (const char *cursor = pipeline->summary; fr_summary_next(&cursor, &number);) {
        if (strcmp(number.name, name) == 0 && isfinite(number.value)) {
            *value = number.value;
            return FR_OK;
        }
    }
    return FR_REFUSE(
        "the %s has no number %s\nits summary shows the figures, and why some are undefined",
        fr_kind_name(pipeline->document.kind), name);
}

fr_status fr_pipeline_summary(fr_pipeline *pipeline, const char **json)
{
    FR_TRY(check_open(pipeline));
    *json = pipeline->summary;
    return FR_OK;
}
