#include "common/tool.h"

#include "case/doubts.h"
#include "image/data_file.h"
#include "stream/binary.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* The output whose draft a fatal signal removes. */
static const fr_output *open_output;

static void remove_draft(int signal_number)
{
    if (open_output != NULL && open_output->draft.length > 0 && !open_output->readable)
        unlink(open_output->draft.bytes);
    signal(signal_number, SIG_DFL);
    raise(signal_number);
}

void fr_tool_say(fr_invocation *call, const char *format, ...)
{
    FR_OWNED(fr_text_free) fr_text text = {0};
    FR_OWNED(fr_text_free) fr_text shown = {0};
    va_list arguments;
    va_start(arguments, format);
    fr_text_add_list(&text, format, arguments);
    va_end(arguments);
    fr_text_add(&shown, "%s%s: ", call->line_open ? "\r\033[K" : "", call->tool->name);
    call->line_open = false;
    /* Names come from users' files, and must not steer the terminal. */
    for (const char *letter = fr_text_string(&text); *letter != '\0'; letter++) {
        if (*letter == '\n')
            fr_text_add(&shown, "\n%*s", (int)strlen(call->tool->name) + 2, "");
        else
            fr_text_add_bytes(&shown, (unsigned char)*letter < ' ' ? "?" : letter, 1);
    }
    /* One write, since the tools of a pipe share standard error. */
    fprintf(stderr, "%s\n", text.failed || shown.failed ? fr_message() : shown.bytes);
}

static void listen(void *context, fr_note_kind kind, const char *text)
{
    fr_invocation *call = context;
    if (kind == FR_WARNING || !call->quiet)
        fr_tool_say(call, "%s%s",
                    kind == FR_WARNING      ? "warning: "
                    : kind == FR_ASSUMPTION ? "assuming "
                                            : "",
                    text);
}

static bool is_file(const char *path, const struct stat *file)
{
    struct stat facts;
    return (path != NULL ? stat(path, &facts) : fstat(STDIN_FILENO, &facts)) == 0 &&
           facts.st_dev == file->st_dev && facts.st_ino == file->st_ino;
}

/* Only an earlier output may be replaced in a folder of slices. */
static bool is_slice_of(const char *folder, const char *path)
{
    struct stat facts;
    FR_SCOPED char *real = realpath(path, NULL);
    if (real == NULL || stat(folder, &facts) != 0 || !S_ISDIR(facts.st_mode))
        return false;
    strrchr(real, '/')[1] = '\0';
    FILE *file = is_file(real, &facts) ? fopen(path, "rb") : NULL;
    if (file == NULL)
        return false;
    char start[sizeof "fractree"] = "";
    const bool has_bytes = fread(start, 1, sizeof start - 1, file) > 0;
    fclose(file);
    return has_bytes && (unsigned char)start[0] != FR_BINARY_FIRST_BYTE &&
           strcmp(start, "fractree") != 0;
}

static fr_status guard_output(const fr_invocation *call, const char *output, const char *input)
{
    struct stat target;
    if (stat(output, &target) != 0 || !S_ISREG(target.st_mode))
        return FR_OK;
    FR_OWNED(fr_text_free) fr_text data = {0};
    if (input != NULL)
        FR_TRY(fr_data_file_find(&data, input));
    bool is_input = is_file(input, &target) || is_file(fr_text_string(&data), &target) ||
                    (input != NULL && is_slice_of(input, output));
    FR_EACH_STRING (path, &call->case_paths)
        is_input |= is_file(path, &target);
    for (int i = 1; i < call->input_count; i++)
        is_input |= is_file(call->input_paths[i], &target);
    for (int i = 0; i < call->tool->option_count; i++)
        FR_EACH_STRING (path, &call->all_values[i])
            is_input |= call->tool->options[i].use == FR_READS_FILE && is_file(path, &target);
    if (!is_input)
        return FR_OK;
    return FR_REFUSE("%s is also an input, and would be overwritten\nchoose another name", output);
}

fr_status fr_tool_guard_input(const fr_invocation *call, const char *input)
{
    const char *outputs[1 + FR_MAX_OPTIONS] = {call->output_path};
    for (int i = 0; i < call->tool->option_count; i++)
        outputs[1 + i] = call->tool->options[i].use == FR_WRITES_FILE ? call->values[i] : NULL;
    for (int i = 0; i < FR_COUNT(outputs); i++) {
        if (outputs[i] == NULL)
            continue;
        for (int other = 0; other < i; other++)
            if (outputs[other] != NULL && strcmp(outputs[other], outputs[i]) == 0 &&
                strcmp(outputs[i], "/dev/null") != 0)
                return FR_FAIL(FR_BAD_USAGE, "%s is named for two outputs", outputs[i]);
        FR_TRY(guard_output(call, outputs[i], input));
    }
    return FR_OK;
}

