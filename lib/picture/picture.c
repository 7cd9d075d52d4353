#include "picture/picture.h"

#include "picture/caption.h"
#include "picture/contour.h"
#include "picture/relief.h"

#include <math.h>

/* The room for the specimen, and the width of its colour bar. */
enum { WIDTH = 620, HEIGHT = 440, LEAST_HEIGHT = 150, BAR = 16, GAP = 20 };

/* Along the longer side of a section: samples of a field that varies, and of a fine scan. */
enum { GRAINS = 260, SPECKS = 1500, MOST_VOXELS = 200 };

static fr_status wrap_solid(fr_skin *skin, const fr_picture *picture, const fr_scene *scene)
{
    FR_OWNED(fr_cubes_free) fr_cubes voxels = {.box = picture->box};
    FR_TRY(fr_cubes_of_solid(&voxels, scene, MOST_VOXELS));
    return fr_skin_wrap(skin, &voxels);
}

fr_status fr_picture_begin(fr_picture *picture, const fr_look *look, const fr_scene *scene,
                           const fr_backdrop *backdrop)
{
    const fr_document *document = scene->document;
    const fr_study *study = &document->study;
    *picture =
        (fr_picture){look, document, look->words.over_scan ? backdrop : NULL, .field = look->field};
    if (look->field == NULL && !look->words.crack)
        picture->field = fr_field_default(scene);
    if (picture->field != NULL)
        FR_TRY(fr_field_check(picture->field, scene));
    if (look->words.deformed && scene->fields == NULL)
        return FR_REFUSE("a %s has no deformed shape\nsolve it first, or leave out --deformed",
                         fr_kind_name(document->kind));
    if (!fr_look_is_shaded(look))
        return fr_look_sheet(&picture->sheet, look, study);
    if (study->scan.dimension == 2)
        return FR_REFUSE("a 2D specimen has no shaded view\nleave out --crack and --solid: its "
                         "damage shows the crack");
    const fr_covers *covers = document->model.mesh.covers;
    if (look->words.crack && (covers == NULL || covers->cracks.count == 0) &&
        (scene->fields == NULL || scene->fields->damage == NULL))
        return FR_REFUSE("this %s has no damage and no cracks to show\nuse --solid",
                         fr_kind_name(document->kind));
    int upright = 1;
    FR_TRY(fr_upright_axis(&upright, study));
    fr_camera_aim(picture->camera, upright, look->from);
    FR_TRY(fr_look_region(&picture->box, look, &study->scan, fr_scan_extent(&study->scan)));
    return look->words.crack ? wrap_solid(&picture->glass, picture, scene) : FR_OK;
}

static fr_status shoot_section(const fr_picture *picture, const fr_scene *scene, fr_shot *shot)
{
    const fr_look *look = picture->look;
    const double span = fr_sheet_span(&picture->sheet);
    const bool opens = scene->document->model.mesh.covers != NULL && picture->backdrop == NULL;
    shot->section = (fr_cross_section){.sheet = picture->sheet,
                                       .grain = span / GRAINS,
                                       .speck = span / fmax(SPECKS, look->width),
                                       .smooth = picture->field->quantity == FR_OF_DISPLACEMENT,
                                       .moves = scene->fields != NULL && look->magnification != 0 &&
                                                (look->words.deformed || opens),
                                       .has_lines = look->words.mesh};
    FR_TRY(fr_cross_section_build(&shot->section, scene));
    fr_cross_section_evaluate(&shot->section, scene, picture->field);
    shot->values = fr_cross_section_values(&shot->section, picture->field);
    return FR_OK;
}

static fr_status wrap_crack(const fr_picture *picture, const fr_scene *scene, fr_shot *shot)
{
    const double level = fr_crack_level(scene, picture->look->level);
    shot->level = scene->fields != NULL && scene->fields->damage != NULL ? level : NAN;
    FR_OWNED(fr_cubes_free) fr_cubes voxels = {.box = picture->box};
    FR_TRY(fr_cubes_of_crack(&voxels, scene, MOST_VOXELS, level));
    FR_TRY(fr_skin_wrap(&shot->skin, &voxels));
    return fr_skin_add_cracks(&shot->skin, scene, &picture->box, level);
}

static fr_status shoot_skin(const fr_picture *picture, const fr_scene *scene, fr_shot *shot)
{
    FR_TRY(picture->look->words.crack ? wrap_crack(picture, scene, shot)
                                      : wrap_solid(&shot->skin, picture, scene));
    if (picture->field != NULL)
        fr_skin_evaluate(&shot->skin, scene, picture->field, &shot->values);
    return FR_OK;
}

fr_status fr_picture_shoot(const fr_picture *picture, const fr_scene *scene, fr_shot *shot)
{
    *shot = (fr_shot){.step = scene->fields != NULL ? scene->fields->step : FR_NONE,
                      .level = NAN,
                      .values = {INFINITY, -INFINITY}};
    return (fr_look_is_shaded(picture->look) ? shoot_skin : shoot_section)(picture, scene, shot);
}

fr_status fr_picture_scale(fr_range *scale, const fr_look *look, const fr_field *field,
                           fr_range values, const fr_study *study)
{
    if (field->quantity == FR_OF_PHASE) {
        *scale = fr_scale_of_phases(fr_study_phases(study));
        return FR_OK;
    }
    const fr_range own = field->quantity == FR_OF_DAMAGE ? (fr_range){0, 1} : fr_scale_for(values);
    *scale = (fr_range){isnan(look->scale.low) ? own.low : look->scale.low,
                        isnan(look->scale.high) ? own.high : look->scale.high};
    if (!(scale->low < scale->high))
        return FR_REFUSE("--range %s leaves nothing of the field's %g..%g\ngive both of its ends",
                         look->words.range, own.low, own.high);
    return FR_OK;
}

