/* The names, numbers and comments of an Abaqus input file. */
#ifndef FR_EXCHANGE_KEYWORDS_H
#define FR_EXCHANGE_KEYWORDS_H

#include "base/text.h"

#include <stdio.h>

typedef struct {
    char text[64];
} fr_set_name;

/* KIND_NAME in capitals, digits and underscores, unlike any in the packed list `used`, which it
 * joins. */
fr_set_name fr_set_name_make(fr_text *used, const char *kind, const char *name);

/* Within the 20 characters that CalculiX reads. */
fr_numeral fr_deck_number(double value);

/* One line of printable ASCII, however long the text is and whatever it holds. */
void fr_deck_comment(FILE *file, const char *format, ...) FR_PRINTF(2, 3);

#endif
