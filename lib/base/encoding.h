/* Text as editors save it. */
#ifndef FR_BASE_ENCODING_H
#define FR_BASE_ENCODING_H

#include "base/text.h"

/* Adds the bytes to an empty `text` as UTF-8 whose lines end in \n. They may be UTF-8, UTF-16 or
 * UTF-32, with or without a mark; a line that is none of these is taken for Windows' Latin-1. */
fr_status fr_decode(fr_text *text, const char *bytes, size_t count);

/* The length of the blank at `text`, or 0. Text pasted from a page brings no-break spaces. */
int fr_blank_length(const char *text);

const char *fr_skip_blanks(const char *text);

/* What is left of `length` without the blanks at its end. */
size_t fr_trimmed_length(const char *text, size_t length);

#endif
