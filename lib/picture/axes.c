#include "picture/axes.h"

#include <math.h>
#include <stdio.h>

enum { TICK = 4, LABEL_GAP = 8, ROOM_ACROSS = 64, ROOM_UP = 36, MOST_TICKS = 40, POINT = 9 };

typedef struct {
    int count;
    double places[MOST_TICKS];
    fr_numeral labels[MOST_TICKS];
    double widest;
} ticks;

double fr_round_down(double most)
{
    const double power = pow(10, floor(log10(most * (1 + 1e-9))));
    const double times = most * (1 + 1e-9) / power;
    return power * (times >= 5 ? 5 : times >= 2 ? 2 : 1);
}

static fr_numeral print_with(double value, int exponent, int decimals)
{
    static const char *const raised[] = {"⁰", "¹", "²", "³", "⁴", "⁵", "⁶", "⁷", "⁸", "⁹"};
    fr_numeral numeral = {"0"};
    if (value == 0)
        return numeral;
    char power[20] = "";
    const int size = abs(exponent) % 1000;
    if (exponent != 0)
        snprintf(power, sizeof power, "×10%s%s%s%s", exponent < 0 ? "⁻" : "",
                 size > 99 ? raised[size / 100] : "", size > 9 ? raised[size / 10 % 10] : "",
                 raised[size % 10]);
    snprintf(numeral.digits, sizeof numeral.digits, "%s%.*f%s", value < 0 ? "−" : "",
             (int)fr_min(fr_max(decimals, 0), 10), fabs(value) / pow(10, exponent), power);
    return numeral;
}

static int order_of(double value)
{
    return value == 0 ? 0 : (int)floor(log10(fabs(value)) + 1e-9);
}

static int exponent_for(double largest)
{
    const int order = order_of(largest);
    return order < -3 || order > 5 ? order : 0;
}

fr_numeral fr_printed(double value, int digits)
{
    const int exponent = exponent_for(value);
    int decimals = digits - 1 - order_of(value) + exponent;
    const double shown = round(fabs(value) / pow(10, exponent - decimals));
    for (int zeros = 1; decimals > 0 && fmod(shown, pow(10, zeros)) == 0; zeros++)
        decimals--;
    return print_with(value, exponent, decimals);
}

static void add_tick(ticks *found, double place, fr_numeral label)
{
    found->places[found->count] = place;
    found->labels[found->count++] = label;
    found->widest = fmax(found->widest, fr_text_width(label.digits));
}

/* Round values at least `least` apart. */
static ticks even_ticks(fr_range range, double least, bool logarithmic)
{
    ticks found = {0};
    if (logarithmic) {
        range = (fr_range){pow(10, range.low), pow(10, range.high)};
        least = range.high * (1 - pow(10, -least));
    }
    const double below = fr_round_down(least);
    const double step = below >= least * (1 - 1e-9) ? below : fr_round_down(2.5 * below);
    const int exponent = exponent_for(fmax(fabs(range.low), fabs(range.high)));
    for (int i = 0; i < MOST_TICKS; i++) {
        const double value = (ceil(range.low / step - 1e-9) + i) * step + 0.0;
        if (!(value <= range.high + 1e-9 * step))
            break;
        add_tick(&found, logarithmic ? log10(value) : value,
                 print_with(value, exponent, exponent - order_of(step)));
    }
    return found;
}

static ticks decade_ticks(fr_range range, double least)
{
    static const double within[] = {1, 2, 5};
    ticks found = {0};
    const int stride = (int)ceil(least);
    for (int decade = (int)floor(range.low); decade <= range.high; decade++) {
        for (int i = 0; decade % stride == 0 && i < (least < 0.3 ? 3 : 1); i++) {
            const double place = decade + log10(within[i]);
            if (place >= range.low && place <= range.high && found.count < MOST_TICKS)
                add_tick(&found, place, fr_printed(within[i] * pow(10, decade), 1));
        }
    }
    return found;
}

static ticks ticks_along(const fr_chart *chart, int k, double room)
{
    const fr_range range = k == 0 ? chart->x : chart->y;
    const double length = k == 0 ? chart->width : chart->height;
    const double least = (range.high - range.low) * room / length;
    if (!(least > 0) || !isfinite(least))
        return (ticks){0};
    return chart->logarithmic[k] && range.high - range.low > 0.8
               ? decade_ticks(range, least)
               : even_ticks(range, least, chart->logarithmic[k]);
}

/* Closer together where there would be too few to read a scale from. */
static ticks ticks_up(const fr_chart *chart)
{
    const ticks roomy = ticks_along(chart, 1, ROOM_UP);
    return roomy.count >= 3 ? roomy : ticks_along(chart, 1, FR_FONT + 2);
}

