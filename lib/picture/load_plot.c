#include "picture/load_plot.h"

#include "case/test.h"
#include "result/voigt.h"
#include "view/figures.h"

#include <math.h>
#include <strings.h>

/* Two curves that differ by this factor are hardly in the same unit. */
#define UNLIKE 100

fr_load_words fr_load_words_of(const fr_study *study)
{
    const double scale = fr_places_replace_test(&study->settings) ? fr_force_scale(study) : 1;
    return scale > 0 ? (fr_load_words){{"displacement", "force"}, {"mm", "N"}, {1 / scale, scale}}
                     : (fr_load_words){{"conjugate displacement", "load factor"}, {"", ""}, {1, 1}};
}

static double value_at(const fr_curve *curve, fr_index step, int column, const fr_load_words *words)
{
    const bool load = column == FR_DISPLACEMENT || column == FR_FORCE;
    return fr_curve_row(curve, step)[column] * (load ? words->scales[column == FR_FORCE] : 1);
}

void fr_load_describe(fr_text *text, const fr_document *document, fr_index step)
{
    const fr_load_words words = fr_load_words_of(&document->study);
    for (int k = 0; k < 2; k++)
        fr_text_add(
            text, "%s%s %s%s%s", k > 0 ? ", " : "", words.names[k],
            fr_printed(value_at(&document->curve, step, FR_DISPLACEMENT + k, &words), 4).digits,
            words.units[k][0] != '\0' ? " " : "", words.units[k]);
}

void fr_load_case_describe(fr_text *text, const fr_study *study, fr_index step)
{
    const int dimension = study->scan.dimension;
    fr_text_add(text, "Load case %ld", (long)step);
    if (step > 0 && step <= fr_voigt_count(dimension))
        fr_text_add(text, ": a mean %s %s",
                    fr_test_of(&study->settings).kind == FR_UNIFORM_STRESS ? "stress" : "strain",
                    fr_voigt_component_of(dimension, (int)step - 1).name);
}

/* A name may hold a comma itself, so the first is one that a comma follows. */
static fr_status find_columns(int columns[2], const char *axes, const fr_curve *curve,
                              const char *result)
{
    columns[0] = axes == NULL ? FR_DISPLACEMENT : FR_NONE;
    columns[1] = FR_FORCE;
    FR_OWNED(fr_text_free) fr_text known = {0};
    for (int k = 0; axes != NULL && k < 2; k++) {
        const char *rest = NULL;
        int column = 0;
        FR_EACH_STRING (name, &curve->names) {
            const size_t length = strlen(name);
            if (strncasecmp(axes, name, length) == 0 &&
                (axes[length] == '\0' || (k == 0 && axes[length] == ','))) {
                columns[k] = column;
                rest = axes + length;
            }
            if (k == 0)
                fr_text_add(&known, " %s", name);
            column++;
        }
        if (rest == NULL)
            return FR_REFUSE("the curve of %s has no column '%s'\ngive --axes one or two of%.600s",
                             result, axes, fr_text_string(&known));
        axes = *rest == ',' ? rest + 1 : NULL;
    }
    return FR_OK;
}

static const char *column_name(const fr_curve *curve, int column)
{
    const char *name = fr_text_string(&curve->names);
    for (; column > 0; column--)
        name += strlen(name) + 1;
    return name;
}

/* Returns what it measures. */
static fr_measure name_axis(fr_text *title, const fr_document *document, int column)
{
    const fr_load_words words = fr_load_words_of(&document->study);
    const int tail = column - (document->curve.columns - FR_TAIL_COLUMNS);
    const bool load = column == FR_DISPLACEMENT || column == FR_FORCE;
    const char *name = column_name(&document->curve, column);
    const bool length = fr_settings_named(&document->study.settings, "probe", name) != NULL ||
                        strcmp(name, "crack_length") == 0;
    const bool side = !length && strncmp(name, "force_", strlen("force_")) == 0;
    const char *unit = load                                 ? words.units[column == FR_FORCE]
                       : side                               ? "N"
                       : tail >= 0 && tail <= FR_DISSIPATED ? "N mm"
                       : length                             ? "mm"
                                                            : "";
    fr_text_add(title, "%s%s%s", load ? words.names[column == FR_FORCE] : name,
                unit[0] != '\0' ? ", " : "", unit);
    return column == FR_FORCE || side ? FR_IN_FORCE : load || length ? FR_IN_LENGTH : FR_PURE;
}

static fr_status add_series(fr_load_plot *plot, const char *name, const char *remark,
                            fr_series_style style)
{
    fr_text own = {0};
    if (!FR_RESERVE(plot->series, plot->capacity, plot->count + 1))
        return FR_NO_MEMORY;
    fr_text_add(&own, "%s%s", name, remark);
    plot->series[plot->count++] = (fr_series){.name = own.bytes, .style = style};
    return fr_text_status(&own);
}

