#include "picture/canvas.h"

#include "stream/output.h"

#include <cairo-svg.h>
#include <math.h>

enum { MOST_PIXELS = 16000, TEXT_SIZE = 400 };

/* A unit of an SVG file in points, which makes its text 9 points high. */
#define POINTS (9.0 / FR_FONT)

static cairo_status_t add_bytes(void *text, const unsigned char *bytes, unsigned count)
{
    fr_text_add_bytes(text, (const char *)bytes, count);
    return CAIRO_STATUS_SUCCESS;
}

/* Unhinted, so that text is as wide at every scale. */
static void choose_font(cairo_t *pen)
{
    cairo_select_font_face(pen, "sans-serif", CAIRO_FONT_SLANT_NORMAL, CAIRO_FONT_WEIGHT_NORMAL);
    cairo_set_font_size(pen, FR_FONT);
    cairo_font_options_t *options = cairo_font_options_create();
    cairo_font_options_set_antialias(options, CAIRO_ANTIALIAS_GRAY);
    cairo_font_options_set_hint_style(options, CAIRO_HINT_STYLE_NONE);
    cairo_font_options_set_hint_metrics(options, CAIRO_HINT_METRICS_OFF);
    cairo_set_font_options(pen, options);
    cairo_font_options_destroy(options);
}

fr_status fr_canvas_open(fr_canvas *canvas, double width, double height, fr_paper paper)
{
    width = ceil(width);
    height = ceil(height);
    const double scale = paper.width > 0 ? paper.width / width : 2;
    *canvas = (fr_canvas){.is_svg = paper.is_svg, .scale = scale};
    if (!(scale * fmax(width, height) <= MOST_PIXELS))
        return FR_REFUSE("the picture would be over %d pixels wide or high\nlower --width",
                         MOST_PIXELS);
    if (!FR_NEW(canvas->words, 1))
        return FR_NO_MEMORY;
    canvas->surface =
        paper.is_svg ? cairo_svg_surface_create_for_stream(add_bytes, &canvas->svg, POINTS * width,
                                                           POINTS * height)
                     : cairo_image_surface_create(CAIRO_FORMAT_RGB24, (int)round(scale * width),
                                                  (int)ceil(scale * height));
    cairo_t *pen = canvas->pen = cairo_create(canvas->surface);
    fr_canvas_colour(canvas, FR_WHITE);
    cairo_paint(pen);
    cairo_scale(pen, paper.is_svg ? POINTS : scale, paper.is_svg ? POINTS : scale);
    cairo_set_line_join(pen, CAIRO_LINE_JOIN_ROUND);
    choose_font(pen);
    return cairo_status(pen) == CAIRO_STATUS_SUCCESS ? FR_OK : fr_memory_failure();
}

void fr_canvas_colour(const fr_canvas *canvas, fr_colour colour)
{
    cairo_set_source_rgb(canvas->pen, colour.red, colour.green, colour.blue);
}

/* One character that cairo takes for invalid would make it refuse the whole picture. */
static double measure(cairo_t *pen, char *text)
{
    for (char *letter = text; *letter != '\0'; letter += fr_character_length(letter)) {
        const unsigned char *bytes = (const unsigned char *)letter;
        const int length = fr_character_length(letter);
        const bool reserved =
            length > 2 && ((bytes[length - 2] == 0xBF && bytes[length - 1] > 0xBD) ||
                           (bytes[0] == 0xEF && bytes[1] == 0xB7));
        if (length == 0 || bytes[0] < ' ' || reserved)
            *letter = '?';
    }
    cairo_text_extents_t extents;
    cairo_text_extents(pen, text, &extents);
    return extents.x_advance;
}

double fr_text_width(const char *text)
{
    char shown[TEXT_SIZE];
    snprintf(shown, sizeof shown, "%s", text);
    cairo_surface_t *surface = cairo_image_surface_create(CAIRO_FORMAT_RGB24, 1, 1);
    cairo_t *pen = cairo_create(surface);
    choose_font(pen);
    const double width = measure(pen, shown);
    cairo_destroy(pen);
    cairo_surface_destroy(surface);
    return ceil(width);
}

