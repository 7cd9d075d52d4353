#include "show/views.h"

#include "base/machine.h"
#include "case/test.h"
#include "picture/animation.h"
#include "piecewise/piecewise.h"
#include "report/report.h"
#include "show/in_pieces.h"
#include "view/overlay.h"
#include "view/tables.h"

#include <math.h>

enum { LAST_STEP = -1, PEAK_STEP = -2 };

/* For a node or a tree's cell, beside the file itself: the grid and the arrays of a VTU file. */
enum { VTK_BYTES = 400 };

typedef struct {
    const fr_views *views;
    fr_look look;
    fr_transect line;
    fr_index step;
    fr_index pieces; /* of partitioned VTK, or 0 */
    bool has_chosen;
    fr_fields chosen; /* of an archive only the step, and the next has the rest */
    fr_subject subject;
    fr_text stored;    /* the steps that have fields, for a message */
    fr_index restarts; /* of the analysis, before those steps */
    fr_backdrop backdrop;
    fr_vtk_series series;
    fr_animation animation;
    fr_report report;
    fr_load_plot curves;
    fr_extremes extremes; /* without a field unless they are wanted */
} viewer;

static bool parse_count(const char *text, double least, double most, fr_index *count)
{
    double number = 0;
    if (!fr_parse_number(text, strlen(text), &number) || number < least || number > most ||
        number != floor(number))
        return false;
    *count = (fr_index)number;
    return true;
}

static bool is_partitioned(const fr_views *views)
{
    return views->pieces != NULL ||
           (views->vtk_folder != NULL && fr_vtk_is_partitioned(views->vtk_folder));
}

const char *fr_views_obstacle(const fr_views *views)
{
    return views->report_path != NULL      ? "--report"
           : views->animation_path != NULL ? "--animation"
           : views->look.crack             ? "--crack"
           : views->look.solid             ? "--solid"
           : views->exports                ? "--abaqus"
                                           : NULL;
}

static double vtk_forecast(fr_kind kind, const fr_array *array)
{
    const double reading = fr_document_forecast(kind, array);
    return reading > 0 ? reading + (double)array->rows * VTK_BYTES : 0;
}

void fr_views_prepare(const fr_views *views, fr_document *document, fr_archive *archive,
                      const fr_reader *reader)
{
    /* Partitioned VTK has other names, so it comes unasked only if it must. */
    archive->budget = is_partitioned(views)       ? 0
                      : views->vtk_folder != NULL ? fr_machine_wide_budget()
                                                  : fr_piecewise_reading_budget(reader);
    archive->forecast = views->vtk_folder != NULL ? vtk_forecast : fr_document_forecast;
    archive->sifts = true;
    document->archive = archive;
}

static fr_status read_words(viewer *state)
{
    const fr_views *views = state->views;
    FR_TRY(fr_look_parse(&state->look, &views->look));
    if (views->step == NULL || strcmp(views->step, "last") == 0)
        state->step = LAST_STEP;
    else if (strcmp(views->step, "peak") == 0)
        state->step = PEAK_STEP;
    else if (!parse_count(views->step, 0, 1e15, &state->step))
        return FR_FAIL(FR_BAD_USAGE, "--step takes a step's number, peak or last, not '%s'",
                       views->step);
    state->line = (fr_transect){views->course, .field = state->look.field};
    if (views->samples != NULL && !parse_count(views->samples, 2, 1e6, &state->line.samples))
        return FR_FAIL(FR_BAD_USAGE, "--samples takes a whole number from 2 to a million");
    if (views->pieces != NULL && !parse_count(views->pieces, 1, 1e5, &state->pieces))
        return FR_FAIL(FR_BAD_USAGE, "--pieces takes a whole number from 1 to 100000");
    if (is_partitioned(views) && fr_views_obstacle(views) != NULL)
        return FR_FAIL(FR_BAD_USAGE, "%s does not go with partitioned VTK; run post once for each",
                       fr_views_obstacle(views));
    if ((views->png_path != NULL && fr_path_ends_in(views->png_path, ".svg")) ||
        (views->svg_path != NULL && fr_path_ends_in(views->svg_path, ".png")))
        return FR_FAIL(FR_BAD_USAGE, "--png writes PNG and --svg writes SVG, whatever the name");
    if (views->animation_path != NULL && strchr(views->animation_path, '.') != NULL &&
        !fr_path_ends_in(views->animation_path, ".gif"))
        return FR_FAIL(FR_BAD_USAGE, "--animation writes GIF, so end its name in .gif");
    FR_TRY(fr_overlay_check_grid(views->grid));
    return fr_curve_sources_check(&views->sources);
}

