/* The units that a case may name, and their worth in Fractree's own. */
#ifndef FR_CASE_UNITS_H
#define FR_CASE_UNITS_H

#include "case/schema.h"

/* Worth factor x 10^exponent. */
typedef struct {
    const char *name;
    fr_measure measure;
    int exponent;
    double factor;
} fr_unit;

/* Refuses a word that is no unit, or one that does not suit the key. */
fr_status fr_unit_find(const fr_unit **unit, const fr_key *key, const char *word, size_t length);

/* Shifts the decimal point, so that 19.5 um is the very number that 0.0195 is. */
double fr_unit_convert(const fr_unit *unit, double value);

/* Fractree's own unit, such as "mm"; "" for a pure number. */
const char *fr_measure_unit(fr_measure measure);

/* A load factor is a length, a force or a pressure, as the loads have it. So its plain form keeps
 * a unit, which is checked once they are known. */
bool fr_key_is_load_factor(const fr_key *key);

#endif
