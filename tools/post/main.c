#include "common/tool.h"

#include "exchange/abaqus.h"
#include "view/views.h"

enum { CURVE, SUMMARY, BINARY, PNG, PLOT, VTK, TIFF, GRID, ABAQUS, FIELD, STEP, SLICE };

static const fr_option options[] = {
    [CURVE] = {"curve", 0, NULL, .help = "print the load curve as CSV"},
    [SUMMARY] = {"summary", 0, NULL, .help = "print the key figures as JSON; the default"},
    [BINARY] = {"binary", 0, NULL, .help = "write the binary form of a text twin"},
    [PNG] = {"png", 0, "FILE", .help = "draw a field with its colour bar", .use = FR_WRITES_FILE},
    [PLOT] = {"plot", 0, "FILE", .help = "draw the load curve, as PNG", .use = FR_WRITES_FILE},
    [VTK] = {"vtk", 0, "DIR", .help = "write a VTU file for each stored step, and index.pvd"},
    [TIFF] = {"tiff", 0, "FILE", .help = "write a field as a stack that lies over the scan",
              .use = FR_WRITES_FILE},
    [GRID] = {"grid", 0, "scan|crop|model",
              .help = "for --tiff: whose voxels; the default is the whole scan's"},
    [ABAQUS] = {"abaqus", 0, "FILE", .help = "write an elastic input file for Abaqus or CalculiX",
                .use = FR_WRITES_FILE},
    [FIELD] = {"field", 0, "NAME",
               .help = "for --png, --tiff, --summary: damage, stress, stress-yy, uy, ..."},
    [STEP] = {"step", 0, "N|peak|last",
              .help = "for --field, where last is the default, and --vtk"},
    [SLICE] = {"slice", 0, "AXIS[=MM]", .help = "for --png in 3D; the default is a middle plane"},
};

static fr_status convert(fr_invocation *call)
{
    FR_TRY(fr_tool_open_output(call, !call->text));
    FR_TRY(fr_tool_open_input(call, FR_TREE, FR_RESULT));
    return fr_writer_copy(&call->writer, &call->reader);
}

static fr_status run(fr_invocation *call)
{
    const char *const *given = call->values;
    const bool converts = call->text || given[BINARY] != NULL;
    const bool draws = given[PNG] != NULL || given[PLOT] != NULL || given[VTK] != NULL ||
                       given[ABAQUS] != NULL || given[TIFF] != NULL;
    const int printed =
        call->text + (given[BINARY] != NULL) + (given[CURVE] != NULL) + (given[SUMMARY] != NULL);
    if (printed > 1 || (converts && (draws || call->changes.count > 0)))
        return FR_FAIL(FR_BAD_USAGE,
                       "choose one of --curve, --summary, --text and --binary; the last "
                       "two take no other views and no settings");
    const bool extremes = given[SUMMARY] != NULL && given[FIELD] != NULL;
    const bool picks = extremes || given[TIFF] != NULL;
    if (given[GRID] != NULL && given[TIFF] == NULL)
        return FR_FAIL(FR_BAD_USAGE, "--grid goes with --tiff");
    if (given[PNG] == NULL && ((given[FIELD] != NULL && !picks) || given[SLICE] != NULL ||
                               (given[STEP] != NULL && given[VTK] == NULL && !picks)))
        return FR_FAIL(FR_BAD_USAGE, "--field, --step and --slice go with --png; the first two "
                                     "also with --tiff and --summary");
    if (converts)
        return convert(call);

    fr_views views = {NULL,        NULL,         given[PNG], given[PLOT], given[VTK], given[FIELD],
                      given[STEP], given[SLICE], extremes,   given[TIFF], given[GRID]};
    FR_TRY(fr_views_check(&views));
    FR_TRY(fr_tool_open_output(call, false));
    if (given[CURVE] != NULL)
        views.curve = call->writer.file;
    else if (given[SUMMARY] != NULL || !draws || call->output_path != NULL)
        views.summary = call->writer.file;
    FR_TRY(fr_tool_open_input(call, FR_TREE, FR_RESULT));
    FR_TRY(fr_tool_read(call, fr_document_change));
    FR_TRY(fr_views_make(&views, &call->document, &call->reader));
    return given[ABAQUS] != NULL ? fr_abaqus_write(&call->document, given[ABAQUS]) : FR_OK;
}

int main(int count, char **arguments)
{
    static const fr_tool tool = {
        "post",
        "FILE",
        "Shows a tree, mesh, model or result as text, tables, pictures or VTK.",
        "  post --curve scan.result > curve.csv\n"
        "  post --png crack.png --plot curve.png scan.result\n"
        "  post --png peak.png --field stress-yy --step peak scan.result\n",
        options,
        FR_COUNT(options),
        .run = run,
    };
    return fr_tool_main(&tool, count, arguments);
}
