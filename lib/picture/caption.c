#include "picture/caption.h"

#include "case/test.h"
#include "picture/load_plot.h"

#include <math.h>

enum { SWATCH = 16, KEY_ROWS = 22, SPACE = 6, APART = 22 };

static const char inert[] = "cannot damage";

typedef struct {
    char text[400];
} phrase;

double fr_heading_height(const fr_picture *picture)
{
    const char *title = picture->look->words.title;
    return title != NULL && title[0] == '\0' ? SPACE : FR_LINE + 2 * SPACE;
}

static phrase heading(const fr_picture *picture, const fr_shot *shot)
{
    const fr_document *document = picture->document;
    phrase line = {""};
    if (picture->look->words.title != NULL) {
        snprintf(line.text, sizeof line.text, "%s", picture->look->words.title);
    } else if (shot->step == FR_NONE) {
        snprintf(line.text, sizeof line.text, "A %s of %ld cells", fr_kind_name(document->kind),
                 (long)fr_document_inventory(document).cells);
    } else if (fr_asks_for_tensor(&document->study.settings)) {
        FR_OWNED(fr_text_free) fr_text load = {0};
        fr_load_case_describe(&load, &document->study, shot->step);
        snprintf(line.text, sizeof line.text, "%s", fr_text_string(&load));
    } else {
        FR_OWNED(fr_text_free) fr_text load = {0};
        fr_load_describe(&load, document, shot->step);
        const bool peak =
            shot->step == document->curve.peak && shot->step + 1 < document->curve.count;
        snprintf(line.text, sizeof line.text, "Step %ld%s: %s", (long)shot->step,
                 peak ? ", the peak" : "", fr_text_string(&load));
    }
    return line;
}

/* What a reader must know even without the heading. */
static phrase remarks(const fr_picture *picture, const fr_shot *shot)
{
    FR_OWNED(fr_text_free) fr_text text = {0};
    const fr_scan *scan = &picture->document->study.scan;
    const int out = picture->sheet.axes[2];
    if (!fr_look_is_shaded(picture->look) && scan->dimension == 3)
        fr_text_add(&text, "; slice at %c = %s mm", fr_axis_name(out),
                    fr_printed(fr_sheet_place(&picture->sheet, scan), 6).digits);
    if (picture->magnification > 0)
        fr_text_add(&text, "; displacements × %s", fr_printed(picture->magnification, 6).digits);
    if (!isnan(shot->level))
        fr_text_add(&text, "; %sdamage ≥ %.8g", shot->skin.quad_count == 0 ? "no " : "",
                    shot->level);
    if (fr_look_is_shaded(picture->look) && picture->look->words.zoom != NULL)
        fr_text_add(&text, "; %s", picture->look->words.zoom);
    phrase line = {""};
    if (text.length > 0 && !text.failed)
        snprintf(line.text, sizeof line.text, "%s", text.bytes + 2);
    return line;
}

static double key_column(const fr_picture *picture)
{
    double widest = 0;
    FR_EACH_SECTION (phase, &picture->document->study.settings, "phase")
        widest = fmax(widest, fr_text_width(phase->name));
    return SWATCH + SPACE + fmin(widest, 500) + SPACE;
}

double fr_phase_key_width(const fr_picture *picture)
{
    return key_column(picture) *
           ceil(fr_study_phases(&picture->document->study) / (double)KEY_ROWS);
}

double fr_phase_key_height(const fr_picture *picture)
{
    return FR_LINE * fmin(KEY_ROWS, fr_study_phases(&picture->document->study));
}

static void draw_swatch(const fr_canvas *canvas, double left, double middle, fr_colour colour,
                        const char *name)
{
    fr_canvas_colour(canvas, colour);
    cairo_rectangle(canvas->pen, left, middle - SWATCH / 2.0, SWATCH, SWATCH);
    cairo_fill(canvas->pen);
    fr_canvas_text(canvas, left + SWATCH + SPACE, middle, 0, 0.5, "%s", name);
}

static void draw_phase_key(const fr_picture *picture, const fr_canvas *canvas)
{
    const fr_chart *bar = &picture->bar.chart;
    const double width = key_column(picture);
    int number = 0;
    FR_EACH_SECTION (phase, &picture->document->study.settings, "phase") {
        const int column = number / KEY_ROWS;
        draw_swatch(canvas, bar->left + column * width,
                    bar->top + number % KEY_ROWS * FR_LINE + SWATCH / 2.0,
                    fr_shade_numbered(fr_shade_number(bar->y, number)), phase->name);
        number++;
    }
}

/* Returns where it ends. Without a canvas it only measures. */
static double draw_foot(const fr_picture *picture, const fr_shot *shot, const fr_canvas *canvas)
{
    const fr_chart *chart = &picture->chart;
    const double zoom = fmax(chart->width, chart->height) /
                        fmax(fr_range_width(chart->x), fr_range_width(chart->y));
    const fr_scale_bar bar = fr_scale_bar_within(130 / zoom);
    const double middle = picture->height - FR_MARGIN - FR_FONT / 2.0;
    const double label = chart->left + bar.length * zoom + SPACE;
    const double swatch = label + fr_text_width(bar.label) + APART;
    const double words =
        swatch + (picture->has_inert ? SWATCH + SPACE + fr_text_width(inert) + APART : 0);
    const phrase line = remarks(picture, shot);
    if (canvas != NULL) {
        fr_canvas_colour(canvas, FR_INK);
        cairo_rectangle(canvas->pen, chart->left, middle - 2, bar.length * zoom, 4);
        cairo_fill(canvas->pen);
        fr_canvas_text(canvas, label, middle, 0, 0.5, "%s", bar.label);
        if (picture->has_inert)
            draw_swatch(canvas, swatch, middle, FR_INERT, inert);
        fr_canvas_text(canvas, words, middle, 0, 0.5, "%s", line.text);
    }
    return words + (line.text[0] != '\0' ? fr_text_width(line.text) : -APART);
}

double fr_caption_right(const fr_picture *picture, const fr_shot *shot)
{
    return fmax(picture->chart.left + fr_text_width(heading(picture, shot).text),
                draw_foot(picture, shot, NULL));
}

void fr_caption_draw(const fr_picture *picture, const fr_shot *shot, const fr_canvas *canvas)
{
    fr_canvas_text(canvas, picture->chart.left, FR_MARGIN, 0, 0, "%s", heading(picture, shot).text);
    draw_foot(picture, shot, canvas);
    if (picture->field != NULL && picture->field->quantity == FR_OF_PHASE)
        draw_phase_key(picture, canvas);
    else if (picture->field != NULL)
        fr_canvas_colour_bar(canvas, &picture->bar);
}
