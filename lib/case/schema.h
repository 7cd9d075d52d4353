/* Every section and key of the case file, with its grammar, its stage and its meaning. */
#ifndef FR_CASE_SCHEMA_H
#define FR_CASE_SCHEMA_H

#include "stream/array.h"

typedef enum {
    FR_VALUE_TEXT,
    FR_VALUE_CHOICE,
    FR_VALUE_NUMBERS,
    FR_VALUE_FORMULA, /* or a number */
    FR_VALUE_RANGES,
    FR_VALUE_REGION,
    FR_VALUE_CROP,
} fr_value_grammar;

/* What each number of a value must be. */
typedef enum {
    FR_ANY_NUMBER,
    FR_POSITIVE,
    FR_NOT_NEGATIVE,
    FR_FRACTION,
    FR_OPEN_FRACTION,
    FR_POISSON,
    FR_AT_LEAST_ONE,
    FR_WHOLE,
    FR_COUNTING,
    FR_POWER_OF_TWO,
} fr_number_rule;

/* What the numbers of a value measure, and so which units they may carry. */
typedef enum {
    FR_PURE,
    FR_IN_LENGTH,
    FR_IN_STRESS,
    FR_IN_FORCE,
    FR_IN_ENERGY_PER_AREA,
    FR_IN_DENSITY,
    FR_IN_ACCELERATION,
    FR_IN_INTENSITY,
    FR_IN_STRESS_PER_LENGTH,
} fr_measure;

typedef struct {
    const char *section;
    const char *name;
    fr_kind stage; /* the stage that uses it up */
    fr_value_grammar grammar;
    fr_number_rule rule;
    fr_measure quantity;
    int fewest; /* numbers */
    int most;
    const char *choices;
    const char *rivals; /* keys that say the same thing another way */
    const char *help;
} fr_key;

/* Checks that the section exists, and has a name just when it needs one. */
fr_status fr_schema_check_section(const char *section, const char *name);

fr_status fr_schema_find(const fr_key **key, const char *section, const char *name);

/* Of a value in its plain form. */
fr_status fr_key_check(const fr_key *key, const char *value);

/* Whether two checked values mean the same, however they are spelt. */
bool fr_key_same(const fr_key *key, const char *first, const char *second);

/* Whether its value names a file, which a case file does from its own folder. */
bool fr_key_is_path(const fr_key *key);

/* The table itself, ended by a key with no section. */
const fr_key *fr_schema_keys(void);

#endif
