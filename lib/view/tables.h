/* A document as CSV and as JSON. Write errors stay in the file's error flag. */
#ifndef FR_VIEW_TABLES_H
#define FR_VIEW_TABLES_H

#include "view/extremes.h"

void fr_write_csv_name(FILE *file, const char *name);
void fr_write_json_string(FILE *file, const char *string);

void fr_write_curve(FILE *file, const fr_curve *curve);

/* `extremes` may be NULL. */
void fr_write_summary(FILE *file, const fr_document *document, const fr_extremes *extremes);

#endif
