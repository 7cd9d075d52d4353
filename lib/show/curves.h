/* Gathers the curves of a plot from their files, and names them. */
#ifndef FR_SHOW_CURVES_H
#define FR_SHOW_CURVES_H

#include "picture/load_plot.h"

/* All are borrowed. */
typedef struct {
    char *const *results; /* their paths; none for standard input */
    int result_count;
    const fr_text *measured; /* packed paths */
    const fr_text *labels;   /* packed; for the results and then the measured curves */
    const fr_text *columns;  /* packed; one for all measured curves, or one for each */
    const char *axes;
} fr_curve_sources;

/* Refuses labels or columns that have no curve, as wrong usage. */
fr_status fr_curve_sources_check(const fr_curve_sources *sources);

/* Adds what a curve is called: its label, or else its file's name. */
void fr_curve_sources_name(fr_text *name, const fr_curve_sources *sources, int index);

/* `first` is the first result, read to its end. */
fr_status fr_curves_gather(fr_load_plot *plot, const fr_curve_sources *sources, fr_document *first);

#endif
