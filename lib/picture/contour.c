#include "picture/contour.h"

#include "picture/raster.h"

#include <math.h>

/* The largest displacement over the picture's span, and opening over the cracks' length. */
#define MOST_MOVE 0.06
#define MOST_OPENING 0.2

/* An SVG file holds more polygons than these as an image. */
enum { MOST_POLYGONS = 40000 };

static double gap(const double a[2], const double b[2])
{
    return hypot(a[0] - b[0], a[1] - b[1]);
}

/* Infinite if nothing moves, or if there is no reason to move: no wish, and no crack to open. */
static double most_magnification(const fr_cross_section *section, bool wished)
{
    fr_range moves[2] = {{INFINITY, -INFINITY}, {INFINITY, -INFINITY}};
    double opening = 0;
    double length = 0;
    for (fr_index i = 0; i < section->vertex_count; i++)
        for (int k = 0; k < 2; k++)
            fr_range_include(&moves[k], section->vertices[i].displacement[k]);
    for (fr_index i = 0; i < section->stroke_count; i++) {
        const fr_mesh_line *faces = section->strokes[i].faces;
        length += gap(faces[0].ends[0].at, faces[0].ends[1].at);
        opening = fmax(opening, gap(faces[0].ends[0].displacement, faces[1].ends[0].displacement));
    }
    if (section->vertex_count == 0 || (length == 0 && !wished))
        return INFINITY;
    const double move = fmax(fr_range_width(moves[0]), fr_range_width(moves[1]));
    return fmin(MOST_MOVE * fr_sheet_span(&section->sheet) / move, MOST_OPENING * length / opening);
}

void fr_contour_frame(fr_picture *picture, const fr_shot *const *shots, int count)
{
    const fr_look *look = picture->look;
    double most = INFINITY;
    for (int i = 0; i < count; i++)
        most = fmin(most, most_magnification(&shots[i]->section, look->words.deformed));
    const double factor = picture->magnification = !isnan(look->magnification) ? look->magnification
                                                   : most < 1e12 ? fr_round_down(fmax(1, most))
                                                                 : 0;
    fr_chart *chart = &picture->chart;
    *chart = (fr_chart){.x = picture->sheet.window[0], .y = picture->sheet.window[1]};
    for (int i = 0; factor > 0 && i < count; i++) {
        const fr_cross_section *section = &shots[i]->section;
        for (const fr_vertex *vertex = section->vertices;
             vertex < section->vertices + section->vertex_count; vertex++) {
            fr_range_include(&chart->x, vertex->at[0] + factor * vertex->displacement[0]);
            fr_range_include(&chart->y, vertex->at[1] + factor * vertex->displacement[1]);
        }
    }
}

typedef struct {
    const fr_picture *picture;
    const fr_cross_section *section;
    fr_colour colours[FR_SHADES + 1];
    double opacities[FR_SHADES + 1];
    uint8_t *shades; /* of each fleck */
} painter;

static void painter_free(painter *state)
{
    free(state->shades);
}

/* From the four finer pixels of the raster that make one. */
static uint32_t blend(const painter *state, const fr_id *flecks, int width, uint32_t under)
{
    const fr_colour page = fr_colour_unpack(under);
    fr_colour mean = page;
    for (int i = 0; i < 4; i++) {
        const fr_id fleck = flecks[i / 2 * width + i % 2];
        const int shade = fleck != FR_NONE ? state->shades[fleck] : FR_SHADES;
        const double opacity = fleck != FR_NONE ? state->opacities[shade] : 0;
        mean =
            fr_colour_mix(mean, fr_colour_mix(page, state->colours[shade], opacity), 1.0 / (i + 1));
    }
    return fr_colour_pack(mean);
}

static fr_status draw_pixels(const painter *state, const fr_canvas *canvas)
{
    const fr_picture *picture = state->picture;
    const fr_chart *chart = &picture->chart;
    const int width = (int)fmax(1, round(chart->width * canvas->scale));
    const int height = (int)fmax(1, round(chart->height * canvas->scale));
    FR_OWNED(fr_raster_free) fr_raster raster = {2 * width, 2 * height, NULL};
    FR_TRY(fr_raster_fill(&raster, state->section, *chart, picture->magnification));
    FR_SCOPED uint32_t *pixels = NULL;
    if (!FR_NEW(pixels, (fr_index)width * height))
        return FR_NO_MEMORY;
    memset(pixels, 0xFF, (size_t)width * (size_t)height * sizeof *pixels);
    if (picture->backdrop != NULL)
        FR_TRY(fr_backdrop_paint(picture->backdrop, &picture->sheet, pixels, width, height));
    for (fr_index i = 0; i < (fr_index)width * height; i++)
        pixels[i] = blend(state, raster.flecks + i / width * 4 * width + i % width * 2,
                          raster.width, pixels[i]);
    fr_canvas_pixels(canvas, chart->left, chart->top, pixels, width, height);
    return FR_OK;
}

