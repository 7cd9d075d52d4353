#include "case/quoting.h"

#include "base/encoding.h"

/* Opening and closing; word processors curl them. */
static const char *const quotes[][2] = {
    {"\"", "\""}, {"'", "'"}, {"\xE2\x80\x9C", "\xE2\x80\x9D"}, {"\xE2\x80\x98", "\xE2\x80\x99"}};

static int opening_quote(const char *text)
{
    for (int kind = 0; kind < FR_COUNT(quotes); kind++)
        if (strncmp(text, quotes[kind][0], strlen(quotes[kind][0])) == 0)
            return kind;
    return FR_NONE;
}

bool fr_quoting_opens(const char *text)
{
    return opening_quote(text) != FR_NONE;
}

static bool is_comment_mark(char letter)
{
    return letter == ';' || letter == '#';
}

/* In 0,5;0,25 the semicolon parts a list, and taking it for a comment would lose a number. */
static size_t length_before_comment(const char *text, bool is_text)
{
    bool after_blank = !is_text;
    const char *at = text;
    for (; *at != '\0'; at += fr_max(fr_blank_length(at), 1)) {
        if (is_comment_mark(*at)) {
            const char *next = fr_skip_blanks(at + 1);
            const bool list_goes_on = *next != '\0' && (strchr("0123456789+-.", *next) != NULL ||
                                                        *fr_skip_blanks(next + 1) == '=');
            if (after_blank || (!is_text && !list_goes_on))
                break;
        }
        after_blank = fr_blank_length(at) > 0;
    }
    return (size_t)(at - text);
}

fr_status fr_quoting_take_value(fr_text *value, const char *rest, bool is_text)
{
    const char *start = fr_skip_blanks(rest);
    const int kind = opening_quote(start);
    if (kind == FR_NONE) {
        const size_t length = is_comment_mark(*start) ? 0 : length_before_comment(start, is_text);
        fr_text_add_bytes(value, start, (fr_index)fr_trimmed_length(start, length));
        return fr_text_status(value);
    }
    start += strlen(quotes[kind][0]);
    const char *closing = quotes[kind][1];
    for (const char *end = start; *end != '\0'; end++) {
        if (strncmp(end, closing, strlen(closing)) != 0)
            continue;
        const char *after = fr_skip_blanks(end + strlen(closing));
        if (*after == '\0' || is_comment_mark(*after)) {
            fr_text_add_bytes(value, start, end - start);
            return fr_text_status(value);
        }
    }
    return FR_REFUSE("the value opens a quote, and does not end by closing it\n"
                     "put quotes around all of it, or none");
}

void fr_quoting_strip(char *text)
{
    const char *start = fr_skip_blanks(text);
    size_t length = fr_trimmed_length(start, strlen(start));
    const int kind = opening_quote(start);
    const size_t width = kind != FR_NONE ? strlen(quotes[kind][0]) : 0;
    if (kind != FR_NONE && length >= 2 * width &&
        strncmp(start + length - width, quotes[kind][1], width) == 0) {
        start += width;
        length -= 2 * width;
    }
    memmove(text, start, length);
    text[length] = '\0';
}

bool fr_quoting_add_value(fr_text *line, const char *value)
{
    static const char *const marks[] = {"", "\"", "'"};
    for (int i = 0; i < FR_COUNT(marks) && strpbrk(value, "\r\n") == NULL; i++) {
        FR_OWNED(fr_text_free) fr_text written = {0};
        FR_OWNED(fr_text_free) fr_text read = {0};
        fr_text_add(&written, "%s%s%s", marks[i], value, marks[i]);
        if (fr_quoting_take_value(&read, fr_text_string(&written), true) == FR_OK &&
            strcmp(fr_text_string(&read), value) == 0) {
            fr_text_add(line, "%s", fr_text_string(&written));
            return true;
        }
    }
    return false;
}
