/* Lists, ranges and regions whose numbers may carry units. */
#ifndef FR_CASE_MEASURED_H
#define FR_CASE_MEASURED_H

#include "base/text.h"
#include "case/schema.h"

/* Adds the value to `plain` in Fractree's units, with blanks only between its items. */
fr_status fr_measured_convert(fr_text *plain, bool *had_unit, const fr_key *key, const char *text);

#endif
