/* What gives a drawing its numbers: axes, a colour bar and a scale bar. */
#ifndef FR_PICTURE_AXES_H
#define FR_PICTURE_AXES_H

#include "picture/canvas.h"

enum { FR_BELOW_AXES = 46 /* room for the labels and the title of x */ };

/* A rectangle of the page that shows two ranges, with y up. */
typedef struct {
    double left;
    double top;
    double width;
    double height;
    fr_range x;
    fr_range y;
    bool logarithmic[2]; /* that range, and all places along it, are then exponents of ten */
} fr_chart;

static inline double fr_chart_x(const fr_chart *chart, double x)
{
    return chart->left + chart->width * (x - chart->x.low) / (chart->x.high - chart->x.low);
}

static inline double fr_chart_y(const fr_chart *chart, double y)
{
    return chart->top + chart->height * (chart->y.high - y) / (chart->y.high - chart->y.low);
}

/* The largest of 1, 2 or 5 times a power of ten that is not above `most`. */
double fr_round_down(double most);

/* With a true minus, and a power of ten where zeros would be hard to count. */
fr_numeral fr_printed(double value, int digits);

/* The room that the labels and the title of y take beside a chart. */
double fr_chart_side_room(const fr_chart *chart);

/* How far the last label below it reaches beyond its right edge. */
double fr_chart_overhang(const fr_chart *chart);

/* Just outside the chart, on its left and below it. */
void fr_canvas_axes(const fr_canvas *canvas, const fr_chart *chart, const char *x_title,
                    const char *y_title);

typedef struct {
    fr_chart chart;  /* its y is the scale */
    fr_range values; /* an end of the bar is pointed where these go beyond it */
    const char *title;
    bool translucent; /* this and the next as for fr_shade_opacity */
    bool fades;
} fr_colour_bar;

/* Its labels and title take fr_chart_side_room on the right. */
void fr_canvas_colour_bar(const fr_canvas *canvas, const fr_colour_bar *bar);

typedef struct {
    double length; /* mm */
    char label[48];
} fr_scale_bar;

/* A round length of at most `most` mm. */
fr_scale_bar fr_scale_bar_within(double most);

#endif
