/* A white page to draw on with cairo, which becomes a PNG or an SVG file. Its units are such that
 * text is about 14 high. */
#ifndef FR_PICTURE_CANVAS_H
#define FR_PICTURE_CANVAS_H

#include "base/text.h"
#include "picture/palette.h"

#include <cairo.h>
#include <stdio.h>

enum { FR_FONT = 14, FR_LINE = 20, FR_MARGIN = 12 };

typedef struct {
    bool is_svg;
    int width; /* pixels; 0 for two in each unit */
} fr_paper;

typedef struct {
    cairo_surface_t *surface;
    cairo_t *pen;
    bool is_svg;
    double scale; /* pixels in a unit; in SVG, those of the images within it */
    fr_text svg;
    fr_text
        *words; /* owned; all its text, which cairo would leave in an SVG file only as outlines */
} fr_canvas;

/* The canvas must stay where it is until it is freed. */
fr_status fr_canvas_open(fr_canvas *canvas, double width, double height, fr_paper paper);

void fr_canvas_colour(const fr_canvas *canvas, fr_colour colour);

/* Black text whose point (`across`, `down`), each from 0 to 1, lies at x, y. */
void fr_canvas_text(const fr_canvas *canvas, double x, double y, double across, double down,
                    const char *format, ...) FR_PRINTF(6, 7);

/* The same, read upwards and centred on y. */
void fr_canvas_upright_text(const fr_canvas *canvas, double x, double y, const char *text);

double fr_text_width(const char *text);

/* The nearest boundary between pixels. */
double fr_canvas_snap(const fr_canvas *canvas, double place);

/* A thin black line along an axis of the page. */
void fr_canvas_rule(const fr_canvas *canvas, double x, double y, double across, double down);

/* Paints pixels of the canvas's own scale: rows from the top, each as 0xrrggbb. */
void fr_canvas_pixels(const fr_canvas *canvas, double left, double top, uint32_t *pixels, int width,
                      int height);

/* As the text of an XML or HTML element. Bytes that are not UTF-8 are taken as Latin-1. */
void fr_write_markup(FILE *file, const char *text);

fr_status fr_canvas_save(fr_canvas *canvas, const char *path);
void fr_canvas_free(fr_canvas *canvas);

#endif
