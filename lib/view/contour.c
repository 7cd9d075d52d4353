/* A field over the specimen, or over a slice of it. */
#include "view/pictures.h"

#include "base/memory.h"
#include "case/places.h"
#include "view/opened.h"
#include "view/outline.h"

#include <math.h>
#include <string.h>

enum {
    SIDE = 800,
    GRAIN = 3,
    LEAST_HEIGHT = 240,
    LEFT = 90,
    TOP = 70,
    BOTTOM = 64,
    RIGHT = 190,
    LEAST_WIDTH = 620
};

/* Pixels. On a plane of the grid, rounding would decide which patches a slice meets. */
#define ASIDE 5e-7

typedef struct {
    const fr_scene *scene;
    const fr_field *field;
    int axes[FR_AXES]; /* across, up, and out of the page */
    double depth;      /* pixels along the last */
    fr_range values;
    fr_chart chart;
    fr_canvas canvas;
    fr_cross_section section; /* empty without covers */
    double magnification;
} contour;

fr_status fr_cut_parse(fr_cut *cut, const char *text)
{
    *cut = (fr_cut){FR_NONE, NAN};
    if (text == NULL)
        return FR_OK;
    cut->axis = text[0] - 'x';
    if (cut->axis >= 0 && cut->axis < FR_AXES &&
        (text[1] == '\0' ||
         (text[1] == '=' && fr_parse_number(text + 2, strlen(text + 2), &cut->position))))
        return FR_OK;
    return FR_FAIL(FR_BAD_USAGE,
                   "--slice takes an axis and perhaps a place in mm, such as z or y=2.5");
}

static fr_status place_cut(contour *picture, fr_cut cut)
{
    const fr_study *study = &picture->scene->document->study;
    const fr_scan *scan = &study->scan;
    if (scan->dimension == 2 && cut.axis != FR_NONE)
        return FR_REFUSE("a 2D specimen has no slices\nleave out --slice");
    FR_OWNED(fr_places_free) fr_places places = {0};
    FR_TRY(fr_places_read(&places, study));
    bool along_z = false;
    for (fr_index i = 0; i < places.count; i++)
        along_z |= places.items[i].role != FR_PROBES && places.items[i].value[2] != 0;
    const int axis = cut.axis != FR_NONE ? cut.axis : along_z ? 1 : 2;
    picture->axes[0] = axis == 0 ? 1 : 0;
    picture->axes[1] = axis == 2 ? 1 : 2;
    picture->axes[2] = axis;
    const double size = scan->size[axis];
    const double depth = isnan(cut.position)
                             ? floor(size / 2) + 0.5
                             : (cut.position - scan->origin[axis]) / scan->pixel[axis];
    if (depth < -1e-9 || depth > size * (1 + 1e-9))
        return FR_REFUSE("the slice lies outside the specimen\nchoose %c from %g to %g",
                         fr_axis_name(axis), scan->origin[axis],
                         scan->origin[axis] + size * scan->pixel[axis]);
    picture->depth = fmin(fmax(depth, 0), size - 1e-6);
    return FR_OK;
}

static bool is_box(const contour *picture, fr_index cell)
{
    const fr_document *document = picture->scene->document;
    return document->kind == FR_TREE || fr_mesh_shape(&document->model.mesh, cell)->is_box;
}

static bool find_outline(const contour *picture, fr_index cell, fr_cell_outline *outline)
{
    fr_cell_outline_find(outline, &picture->scene->document->model.mesh, cell, picture->axes,
                         picture->depth);
    return outline->count > 0;
}

/* The box's size, or 0 if the slice misses it. */
static double cut_cell(const contour *picture, fr_index cell, double corner[FR_AXES])
{
    const double size = fr_scene_box(picture->scene, cell, corner);
    const double low = corner[picture->axes[2]];
    const bool plane = picture->scene->document->study.scan.dimension == 2;
    return plane || (picture->depth >= low && picture->depth < low + size) ? size : 0;
}

static fr_index square_cells(const contour *picture)
{
    return picture->scene->document->model.mesh.covers != NULL ? 0 : fr_scene_cells(picture->scene);
}

