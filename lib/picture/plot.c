#include "picture/plot.h"

#include "view/section.h"

#include <math.h>
#include <strings.h>

enum { WIDTH = 480, HEIGHT = 340, ROWS = HEIGHT / FR_LINE, MOST_COLUMNS = 3, SAMPLE = 34, PAD = 8 };

/* Okabe and Ito's, which colour-blind readers tell apart. */
static const uint32_t colours[] = {0x0072B2, 0xD55E00, 0x009E73, 0xCC79A7, 0xE69F00, 0x56B4E9};

static bool find_place(const fr_plot *plot, const double point[2], double place[2])
{
    for (int k = 0; k < 2; k++)
        place[k] = plot->logarithmic[k] ? log10(point[k]) : point[k];
    return fabs(place[0]) < 1e150 && fabs(place[1]) < 1e150;
}

static bool on_page(const fr_plot *plot, const fr_chart *chart, const double point[2],
                    double place[2])
{
    const bool shown = find_place(plot, point, place);
    place[0] = fr_chart_x(chart, place[0]);
    place[1] = fr_chart_y(chart, place[1]);
    return shown;
}

static fr_range axis_range(const fr_plot *plot, int k)
{
    if (k == 0 && plot->word_count > 0)
        return (fr_range){-0.5, plot->word_count - 0.5};
    const bool zero = plot->from_zero && !plot->logarithmic[k];
    fr_range range = zero ? (fr_range){0, 0} : (fr_range){INFINITY, -INFINITY};
    for (const fr_series *series = plot->series; series < plot->series + plot->count; series++) {
        for (fr_index i = 0; i < series->count; i++) {
            double place[2];
            if (find_place(plot, series->points[i], place))
                fr_range_include(&range, place[k]);
        }
    }
    range = fr_scale_for(range);
    const double pad = 0.05 * fr_range_width(range);
    /* A rounding error below zero does not lift the curve off its axis. */
    return (fr_range){zero && range.low > -1e-3 * pad ? 0 : range.low - pad, range.high + pad};
}

static int count_named(const fr_plot *plot, int before)
{
    int named = 0;
    for (int i = 0; i < before; i++)
        named += plot->series[i].name != NULL;
    return named;
}

static bool is_listed(const fr_plot *plot, const fr_plot_layout *layout, int index)
{
    return plot->count > 1 && plot->series[index].name != NULL &&
           (count_named(plot, index) % layout->stride == 0 || index + 1 == plot->count);
}

static bool is_free(const fr_plot *plot, const fr_plot_layout *layout, double height)
{
    for (const fr_series *series = plot->series; series < plot->series + plot->count; series++) {
        for (fr_index i = 0; i < series->count; i++) {
            double from[2];
            double to[2];
            if (!on_page(plot, &layout->chart, series->points[i], from))
                continue;
            if (!on_page(plot, &layout->chart, series->points[fr_max(i - 1, 0)], to))
                memcpy(to, from, sizeof to);
            const int steps = 1 + (int)(hypot(to[0] - from[0], to[1] - from[1]) / PAD);
            for (int step = 0; step < steps; step++) {
                const double x = from[0] + (to[0] - from[0]) * step / steps - layout->legend[0];
                const double y = from[1] + (to[1] - from[1]) * step / steps - layout->legend[1];
                if (x > -PAD && x < layout->column_width && y > -PAD && y < height + PAD)
                    return false;
            }
        }
    }
    return true;
}

