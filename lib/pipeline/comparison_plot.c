#include "pipeline/comparison.h"

#include "picture/plot.h"

#include <math.h>

/* Owns its arrays. */
typedef struct {
    int rows;
    fr_text *names; /* of each row's series */
    fr_series *series;
    double (*points)[2];
    int word_count;
    const char **words; /* the values along x, if they are not numbers */
} sheet;

static void free_sheet(sheet *drawn)
{
    for (int row = 0; drawn->names != NULL && row < drawn->rows; row++)
        fr_text_free(&drawn->names[row]);
    free(drawn->names);
    free(drawn->series);
    free(drawn->points);
    free(drawn->words);
}

static fr_status name_series(fr_text *name, const fr_comparison *table, const fr_column *along,
                             int row)
{
    for (const fr_column *column = table->columns; column < table->columns + table->count; column++)
        if ((column->kind == FR_COLUMN_PARAMETER || column->kind == FR_COLUMN_SETTING) &&
            (along->kind == FR_COLUMN_PARAMETER || along->kind == FR_COLUMN_SETTING) &&
            column != along && strcasestr(column->name, "seed") == NULL &&
            column->cells[row] != NULL)
            fr_text_add(name, "%s%s = %s", name->length > 0 ? ", " : "", column->name,
                        column->cells[row]);
    return fr_text_status(name);
}

static int compare_points(const void *first, const void *second)
{
    const double *a = first;
    const double *b = second;
    return a[0] != b[0] ? (a[0] > b[0]) - (a[0] < b[0]) : (a[1] > b[1]) - (a[1] < b[1]);
}

static bool same_series(const sheet *drawn, int first, int second)
{
    return strcmp(fr_text_string(&drawn->names[first]), fr_text_string(&drawn->names[second])) == 0;
}

static int find_word(const sheet *drawn, const char *word)
{
    int index = 0;
    while (index < drawn->word_count && strcmp(drawn->words[index], word) != 0)
        index++;
    return index;
}

/* One word among its values, such as an element or a scan, makes words of them all. */
static void list_words(sheet *drawn, const fr_column *along)
{
    bool has_word = false;
    for (int row = 0; row < drawn->rows; row++)
        has_word |= along->cells[row] != NULL && isnan(fr_column_number(along, row));
    for (int row = 0; has_word && row < drawn->rows; row++)
        if (along->cells[row] != NULL && find_word(drawn, along->cells[row]) == drawn->word_count)
            drawn->words[drawn->word_count++] = along->cells[row];
}

static double place_along(const sheet *drawn, const fr_column *along, int row)
{
    return drawn->word_count > 0 && along->cells[row] != NULL ? find_word(drawn, along->cells[row])
                                                              : fr_column_number(along, row);
}

/* A line joins the points of a swept value, unless several share one. */
static fr_series gather(const sheet *drawn, const fr_column *const axes[2],
                        const bool logarithmic[2], int first, double (*points)[2])
{
    const bool is_swept = axes[0]->kind <= FR_COLUMN_SETTING && drawn->word_count == 0;
    fr_series series = {drawn->names[first].bytes, is_swept ? FR_AS_MARKED_LINE : FR_AS_MARKERS,
                        .points = points};
    for (int row = first; row < drawn->rows; row++) {
        const double point[2] = {place_along(drawn, axes[0], row), fr_column_number(axes[1], row)};
        if (same_series(drawn, first, row) && isfinite(point[0] + point[1]) &&
            (!logarithmic[0] || point[0] > 0) && (!logarithmic[1] || point[1] > 0))
            memcpy(points[series.count++], point, sizeof point);
    }
    qsort(points, (size_t)series.count, sizeof *points, compare_points);
    for (fr_index i = 1; i < series.count; i++)
        if (points[i][0] == points[i - 1][0])
            series.style = FR_AS_MARKERS;
    return series;
}

fr_status fr_comparison_plot(const fr_comparison *table, const fr_comparison_look *look,
                             fr_study *study)
{
    const fr_column *axes[2];
    char titles[2][160];
    for (int axis = 0; axis < 2; axis++) {
        axes[axis] = axis == 0 ? fr_comparison_find_swept(table, look->columns[axis])
                               : fr_comparison_find(table, look->columns[axis]);
        if (axes[axis] == NULL)
            return FR_REFUSE("these results have no column %s\npost --table shows their columns",
                             look->columns[axis]);
        snprintf(titles[axis], sizeof titles[axis],
                 axes[axis]->unit[0] != '\0' ? "%.100s, %s" : "%.100s%s", axes[axis]->name,
                 axes[axis]->unit);
    }
    FR_OWNED(free_sheet) sheet drawn = {.rows = table->rows};
    if (!FR_NEW(drawn.names, drawn.rows) || !FR_NEW(drawn.series, drawn.rows) ||
        !FR_NEW(drawn.points, drawn.rows) || !FR_NEW(drawn.words, drawn.rows))
        return FR_NO_MEMORY;
    list_words(&drawn, axes[0]);
    for (int row = 0; row < drawn.rows; row++)
        FR_TRY(name_series(&drawn.names[row], table, axes[0], row));
    fr_plot plot = {.series = drawn.series,
                    .title = look->title,
                    .x_title = titles[0],
                    .y_title = titles[1],
                    .logarithmic = {look->logarithmic && drawn.word_count == 0, look->logarithmic},
                    .word_count = drawn.word_count,
                    .words = drawn.words};
    fr_index shown = 0;
    for (int row = 0; row < drawn.rows; row++) {
        int first = 0;
        while (!same_series(&drawn, first, row))
            first++;
        if (first < row)
            continue;
        drawn.series[plot.count] =
            gather(&drawn, axes, plot.logarithmic, row, drawn.points + shown);
        shown += drawn.series[plot.count++].count;
    }
    const char *what = look->logarithmic ? "a positive number" : "a number";
    if (shown == 0)
        return FR_REFUSE("no result has %s for both %s and %s\npost --summary says why a figure "
                         "is undefined",
                         what, axes[0]->name, axes[1]->name);
    if (shown < drawn.rows)
        fr_study_note(study, FR_WARNING,
                      "the plot leaves out %ld of %d results, which lack %s for %s or %s",
                      (long)(drawn.rows - shown), drawn.rows, what, axes[0]->name, axes[1]->name);
    return fr_plot_save(&plot, look->path, look->width);
}