static fr_range value_range(const contour *picture)
{
    if (picture->field->quantity == FR_OF_DAMAGE)
        return (fr_range){0, 1};
    if (picture->field->quantity == FR_OF_PHASE)
        return (fr_range){-1, fr_study_phases(&picture->scene->document->study) - 0.5};
    fr_range range = fr_opened_values(&picture->section);
    for (fr_index cell = 0; cell < square_cells(picture); cell++) {
        fr_cell_outline outline;
        if (is_box(picture, cell) ? cut_cell(picture, cell, (double[FR_AXES]){0}) == 0
                                  : !find_outline(picture, cell, &outline))
            continue;
        const double value = fr_scene_value(picture->scene, picture->field, cell);
        range = (fr_range){fmin(range.low, value), fmax(range.high, value)};
    }
    /* A uniform field would else show its rounding noise in full colour. */
    const double size = fmax(fabs(range.low), fabs(range.high));
    if (!(size > 0) || !isfinite(size))
        return (fr_range){0, 1};
    return range.high - range.low < 1e-3 * size
               ? (fr_range){range.low - size / 10, range.high + size / 10}
               : range;
}

static void shade_cell(const contour *picture, fr_index cell, double value)
{
    const fr_scene *scene = picture->scene;
    const bool cannot_damage = picture->field->quantity == FR_OF_DAMAGE &&
                               fr_phase_material(&scene->materials, cell)->law == FR_LAW_NONE;
    if (cannot_damage)
        cairo_set_source_rgb(picture->canvas.pen, 0.66, 0.66, 0.68);
    else
        fr_canvas_shade(&picture->canvas, (value - picture->values.low) /
                                              (picture->values.high - picture->values.low));
}

/* Along the picture's axis across (0) or up (1). */
static double in_mm(const contour *picture, int direction, double pixels)
{
    const fr_scan *scan = &picture->scene->document->study.scan;
    const int axis = picture->axes[direction];
    return scan->origin[axis] + pixels * scan->pixel[axis];
}

static void draw_box(const contour *picture, fr_index cell)
{
    const fr_chart *chart = &picture->chart;
    double corner[FR_AXES];
    const double size = cut_cell(picture, cell, corner);
    const double across = corner[picture->axes[0]];
    const double up = corner[picture->axes[1]];
    const double left = round(fr_chart_x(chart, in_mm(picture, 0, across)));
    const double right = round(fr_chart_x(chart, in_mm(picture, 0, across + size)));
    const double bottom = round(fr_chart_y(chart, in_mm(picture, 1, up)));
    const double top = round(fr_chart_y(chart, in_mm(picture, 1, up + size)));
    if (left == right || top == bottom)
        return;
    shade_cell(picture, cell, fr_scene_value(picture->scene, picture->field, cell));
    cairo_rectangle(picture->canvas.pen, left, top, right - left, bottom - top);
    cairo_fill(picture->canvas.pen);
}

/* Each line spans a triangle with one point, and their windings add up to the section. A thin rim
 * closes the seams between neighbours. */
static void draw_polygon(const contour *picture, fr_index cell)
{
    fr_cell_outline outline;
    if (!find_outline(picture, cell, &outline))
        return;
    cairo_t *pen = picture->canvas.pen;
    cairo_save(pen);
    cairo_set_antialias(pen, CAIRO_ANTIALIAS_NONE);
    cairo_set_line_width(pen, 0.2);
    shade_cell(picture, cell, fr_scene_value(picture->scene, picture->field, cell));
    for (int first = 0; first < 2; first++) {
        for (int line = 0; line < outline.count; line++) {
            cairo_new_sub_path(pen);
            for (int i = first; i < 3; i++) {
                const double *point = i == 0 ? outline.lines[0][0] : outline.lines[line][i - 1];
                cairo_line_to(pen, fr_chart_x(&picture->chart, in_mm(picture, 0, point[0])),
                              fr_chart_y(&picture->chart, in_mm(picture, 1, point[1])));
            }
        }
        (first == 0 ? cairo_fill : cairo_stroke)(pen);
    }
    cairo_restore(pen);
}

static void draw_cells(const contour *picture)
{
    for (fr_index cell = 0; cell < square_cells(picture); cell++)
        (is_box(picture, cell) ? draw_box : draw_polygon)(picture, cell);
}

static void draw_pieces(const contour *picture)
{
    const fr_cross_section *section = &picture->section;
    for (fr_index i = 0; i < section->fleck_count; i++) {
        const fr_fleck *fleck = &section->flecks[i];
        shade_cell(picture, fleck->piece, fleck->value);
        fr_opened_draw_fleck(&picture->canvas, &picture->chart, fleck, picture->magnification);
    }
    fr_opened_draw_cracks(&picture->canvas, &picture->chart, section, picture->magnification);
}

static void draw_phase_key(const contour *picture, const fr_chart *bar)
{
    int phase = 0;
    FR_EACH_SECTION (section, &picture->scene->document->study.settings, "phase") {
        const double top = bar->top + 26 * phase;
        fr_canvas_shade(&picture->canvas, (phase++ - bar->y.low) / (bar->y.high - bar->y.low));
        cairo_rectangle(picture->canvas.pen, bar->left, top, bar->width, 20);
        cairo_fill(picture->canvas.pen);
        fr_canvas_text(&picture->canvas, bar->left + bar->width + 8, top + 10, 0, 0.5, "%s",
                       section->name);
    }
}

