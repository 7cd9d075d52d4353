/* The summary as text, and its numbers. Tables take theirs from here, so that they cannot differ.
 */
#ifndef FR_PIPELINE_SUMMARY_H
#define FR_PIPELINE_SUMMARY_H

#include "result/document.h"

typedef struct {
    char name[48];
    double value; /* NaN for null */
} fr_summary_number;

/* Of a document that has been read to its end. The caller frees the text. */
fr_status fr_summary_text(char **json, const fr_document *document);

/* Moves *cursor, which starts at the text, behind the next key that has one number or null. */
bool fr_summary_next(const char **cursor, fr_summary_number *number);

/* Reads a whole document, and warns of an analysis that is not complete. */
fr_status fr_summary_read(fr_document *document, fr_reader *reader);

#endif
