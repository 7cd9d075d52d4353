#include "case/case_file.h"

#include "base/encoding.h"
#include "case/quoting.h"

#include <ctype.h>
#include <errno.h>
#include <ini.h>
#include <unistd.h>

enum { MAX_LINE = 1000000, MAX_FILE = 4000000 };

typedef struct {
    const char *rest;
    const char *path;
    fr_settings settings;
    fr_section *section;
    int line;
    fr_status status;
} parser;

static fr_status open_section(parser *state, char *heading)
{
    char *close = strchr(heading, ']');
    if (close == NULL)
        return FR_REFUSE("the section heading has no closing ]\nadd it");
    if (strchr(";#", *fr_skip_blanks(close + 1)) == NULL)
        return FR_REFUSE("text follows the section heading\nput each key on a line of its own");
    *close = '\0';
    const char *type = fr_skip_blanks(heading + 1);
    char *name = heading + (type - heading);
    while (*name != '\0' && fr_blank_length(name) == 0)
        name++;
    const int blank = fr_blank_length(name);
    *name = '\0';
    fr_quoting_strip(name + blank);
    return fr_settings_open(&state->settings, type, name + blank, &state->section);
}

/* Headings are taken here because inih cuts long ones short and never reports an empty section. */
static char *next_line(char *line, int size, void *context)
{
    parser *state = context;
    if (state->status != FR_OK || *state->rest == '\0')
        return NULL;
    const size_t length = strcspn(state->rest, "\n");
    state->line++;
    if (length > MAX_LINE || length >= (size_t)size) {
        state->status = FR_REFUSE("the line is longer than %d bytes\nshorten it", MAX_LINE);
        return NULL;
    }
    memcpy(line, state->rest, length);
    line[length] = '\0';
    state->rest += length + 1;
    const size_t indent = (size_t)(fr_skip_blanks(line) - line);
    memset(line, ' ', indent);
    if (line[indent] == '[') {
        state->status = open_section(state, line + indent);
        line[0] = '\0';
    }
    return state->status == FR_OK ? line : NULL;
}

/* A case that comes through a pipe or a terminal has no folder of its own. */
static int folder_length(const char *case_path)
{
    const char *slash = strrchr(case_path, '/');
    const bool is_stream = strncmp(case_path, "/dev/fd/", 8) == 0 ||
                           strncmp(case_path, "/proc/self/fd/", 14) == 0 ||
                           strcmp(case_path, "/dev/stdin") == 0;
    return slash == NULL || is_stream ? 0 : (int)(slash - case_path) + 1;
}

/* Backslashes part folders, unless a file really has them in its name. */
static void locate(fr_text *path, const char *value, const char *case_path)
{
    const char *home = strncmp(value, "~/", 2) == 0 ? getenv("HOME") : NULL;
    const bool has_drive = isalpha((unsigned char)value[0]) && value[1] == ':' &&
                           (value[2] == '\\' || value[2] == '/');
    if (home != NULL)
        fr_text_add(path, "%s", home);
    else if (strchr("/\\", value[0]) == NULL && !has_drive && strcmp(value, "-") != 0)
        fr_text_add_bytes(path, case_path, folder_length(case_path));
    const fr_index start = path->length;
    fr_text_add(path, "%s", value + (home != NULL));
    if (path->failed || has_drive || access(path->bytes, F_OK) == 0)
        return;
    for (fr_index i = start; i < path->length; i++)
        if (path->bytes[i] == '\\')
            path->bytes[i] = '/';
}

static fr_status set_key(parser *state, const char *name, const char *rest)
{
    fr_section *section = state->section;
    if (section == NULL)
        return FR_REFUSE(
            "'%.200s' stands before any section\nput a heading such as [image] above it", name);
    const fr_key *key = NULL;
    FR_TRY(fr_section_find_key(section, name, &key));
    if (fr_section_has(section, key->name))
        return FR_REFUSE("%s has '%s' twice\nremove one of them", section->title, key->name);
    FR_OWNED(fr_text_free) fr_text value = {0};
    FR_OWNED(fr_text_free) fr_text path = {0};
    FR_TRY(fr_quoting_take_value(&value, rest, key->grammar == FR_VALUE_TEXT));
    if (!fr_key_is_path(key))
        return fr_section_set(section, key->name, fr_text_string(&value), false);
    locate(&path, fr_text_string(&value), state->path);
    FR_TRY(fr_text_status(&path));
    return fr_section_set(section, key->name, fr_text_string(&path), false);
}

