#include "common/tool.h"

#include "base/machine.h"
#include "exchange/abaqus.h"
#include "post/compare.h"
#include "post/options.h"
#include "show/views.h"

static fr_status convert(fr_invocation *call)
{
    FR_TRY(fr_tool_open_output(call, !call->text));
    FR_TRY(fr_tool_open_input(call, FR_TREE, FR_RESULT));
    return fr_writer_copy(&call->writer, &call->reader);
}

static fr_views views_of(const fr_invocation *call)
{
    const char *const *given = call->values;
    return (fr_views){
        .png_path = given[PNG],
        .svg_path = given[SVG],
        .plot_path = given[PLOT],
        .animation_path = given[ANIMATION],
        .report_path = given[REPORT],
        .vtk_folder = given[VTK],
        .pieces = given[PIECES],
        .tiff_path = given[TIFF],
        .step = given[STEP],
        .course = given[LINE],
        .samples = given[SAMPLES],
        .grid = given[GRID],
        .exports = given[ABAQUS] != NULL,
        .extremes = given[SUMMARY] != NULL && given[FIELD] != NULL,
        .look = {.field = given[FIELD],
                 .slice = given[SLICE],
                 .zoom = given[ZOOM],
                 .range = given[RANGE],
                 .magnify = given[MAGNIFY],
                 .scan = given[SCAN],
                 .level = given[LEVEL],
                 .from = given[FROM],
                 .title = given[TITLE],
                 .width = given[WIDTH],
                 .mesh = given[MESH] != NULL,
                 .deformed = given[DEFORMED] != NULL,
                 .over_scan = given[OVER_SCAN] != NULL,
                 .crack = given[CRACK] != NULL,
                 .solid = given[SOLID] != NULL},
        .sources = {call->input_paths, call->input_count, &call->all_values[MEASURED],
                    &call->all_values[LABEL], &call->all_values[COLUMNS], given[AXES]},
    };
}

/* The report names the commands that made it, and this is the last. */
static void record_report_options(fr_invocation *call)
{
    fr_text_add(&call->command, " --report report.html");
    for (int option = FIELD; option < OPTION_COUNT; option++) {
        FR_EACH_STRING (value, &call->all_values[option]) {
            if (!shapes_report(option))
                continue;
            fr_text_add(&call->command, " --%s%s", options[option].name,
                        options[option].value != NULL ? "=" : "");
            if (options[option].value != NULL)
                fr_text_add_shell_word(&call->command, value);
        }
    }
}

static fr_status read_input(fr_invocation *call, const fr_views *views, fr_archive *archive)
{
    const fr_study *study = &call->document.study;
    const char *obstacle = fr_views_obstacle(views);
    FR_TRY(fr_machine_check_environment());
    if (obstacle == NULL)
        fr_views_prepare(views, &call->document, archive, &call->reader);
    const fr_status status = fr_tool_read(call, fr_document_change);
    if (status == FR_NO_MEMORY && study->scan.dimension > 0 &&
        (obstacle != NULL || fr_study_has_covers(study)))
        fr_message_prefix("%s does not work in pieces",
                          obstacle != NULL ? obstacle : "[mesh] element = nmm4 or nmm9");
    return status;
}

static fr_status run(fr_invocation *call)
{
    const char *const *given = call->values;
    FR_TRY(check_options(call));
    if (call->text || given[BINARY] != NULL)
        return convert(call);
    if (compares(call))
        return compare_results(call);

    fr_views views = views_of(call);
    FR_TRY(fr_views_check(&views));
    if (given[REPORT] != NULL)
        record_report_options(call);
    FR_TRY(fr_tool_open_output(call, false));
    if (given[CURVE] != NULL)
        views.curve = call->writer.file;
    else if (given[LINE] != NULL)
        views.line = call->writer.file;
    else if (given[SUMMARY] != NULL || !writes_files(call) || call->output_path != NULL)
        views.summary = call->writer.file;
    FR_TRY(fr_tool_open_input(call, FR_TREE, FR_RESULT));
    FR_OWNED(fr_archive_free) fr_archive archive = {0};
    FR_TRY(read_input(call, &views, &archive));
    FR_TRY(fr_views_make(&views, &call->document, &call->reader));
    return given[ABAQUS] != NULL ? fr_abaqus_write(&call->document, given[ABAQUS]) : FR_OK;
}

int main(int count, char **arguments)
{
    static const fr_tool tool = {
        "post",
        "FILE",
        "Shows a tree, mesh, model or result as text, tables, pictures or a report.\n"
        "It also writes them for other programs. A plot or a table takes several results.",
        "  post --report scan.html scan.result\n"
        "  post --curve scan.result > curve.csv\n"
        "  post --png crack.png --over-scan scan.result\n"
        "  post --svg peak.svg --field stress-yy --step peak --deformed --mesh scan.result\n"
        "  post --plot curves.svg --measured test.csv coarse.result fine.result\n",
        options,
        OPTION_COUNT,
        .run = run,
        .several_inputs = true,
    };
    return fr_tool_main(&tool, count, arguments);
}
