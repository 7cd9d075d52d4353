#include "picture/relief.h"

#include "picture/layer.h"

#include <math.h>

#define CRACK ((fr_colour){0.93, 0.38, 0.16})
#define GLASS ((fr_colour){0.62, 0.68, 0.76})

enum { CORNERS = 8, EDGE_STEPS = 200, ARROW = 36, ASIDE = 10 };

void fr_camera_aim(fr_point camera[3], int upright, const double from[2])
{
    const double around = from[0] * FR_PI / 180;
    const double above = from[1] * FR_PI / 180;
    const fr_point right = {1, 0, 0};
    const fr_point up = {0, upright == 1, upright == 2};
    fr_point front;
    fr_point_cross(right, up, front);
    for (int axis = 0; axis < FR_AXES; axis++) {
        const double level = cos(around) * front[axis] + sin(around) * right[axis];
        camera[0][axis] = cos(around) * right[axis] - sin(around) * front[axis];
        camera[1][axis] = cos(above) * up[axis] - sin(above) * level;
        camera[2][axis] = sin(above) * up[axis] + cos(above) * level;
    }
}

static void box_corner(const fr_region *box, int corner, fr_point at)
{
    for (int axis = 0; axis < FR_AXES; axis++)
        at[axis] = (corner >> axis & 1) != 0 ? box->along[axis].high : box->along[axis].low;
}

void fr_relief_frame(fr_picture *picture)
{
    fr_chart *chart = &picture->chart;
    *chart = (fr_chart){.x = {INFINITY, -INFINITY}, .y = {INFINITY, -INFINITY}};
    for (int corner = 0; corner < CORNERS; corner++) {
        fr_point at;
        box_corner(&picture->box, corner, at);
        fr_range_include(&chart->x, fr_space_dot(picture->camera[0], at));
        fr_range_include(&chart->y, fr_space_dot(picture->camera[1], at));
    }
}

typedef struct {
    const fr_picture *picture;
    fr_layer body;  /* the opaque surface */
    fr_layer glass; /* the specimen around a crack; else empty */
    fr_colour colours[FR_SHADES + 1];
} stage;

static void stage_free(stage *state)
{
    fr_layer_free(&state->body);
    fr_layer_free(&state->glass);
}

static fr_colour colour_at(const stage *state, int x, int y)
{
    const fr_layer_pixel *body = fr_layer_at(&state->body, x, y);
    fr_colour colour = FR_WHITE;
    if (body->light > 0)
        colour = fr_colour_mix((fr_colour){0.02, 0.01, 0.04}, state->colours[body->shade],
                               body->light * fr_layer_openness(&state->body, x, y));
    const fr_layer_pixel *glass =
        state->glass.pixels != NULL ? fr_layer_at(&state->glass, x, y) : NULL;
    if (glass == NULL || glass->light == 0)
        return colour;
    const double light = glass->light * fr_layer_openness(&state->glass, x, y);
    return fr_colour_mix(colour, fr_colour_mix(FR_INK, GLASS, light), body->light > 0 ? 0.06 : 0.2);
}

static fr_status draw_layers(const stage *state, const fr_canvas *canvas)
{
    const int width = state->body.width / 2;
    const int height = state->body.height / 2;
    FR_SCOPED uint32_t *pixels = NULL;
    if (!FR_NEW(pixels, (fr_index)width * height))
        return FR_NO_MEMORY;
#pragma omp parallel for schedule(dynamic, 8)
    for (int y = 0; y < height; y++) {
        for (int x = 0; x < width; x++) {
            fr_colour mean = FR_WHITE;
            for (int i = 0; i < 4; i++)
                mean = fr_colour_mix(mean, colour_at(state, 2 * x + i % 2, 2 * y + i / 2),
                                     1.0 / (i + 1));
            pixels[(fr_index)y * width + x] = fr_colour_pack(mean);
        }
    }
    const fr_chart *chart = &state->picture->chart;
    fr_canvas_pixels(canvas, chart->left, chart->top, pixels, width, height);
    return FR_OK;
}

