#include "stream/twin.h"

#include "base/memory.h"
#include "base/text.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <string.h>

enum { WORD_SIZE = 64 };

/* Up to this many items, a heading is simply tried, which gives the better message. */
enum { FEW_ITEMS = 1 << 16 };

int fr_twin_skip_blanks(fr_reader *reader)
{
    bool in_comment = false;
    for (;;) {
        const int byte = getc_unlocked(reader->file);
        if (byte == EOF)
            return EOF;
        reader->line += byte == '\n';
        in_comment = byte == '#' || (in_comment && byte != '\n' && byte != '\r');
        if (!in_comment && !isspace(byte))
            return ungetc(byte, reader->file);
    }
}

static fr_status fail_expected(const fr_reader *reader, const fr_array *array, const char *expected,
                               const char *found)
{
    return FR_REFUSE("%s is corrupt at line %ld: expected %s%s%s, found '%s'\n"
                     "check that each array has as many items as its heading says",
                     reader->name, (long)reader->line, expected,
                     array->name[0] != '\0' ? " in array " : "", array->name, found);
}

/* A word that the stream's end touches may have lost its tail, so only `end` may do that. */
static fr_status read_word(fr_reader *reader, const fr_array *array, char word[WORD_SIZE])
{
    int length = 0;
    fr_twin_skip_blanks(reader);
    int byte = getc_unlocked(reader->file);
    for (; byte != EOF && !isspace(byte) && length < WORD_SIZE - 1; length++) {
        word[length] = isprint(byte) ? (char)byte : '?';
        byte = getc_unlocked(reader->file);
    }
    word[length] = '\0';
    if (byte == EOF)
        return strcmp(word, "end") == 0 ? FR_OK : fr_reader_fail_cut(reader, array->name);
    ungetc(byte, reader->file);
    return isspace(byte) ? FR_OK : fail_expected(reader, array, "a shorter word", word);
}

static bool parse_integer(const char *word, int64_t *value)
{
    char *end = NULL;
    errno = 0;
    *value = strtoll(word, &end, 10);
    return errno == 0 && end != word && *end == '\0';
}

static fr_status read_count(fr_reader *reader, const fr_array *array, fr_index *count)
{
    char word[WORD_SIZE];
    FR_TRY(read_word(reader, array, word));
    return parse_integer(word, count) ? FR_OK : fail_expected(reader, array, "a count", word);
}

fr_status fr_twin_read_signature(fr_reader *reader, char kind[FR_NAME_SIZE], fr_index *version)
{
    const fr_array none = {0};
    char word[WORD_SIZE];
    const int first = getc(reader->file);
    if (first == 0xFE || first == 0xFF) {
        const bool wide = getc(reader->file) == (first ^ 1);
        return wide ? FR_REFUSE("%s is text in UTF-16\nsave a text twin as UTF-8", reader->name)
                    : fr_reader_fail_foreign(reader);
    }
    /* Some editors begin UTF-8 with a mark. */
    if (first != 0xEF)
        ungetc(first, reader->file);
    else if (fread(word, 1, 2, reader->file) != 2 || memcmp(word, "\xBB\xBF", 2) != 0)
        return fr_reader_fail_foreign(reader);
    if (read_word(reader, &none, word) != FR_OK || strcmp(word, "fractree") != 0)
        return fr_reader_fail_foreign(reader);
    FR_TRY(read_word(reader, &none, word));
    snprintf(kind, FR_NAME_SIZE, "%.31s", word);
    return read_count(reader, &none, version);
}

static bool store_number(fr_array *array, fr_index item, const char *word)
{
    if (array->type == FR_I64)
        return parse_integer(word, (int64_t *)array->items + item);
    char *end = NULL;
    const double value = strtod(word, &end);
    if (end == word || *end != '\0')
        return false;
    if (array->type == FR_F32 && !isfinite(value)) {
        ((float *)array->items)[item] = (float)value;
        return true;
    }
    return fr_array_set_number(array, item, value);
}