void fr_canvas_text(const fr_canvas *canvas, double x, double y, double across, double down,
                    const char *format, ...)
{
    char text[TEXT_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    fr_canvas_colour(canvas, FR_INK);
    cairo_move_to(canvas->pen, x - across * measure(canvas->pen, text),
                  y + (1 - down) * 0.73 * FR_FONT);
    cairo_show_text(canvas->pen, text);
    fr_text_add(canvas->words, "%s\n", text);
    cairo_new_path(canvas->pen);
}

void fr_canvas_upright_text(const fr_canvas *canvas, double x, double y, const char *text)
{
    cairo_save(canvas->pen);
    cairo_translate(canvas->pen, x, y);
    cairo_rotate(canvas->pen, -FR_PI / 2);
    fr_canvas_text(canvas, 0, 0, 0.5, 0, "%s", text);
    cairo_restore(canvas->pen);
}

double fr_canvas_snap(const fr_canvas *canvas, double place)
{
    return round(place * canvas->scale) / canvas->scale;
}

void fr_canvas_rule(const fr_canvas *canvas, double x, double y, double across, double down)
{
    const double thick = fmax(1, round(canvas->scale)) / canvas->scale;
    fr_canvas_colour(canvas, FR_INK);
    cairo_rectangle(canvas->pen, fr_canvas_snap(canvas, x + fmin(across, 0) - thick / 2),
                    fr_canvas_snap(canvas, y + fmin(down, 0) - thick / 2),
                    fr_canvas_snap(canvas, fabs(across)) + thick,
                    fr_canvas_snap(canvas, fabs(down)) + thick);
    cairo_fill(canvas->pen);
}

void fr_canvas_pixels(const fr_canvas *canvas, double left, double top, uint32_t *pixels, int width,
                      int height)
{
    cairo_t *pen = canvas->pen;
    cairo_surface_t *image = cairo_image_surface_create_for_data(
        (unsigned char *)pixels, CAIRO_FORMAT_RGB24, width, height, width * (int)sizeof *pixels);
    cairo_save(pen);
    cairo_translate(pen, fr_canvas_snap(canvas, left), fr_canvas_snap(canvas, top));
    cairo_scale(pen, 1 / canvas->scale, 1 / canvas->scale);
    cairo_set_source_surface(pen, image, 0, 0);
    cairo_pattern_set_filter(cairo_get_source(pen), CAIRO_FILTER_NEAREST);
    cairo_paint(pen);
    cairo_restore(pen);
    /* This makes an SVG page take its own copy of the pixels. */
    cairo_surface_finish(image);
    cairo_surface_destroy(image);
}

static cairo_status_t write_bytes(void *file, const unsigned char *bytes, unsigned count)
{
    fwrite(bytes, 1, count, file);
    return CAIRO_STATUS_SUCCESS;
}

void fr_write_markup(FILE *file, const char *text)
{
    while (*text != '\0') {
        const int length = fr_character_length(text);
        if (length == 0 || strchr("<>&\"'", *text) != NULL)
            fprintf(file, "&#%d;", (unsigned char)*text);
        else
            fwrite(text, 1, (size_t)length, file);
        text += fr_max(length, 1);
    }
}

/* The words go in as the description, where they can be searched and read aloud. */
static void write_svg(FILE *file, const fr_canvas *canvas)
{
    const char *svg = fr_text_string(&canvas->svg);
    const char *end = strstr(svg, "</svg>");
    fwrite(svg, 1, end != NULL ? (size_t)(end - svg) : strlen(svg), file);
    fputs("<desc>", file);
    fr_write_markup(file, fr_text_string(canvas->words));
    fputs("</desc>\n</svg>\n", file);
}

fr_status fr_canvas_save(fr_canvas *canvas, const char *path)
{
    FR_OWNED(fr_output_free) fr_output output = {0};
    FR_TRY(canvas->is_svg ? fr_output_open(&output, path, true)
                          : fr_output_open_binary(&output, path));
    cairo_status_t status = cairo_status(canvas->pen);
    if (status == CAIRO_STATUS_SUCCESS && canvas->is_svg) {
        cairo_surface_finish(canvas->surface);
        FR_TRY(fr_text_status(&canvas->svg));
        status = cairo_surface_status(canvas->surface);
        write_svg(output.file, canvas);
    } else if (status == CAIRO_STATUS_SUCCESS) {
        status = cairo_surface_write_to_png_stream(canvas->surface, write_bytes, output.file);
    }
    if (status != CAIRO_STATUS_SUCCESS)
        return FR_FAIL(FR_FAILED_IO, "cannot draw %s: %s", path, cairo_status_to_string(status));
    return fr_output_finish(&output);
}

void fr_canvas_free(fr_canvas *canvas)
{
    cairo_destroy(canvas->pen);
    cairo_surface_destroy(canvas->surface);
    fr_text_free(&canvas->svg);
    if (canvas->words != NULL)
        fr_text_free(canvas->words);
    free(canvas->words);
    *canvas = (fr_canvas){0};
}