/* Of the edge that runs from a corner along an axis. */
static void edge_point(const fr_picture *picture, int corner, int axis, double share, fr_point at,
                       double place[2])
{
    box_corner(&picture->box, corner, at);
    at[axis] += share * fr_range_width(picture->box.along[axis]);
    place[0] = fr_chart_x(&picture->chart, fr_space_dot(picture->camera[0], at));
    place[1] = fr_chart_y(&picture->chart, fr_space_dot(picture->camera[1], at));
}

static void draw_edge(const stage *state, const fr_canvas *canvas, int corner, int axis)
{
    const fr_picture *picture = state->picture;
    bool in_front = false;
    for (int other = 0; other < FR_AXES; other++)
        in_front |=
            other != axis && (2 * (corner >> other & 1) - 1) * picture->camera[2][other] > 0;
    for (int step = 0; step <= EDGE_STEPS; step++) {
        fr_point at;
        double place[2];
        edge_point(picture, corner, axis, (double)step / EDGE_STEPS, at, place);
        if (!in_front && fr_layer_hides(&state->body, at))
            cairo_new_sub_path(canvas->pen);
        else
            cairo_line_to(canvas->pen, place[0], place[1]);
    }
    fr_canvas_colour(canvas, fr_colour_mix(FR_INK, FR_WHITE, in_front ? 0.25 : 0.65));
    cairo_set_line_width(canvas->pen, 0.7);
    cairo_stroke(canvas->pen);
}

/* An arrow and a letter beside that edge along the axis which lies furthest down and to the left.
 */
static void name_axis(const fr_picture *picture, const fr_canvas *canvas, int axis)
{
    const double run[] = {picture->camera[0][axis], -picture->camera[1][axis]};
    const double length = hypot(run[0], run[1]);
    if (length < 0.05)
        return;
    const double side = run[0] + 0.1 * run[1] > 0 ? 1 : -1;
    const double out[] = {-side * run[1] / length, side * run[0] / length};
    double best[2] = {0};
    for (int corner = 0; corner < CORNERS; corner++) {
        fr_point at;
        double place[2];
        edge_point(picture, corner & ~(1 << axis), axis, 0.5, at, place);
        if (corner == 0 || (place[0] - best[0]) * out[0] + (place[1] - best[1]) * out[1] > 0)
            memcpy(best, place, sizeof best);
    }
    cairo_t *pen = canvas->pen;
    fr_canvas_text(canvas, best[0] + 2.2 * ASIDE * out[0], best[1] + 2.2 * ASIDE * out[1], 0.5, 0.6,
                   "%c", fr_axis_name(axis));
    cairo_save(pen);
    cairo_translate(pen, best[0] + ASIDE * out[0], best[1] + ASIDE * out[1]);
    cairo_rotate(pen, atan2(run[1], run[0]));
    cairo_rectangle(pen, -ARROW / 2.0, -0.5, ARROW - 6, 1);
    cairo_move_to(pen, ARROW / 2.0, 0);
    cairo_rel_line_to(pen, -8, 3);
    cairo_rel_line_to(pen, 0, -6);
    cairo_fill(pen);
    cairo_restore(pen);
}

fr_status fr_relief_draw(const fr_picture *picture, const fr_shot *shot, const fr_canvas *canvas)
{
    const bool of_crack = picture->look->words.crack;
    const fr_layer empty = {.picture = picture,
                            .width = 2 * (int)fmax(1, round(picture->chart.width * canvas->scale)),
                            .height =
                                2 * (int)fmax(1, round(picture->chart.height * canvas->scale))};
    FR_OWNED(stage_free) stage state = {picture, empty, .glass = empty};
    for (int shade = 0; shade <= FR_SHADES; shade++)
        state.colours[shade] = picture->field != NULL ? fr_shade_numbered(shade) : CRACK;
    FR_TRY(fr_layer_fill(&state.body, &shot->skin));
    if (of_crack)
        FR_TRY(fr_layer_fill(&state.glass, &picture->glass));
    FR_TRY(draw_layers(&state, canvas));
    for (int axis = 0; axis < FR_AXES; axis++) {
        for (int corner = 0; corner < CORNERS; corner++)
            if ((corner >> axis & 1) == 0)
                draw_edge(&state, canvas, corner, axis);
        name_axis(picture, canvas, axis);
    }
    return FR_OK;
}