static fr_status read_numbers(fr_reader *reader, fr_array *array)
{
    const fr_index count = array->rows * array->columns;
    const size_t size = (size_t)fr_type_size(array->type);
    fr_index capacity = 0;
    if (!fr_reserve(&array->items, &capacity, 1, size))
        return FR_NO_MEMORY;
    for (fr_index item = 0; item < count; item++) {
        char word[WORD_SIZE];
        FR_TRY(read_word(reader, array, word));
        if (item == FEW_ITEMS)
            FR_TRY(fr_reader_check_memory(reader, array, count * (fr_index)size));
        if (!fr_reserve(&array->items, &capacity, item + 1, size))
            return FR_NO_MEMORY;
        if (!store_number(array, item, word))
            return fail_expected(reader, array, fr_type_name(array->type), word);
    }
    array->bytes = count * (fr_index)size;
    return FR_OK;
}

/* The byte after a backslash, or 0 for a bad escape. */
static int read_escape(FILE *file)
{
    const int byte = getc(file);
    if (byte != 'x')
        return byte == '"' || byte == '\\' || byte == EOF ? byte : 0;
    char digits[3] = "";
    if (fread(digits, 1, 2, file) != 2)
        return EOF;
    return strspn(digits, "0123456789abcdefABCDEF") == 2 ? (int)strtol(digits, NULL, 16) : 0;
}

static fr_status read_string(fr_reader *reader, const fr_array *array, fr_text *strings)
{
    if (fr_twin_skip_blanks(reader) != '"') {
        char word[WORD_SIZE];
        FR_TRY(read_word(reader, array, word));
        return fail_expected(reader, array, "a quoted string", word);
    }
    getc(reader->file);
    for (int byte = getc(reader->file); byte != '"'; byte = getc(reader->file)) {
        if (byte == '\n')
            return fail_expected(reader, array, "a closing quote", "\\n");
        if (byte == '\\')
            byte = read_escape(reader->file);
        if (byte == EOF)
            return fr_reader_fail_cut(reader, array->name);
        if (byte == 0)
            return fail_expected(reader, array, "\\\", \\\\ or \\x01..\\xff", "\\");
        fr_text_add_bytes(strings, &(char){(char)byte}, 1);
    }
    fr_text_pack(strings, "");
    return fr_text_status(strings);
}

static fr_status read_strings(fr_reader *reader, fr_array *array)
{
    fr_text strings = {0};
    fr_text_add_bytes(&strings, "", 0);
    fr_status status = fr_text_status(&strings);
    for (fr_index item = 0; status == FR_OK && item < array->rows * array->columns; item++)
        status = read_string(reader, array, &strings);
    array->items = strings.bytes;
    array->bytes = strings.length;
    return status;
}

fr_status fr_twin_read_heading(fr_reader *reader, fr_array *array)
{
    char word[WORD_SIZE];
    FR_TRY(read_word(reader, array, word));
    if (strcmp(word, "end") == 0 || strcmp(word, "pause") == 0) {
        snprintf(array->name, sizeof array->name, "%.31s", word);
        return FR_OK;
    }
    array->optional = strcmp(word, "optional") == 0;
    if (!array->optional && strcmp(word, "array") != 0)
        return fail_expected(reader, array, "array, optional, pause or end", word);
    FR_TRY(read_word(reader, array, word));
    if (strlen(word) >= FR_NAME_SIZE)
        return fail_expected(reader, array, "a shorter name", word);
    snprintf(array->name, sizeof array->name, "%.31s", word);
    FR_TRY(read_word(reader, array, word));
    for (array->type = FR_U8; array->type < FR_TYPES; array->type++)
        if (strcmp(word, fr_type_name(array->type)) == 0)
            break;
    FR_TRY(read_count(reader, array, &array->rows));
    FR_TRY(read_count(reader, array, &array->columns));
    if (!fr_array_is_plausible(array))
        return fail_expected(reader, array, "a lower-case name, a type, rows and columns", word);
    /* An item takes a character and a blank at least. */
    if (array->rows * array->columns > FEW_ITEMS)
        FR_TRY(fr_reader_check_length(reader, array, 2 * array->rows * array->columns));
    array->bytes = array->rows * array->columns * fr_type_size(array->type);
    return FR_OK;
}

fr_status fr_twin_read_items(fr_reader *reader, fr_array *array)
{
    if (array->type == FR_MARK)
        return FR_OK;
    return array->type == FR_TEXT ? read_strings(reader, array) : read_numbers(reader, array);
}
