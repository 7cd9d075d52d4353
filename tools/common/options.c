#include "common/options.h"

#include "base/machine.h"
#include "case/case_file.h"
#include "common/address_space.h"

#include <getopt.h>
#include <math.h>
#include <omp.h>
#include <string.h>

enum { CASE, SET, OUTPUT, TEXT, THREADS, QUIET, HELP, VERSION, MANUAL, COMPLETION, COMMON };
enum { FIRST_CODE = 256, MAX_THREADS = 1024 };

static const fr_option common[COMMON] = {
    [CASE] = {"case", 'c', "FILE", .help = "read settings from a case file; repeatable"},
    [SET] = {"set", 0, "S.KEY=VALUE",
             .help = "set a key, such as phase.mortar.young=25000; repeatable"},
    [OUTPUT] = {"output", 'o', "FILE", .help = "write to FILE instead of standard output"},
    [TEXT] = {"text", 0, NULL, .help = "write the text twin of the format"},
    [THREADS] = {"threads", 'j', "N",
                 .help = "use N threads; the default is all that are available"},
    [QUIET] = {"quiet", 'q', NULL, .help = "print only warnings and errors"},
    [HELP] = {"help", 'h', NULL, .help = "print this help"},
    [VERSION] = {"version", 0, NULL, .help = "print the version"},
    [MANUAL] = {"manual", 0, NULL, .help = "print the manual page, for man -l -"},
    [COMPLETION] = {"completion", 0, NULL, .help = "print the completion for bash"},
};

static const fr_option *option_at(const fr_tool *tool, int index)
{
    return index < COMMON ? &common[index] : &tool->options[index - COMMON];
}

int fr_tool_option_count(const fr_tool *tool)
{
    return COMMON + tool->option_count;
}

const fr_option *fr_tool_option(const fr_tool *tool, int index)
{
    return option_at(tool, (index + COMMON) % fr_tool_option_count(tool));
}

static fr_status set_threads(const char *text)
{
    double count = 0;
    if (!fr_parse_number(text, strlen(text), &count) || count < 1 || count > MAX_THREADS ||
        count != floor(count))
        return FR_FAIL(FR_BAD_USAGE, "-j takes a number of threads from 1 to %d, not '%s'",
                       MAX_THREADS, text);
    omp_set_num_threads((int)count);
    return FR_OK;
}

static void record(fr_invocation *call, const char *flag, const char *value)
{
    fr_text_add(&call->command, " %s ", flag);
    fr_text_add_shell_word(&call->command, value);
}

/* `assignments` wait until all case files are read, so that they win whatever the order. */
static fr_status take_option(fr_invocation *call, int index, const char *value,
                             fr_text *assignments)
{
    switch (index) {
    case CASE:
        record(call, "-c", value);
        fr_text_pack(&call->case_paths, value);
        return fr_case_read(&call->changes, value);
    case SET:
        record(call, "--set", value);
        fr_text_pack(assignments, value);
        return fr_text_status(assignments);
    case OUTPUT:
        call->output_path = strcmp(value, "-") == 0 ? NULL : value;
        return FR_OK;
    case TEXT:
        call->text = true;
        return FR_OK;
    case THREADS:
        call->threads_given = true;
        return set_threads(value);
    case QUIET:
        call->quiet = true;
        return FR_OK;
    case HELP:
        fr_tool_print_help(call->tool);
        return FR_OK;
    case MANUAL:
        fr_tool_print_manual(call->tool);
        return FR_OK;
    case COMPLETION:
        fr_tool_print_completion(call->tool);
        return FR_OK;
    case VERSION:
        printf("%s (Fractree) %s\n", call->tool->name, FR_VERSION);
        return FR_OK;
    default:
        call->values[index - COMMON] = value;
        fr_text_pack(&call->all_values[index - COMMON], value);
        return fr_text_status(&call->all_values[index - COMMON]);
    }
}

static int find_option(const fr_tool *tool, int code)
{
    for (int i = 0; i < COMMON + tool->option_count; i++)
        if (code == FIRST_CODE + i || code == option_at(tool, i)->letter)
            return i;
    return FR_NONE;
}

static fr_status take_options(fr_invocation *call, int count, char **arguments, bool *finished,
                              fr_text *assignments)
{
    struct option table[COMMON + FR_MAX_OPTIONS + 1] = {0};
    char letters[2 * (COMMON + FR_MAX_OPTIONS) + 2] = ":";
    for (int i = 0, length = 1; i < COMMON + call->tool->option_count; i++) {
        const fr_option *option = option_at(call->tool, i);
        table[i] = (struct option){option->name, option->value != NULL, NULL, FIRST_CODE + i};
        if (option->letter != 0)
            letters[length++] = option->letter;
        if (option->letter != 0 && option->value != NULL)
            letters[length++] = ':';
    }
    for (int code;
         !*finished && (code = getopt_long(count, arguments, letters, table, NULL)) != -1;) {
        const int index = find_option(call->tool, code);
        if (code == ':')
            return FR_FAIL(FR_BAD_USAGE, "%s needs a value", arguments[optind - 1]);
        if (index == FR_NONE && optopt > 0 && optopt < FIRST_CODE)
            return FR_FAIL(FR_BAD_USAGE, "unknown option -%c", optopt);
        if (index == FR_NONE)
            return FR_FAIL(FR_BAD_USAGE, "unknown option %s", arguments[optind - 1]);
        *finished = index >= HELP && index < COMMON;
        FR_TRY(take_option(call, index, optarg != NULL ? optarg : "", assignments));
    }
    return FR_OK;
}

fr_status fr_tool_parse(fr_invocation *call, int count, char **arguments, bool *finished)
{
    FR_OWNED(fr_text_free) fr_text assignments = {0};
    fr_text_add(&call->command, "%s", call->tool->name);
    call->threads_given = getenv("OMP_NUM_THREADS") != NULL;
    if (!call->threads_given)
        omp_set_num_threads(fr_machine_processors());
    FR_TRY(take_options(call, count, arguments, finished, &assignments));
    omp_set_num_threads((int)fr_min(omp_get_max_threads(), fr_tool_fitting_threads()));
    if (*finished)
        return FR_OK;
    call->input_paths = arguments + optind;
    call->input_count = count - optind;
    if (call->input_count > 1 && !call->tool->several_inputs)
        return FR_FAIL(FR_BAD_USAGE, "it takes one input, but got '%s' and '%s'", arguments[optind],
                       arguments[optind + 1]);
    if (optind < count && strcmp(arguments[optind], "-") != 0)
        call->input_path = arguments[optind];
    FR_EACH_STRING (assignment, &assignments)
        FR_TRY(fr_settings_assign(&call->changes, assignment));
    return fr_text_status(&call->command);
}