static int take_key(void *context, const char *section, const char *key, const char *value)
{
    (void)section;
    parser *state = context;
    state->status = set_key(state, key, value);
    return state->status == FR_OK;
}

fr_status fr_case_parse(fr_settings *settings, const char *bytes, size_t count, const char *path)
{
    FR_OWNED(fr_text_free) fr_text text = {0};
    const fr_status decoded = fr_decode(&text, bytes, count);
    if (decoded != FR_OK)
        return FR_FAIL(decoded, "%s is no case file: %s", path, fr_message());
    parser state = {.rest = fr_text_string(&text), .path = path};
    ini_allow_multiline = false;
    ini_allow_inline_comments = false; /* it would find them inside quotes too */
    ini_stop_on_first_error = true;
    ini_use_stack = false;
    ini_initial_alloc = ini_max_line = (int)fr_min(text.length, MAX_LINE) + 2;
    if (ini_parse_stream(next_line, &state, take_key, &state) != 0 && state.status == FR_OK)
        state.status = FR_REFUSE("this line is neither a [section] nor key = value\n"
                                 "give the key its value, or start a comment with ;");
    if (state.status != FR_OK)
        fr_message_prefix("%s:%d", path, state.line);
    else
        state.status = fr_settings_merge(settings, &state.settings, FR_TREE);
    fr_settings_free(&state.settings);
    return state.status;
}

fr_status fr_case_read(fr_settings *settings, const char *path)
{
    FR_SCOPED char *bytes = NULL;
    if (!FR_NEW(bytes, MAX_FILE + 1))
        return FR_NO_MEMORY;
    FILE *file = fopen(path, "rb");
    const size_t count = file != NULL ? fread(bytes, 1, MAX_FILE + 1, file) : 0;
    const int cause = file == NULL || ferror(file) ? errno : 0;
    if (file != NULL)
        fclose(file);
    if (cause != 0)
        return FR_FAIL(FR_FAILED_IO, "cannot read the case file %s: %s", path, strerror(cause));
    if (count > MAX_FILE)
        return FR_REFUSE("%s is too large: a case file has at most %d bytes\n"
                         "if it is an image, name it without -c",
                         path, MAX_FILE);
    return fr_case_parse(settings, bytes, count, path);
}

static fr_status write_entry(FILE *file, const fr_entry *entry, const char *case_path)
{
    /* A relative path would be read from the case file's folder, so it holds only for this one. */
    const bool moves = fr_key_is_path(entry->key) && strchr(case_path, '/') != NULL;
    FR_SCOPED char *absolute = moves ? realpath(entry->value, NULL) : NULL;
    const char *value = absolute != NULL ? absolute : entry->value;
    FR_OWNED(fr_text_free) fr_text line = {0};
    fr_text_add(&line, "%s = ", entry->key->name);
    if (!fr_quoting_add_value(&line, value))
        return FR_REFUSE("a case file cannot hold '%s': part of it would read as a comment or a "
                         "new line\nrename it",
                         value);
    /* A bare modulus could draw a warning that the typed one did not. */
    if (entry->spelling.had_unit && entry->key->quantity == FR_IN_STRESS)
        fr_text_add(&line, " MPa");
    fprintf(file, "%-30s ; %s%s%s%s\n", fr_text_string(&line), entry->assumed ? "ASSUMED; " : "",
            entry->key->help, entry->key->choices != NULL ? ": " : "",
            entry->key->choices != NULL ? entry->key->choices : "");
    return fr_text_status(&line);
}

fr_status fr_case_write(const fr_settings *settings, FILE *file, const char *path)
{
    fputs("; A Fractree case. Units are mm, N and MPa. Check each line marked ASSUMED, then run\n"
          ";     img2tree -c THIS_FILE | tree2mesh | solve\n",
          file);
    for (const fr_section *section = settings->first; section != NULL; section = section->next) {
        /* A crack from the image is traced anew by each run. */
        if (fr_section_has(section, "like") && !fr_section_is_given(section, "like"))
            continue;
        if (strpbrk(section->name, "]\r\n") != NULL)
            return FR_REFUSE("a case file cannot hold the name of %s\nrename it", section->title);
        if (fr_quoting_opens(section->name))
            fprintf(file, "\n[%s \"%s\"]\n", section->type, section->name);
        else
            fprintf(file, "\n%s\n", section->title);
        for (fr_index i = 0; i < section->count; i++)
            FR_TRY(write_entry(file, &section->entries[i], path));
    }
    return FR_OK;
}