static void trace(const fr_picture *picture, const fr_canvas *canvas, const fr_vertex *vertices,
                  int count)
{
    cairo_new_sub_path(canvas->pen);
    for (int i = 0; i < count; i++) {
        double place[2];
        fr_vertex_place(&vertices[i], &picture->chart, picture->magnification, place);
        /* Sixteenths keep the numbers of an SVG file short. */
        cairo_line_to(canvas->pen, round(16 * place[0]) / 16, round(16 * place[1]) / 16);
    }
}

/* One path for each shade. Its thin rim closes the seams that viewers leave between neighbours. */
static void draw_polygons(const painter *state, const fr_canvas *canvas)
{
    const fr_cross_section *section = state->section;
    cairo_set_line_width(canvas->pen, 0.5);
    for (int shade = FR_SHADES; shade >= 0; shade--) {
        for (fr_index i = 0; i < section->fleck_count; i++) {
            if (state->shades[i] != shade)
                continue;
            trace(state->picture, canvas, section->vertices + section->flecks[i].first,
                  section->flecks[i].count);
            cairo_close_path(canvas->pen);
        }
        fr_canvas_colour(canvas, state->colours[shade]);
        cairo_fill_preserve(canvas->pen);
        cairo_stroke(canvas->pen);
    }
}

/* Thinner where the cells are small, and light on the dark end of the scale. */
static void draw_mesh(const painter *state, const fr_canvas *canvas)
{
    const fr_cross_section *section = state->section;
    const fr_picture *picture = state->picture;
    double length = 0;
    for (fr_index i = 0; i < section->line_count; i++)
        length += gap(section->lines[i].ends[0].at, section->lines[i].ends[1].at);
    const double spacing = 4 * picture->chart.height * fr_range_width(picture->chart.x) / length;
    cairo_set_line_width(canvas->pen, fmin(0.6, spacing / 12));
    for (int light = 0; light < 2; light++) {
        fr_canvas_colour(canvas, light == 1 ? (fr_colour){0.52, 0.5, 0.72} : FR_INK);
        for (fr_index i = 0; i < section->line_count; i++) {
            const fr_mesh_line *line = &section->lines[i];
            const int on_dark = picture->backdrop == NULL && line->fleck != FR_NONE &&
                                state->shades[line->fleck] < FR_SHADES / 6;
            if (on_dark == light)
                trace(picture, canvas, line->ends, 2);
            if (i % 1024 == 0)
                cairo_stroke(canvas->pen);
        }
        cairo_stroke(canvas->pen);
    }
}

/* A picture of damage has a second pass, which colours the cohesive cracks. */
static void draw_cracks(const painter *state, const fr_canvas *canvas)
{
    const fr_picture *picture = state->picture;
    const bool of_damage = picture->field->quantity == FR_OF_DAMAGE;
    cairo_set_line_cap(canvas->pen, CAIRO_LINE_CAP_ROUND);
    fr_canvas_colour(canvas, FR_INK);
    for (int pass = 0; pass <= of_damage; pass++) {
        cairo_set_line_width(canvas->pen, pass == 0 ? 1 : 2.5);
        for (fr_index i = 0; i < state->section->stroke_count; i++) {
            const fr_stroke *stroke = &state->section->strokes[i];
            if (pass == 1 && isnan(stroke->damage))
                continue;
            if (pass == 1)
                fr_canvas_colour(
                    canvas, state->colours[fr_shade_number(picture->bar.chart.y, stroke->damage)]);
            for (int side = 0; side < 2; side++)
                trace(picture, canvas, stroke->faces[side].ends, 2);
            cairo_stroke(canvas->pen);
        }
    }
}

fr_status fr_contour_draw(const fr_picture *picture, const fr_shot *shot, const fr_canvas *canvas)
{
    const fr_cross_section *section = &shot->section;
    const fr_chart *chart = &picture->chart;
    FR_OWNED(painter_free) painter state = {.picture = picture, .section = section};
    if (!FR_NEW(state.shades, section->fleck_count))
        return FR_NO_MEMORY;
    for (fr_index i = 0; i < section->fleck_count; i++)
        state.shades[i] = (uint8_t)fr_shade_number(picture->bar.chart.y, section->flecks[i].value);
    for (int shade = 0; shade <= FR_SHADES; shade++) {
        state.colours[shade] = fr_shade_numbered(shade);
        state.opacities[shade] =
            picture->backdrop != NULL ? fr_shade_opacity(shade, picture->bar.fades) : 1;
    }
    const bool as_polygons =
        canvas->is_svg && picture->backdrop == NULL && section->fleck_count <= MOST_POLYGONS;
    if (!as_polygons)
        FR_TRY(draw_pixels(&state, canvas));
    cairo_save(canvas->pen);
    cairo_rectangle(canvas->pen, chart->left, chart->top, chart->width, chart->height);
    cairo_clip(canvas->pen);
    if (as_polygons)
        draw_polygons(&state, canvas);
    if (section->line_count > 0)
        draw_mesh(&state, canvas);
    draw_cracks(&state, canvas);
    cairo_restore(canvas->pen);
    char titles[][sizeof "x, mm"] = {"x, mm", "x, mm"};
    for (int k = 0; k < 2; k++)
        titles[k][0] = fr_axis_name(picture->sheet.axes[k]);
    fr_canvas_axes(canvas, chart, titles[0], titles[1]);
    return FR_OK;
}