static bool has_inert(const fr_shot *shot)
{
    bool found = false;
    for (fr_index i = 0; i < shot->section.fleck_count; i++)
        found |= isnan(shot->section.flecks[i].value);
    for (fr_index i = 0; i < shot->skin.quad_count; i++)
        found |= isnan(shot->skin.quads[i].value);
    return found;
}

static void size_page(fr_picture *picture, const fr_shot *const *shots, int count)
{
    fr_chart *chart = &picture->chart;
    const bool shaded = fr_look_is_shaded(picture->look);
    const double rim = shaded ? FR_RELIEF_RIM : 0;
    const double zoom = fmin(WIDTH / fr_range_width(chart->x), HEIGHT / fr_range_width(chart->y));
    chart->width = fmax(1, round(zoom * fr_range_width(chart->x)));
    chart->height = fmax(1, round(zoom * fr_range_width(chart->y)));
    chart->top = FR_MARGIN + fr_heading_height(picture);
    chart->left = ceil(FR_MARGIN + (shaded ? rim : fr_chart_side_room(chart)));
    const double beside = shaded ? rim : fr_chart_overhang(chart) + GAP / 2.0;
    fr_chart *bar = &picture->bar.chart;
    const char *title = picture->field != NULL ? picture->field->title : "";
    *bar = (fr_chart){chart->left + chart->width + ceil(fmax(GAP, beside)), chart->top, BAR,
                      fmax(chart->height, fmax(LEAST_HEIGHT, fr_text_width(title))), .y = bar->y};
    const bool of_phases = picture->field != NULL && picture->field->quantity == FR_OF_PHASE;
    if (of_phases || picture->field == NULL)
        bar->height = of_phases ? fr_phase_key_height(picture) : 0;
    picture->width = bar->left + FR_MARGIN +
                     (of_phases                ? fr_phase_key_width(picture)
                      : picture->field != NULL ? BAR + fr_chart_side_room(bar)
                                               : 0);
    picture->height = chart->top + FR_MARGIN + FR_FOOT +
                      fmax(bar->height + FR_MARGIN, chart->height + (shaded ? rim : FR_BELOW_AXES));
    for (int i = 0; i < count; i++)
        picture->width = fmax(picture->width, fr_caption_right(picture, shots[i]) + FR_MARGIN);
}

fr_status fr_picture_lay_out(fr_picture *picture, const fr_shot *const *shots, int count)
{
    const fr_field *field = picture->field;
    fr_range values = {INFINITY, -INFINITY};
    for (int i = 0; i < count; i++) {
        values = (fr_range){fmin(values.low, shots[i]->values.low),
                            fmax(values.high, shots[i]->values.high)};
        picture->has_inert |= picture->backdrop == NULL && has_inert(shots[i]);
    }
    if (field != NULL) {
        picture->bar = (fr_colour_bar){.values = values,
                                       .title = field->title,
                                       .translucent = picture->backdrop != NULL,
                                       .fades = fr_field_fades(field)};
        FR_TRY(fr_picture_scale(&picture->bar.chart.y, picture->look, field, values,
                                &picture->document->study));
    }
    if (fr_look_is_shaded(picture->look))
        fr_relief_frame(picture);
    else
        fr_contour_frame(picture, shots, count);
    if (!isfinite(fr_range_width(picture->chart.x) + fr_range_width(picture->chart.y)))
        return FR_REFUSE("the displacements are too large to draw\nuse --magnify 0");
    size_page(picture, shots, count);
    return FR_OK;
}

fr_status fr_picture_draw(const fr_picture *picture, const fr_shot *shot, const fr_canvas *canvas)
{
    FR_TRY((fr_look_is_shaded(picture->look) ? fr_relief_draw : fr_contour_draw)(picture, shot,
                                                                                 canvas));
    fr_caption_draw(picture, shot, canvas);
    return FR_OK;
}

fr_status fr_picture_save(const fr_look *look, const fr_scene *scene, const fr_backdrop *backdrop,
                          const char *png_path, const char *svg_path)
{
    FR_OWNED(fr_picture_free) fr_picture picture = {0};
    FR_OWNED(fr_shot_free) fr_shot shot = {0};
    FR_TRY(fr_picture_begin(&picture, look, scene, backdrop));
    FR_TRY(fr_picture_shoot(&picture, scene, &shot));
    FR_TRY(fr_picture_lay_out(&picture, (const fr_shot *[]){&shot}, 1));
    const char *const paths[] = {png_path, svg_path};
    for (int i = 0; i < FR_COUNT(paths); i++) {
        if (paths[i] == NULL)
            continue;
        FR_OWNED(fr_canvas_free) fr_canvas canvas = {0};
        FR_TRY(fr_canvas_open(&canvas, picture.width, picture.height,
                              (fr_paper){i == 1, look->width}));
        FR_TRY(fr_picture_draw(&picture, &shot, &canvas));
        FR_TRY(fr_canvas_save(&canvas, paths[i]));
    }
    return FR_OK;
}

double fr_shot_bytes(const fr_shot *shot)
{
    return fr_cross_section_bytes(&shot->section) + fr_skin_bytes(&shot->skin);
}

void fr_shot_free(fr_shot *shot)
{
    fr_cross_section_free(&shot->section);
    fr_skin_free(&shot->skin);
}

void fr_picture_free(fr_picture *picture)
{
    fr_skin_free(&picture->glass);
}