fr_status fr_views_check(const fr_views *views)
{
    return read_words(&(viewer){.views = views});
}

static bool writes_each_step(const fr_views *views)
{
    return views->vtk_folder != NULL && views->step == NULL &&
           !fr_vtk_is_partitioned(views->vtk_folder);
}

static bool shows_each_step(const fr_views *views)
{
    return views->animation_path != NULL || views->report_path != NULL || writes_each_step(views);
}

static fr_status show_each_step(viewer *state, const fr_document *document, const fr_fields *fields)
{
    const fr_views *views = state->views;
    FR_OWNED(fr_scene_free) fr_scene scene = {0};
    FR_TRY(fr_scene_open(&scene, document, fields));
    if (views->animation_path != NULL)
        FR_TRY(fr_animation_add(&state->animation, &scene));
    if (views->report_path != NULL)
        FR_TRY(fr_report_add(&state->report, &scene));
    if (writes_each_step(views))
        FR_TRY(fr_vtk_add(&state->series, &scene));
    return FR_OK;
}

static bool shows_one_step(const fr_views *views)
{
    return views->png_path != NULL || views->svg_path != NULL || views->line != NULL ||
           views->vtk_folder != NULL || views->tiff_path != NULL || views->extremes;
}

static fr_status show_one_step(viewer *state, fr_document *document, const fr_fields *fields)
{
    const fr_views *views = state->views;
    const fr_field *field = state->look.field;
    const bool draws = views->png_path != NULL || views->svg_path != NULL;
    FR_OWNED(fr_scene_free) fr_scene scene = {0};
    FR_TRY(fr_scene_open(&scene, document, fields));
    if (views->vtk_folder != NULL && state->series.count == 0)
        FR_TRY(fr_vtk_add(&state->series, &scene));
    if (views->vtk_folder != NULL)
        FR_TRY(fr_vtk_write_index(&state->series));
    if (views->tiff_path != NULL)
        FR_TRY(fr_overlay_write(&scene, field != NULL ? field : fr_field_default(&scene),
                                views->grid, views->tiff_path, &document->study));
    /* Beside a picture, the field may be meant for that alone. */
    const bool possible = fields != NULL && document->model.mesh.covers == NULL;
    if (views->extremes && (possible || (!draws && views->tiff_path == NULL)))
        FR_TRY(fr_extremes_find(&state->extremes, &scene, field, NULL));
    if (draws)
        FR_TRY(fr_picture_save(&state->look, &scene, &state->backdrop, views->png_path,
                               views->svg_path));
    return views->line != NULL
               ? fr_transect_write(views->line, &state->line, &scene, &document->study)
               : FR_OK;
}

static fr_status show_one_step_in_pieces(viewer *state)
{
    const fr_views *views = state->views;
    const fr_subject *subject = &state->subject;
    const bool draws = views->png_path != NULL || views->svg_path != NULL;
    if (views->vtk_folder != NULL && state->series.count == 0)
        FR_TRY(fr_pieces_show_vtk(subject, &state->series, state->pieces));
    if (views->vtk_folder != NULL)
        FR_TRY(fr_vtk_write_index(&state->series));
    if (views->tiff_path != NULL)
        FR_TRY(fr_pieces_show_tiff(subject, state->look.field, views->grid, views->tiff_path));
    if (views->extremes && (subject->step != NULL || (!draws && views->tiff_path == NULL)))
        FR_TRY(fr_pieces_find_extremes(subject, state->look.field, &state->extremes));
    if (draws)
        FR_TRY(fr_pieces_show_picture(subject, &state->look, &state->backdrop, views->png_path,
                                      views->svg_path));
    return views->line != NULL ? fr_pieces_show_line(subject, &state->line, views->line) : FR_OK;
}

