/* A formula of a cell's grey value, such as 6850 * (grey / 255)^1.49, through muparser. */
#ifndef FR_CASE_FORMULA_H
#define FR_CASE_FORMULA_H

#include "base/text.h"

/* Must stay at one address from parsing to release. */
typedef struct {
    void *parser;
    double grey;
} fr_formula;

/* Whether the text sets out to be a formula, and not a number with or without a unit. */
bool fr_formula_is_meant(const char *text);

/* Adds the formula in lower case and with decimal points. */
fr_status fr_formula_respell(fr_text *plain, const char *typed);

fr_status fr_formula_parse(fr_formula *formula, const char *text);
double fr_formula_value(fr_formula *formula, double grey);
void fr_formula_free(fr_formula *formula);

#endif
