/* From a value as people type it to its one plain form: decimal points, blanks between items, and
 * Fractree's units. A plain form reads as itself. */
#ifndef FR_CASE_SPELLING_H
#define FR_CASE_SPELLING_H

#include "base/text.h"
#include "case/schema.h"

typedef struct {
    bool had_unit;
    bool comma_in_doubt; /* another reading was less likely, but not absurd */
} fr_spelling;

/* Adds the checked, plain form to an empty text. */
fr_status fr_spelling_read(fr_text *plain, fr_spelling *spelling, const fr_key *key,
                           const char *typed);

#endif