static bool is_better(const viewer *state, const fr_curve *curve, fr_index step)
{
    if (state->step >= 0)
        return step == state->step;
    if (!state->has_chosen)
        return true;
    if (state->step == LAST_STEP)
        return step > state->chosen.step;
    return step == curve->peak || fabs(fr_curve_row(curve, step)[FR_FORCE]) >
                                      fabs(fr_curve_row(curve, state->chosen.step)[FR_FORCE]);
}

static void forget_steps(viewer *state)
{
    fr_fields_free(&state->chosen);
    state->has_chosen = false;
    fr_text_free(&state->stored);
    fr_animation_free(&state->animation);
    fr_report_free(&state->report);
}

/* When an adaptive analysis starts again, its earlier steps no longer count. */
static void follow_restart(viewer *state, const fr_document *document)
{
    if (state->restarts == document->restarts)
        return;
    state->restarts = document->restarts;
    forget_steps(state);
    fr_vtk_withdraw(&state->series);
}

static fr_status visit(void *context, fr_document *document, fr_fields *fields)
{
    viewer *state = context;
    follow_restart(state, document);
    fr_text_add(&state->stored, " %ld", (long)fields->step);
    if (shows_each_step(state->views))
        FR_TRY(show_each_step(state, document, fields));
    if (!is_better(state, &document->curve, fields->step))
        return FR_OK;
    fr_fields_swap(&state->chosen, fields);
    state->has_chosen = true;
    fr_document_hold_model(document);
    return FR_OK;
}

static fr_status visit_archive(viewer *state, fr_document *document)
{
    const fr_archive *archive = document->archive;
    FR_TRY(fr_piecewise_survey(document));
    state->restarts = document->restarts;
    state->subject = (fr_subject){.document = document};
    for (const fr_archived_step *step = archive->steps; step < archive->steps + archive->step_count;
         step++) {
        const fr_subject subject = {document, step->model, step};
        fr_text_add(&state->stored, " %ld", (long)step->step);
        if (writes_each_step(state->views))
            FR_TRY(fr_pieces_show_vtk(&subject, &state->series, state->pieces));
        if (!is_better(state, &document->curve, step->step))
            continue;
        state->subject = subject;
        state->chosen.step = step->step;
        state->has_chosen = true;
    }
    return FR_OK;
}

