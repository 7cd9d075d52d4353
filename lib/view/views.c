#include "view/views.h"

#include "base/memory.h"
#include "view/overlay.h"
#include "view/pictures.h"
#include "view/tables.h"
#include "view/vtk.h"

#include <math.h>
#include <string.h>

enum { LAST_STEP = -1, PEAK_STEP = -2 };

typedef struct {
    const fr_views *views;
    const fr_field *field;
    fr_index step;
    fr_cut cut;
    fr_fields chosen;
    fr_text stored; /* the steps that have fields, for a message */
    fr_vtk_series series;
    fr_extremes extremes; /* without a field unless they are wanted */
    fr_index restarts;    /* of the analysis, before those steps */
} viewer;

static fr_status read_words(viewer *state)
{
    const fr_views *views = state->views;
    double number = 0;
    if (views->field != NULL)
        FR_TRY(fr_field_find(&state->field, views->field));
    if (views->step == NULL || strcmp(views->step, "last") == 0)
        state->step = LAST_STEP;
    else if (strcmp(views->step, "peak") == 0)
        state->step = PEAK_STEP;
    else if (fr_parse_number(views->step, strlen(views->step), &number) && number >= 0 &&
             number < 1e15 && number == floor(number))
        state->step = (fr_index)number;
    else
        return FR_FAIL(FR_BAD_USAGE, "--step takes a step's number, peak or last, not '%s'",
                       views->step);
    FR_TRY(fr_overlay_check_grid(views->grid));
    return fr_cut_parse(&state->cut, views->slice);
}

fr_status fr_views_check(const fr_views *views)
{
    return read_words(&(viewer){.views = views});
}

static fr_status add_to_series(viewer *state, const fr_document *document, const fr_fields *fields)
{
    FR_OWNED(fr_scene_free) fr_scene scene = {0};
    FR_TRY(fr_scene_open(&scene, document, fields));
    return fr_vtk_add(&state->series, &scene);
}

static bool is_better(const viewer *state, const fr_curve *curve, fr_index step)
{
    if (state->step >= 0)
        return step == state->step;
    if (state->chosen.displacement == NULL)
        return true;
    if (state->step == LAST_STEP)
        return step > state->chosen.step;
    return step == curve->peak || fabs(fr_curve_row(curve, step)[FR_FORCE]) >
                                      fabs(fr_curve_row(curve, state->chosen.step)[FR_FORCE]);
}

/* When an adaptive analysis starts again, its earlier steps no longer count. */
static void follow_restart(viewer *state, const fr_document *document)
{
    if (state->restarts == document->restarts)
        return;
    state->restarts = document->restarts;
    fr_fields_free(&state->chosen);
    fr_text_free(&state->stored);
    fr_vtk_withdraw(&state->series);
}

static fr_status visit(void *context, fr_document *document, fr_fields *fields)
{
    viewer *state = context;
    follow_restart(state, document);
    fr_text_add(&state->stored, " %ld", (long)fields->step);
    if (state->views->vtk_folder != NULL && state->views->step == NULL)
        FR_TRY(add_to_series(state, document, fields));
    if (!is_better(state, &document->curve, fields->step))
        return FR_OK;
    fr_fields_swap(&state->chosen, fields);
    fr_document_hold_model(document);
    return FR_OK;
}

static fr_status check_chosen(const viewer *state, fr_document *document)
{
    const fr_curve *curve = &document->curve;
    if (state->stored.length == 0)
        return FR_REFUSE("the result holds no fields: the analysis ended before it stored any");
    if (state->chosen.displacement == NULL)
        return FR_REFUSE("the result has no fields at step %ld; it has them at%.400s\n"
                         "choose one of those, or solve again with a larger [output] fields",
                         (long)state->step, fr_text_string(&state->stored));
    if (state->step < 0 &&
        state->chosen.step != (state->step == PEAK_STEP ? curve->peak : curve->count - 1))
        fr_study_note(&document->study, FR_WARNING,
                      "that step's fields were never stored; showing step %ld",
                      (long)state->chosen.step);
    return FR_OK;
}

static fr_status show_fields(viewer *state, fr_document *document)
{
    const fr_views *views = state->views;
    const fr_fields *fields = document->kind == FR_RESULT ? &state->chosen : NULL;
    if (fields != NULL)
        FR_TRY(check_chosen(state, document));
    if (views->vtk_folder != NULL && state->series.count == 0)
        FR_TRY(add_to_series(state, document, fields));
    if (views->vtk_folder != NULL)
        FR_TRY(fr_vtk_write_index(&state->series));
    if (views->picture_path == NULL && views->tiff_path == NULL && !views->extremes)
        return FR_OK;
    FR_OWNED(fr_scene_free) fr_scene scene = {0};
    FR_TRY(fr_scene_open(&scene, document, fields));
    if (views->tiff_path != NULL)
        FR_TRY(fr_overlay_write(&scene,
                                state->field != NULL ? state->field : fr_field_default(&scene),
                                views->grid, views->tiff_path, &document->study));
    /* Beside a picture, the field may be meant for that alone. */
    const bool possible = fields != NULL && document->model.mesh.covers == NULL;
    if (views->extremes && (possible || (views->picture_path == NULL && views->tiff_path == NULL)))
        FR_TRY(fr_extremes_find(&state->extremes, &scene, state->field));
    if (views->picture_path == NULL)
        return FR_OK;
    return fr_draw_field(&scene, state->field != NULL ? state->field : fr_field_default(&scene),
                         state->cut, views->picture_path);
}

static fr_status make(viewer *state, fr_document *document, fr_reader *reader)
{
    const fr_views *views = state->views;
    const bool needs_fields = views->picture_path != NULL || views->vtk_folder != NULL ||
                              views->tiff_path != NULL || views->extremes;
    FR_TRY(read_words(state));
    if (document->kind != FR_RESULT &&
        (views->curve != NULL || views->plot_path != NULL || views->step != NULL))
        return FR_REFUSE(
            "%s is a %s, and only a result has a curve and steps\npass it through %s first",
            reader->name, fr_kind_name(document->kind),
            document->kind == FR_TREE ? "tree2mesh and solve" : "solve");
    if (document->kind == FR_RESULT)
        FR_TRY(fr_document_read_steps(document, reader, needs_fields ? visit : NULL, state));
    if (document->kind == FR_RESULT && !document->complete)
        fr_study_note(&document->study, FR_WARNING, "the analysis is not complete: %s",
                      fr_text_string(&document->reason));
    follow_restart(state, document);
    fr_document_swap_models(document);
    if (needs_fields)
        FR_TRY(show_fields(state, document));
    fr_document_swap_models(document);
    if (views->plot_path != NULL)
        FR_TRY(fr_draw_curve(document, views->plot_path));
    if (views->curve != NULL)
        fr_write_curve(views->curve, &document->curve);
    if (views->summary != NULL)
        fr_write_summary(views->summary, document,
                         state->extremes.field != NULL ? &state->extremes : NULL);
    return FR_OK;
}

fr_status fr_views_make(const fr_views *views, fr_document *document, fr_reader *reader)
{
    viewer state = {.views = views, .series.folder = views->vtk_folder};
    const fr_status status = make(&state, document, reader);
    fr_fields_free(&state.chosen);
    fr_text_free(&state.stored);
    fr_vtk_series_free(&state.series);
    return status;
}
