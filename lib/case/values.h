/* The small grammars of plain values. Each parser leaves a message when it refuses. */
#ifndef FR_CASE_VALUES_H
#define FR_CASE_VALUES_H

#include "base/status.h"

enum { FR_MAX_NUMBERS = 512, FR_MAX_RANGES = 4096 };

typedef struct {
    int count;
    double items[FR_MAX_NUMBERS];
} fr_numbers;

/* Closed. */
typedef struct {
    double low;
    double high;
} fr_range;

typedef struct {
    int count;
    fr_range items[FR_MAX_RANGES];
    bool is_colour[FR_MAX_RANGES]; /* written as 0xrrggbb */
} fr_ranges;

/* A closed box; an axis that is not named is unbounded. */
typedef struct {
    fr_range along[FR_AXES];
} fr_region;

/* Half open; columns, rows from the top, slices. */
typedef struct {
    int axes;
    fr_index first[FR_AXES];
    fr_index end[FR_AXES];
} fr_crop;

/* 1 2.5 3e-4, and passes over the unit that a load factor may end in. */
fr_status fr_numbers_parse(fr_numbers *numbers, const char *text);

/* 1 5..9 0xff0000 */
fr_status fr_ranges_parse(fr_ranges *ranges, const char *text);

/* x=0 y=10..20 z=max, where `extent` gives the meaning of min and max. */
fr_status fr_region_parse(fr_region *region, const char *text, const fr_region *extent);

/* 0:32 0:32 */
fr_status fr_crop_parse(fr_crop *crop, const char *text);

/* The place of `word` among the blank-separated `choices`, or FR_NONE. */
int fr_choice_find(const char *choices, const char *word);

#endif
