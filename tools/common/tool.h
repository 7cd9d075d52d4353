/* What the five tools share: options, input, output, messages and exit status. */
#ifndef FR_TOOLS_COMMON_TOOL_H
#define FR_TOOLS_COMMON_TOOL_H

#include "result/document.h"
#include "stream/output.h"

enum { FR_MAX_OPTIONS = 48 };

/* A file that one option writes is never one that another reads or writes. */
typedef enum { FR_PLAIN_OPTION, FR_READS_FILE, FR_WRITES_FILE } fr_option_use;

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): in the order that tables are read */
typedef struct {
    const char *name;  /* after -- */
    char letter;       /* after -, or 0 */
    const char *value; /* its name in the help, or NULL for a switch */
    const char *help;
    fr_option_use use;
    const char *(*word)(int index); /* values to complete, until it gives NULL; may be NULL */
} fr_option;

typedef struct fr_tool fr_tool;

typedef struct {
    const fr_tool *tool;
    const char *input_path;   /* NULL for standard input */
    const char *output_path;  /* NULL for standard output */
    char *const *input_paths; /* all that were named; the first is input_path */
    int input_count;
    bool text;
    bool quiet;
    bool threads_given;                 /* by -j or OMP_NUM_THREADS */
    const char *values[FR_MAX_OPTIONS]; /* of the tool's own options; "" for a switch that is on */
    fr_text all_values[FR_MAX_OPTIONS]; /* packed; of every time that each was given */
    fr_settings changes;
    fr_text case_paths; /* packed */
    fr_text command;    /* as files record it: without the options that leave the contents alone */
    FILE *input;
    fr_reader reader;
    fr_output output;
    fr_writer writer;
    fr_document document;
    bool line_open; /* a progress line is showing */
} fr_invocation;

struct fr_tool {
    const char *name;
    const char *operand;
    const char *purpose;
    const char *examples;
    const fr_option *options;
    int option_count;
    fr_status (*run)(fr_invocation *call);
    bool several_inputs;
};

/* Returns the exit status. */
int fr_tool_main(const fr_tool *tool, int count, char **arguments);

/* Sets *finished after --help or --version. */
fr_status fr_tool_parse(fr_invocation *call, int count, char **arguments, bool *finished);

/* Opens the input, which must be of a kind in first..last. */
fr_status fr_tool_open_input(fr_invocation *call, fr_kind first, fr_kind last);

/* Reads the opened input into call->document, and has `change` apply this tool's settings. */
fr_status fr_tool_read(fr_invocation *call,
                       fr_status (*change)(fr_document *, const fr_settings *));

/* Its second half, for a document that was read in another way. */
fr_status fr_tool_settle(fr_invocation *call,
                         fr_status (*change)(fr_document *, const fr_settings *));

/* Opens -o or standard output as call->writer. Refuses to send binary to a terminal. */
fr_status fr_tool_open_output(fr_invocation *call, bool binary);

/* Refuses an output that is one of the case files, or `input`, or a slice or data file of that. A
 * NULL `input` is standard input. */
fr_status fr_tool_guard_input(const fr_invocation *call, const char *input);

/* Prints on standard error behind the tool's name. Later lines are indented. */
void fr_tool_say(fr_invocation *call, const char *format, ...) FR_PRINTF(2, 3);

#endif
