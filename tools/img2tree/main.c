#include "common/tool.h"

#include "base/machine.h"
#include "case/case_file.h"
#include "case/doubts.h"
#include "pipeline/fingerprint.h"
#include "segment/placing.h"
#include "picture/preview.h"
#include "tree/tiles.h"

#include <unistd.h>

enum { WRITE_CASE, PREVIEW, PNG, FINGERPRINT };

static const fr_option options[] = {
    [WRITE_CASE] = {"write-case", 0, "FILE",
                    .help = "write all settings and assumptions as a case file, not the tree"},
    [PREVIEW] = {"preview", 0, NULL,
                 .help = "print the size, histogram, thresholds and phases, not the tree"},
    [PNG] = {"png", 0, "FILE", .help = "preview, and draw the middle slice with its phases",
             .use = FR_WRITES_FILE},
    [FINGERPRINT] = {"fingerprint", 0, NULL,
                     .help = "print a checksum of what each stage depends on, for Make"},
};

static fr_status name_image(fr_invocation *call)
{
    fr_study *study = &call->document.study;
    fr_section *image = NULL;
    fr_doubts_raise(study, &call->changes);
    FR_TRY(fr_settings_open(&study->settings, "image", "", &image));
    FR_TRY(fr_settings_merge(&study->settings, &call->changes, FR_TREE));
    if (call->input_path != NULL) {
        fr_text_add(&call->command, " ");
        fr_text_add_shell_word(&call->command, call->input_path);
        FR_TRY(fr_section_set(image, "file", call->input_path, false));
    } else if (!fr_section_has(image, "file") && !fr_placing_makes_image(study) &&
               (!fr_section_has(image, "size") || fr_section_has(image, "type"))) {
        if (isatty(STDIN_FILENO))
            return FR_FAIL(FR_BAD_USAGE, "no image: name one, or give a case file with -c");
        FR_TRY(fr_section_set(image, "file", "-", false));
    }
    fr_text_pack(&study->commands, fr_text_string(&call->command));
    FR_EACH_SECTION (shape, &study->settings, "shape")
        FR_TRY(fr_tool_guard_input(call, fr_section_text(shape, "stl")));
    return fr_tool_guard_input(call, fr_section_text(image, "file"));
}

static fr_status preview(fr_invocation *call)
{
    fr_study *study = &call->document.study;
    if (call->values[WRITE_CASE] != NULL)
        return FR_FAIL(FR_BAD_USAGE, "choose one of --preview and --write-case");
    FR_TRY(name_image(call));
    FR_TRY(fr_tool_open_output(call, false));
    return fr_preview_show(study, call->writer.file, call->values[PNG]);
}

static fr_status print_fingerprint(fr_invocation *call)
{
    if (call->values[WRITE_CASE] != NULL || call->values[PREVIEW] != NULL ||
        call->values[PNG] != NULL)
        return FR_FAIL(FR_BAD_USAGE, "--fingerprint goes with no other view");
    FR_TRY(name_image(call));
    FR_TRY(fr_tool_open_output(call, false));
    return fr_fingerprint_write(call->writer.file, &call->document.study);
}

static fr_status run(fr_invocation *call)
{
    fr_document *document = &call->document;
    const char *case_path = call->values[WRITE_CASE];
    FR_TRY(fr_machine_check_environment());
    if (call->values[FINGERPRINT] != NULL)
        return print_fingerprint(call);
    if (call->values[PREVIEW] != NULL || call->values[PNG] != NULL)
        return preview(call);
    if (case_path != NULL && call->output_path != NULL)
        return FR_FAIL(FR_BAD_USAGE, "--write-case writes no tree, so -o has no use");
    FR_TRY(name_image(call));
    FR_TRY(case_path != NULL ? fr_output_open(&call->output, case_path, false)
                             : fr_tool_open_output(call, !call->text));
    FR_OWNED(fr_tiles_free) fr_tiles tiles = {0};
    FR_TRY(fr_tiles_build(&tiles, &document->tree, &document->study));
    if (case_path != NULL)
        return fr_case_write(&document->study.settings, call->output.file, case_path);
    if (!call->quiet && fr_settings_count(&call->changes, "phase") == 0)
        fr_tool_say(call, "to edit these assumptions, add --write-case case.ini");
    return fr_tiles_write(&tiles, &document->tree, &document->study, &call->writer);
}

int main(int count, char **arguments)
{
    static const fr_tool tool = {
        "img2tree",
        "IMAGE",
        "Turns an image, a volume or a folder of slices into a quadtree or octree.\n"
        "It reads TIFF, PNG, MetaImage, NRRD, NIfTI, NumPy and raw files, also gzipped.",
        "  img2tree scan.tif | tree2mesh | solve\n"
        "  img2tree scan.tif --preview --png look.png\n"
        "  img2tree scan.tif --write-case case.ini\n"
        "  img2tree -c case.ini --set image.bin=2 -o scan.tree\n",
        options,
        FR_COUNT(options),
        .run = run,
    };
    return fr_tool_main(&tool, count, arguments);
}
