/* A tool's options as help, as a manual page and as completion for bash. */
#include "common/options.h"

#include <ctype.h>

static const char exit_status[] = "0 done, 1 bad input or a failed read or write, 2 wrong usage,\n"
                                  "3 the analysis stopped early.";

void fr_tool_print_help(const fr_tool *tool)
{
    printf("Usage: %s [OPTIONS] [%s]\n%s\n\n", tool->name, tool->operand, tool->purpose);
    for (int i = 0; i < fr_tool_option_count(tool); i++) {
        const fr_option *option = fr_tool_option(tool, i);
        int width = option->letter != 0 ? printf("  -%c, ", option->letter) : printf("      ");
        width += printf("--%s %s", option->name, option->value != NULL ? option->value : "");
        printf("%*s%s\n", (int)fr_max(26 - width, 1), "", option->help);
    }
    printf("\nExamples:\n%s\nExit status: %s\n", tool->examples, exit_status);
}

static void print_roff(const char *text, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        if (text[i] == '.' && (i == 0 || text[i - 1] == '\n'))
            fputs("\\&", stdout);
        const char *escape = text[i] == '-'    ? "\\-"
                             : text[i] == '\\' ? "\\e"
                             : text[i] == '\'' ? "\\(aq"
                                               : NULL;
        if (escape != NULL)
            fputs(escape, stdout);
        else
            putchar(text[i]);
    }
}

static void print_between(const char *before, const char *text, const char *after)
{
    fputs(before, stdout);
    print_roff(text, strlen(text));
    fputs(after, stdout);
}

void fr_tool_print_manual(const fr_tool *tool)
{
    fputs(".TH ", stdout);
    for (const char *letter = tool->name; *letter != '\0'; letter++)
        putchar(toupper(*letter));
    printf(" 1 \"\" \"Fractree %s\" \"Fractree\"\n.SH NAME\n%s \\- %c", FR_VERSION, tool->name,
           tolower(tool->purpose[0]));
    print_roff(tool->purpose + 1, strcspn(tool->purpose + 1, ".\n"));
    printf("\n.SH SYNOPSIS\n.B %s\n[\\fIOPTIONS\\fR] [\\fI%s\\fR]\n", tool->name, tool->operand);
    print_between(".SH DESCRIPTION\n", tool->purpose,
                  "\n.PP\nIt reads its file argument or standard input, and talks on standard "
                  "error.\nSettings travel down the stream, so a case file is given once.\n"
                  ".SH OPTIONS\n");
    for (int i = 0; i < fr_tool_option_count(tool); i++) {
        const fr_option *option = fr_tool_option(tool, i);
        puts(".TP");
        if (option->letter != 0)
            printf("\\fB\\-%c\\fR, ", option->letter);
        print_between("\\fB\\-\\-", option->name, "\\fR");
        if (option->value != NULL)
            print_between(" \\fI", option->value, "\\fR");
        print_between("\n", option->help, "\n");
    }
    print_between(".SH EXAMPLES\n.EX\n", tool->examples, ".EE\n");
    print_between(".SH EXIT STATUS\n", exit_status, "\n.SH SEE ALSO\n");
    static const char *const tools[] = {"img2tree", "tree2mesh", "assemble", "solve", "post"};
    for (int i = 0; i < FR_COUNT(tools); i++)
        if (strcmp(tools[i], tool->name) != 0)
            printf(".BR %s (1),\n", tools[i]);
    puts("and the manual in\n.IR share/doc/fractree/docs ,\nwhich begins with\n.IR tutorial.md .");
}

/* The lower-case alternatives of a value such as N|peak|last. */
static void print_alternatives(const char *value)
{
    for (size_t length = 0; *value != '\0'; value += length + (value[length] != '\0')) {
        length = strcspn(value, "|");
        if (islower(value[0]))
            printf("%.*s ", (int)length, value);
    }
}

static void print_keys(void)
{
    for (const fr_key *key = fr_schema_keys(); key->section != NULL; key++)
        if (fr_schema_check_section(key->section, "") == FR_OK)
            printf("%s.%s= ", key->section, key->name);
        else if (key[1].section == NULL || strcmp(key[1].section, key->section) != 0)
            printf("%s. ", key->section);
}

static void print_value_completion(const fr_option *option)
{
    printf("    --%s", option->name);
    if (option->letter != 0)
        printf(" | -%c", option->letter);
    if (strstr(option->value, "FILE") != NULL || strstr(option->value, "DIR") != NULL) {
        puts(") return ;;");
        return;
    }
    const bool is_setting = strcmp(option->name, "set") == 0;
    fputs(") words='", stdout);
    if (is_setting)
        print_keys();
    print_alternatives(option->value);
    for (int i = 0; option->word != NULL && option->word(i) != NULL; i++)
        printf("%s ", option->word(i));
    printf("'%s ;;\n", is_setting ? "; compopt -o nospace 2>/dev/null" : "");
}

void fr_tool_print_completion(const fr_tool *tool)
{
    printf("# Completion of %s for bash. An empty reply leaves file names to the shell.\n"
           "_fractree_%s() {\n    local words\n    COMPREPLY=()\n    case $3 in\n",
           tool->name, tool->name);
    for (int i = 0; i < fr_tool_option_count(tool); i++)
        if (fr_tool_option(tool, i)->value != NULL)
            print_value_completion(fr_tool_option(tool, i));
    fputs("    *)\n        [[ $2 == -* ]] || return 0\n        words='", stdout);
    for (int i = 0; i < fr_tool_option_count(tool); i++)
        printf("--%s ", fr_tool_option(tool, i)->name);
    printf("'\n        ;;\n    esac\n    compopt +o default 2>/dev/null\n"
           "    mapfile -t COMPREPLY < <(compgen -W \"$words\" -- \"$2\")\n}\n"
           "complete -o default -F _fractree_%s %s\n",
           tool->name, tool->name);
}
