#include "view/opened.h"

#include <math.h>

/* The largest displacement over the picture's span, and opening over the cracks' length. */
#define MOST_MOVE 0.05
#define MOST_OPENING 0.2

static double gap(const double a[2], const double b[2])
{
    return hypot(a[0] - b[0], a[1] - b[1]);
}

double fr_opened_magnification(const fr_cross_section *section, double span)
{
    double move = 0;
    double opening = 0;
    double length = 0;
    for (fr_index i = 0; i < section->fleck_count; i++)
        for (int k = 0; k < 4; k++)
            move = fmax(move, gap(section->flecks[i].corners[k].displacement, (double[2]){0}));
    for (fr_index i = 0; i < section->stroke_count; i++) {
        const fr_stroke *stroke = &section->strokes[i];
        length += gap(stroke->ends[0][0].at, stroke->ends[0][1].at);
        opening =
            fmax(opening, gap(stroke->ends[0][0].displacement, stroke->ends[1][0].displacement));
    }
    const double most = fmin(MOST_MOVE * span / move, MOST_OPENING * length / opening);
    if (length == 0 || !isfinite(most))
        return 0;
    if (most < 1)
        return 1;
    const double power = pow(10, floor(log10(most)));
    return power * (most >= 5 * power ? 5 : most >= 2 * power ? 2 : 1);
}

static double displaced(const fr_vertex *vertex, int axis, double magnification)
{
    return vertex->at[axis] + magnification * vertex->displacement[axis];
}

static void include(fr_range *range, double value)
{
    *range = (fr_range){fmin(range->low, value), fmax(range->high, value)};
}

void fr_opened_widen(const fr_cross_section *section, double magnification, fr_chart *chart)
{
    for (fr_index i = 0; magnification > 0 && i < section->fleck_count; i++) {
        for (int k = 0; k < 4; k++) {
            include(&chart->x, displaced(&section->flecks[i].corners[k], 0, magnification));
            include(&chart->y, displaced(&section->flecks[i].corners[k], 1, magnification));
        }
    }
}

fr_range fr_opened_values(const fr_cross_section *section)
{
    const fr_quantity quantity = section->field->quantity;
    const bool singular = quantity == FR_OF_STRAIN || quantity == FR_OF_STRESS;
    fr_range range = {INFINITY, -INFINITY};
    for (fr_index i = 0; i < section->fleck_count; i++)
        if (!(singular && section->flecks[i].near_tip))
            include(&range, section->flecks[i].value);
    return range;
}

static void trace(const fr_canvas *canvas, const fr_chart *chart, const fr_vertex *vertices,
                  int count, double magnification)
{
    cairo_new_path(canvas->pen);
    for (int i = 0; i < count; i++)
        cairo_line_to(canvas->pen, fr_chart_x(chart, displaced(&vertices[i], 0, magnification)),
                      fr_chart_y(chart, displaced(&vertices[i], 1, magnification)));
}

/* Blended edges would let the page show between neighbours, and so would unlike chords. */
void fr_opened_draw_fleck(const fr_canvas *canvas, const fr_chart *chart, const fr_fleck *fleck,
                          double magnification)
{
    cairo_t *pen = canvas->pen;
    cairo_save(pen);
    cairo_set_antialias(pen, CAIRO_ANTIALIAS_NONE);
    cairo_set_line_join(pen, CAIRO_LINE_JOIN_BEVEL);
    cairo_set_line_width(pen, 0.5);
    trace(canvas, chart, fleck->corners, 4, magnification);
    cairo_close_path(pen);
    cairo_fill_preserve(pen);
    cairo_stroke(pen);
    cairo_restore(pen);
}

/* A picture of damage has a second pass, which colours the cohesive cracks. */
void fr_opened_draw_cracks(const fr_canvas *canvas, const fr_chart *chart,
                           const fr_cross_section *section, double magnification)
{
    const bool of_damage = section->field->quantity == FR_OF_DAMAGE;
    cairo_t *pen = canvas->pen;
    cairo_save(pen);
    cairo_set_line_cap(pen, CAIRO_LINE_CAP_ROUND);
    cairo_set_source_rgb(pen, 0, 0, 0);
    for (int pass = 0; pass <= of_damage; pass++) {
        cairo_set_line_width(pen, pass == 0 ? 1.5 : 4);
        for (fr_index i = 0; i < section->stroke_count; i++) {
            const fr_stroke *stroke = &section->strokes[i];
            if (pass == 1 && isnan(stroke->damage))
                continue;
            if (pass == 1)
                fr_canvas_shade(canvas, stroke->damage);
            for (int side = 0; side < 2; side++) {
                trace(canvas, chart, stroke->ends[side], 2, magnification);
                cairo_stroke(pen);
            }
        }
    }
    cairo_restore(pen);
}
