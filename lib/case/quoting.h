/* Quotes around values and names, and comments behind them. */
#ifndef FR_CASE_QUOTING_H
#define FR_CASE_QUOTING_H

#include "base/text.h"

/* Adds what a line holds after its equals sign, without quotes, comment and outer blanks. In text,
 * such as a path, a comment needs a blank before it. Backslashes are ordinary characters. */
fr_status fr_quoting_take_value(fr_text *value, const char *rest, bool is_text);

bool fr_quoting_opens(const char *text);

/* Removes outer blanks, and then a pair of quotes around the whole, in place. */
void fr_quoting_strip(char *text);

/* Adds a value so that fr_quoting_take_value reads it back. False if no quotes can do that. */
bool fr_quoting_add_value(fr_text *line, const char *value);

#endif