static fr_status check_chosen(const viewer *state, fr_document *document)
{
    const fr_curve *curve = &document->curve;
    if (state->stored.length == 0)
        return FR_REFUSE("the result holds no fields: the analysis ended before it stored any");
    if (!state->has_chosen)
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

/* A report does without the scan, unless it was asked for. */
static fr_status find_backdrop(viewer *state, fr_study *study)
{
    const fr_views *views = state->views;
    const bool wanted = state->look.words.over_scan;
    if (!wanted &&
        (views->report_path == NULL || !fr_section_has(fr_study_section(study, "image"), "file")))
        return FR_OK;
    const char *path = views->sources.result_count > 0 ? views->sources.results[0] : NULL;
    const fr_status status = fr_backdrop_load(&state->backdrop, study, views->look.scan, path);
    if (status != FR_OK && !wanted)
        fr_study_note(study, FR_NOTE, "the report lays nothing over the scan: %s", fr_message());
    return wanted ? status : FR_OK;
}

static fr_status read_steps(viewer *state, fr_document *document, fr_reader *reader)
{
    const fr_views *views = state->views;
    FR_TRY(find_backdrop(state, &document->study));
    const fr_backdrop *backdrop = state->backdrop.scan != NULL ? &state->backdrop : NULL;
    fr_animation_begin(&state->animation, &state->look, backdrop);
    fr_report_begin(&state->report, &state->look, backdrop);
    const bool archived = fr_document_is_archived(document);
    if (archived)
        FR_TRY(visit_archive(state, document));
    else if (state->pieces > 1)
        fr_study_note(&document->study, FR_WARNING,
                      "this %s is written as one piece: covers and meshes written by hand "
                      "cannot be cut",
                      fr_kind_name(document->kind));
    if (document->kind != FR_RESULT)
        return !archived && shows_each_step(views) ? show_each_step(state, document, NULL) : FR_OK;
    const bool needs_fields = shows_each_step(views) || shows_one_step(views);
    if (!archived)
        FR_TRY(fr_document_read_steps(document, reader, needs_fields ? visit : NULL, state));
    if (!document->complete)
        fr_study_note(&document->study, FR_WARNING, "the analysis is not complete: %s",
                      fr_text_string(&document->reason));
    follow_restart(state, document);
    if (shows_one_step(views) || views->animation_path != NULL)
        FR_TRY(check_chosen(state, document));
    const bool plots = views->plot_path != NULL || views->animation_path != NULL ||
                       (views->report_path != NULL && document->curve.count > 0 &&
                        !fr_asks_for_tensor(&document->study.settings));
    return plots ? fr_curves_gather(&state->curves, &views->sources, document) : FR_OK;
}

static fr_status show_whole(viewer *state, fr_document *document)
{
    const fr_views *views = state->views;
    if (views->plot_path != NULL) {
        const fr_plot plot = fr_load_plot_view(&state->curves, views->look.title);
        FR_TRY(fr_plot_save(&plot, views->plot_path, state->look.width));
    }
    if (views->report_path != NULL) {
        FR_OWNED(fr_text_free) fr_text name = {0};
        fr_curve_sources_name(&name, &views->sources, 0);
        const char *title = views->look.title != NULL ? views->look.title : fr_text_string(&name);
        FR_TRY(fr_report_save(&state->report, document, &state->curves, title, views->report_path));
    }
    if (views->animation_path != NULL)
        FR_TRY(fr_animation_save(&state->animation, &state->curves, views->animation_path,
                                 &document->study));
    if (views->curve != NULL)
        fr_write_curve(views->curve, &document->curve);
    if (views->summary != NULL)
        fr_write_summary(views->summary, document,
                         state->extremes.field != NULL ? &state->extremes : NULL);
    return FR_OK;
}

static fr_status make(viewer *state, fr_document *document, fr_reader *reader)
{
    const fr_views *views = state->views;
    FR_TRY(read_words(state));
    if (document->kind != FR_RESULT &&
        (views->curve != NULL || views->plot_path != NULL || views->animation_path != NULL ||
         views->step != NULL || views->sources.measured->length > 0))
        return FR_REFUSE(
            "%s is a %s, and only a result has a curve and steps\npass it through %s first",
            reader->name, fr_kind_name(document->kind),
            document->kind == FR_TREE ? "tree2mesh and solve" : "solve");
    FR_TRY(read_steps(state, document, reader));
    fr_document_swap_models(document);
    if (fr_document_is_archived(document))
        FR_TRY(show_one_step_in_pieces(state));
    else if (shows_one_step(views))
        FR_TRY(show_one_step(state, document, document->kind == FR_RESULT ? &state->chosen : NULL));
    fr_document_swap_models(document);
    return show_whole(state, document);
}

fr_status fr_views_make(const fr_views *views, fr_document *document, fr_reader *reader)
{
    viewer state = {.views = views,
                    .series = {views->vtk_folder, .partitioned = is_partitioned(views)}};
    const fr_status status = make(&state, document, reader);
    forget_steps(&state);
    fr_backdrop_free(&state.backdrop);
    fr_vtk_series_free(&state.series);
    fr_load_plot_free(&state.curves);
    return status;
}