/* In a corner that no curve passes, or else beside the chart. */
static void place_legend(const fr_plot *plot, fr_plot_layout *layout)
{
    const fr_chart *chart = &layout->chart;
    layout->stride = 1 + count_named(plot, plot->count) / (ROWS * MOST_COLUMNS);
    int listed = 0;
    for (int i = 0; i < plot->count; i++) {
        if (!is_listed(plot, layout, i))
            continue;
        listed++;
        layout->column_width =
            fmax(layout->column_width, SAMPLE + fr_text_width(plot->series[i].name) + PAD);
    }
    const double height = listed * FR_LINE;
    const bool fits = height < HEIGHT / 2.0 && layout->column_width < 0.7 * WIDTH;
    for (int corner = 0; fits && corner < 4; corner++) {
        layout->legend[0] =
            chart->left + (corner % 2 == 0 ? WIDTH - layout->column_width : 2 * PAD);
        layout->legend[1] = chart->top + (corner < 2 ? PAD : HEIGHT - height - PAD);
        if (is_free(plot, layout, height))
            return;
    }
    const int columns = (listed + ROWS - 1) / ROWS;
    layout->legend[0] = chart->left + WIDTH + 2 * PAD;
    layout->legend[1] = chart->top;
    layout->width = fmax(layout->width, layout->legend[0] + columns * layout->column_width + PAD);
}

/* The height of words that must stand upright, or 0 if they fit side by side. */
static double upright_room(const fr_plot *plot)
{
    double widest = 0;
    for (int i = 0; i < plot->word_count; i++)
        widest = fmax(widest, fr_text_width(plot->words[i]));
    return (widest + PAD) * plot->word_count > WIDTH ? widest : 0;
}

fr_plot_layout fr_plot_lay_out(const fr_plot *plot, double left, double top)
{
    const bool titled = plot->title != NULL && plot->title[0] != '\0';
    fr_plot_layout layout = {.chart = {0,
                                       top + FR_MARGIN + (titled ? FR_LINE + PAD : 0),
                                       WIDTH,
                                       HEIGHT,
                                       axis_range(plot, 0),
                                       axis_range(plot, 1),
                                       {plot->logarithmic[0], plot->logarithmic[1]}}};
    layout.chart.left = left + FR_MARGIN + fr_chart_side_room(&layout.chart);
    layout.width = layout.chart.left +
                   fmax(WIDTH + FR_LINE, titled ? fr_text_width(plot->title) : 0) + FR_MARGIN;
    layout.height = layout.chart.top + HEIGHT + upright_room(plot) + FR_BELOW_AXES + FR_MARGIN;
    place_legend(plot, &layout);
    return layout;
}

/* More series than colours take the colour scale in their order, as suits a sweep. */
static void choose_pen(const fr_plot *plot, int index, const fr_canvas *canvas)
{
    static const double dashes[][4] = {{5, 3, 5, 3}, {1.5, 2.5, 1.5, 2.5}, {8, 3, 1.5, 3}};
    const bool measured = plot->series[index].style == FR_AS_MEASURED;
    int rank = 0;
    int alike = 0;
    for (int i = 0; i < plot->count; i++) {
        const bool same = (plot->series[i].style == FR_AS_MEASURED) == measured;
        alike += same;
        rank += same && i < index;
    }
    const bool many = alike > FR_COUNT(colours);
    const int round = rank / FR_COUNT(dashes);
    fr_canvas_colour(canvas, measured ? fr_colour_mix(FR_INK, FR_WHITE, 0.3 * (round % 3))
                             : many   ? fr_shade(0.85 * rank / (alike - 1))
                                      : fr_colour_unpack(colours[rank]));
    cairo_set_line_width(canvas->pen, measured || many ? 1.3 : 1.8);
    cairo_set_dash(canvas->pen, dashes[rank % FR_COUNT(dashes)], measured ? 4 : 0, 0);
}

static void draw_dot(const fr_canvas *canvas, const double place[2])
{
    cairo_new_path(canvas->pen);
    cairo_arc(canvas->pen, place[0], place[1], 3.2, 0, 2 * FR_PI);
    cairo_fill(canvas->pen);
}

static bool has_markers(const fr_series *series)
{
    return series->style == FR_AS_MARKERS || series->style == FR_AS_MARKED_LINE;
}

