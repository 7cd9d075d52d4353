/* The numbers of a text table, whatever its encoding, separator and decimal mark. */
#ifndef FR_PICTURE_SPREADSHEET_H
#define FR_PICTURE_SPREADSHEET_H

#include "base/text.h"
#include "case/units.h"

enum { FR_MOST_COLUMNS = 128, FR_HEADING_SIZE = 128 };

typedef struct {
    int columns;
    bool numeric[FR_MOST_COLUMNS];
    char headings[FR_MOST_COLUMNS][FR_HEADING_SIZE]; /* with a row of units below them, if any */
    fr_index rows;   /* from the first of numbers on, without the empty ones */
    fr_index spoilt; /* rows between the headings and those, with words among their numbers */
    fr_index curves; /* tables of several rows in the file; this is the longest */
    double *values;  /* owned; by rows. NaN is no number */
} fr_spreadsheet;

/* Refuses a file without two columns and two rows of numbers. */
fr_status fr_spreadsheet_read(fr_spreadsheet *sheet, const char *path);

/* NULL unless the word is a unit of that measure. */
const fr_unit *fr_spreadsheet_unit(const char *word, size_t length, fr_measure measure);

void fr_spreadsheet_free(fr_spreadsheet *sheet);

#endif
