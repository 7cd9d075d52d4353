/* The load curves of results, and measured ones, for one plot. */
#ifndef FR_PICTURE_LOAD_PLOT_H
#define FR_PICTURE_LOAD_PLOT_H

#include "picture/measured.h"
#include "result/document.h"

/* What the curve's displacement and force are shown as: in mm and N, but under pressures. */
typedef struct {
    const char *names[2];
    const char *units[2]; /* "" where there is none to name */
    double scales[2];     /* from the curve's numbers to those */
} fr_load_words;

fr_load_words fr_load_words_of(const fr_study *study);

/* Such as "displacement 0.02 mm, force 310 N". */
void fr_load_describe(fr_text *text, const fr_document *document, fr_index step);

/* Of an effective tensor, such as "Load case 2: a mean strain yy". */
void fr_load_case_describe(fr_text *text, const fr_study *study, fr_index step);

/* Zeroed but for `axes` is empty. It owns the names and the points of its series. */
typedef struct {
    const char *axes; /* borrowed; two columns of the curve, or NULL for displacement and force */
    fr_series *series;
    fr_index count;
    fr_index capacity;
    fr_text columns[2];
    fr_text titles[2];
    fr_measure measures[2];
    fr_text peak; /* a heading for the first result alone */
} fr_load_plot;

/* Results come before measured curves. `study` hears the warnings. */
fr_status fr_load_plot_add(fr_load_plot *plot, const fr_document *document, const char *name,
                           fr_study *study);

fr_status fr_load_plot_add_measured(fr_load_plot *plot, const char *path, const char *columns,
                                    const char *name, fr_study *study);

/* Borrows from it. Without a title, a single result has its peak for one. */
fr_plot fr_load_plot_view(const fr_load_plot *plot, const char *title);

void fr_load_plot_free(fr_load_plot *plot);

#endif
