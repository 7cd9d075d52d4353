#include "post/compare.h"

#include "picture/look.h"
#include "pipeline/comparison.h"
#include "post/options.h"

#include <unistd.h>

fr_status compare_results(fr_invocation *call)
{
    const char *const *given = call->values;
    fr_look look = {0};
    FR_TRY(fr_look_parse(&look, &(fr_look_words){.width = given[WIDTH]}));
    if (call->input_count == 0 && isatty(STDIN_FILENO))
        return FR_FAIL(FR_BAD_USAGE, "no input: name the results");
    FR_TRY(fr_tool_open_output(call, false));
    FR_OWNED(fr_comparison_free) fr_comparison table = {0};
    fr_study *study = &call->document.study;
    FR_TRY(fr_comparison_read(&table, call->input_paths, call->input_count, study));
    FR_EACH_STRING (definition, &call->all_values[DERIVE])
        FR_TRY(fr_comparison_derive(&table, definition));
    const fr_comparison_look plot = {
        {given[AGAINST], given[SHOW]}, given[LOG] != NULL, given[PLOT], given[TITLE], look.width};
    if (given[SHOW] != NULL)
        FR_TRY(fr_comparison_plot(&table, &plot, study));
    if (given[TABLE] != NULL || call->output_path != NULL)
        fr_comparison_write(&table, call->writer.file);
    return FR_OK;
}