fr_status fr_tool_open_input(fr_invocation *call, fr_kind first, fr_kind last)
{
    const char *path = call->input_path;
    if (path == NULL && isatty(STDIN_FILENO))
        return FR_FAIL(FR_BAD_USAGE, "no input: name a file, or pipe one in");
    if (path != NULL && (call->input = fopen(path, "rb")) == NULL)
        return FR_FAIL(FR_FAILED_IO, "cannot read %s: %s", path, strerror(errno));
    return fr_reader_open(&call->reader, path != NULL ? call->input : stdin,
                          path != NULL ? path : "standard input", first, last);
}

fr_status fr_tool_read(fr_invocation *call, fr_status (*change)(fr_document *, const fr_settings *))
{
    FR_TRY(fr_document_read(&call->document, &call->reader));
    return fr_tool_settle(call, change);
}

fr_status fr_tool_settle(fr_invocation *call,
                         fr_status (*change)(fr_document *, const fr_settings *))
{
    fr_study *study = &call->document.study;
    fr_doubts_raise(study, &call->changes);
    fr_text_pack(&study->commands, call->command.bytes);
    const char *scan = fr_section_text(fr_study_section(study, "image"), "file");
    if (scan != NULL)
        FR_TRY(fr_tool_guard_input(call, scan));
    return change(&call->document, &call->changes);
}

fr_status fr_tool_open_output(fr_invocation *call, bool binary)
{
    call->writer = (fr_writer){stdout, "standard output", !binary};
    FR_TRY(fr_tool_guard_input(call, call->input_path));
    if (call->output_path != NULL) {
        FR_TRY(fr_output_open(&call->output, call->output_path, true));
        open_output = &call->output;
        call->writer.file = call->output.file;
        call->writer.name = call->output_path;
    }
    if (binary && isatty(fileno(call->writer.file)))
        return FR_FAIL(FR_BAD_USAGE, "it does not write binary to a terminal\n"
                                     "pipe it to the next tool, or use -o FILE or --text");
    return FR_OK;
}

/* A stopped result still has a draft's name only if an older file has the final one. */
static fr_status keep_both(fr_invocation *call)
{
    call->output.readable = true;
    FR_TRY(fr_output_close(&call->output));
    return FR_FAIL(FR_STOPPED, "%s\nits steps are in %s, and the older %s is unchanged",
                   fr_message(), call->output.draft.bytes, call->output_path);
}

static fr_status run(fr_invocation *call, int count, char **arguments)
{
    bool finished = false;
    FR_TRY(fr_tool_parse(call, count, arguments, &finished));
    const fr_status status = finished ? FR_OK : call->tool->run(call);
    if (status != FR_OK && status != FR_STOPPED)
        return status;
    if (status == FR_STOPPED)
        fr_output_publish(&call->output);
    if (status == FR_STOPPED && call->output.draft.length > 0)
        return keep_both(call);
    if (call->output.file != NULL)
        FR_TRY(fr_output_finish(&call->output));
    FR_TRY(fr_flush(stdout, "standard output"));
    return status;
}

/* The first file opened would else take a closed stream's number, and get its messages. */
static void plug_closed_streams(void)
{
    for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++)
        if (fcntl(stream, F_GETFD) < 0)
            open("/dev/null", O_RDONLY);
}

int fr_tool_main(const fr_tool *tool, int count, char **arguments)
{
    plug_closed_streams();
    /* A closed pipe or a size limit is then a failed write, with a message. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    static const int fatal[] = {SIGINT, SIGTERM, SIGHUP};
    for (int i = 0; i < FR_COUNT(fatal); i++)
        if (signal(fatal[i], remove_draft) == SIG_IGN)
            signal(fatal[i], SIG_IGN);

    fr_invocation call = {.tool = tool};
    call.document.study.listener = listen;
    call.document.study.listener_context = &call;
    const fr_status status = run(&call, count, arguments);
    if (status == FR_BAD_USAGE)
        fr_tool_say(&call, "%s\nsee %s --help", fr_message(), tool->name);
    else if (status != FR_OK)
        fr_tool_say(&call, "%s", fr_message());

    open_output = NULL;
    if (call.input != NULL)
        fclose(call.input);
    fr_output_free(&call.output);
    fr_document_free(&call.document);
    fr_settings_free(&call.changes);
    fr_text_free(&call.case_paths);
    for (int i = 0; i < FR_MAX_OPTIONS; i++)
        fr_text_free(&call.all_values[i]);
    fr_text_free(&call.command);
    return status == FR_OK ? 0 : status == FR_BAD_USAGE ? 2 : status == FR_STOPPED ? 3 : 1;
}
