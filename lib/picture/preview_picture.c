#include "picture/backdrop.h"
#include "picture/preview.h"

#include <math.h>

enum {
    SIDE = 560,
    LEFT = 90,
    TOP = 44,
    GAP = 110,
    KEY = 200,
    BELOW = 90,
    BARS = 170,
    KEY_LINE = 26
};

static void shade_phase(const fr_canvas *canvas, const fr_study *study, fr_phase phase)
{
    if (phase == FR_VOID)
        cairo_set_source_rgb(canvas->pen, 0.88, 0.88, 0.88);
    else
        fr_canvas_colour(canvas, fr_shade_numbered(fr_shade_number(
                                     fr_scale_of_phases(fr_study_phases(study)), phase)));
}

static void shade_value(const fr_canvas *canvas, const fr_preview *preview, double value)
{
    const fr_range greys = {preview->census.least, preview->census.greatest};
    fr_canvas_colour(canvas, isnan(value) ? (fr_colour){0.75, 0.85, 1}
                                          : fr_image_colour(&preview->parts.image, greys, value));
}

static void fill(const fr_canvas *canvas, double left, double top, double width, double height)
{
    cairo_rectangle(canvas->pen, left, top, width, height);
    cairo_fill(canvas->pen);
}

/* The pixel under the middle of a dot of the page. */
static fr_index pixel_at(int dot, double dots, fr_index pixels)
{
    return (fr_index)((dot + 0.5) / dots * (double)pixels);
}

/* How many dots from this one on show the same pixel. */
static int dots_alike(int dot, double dots, fr_index pixels)
{
    int end = dot + 1;
    while (end < dots && pixel_at(end, dots, pixels) == pixel_at(dot, dots, pixels))
        end++;
    return end - dot;
}

static void draw_slices(const fr_canvas *canvas, const fr_preview *preview, const fr_study *study,
                        const fr_chart charts[2], double *values)
{
    const fr_phase_map *map = &preview->parts.map;
    const fr_index z = map->size[2] / 2;
    for (int down = 0, tall = 0; down < charts->height; down += tall) {
        const fr_index row = pixel_at(down, charts->height, map->size[1]);
        tall = dots_alike(down, charts->height, map->size[1]);
        fr_image_row(&preview->parts.image, z * map->size[1] + row, values);
        for (int across = 0, wide = 0; across < charts->width; across += wide) {
            const fr_index x = pixel_at(across, charts->width, map->size[0]);
            wide = dots_alike(across, charts->width, map->size[0]);
            shade_value(canvas, preview, values[x]);
            fill(canvas, charts[0].left + across, TOP + down, wide, tall);
            shade_phase(canvas, study, fr_phase_map_at(map, x, map->size[1] - 1 - row, z));
            fill(canvas, charts[1].left + across, TOP + down, wide, tall);
        }
    }
    for (int side = 0; side < 2; side++) {
        fr_canvas_axes(canvas, &charts[side], "x, mm", side == 0 ? "y, mm" : "");
        fr_canvas_text(canvas, charts[side].left, 16, 0, 0,
                       study->scan.dimension == 3 ? "%s, slice %ld" : "%s",
                       side == 0 ? "Values" : "Phases", (long)z);
    }
}

static void draw_key(const fr_canvas *canvas, const fr_preview *preview, const fr_study *study,
                     double left)
{
    const fr_section *section = fr_study_section(study, "phase");
    for (int line = 0; line <= fr_study_phases(study); line++) {
        const fr_phase phase = section != NULL ? (fr_phase)line : FR_VOID;
        shade_phase(canvas, study, phase);
        fill(canvas, left, TOP + line * KEY_LINE, 22, 20);
        fr_canvas_text(canvas, left + 30, TOP + line * KEY_LINE + 10, 0, 0.5, "%.1f%% %s",
                       100 * preview->shares[phase], section != NULL ? section->name : "void");
        section = section != NULL ? fr_section_next(section) : NULL;
    }
}

/* Each bar has the colour of the phase that its values go to. */
static void draw_histogram(const fr_canvas *canvas, const fr_preview *preview,
                           const fr_study *study, double top)
{
    const fr_histogram *histogram = &preview->histogram;
    const double percent = 100 / fmax(1, (double)preview->census.pixels);
    double most = 1;
    for (int bin = 0; bin < histogram->used; bin++)
        most = fmax(most, histogram->pixels[bin]);
    const double half = preview->parts.image.whole ? 0.5 : 0;
    const fr_chart chart = {
        LEFT,
        top,
        2 * SIDE + GAP,
        BARS,
        {histogram->low - half, fr_histogram_edge(histogram, histogram->used) - half},
        .y = {0, 1.05 * most * percent}};
    for (int bin = 0; bin < histogram->used; bin++) {
        double value = fr_histogram_edge(histogram, bin) + histogram->width / 2 - half;
        const double left = round(chart.left + chart.width * bin / histogram->used);
        const double right = round(chart.left + chart.width * (bin + 1) / histogram->used);
        const double height = ceil(BARS * histogram->pixels[bin] * percent / chart.y.high);
        for (int i = 0; !preview->census.many && i < preview->census.label_count; i++)
            if (preview->census.labels[i] >= fr_histogram_edge(histogram, bin) &&
                preview->census.labels[i] <= fr_histogram_edge(histogram, bin + 1) - half)
                value = preview->census.labels[i];
        shade_phase(canvas, study, fr_classify(&preview->parts.classifier, value));
        fill(canvas, left, top + BARS - height, right - left, height);
    }
    fr_canvas_axes(canvas, &chart, "value", "% of the pixels");
}

fr_status fr_preview_draw(const fr_preview *preview, const fr_study *study, const char *path)
{
    const fr_scan *scan = &study->scan;
    FR_SCOPED double *values = NULL;
    if (!FR_NEW(values, scan->size[0]))
        return FR_NO_MEMORY;
    const double width = scan->size[0] * scan->pixel[0];
    const double height = scan->size[1] * scan->pixel[1];
    const double zoom = SIDE / fmax(width, height);
    fr_chart charts[2];
    for (int side = 0; side < 2; side++)
        charts[side] =
            (fr_chart){LEFT + side * (SIDE + GAP),    TOP,        fmax(1, round(zoom * width)),
                       fmax(1, round(zoom * height)), {0, width}, .y = {0, height}};
    const double top = TOP + charts->height + BELOW;
    FR_OWNED(fr_canvas_free) fr_canvas canvas = {0};
    const int page = LEFT + 2 * SIDE + GAP + KEY;
    FR_TRY(fr_canvas_open(&canvas, page,
                          fmax(top + BARS + 64, TOP + KEY_LINE * (fr_study_phases(study) + 1)),
                          (fr_paper){.width = page}));
    draw_slices(&canvas, preview, study, charts, values);
    draw_key(&canvas, preview, study, LEFT + 2 * SIDE + GAP + 20);
    draw_histogram(&canvas, preview, study, top);
    return fr_canvas_save(&canvas, path);
}