/* A finer step may need a longer label, and then more room. A narrow chart still gets two. */
static ticks ticks_across(const fr_chart *chart)
{
    ticks marks = ticks_along(chart, 0, ROOM_ACROSS - FR_LINE);
    if (marks.widest + FR_LINE > ROOM_ACROSS - FR_LINE)
        marks = ticks_along(chart, 0, marks.widest + FR_LINE);
    return marks.count >= 2
               ? marks
               : ticks_along(chart, 0, fmax(chart->width / 2.5, marks.widest + FR_FONT));
}

double fr_chart_overhang(const fr_chart *chart)
{
    const ticks marks = ticks_across(chart);
    const double last = marks.count > 0 ? fr_chart_x(chart, marks.places[marks.count - 1]) : 0;
    return fmax(0, last + marks.widest / 2 - chart->left - chart->width);
}

double fr_chart_side_room(const fr_chart *chart)
{
    return LABEL_GAP + ticks_up(chart).widest + LABEL_GAP + FR_FONT;
}

/* `side` is -1 for labels on the left of x, and 1 for the right. */
static void label_height(const fr_canvas *canvas, const fr_chart *chart, double x, int side,
                         const char *title)
{
    const ticks marks = ticks_up(chart);
    for (int i = 0; i < marks.count; i++) {
        const double y = fr_chart_y(chart, marks.places[i]);
        fr_canvas_rule(canvas, x, y, side * TICK, 0);
        fr_canvas_text(canvas, x + side * LABEL_GAP, y, side < 0, 0.5, "%s",
                       marks.labels[i].digits);
    }
    const double room = fr_chart_side_room(chart);
    fr_canvas_upright_text(canvas, side < 0 ? x - room : x + room - FR_FONT + 2,
                           chart->top + chart->height / 2, title);
}

void fr_canvas_axes(const fr_canvas *canvas, const fr_chart *chart, const char *x_title,
                    const char *y_title)
{
    const double left = chart->left - 0.5;
    const double bottom = chart->top + chart->height + 0.5;
    const ticks marks = ticks_across(chart);
    for (int i = 0; i < marks.count; i++) {
        const double x = fr_chart_x(chart, marks.places[i]);
        fr_canvas_rule(canvas, x, bottom, 0, TICK);
        fr_canvas_text(canvas, x, bottom + LABEL_GAP + 1, 0.5, 0, "%s", marks.labels[i].digits);
    }
    label_height(canvas, chart, left, -1, y_title);
    fr_canvas_rule(canvas, left, chart->top, 0, chart->height + 0.5);
    fr_canvas_rule(canvas, left, bottom, chart->width + 0.5, 0);
    fr_canvas_text(canvas, chart->left + chart->width / 2, bottom + FR_BELOW_AXES - FR_FONT - 1,
                   0.5, 0, "%s", x_title);
}

static void choose_shade(const fr_canvas *canvas, const fr_colour_bar *bar, int number)
{
    fr_canvas_colour(canvas,
                     fr_colour_mix((fr_colour){0.5, 0.5, 0.5}, fr_shade_numbered(number),
                                   bar->translucent ? fr_shade_opacity(number, bar->fades) : 1));
}

void fr_canvas_colour_bar(const fr_canvas *canvas, const fr_colour_bar *bar)
{
    const fr_chart *chart = &bar->chart;
    const double left = fr_canvas_snap(canvas, chart->left);
    const double width = fr_canvas_snap(canvas, chart->width);
    const double bottom = fr_canvas_snap(canvas, chart->top + chart->height);
    /* Each band reaches under the next, so that no viewer shows seams. */
    for (int number = FR_SHADES - 1; number >= 0; number--) {
        const double share = fmin(1, (number + 0.5) / (FR_SHADES - 1));
        const double top = fr_canvas_snap(canvas, bottom - share * chart->height);
        choose_shade(canvas, bar, number);
        cairo_rectangle(canvas->pen, left, top, width, bottom - top);
        cairo_fill(canvas->pen);
    }
    const bool beyond[] = {bar->values.low<chart->y.low, bar->values.high> chart->y.high};
    for (int end = 0; end < 2; end++) {
        if (!beyond[end])
            continue;
        choose_shade(canvas, bar, end * (FR_SHADES - 1));
        cairo_move_to(canvas->pen, left, fr_canvas_snap(canvas, bottom - end * chart->height));
        cairo_rel_line_to(canvas->pen, width, 0);
        cairo_rel_line_to(canvas->pen, -width / 2, end == 0 ? POINT : -POINT);
        cairo_fill(canvas->pen);
    }
    label_height(canvas, chart, left + width + 0.5, 1, bar->title);
}

fr_scale_bar fr_scale_bar_within(double most)
{
    fr_scale_bar bar = {.length = fr_round_down(most)};
    const int unit = bar.length < 0.9e-3 ? 0 : bar.length < 0.9 ? 1 : bar.length < 900 ? 2 : 3;
    snprintf(bar.label, sizeof bar.label, "%s %s",
             fr_printed(bar.length * pow(1000, 2 - unit), 1).digits,
             (const char *[]){"nm", "µm", "mm", "m"}[unit]);
    return bar;
}
