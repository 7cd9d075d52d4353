/* Several results as one table, with a row for each. See docs/studies.md. */
#ifndef FR_PIPELINE_COMPARISON_H
#define FR_PIPELINE_COMPARISON_H

#include "case/study.h"

#include <stdio.h>

/* In the order of the table. Settings show only where they differ, and if there is no parameter. */
typedef enum {
    FR_COLUMN_FILE,
    FR_COLUMN_PARAMETER,
    FR_COLUMN_SETTING,
    FR_COLUMN_STATUS,
    FR_COLUMN_FORMULA,
    FR_COLUMN_FIGURE,
    FR_COLUMN_REASON,
    FR_COLUMN_KINDS,
} fr_column_kind;

/* Owns its name and cells. An empty cell is NULL. */
typedef struct {
    char *name;
    fr_column_kind kind;
    const char *unit; /* may be empty */
    char **cells;
} fr_column;

typedef struct {
    int rows;
    fr_index count;
    fr_index capacity;
    fr_column *columns;
} fr_comparison;

/* With no paths it reads standard input. `study` takes the warnings. */
fr_status fr_comparison_read(fr_comparison *table, char *const *paths, int count, fr_study *study);

/* Takes NAME=FORMULA, a formula of the other columns. */
fr_status fr_comparison_derive(fr_comparison *table, const char *definition);

/* NULL if there is none. */
const fr_column *fr_comparison_find(const fr_comparison *table, const char *name);

/* The same, but a parameter goes before the figure whose name it shares. */
const fr_column *fr_comparison_find_swept(const fr_comparison *table, const char *name);

/* NaN for an empty cell, or one with text. */
double fr_column_number(const fr_column *column, int row);

void fr_comparison_write(const fr_comparison *table, FILE *file);

typedef struct {
    const char *columns[2];
    bool logarithmic;
    const char *path;
    const char *title; /* may be NULL */
    int width;         /* 0 for the usual */
} fr_comparison_look;

/* One column against another, with a series for each value of the other parameters but seeds. */
fr_status fr_comparison_plot(const fr_comparison *table, const fr_comparison_look *look,
                             fr_study *study);

void fr_comparison_free(fr_comparison *table);

#endif
