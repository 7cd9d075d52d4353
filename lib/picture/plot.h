/* Curves and points on two axes, with a legend. */
#ifndef FR_PICTURE_PLOT_H
#define FR_PICTURE_PLOT_H

#include "picture/axes.h"

typedef enum {
    FR_AS_LINE,
    FR_AS_MARKERS,
    FR_AS_MARKED_LINE,
    FR_AS_MEASURED, /* black or grey, and dashed */
} fr_series_style;

/* All is borrowed. A point that is not finite, or not positive on a logarithmic axis, is a gap. */
typedef struct {
    const char *name; /* NULL leaves it out of the legend, which a single series lacks */
    fr_series_style style;
    fr_index count;
    double (*points)[2];
    const double *dot; /* a point to stress, or NULL */
} fr_series;

typedef struct {
    const fr_series *series;
    int count;
    const char *title; /* may be NULL */
    const char *x_title;
    const char *y_title;
    bool logarithmic[2];
    bool from_zero; /* both axes hold it */
    int word_count;
    const char *const *words; /* if there are any, they stand at x = 0, 1, ... for its numbers */
} fr_plot;

/* Where its parts lie on the page. */
typedef struct {
    fr_chart chart;
    double width;
    double height;
    double legend[2];
    double column_width;
    int stride; /* of the named series that the legend lists */
} fr_plot_layout;

/* With its top left corner at `left`, `top`. */
fr_plot_layout fr_plot_lay_out(const fr_plot *plot, double left, double top);

void fr_plot_draw(const fr_plot *plot, const fr_plot_layout *layout, const fr_canvas *canvas);

/* As SVG if the name ends so, and else as PNG of `width` pixels; 0 for the usual. */
fr_status fr_plot_save(const fr_plot *plot, const char *path, int width);

#endif
