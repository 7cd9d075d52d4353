#include "base/text.h"

#include "base/memory.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

static bool make_room(fr_text *text, fr_index count)
{
    if (!text->failed && !FR_RESERVE(text->bytes, text->capacity, text->length + count + 1))
        text->failed = true;
    return !text->failed;
}

void fr_text_add_list(fr_text *text, const char *format, va_list arguments)
{
    va_list again;
    va_copy(again, arguments);
    const int count = vsnprintf(NULL, 0, format, again);
    va_end(again);
    if (count >= 0 && make_room(text, count))
        text->length += vsnprintf(text->bytes + text->length, (size_t)count + 1, format, arguments);
}

void fr_text_add(fr_text *text, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fr_text_add_list(text, format, arguments);
    va_end(arguments);
}

void fr_text_add_bytes(fr_text *text, const char *bytes, fr_index count)
{
    if (!make_room(text, count))
        return;
    memcpy(text->bytes + text->length, bytes, (size_t)count);
    text->length += count;
    text->bytes[text->length] = '\0';
}

void fr_text_pack(fr_text *text, const char *string)
{
    fr_text_add_bytes(text, string, (fr_index)strlen(string) + 1);
}

fr_index fr_text_count(const fr_text *text)
{
    fr_index count = 0;
    for (fr_index i = 0; i < text->length; i++)
        count += text->bytes[i] == '\0';
    return count;
}

void fr_text_add_shell_word(fr_text *text, const char *word)
{
    const char *plain = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=.,/:";
    if (word[0] != '\0' && word[strspn(word, plain)] == '\0') {
        fr_text_add(text, "%s", word);
        return;
    }
    fr_text_add(text, "'");
    for (; *word != '\0'; word++) {
        if (*word == '\'')
            fr_text_add(text, "'\\''");
        else
            fr_text_add_bytes(text, word, 1);
    }
    fr_text_add(text, "'");
}

const char *fr_text_string(const fr_text *text)
{
    return text->length > 0 ? text->bytes : "";
}

fr_status fr_text_status(const fr_text *text)
{
    return text->failed ? FR_NO_MEMORY : FR_OK;
}

void fr_text_free(fr_text *text)
{
    free(text->bytes);
    *text = (fr_text){0};
}

fr_numeral fr_exact(double value)
{
    fr_numeral numeral;
    for (int precision = 15; precision <= 17; precision++) {
        snprintf(numeral.digits, sizeof numeral.digits, "%.*g", precision, value);
        if (strtod(numeral.digits, NULL) == value)
            break;
    }
    return numeral;
}

bool fr_parse_number(const char *text, size_t length, double *value)
{
    char copy[64];
    if (length == 0 || length >= sizeof copy)
        return false;
    memcpy(copy, text, length);
    copy[length] = '\0';
    char *end = NULL;
    *value = strtod(copy, &end);
    return end == copy + length && isfinite(*value);
}

size_t fr_next_word(const char **cursor)
{
    *cursor += strspn(*cursor, " \t");
    return strcspn(*cursor, " \t");
}

int fr_edit_distance(const char *first, const char *second)
{
    enum { LONGEST = 63 };
    const int columns = (int)strnlen(second, LONGEST);
    int row[LONGEST + 1] = {0};
    for (int j = 0; j <= columns; j++)
        row[j] = j;
    for (int i = 0; i < LONGEST && first[i] != '\0'; i++) {
        int diagonal = row[0]++;
        for (int j = 1; j <= columns; j++) {
            const int replace = diagonal + (first[i] != second[j - 1]);
            diagonal = row[j];
            row[j] = (int)fr_min(replace, fr_min(row[j], row[j - 1]) + 1);
        }
    }
    return row[columns];
}

int fr_character_length(const char *text)
{
    const unsigned char *bytes = (const unsigned char *)text;
    if (bytes[0] < 0x80)
        return 1;
    if (bytes[0] < 0xC2 || bytes[0] > 0xF4)
        return 0;
    const int length = bytes[0] < 0xE0 ? 2 : bytes[0] < 0xF0 ? 3 : 4;
    uint32_t code = bytes[0] & (0x7FU >> length);
    for (int i = 1; i < length; i++) {
        if ((bytes[i] & 0xC0) != 0x80)
            return 0;
        code = code << 6 | (bytes[i] & 0x3FU);
    }
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    const bool surrogate = code >= 0xD800 && code <= 0xDFFF;
    return code >= least[length] && code <= 0x10FFFF && !surrogate ? length : 0;
}

bool fr_path_ends_in(const char *path, const char *ending)
{
    return strlen(path) >= strlen(ending) &&
           strcasecmp(path + strlen(path) - strlen(ending), ending) == 0;
}
