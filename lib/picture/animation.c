#include "picture/animation.h"

#include "picture/gif.h"

#include <math.h>

enum { MOST_FRAMES = 150, FEW_FRAMES = 20, SURVEYS = 4 };

#define MOST_BYTES 1e9
#define SECONDS 6.0
#define POINT ((fr_colour){0.84, 0.37, 0})

static void release_shot(void *shot)
{
    fr_shot_free(shot);
    free(shot);
}

void fr_animation_begin(fr_animation *animation, const fr_look *look, const fr_backdrop *backdrop)
{
    *animation =
        (fr_animation){*look, backdrop, .reel = {MOST_FRAMES, MOST_BYTES, .release = release_shot}};
    /* A level that changed from frame to frame would make the crack shrink. */
    if (isnan(look->level))
        animation->look.level = FR_CRACK_LEVEL;
}

fr_status fr_animation_add(fr_animation *animation, const fr_scene *scene)
{
    if (animation->reel.turns == 0)
        FR_TRY(fr_picture_begin(&animation->picture, &animation->look, scene, animation->backdrop));
    fr_shot *shot = NULL;
    if (!FR_NEW(shot, 1))
        return FR_NO_MEMORY;
    const fr_status status = fr_picture_shoot(&animation->picture, scene, shot);
    FR_TRY(fr_reel_add(&animation->reel, (fr_still){shot->step, shot, fr_shot_bytes(shot), 0},
                       scene->document->curve.peak));
    return status;
}

typedef struct {
    const fr_picture *picture;
    fr_plot plot;
    fr_plot_layout layout;
} screen;

static fr_status draw_frame(fr_canvas *canvas, const screen *page, const fr_shot *shot)
{
    const fr_picture *picture = page->picture;
    const int width =
        picture->look->width > 0 ? picture->look->width : (int)ceil(page->layout.width);
    FR_TRY(fr_canvas_open(canvas, page->layout.width, fmax(picture->height, page->layout.height),
                          (fr_paper){.width = width}));
    FR_TRY(fr_picture_draw(picture, shot, canvas));
    fr_plot_draw(&page->plot, &page->layout, canvas);
    const double *point = page->plot.series[0].points[shot->step];
    fr_canvas_colour(canvas, POINT);
    cairo_arc(canvas->pen, fr_chart_x(&page->layout.chart, point[0]),
              fr_chart_y(&page->layout.chart, point[1]), 6, 0, 2 * FR_PI);
    cairo_fill(canvas->pen);
    return FR_OK;
}

fr_status fr_animation_save(fr_animation *animation, const fr_load_plot *curves, const char *path,
                            fr_study *study)
{
    const int count = (int)animation->reel.count;
    const fr_shot *shots[MOST_FRAMES] = {NULL};
    for (int i = 0; i < count; i++)
        shots[i] = animation->reel.stills[i].content;
    FR_TRY(fr_picture_lay_out(&animation->picture, shots, count));
    screen page = {&animation->picture, .plot = fr_load_plot_view(curves, "")};
    page.layout =
        fr_plot_lay_out(&page.plot, page.picture->width, page.picture->chart.top - FR_MARGIN);
    FR_OWNED(fr_gif_free) fr_gif gif = {0};
    for (int i = 0, surveys = (int)fr_min(SURVEYS, count); i < surveys; i++) {
        FR_OWNED(fr_canvas_free) fr_canvas canvas = {0};
        FR_TRY(draw_frame(&canvas, &page, shots[(i + 1) * count / surveys - 1]));
        FR_TRY(fr_gif_survey(&gif, &canvas));
    }
    FR_TRY(fr_gif_open(&gif, path));
    for (int i = 0; i < count; i++) {
        FR_OWNED(fr_canvas_free) fr_canvas canvas = {0};
        FR_TRY(draw_frame(&canvas, &page, shots[i]));
        FR_TRY(fr_gif_add(&gif, &canvas, i + 1 < count ? fmin(0.5, SECONDS / count) : 2));
    }
    if (animation->reel.turns > count)
        fr_study_note(study, FR_NOTE, "the animation has %d of the %ld steps with fields", count,
                      (long)animation->reel.turns);
    else if (animation->reel.turns < fr_min(FEW_FRAMES, curves->series[0].count - 1))
        fr_study_note(study, FR_NOTE,
                      "the animation has the %d steps whose fields were stored; for more, solve "
                      "with --set output.fields=50",
                      count);
    return fr_gif_finish(&gif);
}

void fr_animation_free(fr_animation *animation)
{
    fr_reel_free(&animation->reel);
    fr_picture_free(&animation->picture);
}
