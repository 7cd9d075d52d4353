/* Small text helpers: growing strings, lists of strings, numbers and words. */
#ifndef FR_BASE_TEXT_H
#define FR_BASE_TEXT_H

#include "base/memory.h"

#include <stdarg.h>
#include <string.h>

/* A growing string. After a failed allocation it stays failed, so check once at the end. */
typedef struct {
    char *bytes; /* owned; ends in a zero byte once anything is added */
    fr_index length;
    fr_index capacity;
    bool failed;
} fr_text;

void fr_text_add(fr_text *text, const char *format, ...) FR_PRINTF(2, 3);
void fr_text_add_list(fr_text *text, const char *format, va_list arguments) FR_PRINTF(2, 0);
void fr_text_add_bytes(fr_text *text, const char *bytes, fr_index count);

/* Adds a string with its zero byte, so that the text is a packed list of strings. */
void fr_text_pack(fr_text *text, const char *string);

/* How many strings a packed text holds. */
fr_index fr_text_count(const fr_text *text);

/* NOLINTBEGIN(bugprone-macro-parentheses): the argument is declared */
#define FR_EACH_STRING(string, text)                                                               \
    for (const char *string = fr_text_string(text);                                                \
         (string) < fr_text_string(text) + (text)->length; (string) += strlen(string) + 1)
/* NOLINTEND(bugprone-macro-parentheses) */

/* Adds a word so that a POSIX shell reads it back as it is. */
void fr_text_add_shell_word(fr_text *text, const char *word);

const char *fr_text_string(const fr_text *text);
fr_status fr_text_status(const fr_text *text);
void fr_text_free(fr_text *text);

typedef struct {
    char digits[32];
} fr_numeral;

/* Few digits, but enough to read back the same number. */
fr_numeral fr_exact(double value);

/* Whether the `length` bytes at `text` are one finite number. */
bool fr_parse_number(const char *text, size_t length, double *value);

/* Moves *cursor to the next blank-separated word and returns its length, or 0 at the end. */
size_t fr_next_word(const char **cursor);

/* The fewest single-letter edits between two short words. */
int fr_edit_distance(const char *first, const char *second);

/* The length of the well-formed UTF-8 character at `text`, or 0. */
int fr_character_length(const char *text);

/* In any letter case. */
bool fr_path_ends_in(const char *path, const char *ending);

#endif