fr_status fr_load_plot_add(fr_load_plot *plot, const fr_document *document, const char *name,
                           fr_study *study)
{
    const fr_curve *curve = &document->curve;
    if (curve->count == 0)
        return FR_REFUSE("%s has no steps to plot", name);
    if (fr_asks_for_tensor(&document->study.settings))
        return FR_REFUSE("%s has no load curve: its steps are the load cases of a tensor\n"
                         "see --summary or --report",
                         name);
    int columns[2];
    FR_TRY(find_columns(columns, plot->axes, curve, name));
    for (int k = 0; k < 2; k++) {
        FR_OWNED(fr_text_free) fr_text title = {0};
        plot->measures[k] = name_axis(&title, document, columns[k]);
        if (plot->count == 0) {
            fr_text_add(&plot->titles[k], "%s", fr_text_string(&title));
            fr_text_add(&plot->columns[k], "%s", column_name(curve, columns[k]));
        } else if (strcmp(fr_text_string(&title), fr_text_string(&plot->titles[k])) != 0) {
            fr_study_note(study, FR_WARNING, "%s has '%s' on the axis that is named '%s'", name,
                          fr_text_string(&title), fr_text_string(&plot->titles[k]));
        }
    }
    if (plot->count == 0) {
        fr_text_add(&plot->peak, curve->peak + 1 < curve->count ? "Peak: " : "Last step: ");
        fr_load_describe(&plot->peak, document, curve->peak);
        fr_text_add(&plot->peak, "%s", document->complete ? "" : "; the analysis stopped early");
    }
    FR_TRY(add_series(plot, name, document->complete ? "" : " (stopped)", FR_AS_LINE));
    fr_series *series = &plot->series[plot->count - 1];
    if (!FR_NEW(series->points, curve->count))
        return FR_NO_MEMORY;
    series->count = curve->count;
    const fr_load_words words = fr_load_words_of(&document->study);
    for (fr_index step = 0; step < curve->count; step++)
        for (int k = 0; k < 2; k++)
            series->points[step][k] = value_at(curve, step, columns[k], &words);
    series->dot = series->points[curve->peak];
    return FR_OK;
}

/* The value that is furthest from zero. */
static double extreme(const fr_series *series, int k)
{
    double found = 0;
    for (fr_index i = 0; i < series->count; i++)
        found = fabs(series->points[i][k]) > fabs(found) ? series->points[i][k] : found;
    return found;
}

fr_status fr_load_plot_add_measured(fr_load_plot *plot, const char *path, const char *columns,
                                    const char *name, fr_study *study)
{
    const fr_wanted wanted[] = {{fr_text_string(&plot->columns[0]), plot->measures[0]},
                                {fr_text_string(&plot->columns[1]), plot->measures[1]}};
    FR_TRY(add_series(plot, name, "", FR_AS_MEASURED));
    fr_series *series = &plot->series[plot->count - 1];
    FR_TRY(fr_measured_read(series, path, columns, wanted, study));
    for (int k = 0; k < 2; k++) {
        const char *title = fr_text_string(&plot->titles[k]);
        if (plot->measures[k] != FR_PURE && strchr(title, ',') == NULL)
            fr_study_note(study, FR_WARNING,
                          "%s is drawn against the %s, since the case's load is a pressure", path,
                          title);
        const double ratio = fabs(extreme(series, k) / extreme(plot->series, k));
        if (plot->measures[k] != FR_PURE && isnormal(ratio) && fmax(ratio, 1 / ratio) > UNLIKE)
            fr_study_note(study, FR_WARNING,
                          "%s: its %s reaches %.3g times that of the result\n"
                          "if its unit is not %s, name it in the heading, in brackets",
                          path, wanted[k].name, ratio,
                          plot->measures[k] == FR_IN_FORCE ? "N" : "mm");
        if (extreme(series, k) * extreme(plot->series, k) >= 0)
            continue;
        fr_study_note(study, FR_WARNING, "%s: its %s has the other sign, and is drawn reversed",
                      path, wanted[k].name);
        for (fr_index i = 0; i < series->count; i++)
            series->points[i][k] *= -1;
    }
    return FR_OK;
}

fr_plot fr_load_plot_view(const fr_load_plot *plot, const char *title)
{
    const bool alone = plot->count == 1 || plot->series[1].style == FR_AS_MEASURED;
    return (fr_plot){plot->series,
                     (int)plot->count,
                     title == NULL && alone ? fr_text_string(&plot->peak) : title,
                     fr_text_string(&plot->titles[0]),
                     fr_text_string(&plot->titles[1]),
                     .from_zero = true};
}

void fr_load_plot_free(fr_load_plot *plot)
{
    for (fr_index i = 0; i < plot->count; i++) {
        free((char *)plot->series[i].name);
        free(plot->series[i].points);
    }
    free(plot->series);
    for (int k = 0; k < 2; k++) {
        fr_text_free(&plot->columns[k]);
        fr_text_free(&plot->titles[k]);
    }
    fr_text_free(&plot->peak);
}