static void draw_titles(const contour *picture)
{
    const fr_document *document = picture->scene->document;
    const fr_scan *scan = &document->study.scan;
    const int axis = picture->axes[2];
    if (scan->dimension == 3)
        fr_canvas_text(&picture->canvas, LEFT, 14, 0, 0, "%s; slice at %c = %.4g mm",
                       picture->field->title, fr_axis_name(axis),
                       scan->origin[axis] + picture->depth * scan->pixel[axis]);
    else
        fr_canvas_text(&picture->canvas, LEFT, 14, 0, 0, "%s", picture->field->title);
    if (picture->scene->fields != NULL) {
        const double *row = fr_curve_row(&document->curve, picture->scene->fields->step);
        char scale[FR_NAME_SIZE] = "";
        if (picture->magnification > 0)
            snprintf(scale, sizeof scale, "; displaced x %g", picture->magnification);
        fr_canvas_text(&picture->canvas, LEFT, 38, 0, 0,
                       "step %.0f: displacement %.4g, force %.4g%s", row[FR_STEP],
                       row[FR_DISPLACEMENT], row[FR_FORCE], scale);
    }
    const char x_title[] = {fr_axis_name(picture->axes[0]), ',', ' ', 'm', 'm', '\0'};
    const char y_title[] = {fr_axis_name(picture->axes[1]), ',', ' ', 'm', 'm', '\0'};
    fr_canvas_axes(&picture->canvas, &picture->chart, x_title, y_title);
}

static fr_status lay_out(contour *picture)
{
    const fr_scan *scan = &picture->scene->document->study.scan;
    const int *axes = picture->axes;
    fr_chart *chart = &picture->chart;
    *chart = (fr_chart){.left = LEFT,
                        .top = TOP,
                        .x = {in_mm(picture, 0, 0), in_mm(picture, 0, scan->size[axes[0]])},
                        .y = {in_mm(picture, 1, 0), in_mm(picture, 1, scan->size[axes[1]])}};
    const double span = fmax(chart->x.high - chart->x.low, chart->y.high - chart->y.low);
    picture->section = (fr_cross_section){.scene = picture->scene,
                                          .field = picture->field,
                                          .axes = axes,
                                          .depth = (picture->depth + ASIDE) * scan->pixel[axes[2]],
                                          .grain = GRAIN * span / SIDE};
    if (picture->scene->document->model.mesh.covers != NULL)
        FR_TRY(fr_cross_section_build(&picture->section));
    picture->magnification = fr_opened_magnification(&picture->section, span);
    fr_opened_widen(&picture->section, picture->magnification, chart);
    const double width = chart->x.high - chart->x.low;
    const double height = chart->y.high - chart->y.low;
    const double zoom = SIDE / fmax(width, height);
    chart->width = fmax(1, round(zoom * width));
    chart->height = fmax(1, round(zoom * height));
    return FR_OK;
}

static void contour_free(contour *picture)
{
    fr_cross_section_free(&picture->section);
}

fr_status fr_draw_field(const fr_scene *scene, const fr_field *field, fr_cut cut, const char *path)
{
    if (scene->fields == NULL && field->quantity > FR_OF_SIZE)
        return FR_REFUSE("a %s has no %s\ndraw its phase or size, or solve it first",
                         fr_kind_name(scene->document->kind), field->name);
    FR_OWNED(contour_free) contour picture = {.scene = scene, .field = field};
    FR_TRY(place_cut(&picture, cut));
    FR_TRY(lay_out(&picture));
    picture.values = value_range(&picture);
    const fr_chart bar = {LEFT + picture.chart.width + 30,          TOP,    22,
                          fmax(picture.chart.height, LEAST_HEIGHT), {0, 1}, picture.values};

    fr_canvas_open(&picture.canvas, (int)fmax(LEAST_WIDTH, LEFT + picture.chart.width + RIGHT),
                   TOP + (int)bar.height + BOTTOM);
    draw_cells(&picture);
    draw_pieces(&picture);
    draw_titles(&picture);
    if (field->quantity == FR_OF_PHASE)
        draw_phase_key(&picture, &bar);
    else
        fr_canvas_colour_bar(&picture.canvas, &bar);
    const fr_status status = fr_canvas_save(&picture.canvas, path);
    fr_canvas_free(&picture.canvas);
    return status;
}