static void draw_series(const fr_plot *plot, const fr_series *series, const fr_chart *chart,
                        const fr_canvas *canvas)
{
    double place[2];
    double drawn[2] = {INFINITY, INFINITY};
    for (fr_index i = 0; series->style != FR_AS_MARKERS && i < series->count; i++) {
        if (!on_page(plot, chart, series->points[i], place)) {
            cairo_new_sub_path(canvas->pen);
        } else if (hypot(place[0] - drawn[0], place[1] - drawn[1]) > 0.1) {
            cairo_line_to(canvas->pen, place[0], place[1]);
            memcpy(drawn, place, sizeof drawn);
        }
    }
    cairo_stroke(canvas->pen);
    for (fr_index i = 0; has_markers(series) && i < series->count; i++)
        if (on_page(plot, chart, series->points[i], place))
            draw_dot(canvas, place);
    if (series->dot != NULL && on_page(plot, chart, series->dot, place))
        draw_dot(canvas, place);
}

static void draw_entry(const fr_series *series, const fr_plot_layout *layout, int entry,
                       const fr_canvas *canvas)
{
    const int column = entry / ROWS;
    const double x = layout->legend[0] + column * layout->column_width;
    const double y = layout->legend[1] + (entry % ROWS + 0.5) * FR_LINE;
    cairo_move_to(canvas->pen, x, y);
    cairo_rel_line_to(canvas->pen, series->style == FR_AS_MARKERS ? 0 : SAMPLE - PAD, 0);
    cairo_stroke(canvas->pen);
    if (has_markers(series))
        draw_dot(canvas, (const double[]){x + (SAMPLE - PAD) / 2.0, y});
    fr_canvas_text(canvas, x + SAMPLE, y, 0, 0.5, "%s", series->name);
}

static void draw_axes(const fr_plot *plot, const fr_chart *chart, const fr_canvas *canvas)
{
    if (plot->word_count == 0) {
        fr_canvas_axes(canvas, chart, plot->x_title, plot->y_title);
        return;
    }
    fr_chart unnumbered = *chart;
    unnumbered.x = (fr_range){0, 0};
    fr_canvas_axes(canvas, &unnumbered, "", plot->y_title);
    const double top = chart->top + HEIGHT + PAD;
    const double room = upright_room(plot);
    for (int i = 0; i < plot->word_count; i += 1 + plot->word_count * FR_FONT / WIDTH) {
        const double x = fr_chart_x(chart, i);
        const char *word = plot->words[i];
        if (room > 0)
            fr_canvas_upright_text(canvas, x - FR_FONT / 2.0, top + fr_text_width(word) / 2, word);
        else
            fr_canvas_text(canvas, x, top, 0.5, 0, "%s", word);
    }
    fr_canvas_text(canvas, chart->left + WIDTH / 2.0, top + room + FR_LINE + PAD, 0.5, 0, "%s",
                   plot->x_title);
}

void fr_plot_draw(const fr_plot *plot, const fr_plot_layout *layout, const fr_canvas *canvas)
{
    const fr_chart *chart = &layout->chart;
    if (plot->title != NULL)
        fr_canvas_text(canvas, chart->left, chart->top - FR_LINE - PAD, 0, 0, "%s", plot->title);
    cairo_save(canvas->pen);
    if (!plot->logarithmic[1] && chart->y.low < 0 && chart->y.high > 0) {
        fr_canvas_colour(canvas, FR_INERT);
        cairo_rectangle(canvas->pen, chart->left, fr_chart_y(chart, 0) - 0.25, WIDTH, 0.5);
        cairo_fill(canvas->pen);
    }
    draw_axes(plot, chart, canvas);
    for (int i = 0, entry = 0; i < plot->count; i++) {
        choose_pen(plot, i, canvas);
        draw_series(plot, &plot->series[i], chart, canvas);
        if (is_listed(plot, layout, i))
            draw_entry(&plot->series[i], layout, entry++, canvas);
    }
    cairo_restore(canvas->pen);
}

fr_status fr_plot_save(const fr_plot *plot, const char *path, int width)
{
    const fr_plot_layout layout = fr_plot_lay_out(plot, 0, 0);
    FR_OWNED(fr_canvas_free) fr_canvas canvas = {0};
    FR_TRY(fr_canvas_open(&canvas, layout.width, layout.height,
                          (fr_paper){fr_path_ends_in(path, ".svg"), width}));
    fr_plot_draw(plot, &layout, &canvas);
    return fr_canvas_save(&canvas, path);
}
