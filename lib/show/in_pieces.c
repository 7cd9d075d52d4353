#include "show/in_pieces.h"

#include "base/machine.h"
#include "base/memory.h"
#include "piecewise/piecewise.h"
#include "show/glimpse.h"
#include "view/overlay.h"

#include <math.h>

/* At most, with its nodes and fields: a cell on its way to a VTU file, and one in a picture. */
enum { VTK_CELL_BYTES = 2048, SHOWN_CELL_BYTES = 700 };

static fr_index count_pieces(const fr_subject *subject, fr_index wanted, bool tells)
{
    const fr_index rows = fr_subject_cells(subject);
    const fr_index usual = 2 * fr_piecewise_batch();
    const fr_index least = (fr_index)ceil((double)rows * VTK_CELL_BYTES / fr_machine_memory());
    const fr_index count = fr_min(wanted > 0 ? fr_max(wanted, least) : (rows + usual - 1) / usual,
                                  rows / fr_subject_parts(subject));
    if (tells && count > wanted)
        fr_study_note(&subject->document->study, FR_NOTE,
                      "writing partitioned VTK in %ld piece%s, to fit the memory", (long)count,
                      count > 1 ? "s" : "");
    return count;
}

fr_status fr_pieces_show_vtk(const fr_subject *subject, fr_vtk_series *series, fr_index wanted)
{
    const fr_document *document = subject->document;
    const fr_index parts = fr_subject_parts(subject);
    const fr_index cells = fr_subject_cells(subject) / parts;
    const fr_index count = count_pieces(subject, wanted, series->count == 0);
    const fr_index step = subject->step != NULL ? subject->step->step : FR_NONE;
    const fr_field fitted = fr_vtk_fitted_field();
    FR_OWNED(fr_text_free) fr_text path = {0};
    FR_OWNED(fr_vtk_pieces_free) fr_vtk_pieces pieces = {0};
    FR_OWNED(fr_glimpse_free) fr_glimpse glimpse = {0};
    FR_OWNED(fr_atlas_free) fr_atlas atlas = {0};
    series->partitioned = true;
    FR_TRY(fr_vtk_series_enter(series, fr_max(step, 0), &path));
    FR_TRY(fr_vtk_pieces_begin(&pieces, path.bytes));
    bool has_cuts = false;
    if (document->kind != FR_TREE) {
        const fr_archived_model *model = &document->archive->models[subject->model];
        for (fr_index shape = 0; shape < model->shape_count; shape++)
            has_cuts |= !model->outlines[shape].is_box;
        pieces.next.has_polyhedra = has_cuts || model->entry_count > model->cell_count << FR_AXES;
    }
    for (fr_index piece = 0; piece < count; piece++) {
        FR_OWNED(fr_recovered_free) fr_recovered fits = {0};
        const fr_index first = cells * piece / count;
        const fr_index end = cells * (piece + 1) / count;
        FR_TRY(fr_glimpse_load(&glimpse, subject,
                               &(fr_cell_range){first * parts, (end - first) * parts}, 1));
        if (step != FR_NONE && has_cuts)
            FR_TRY(fr_atlas_recover(&fits, &atlas, subject, &glimpse, &fitted));
        pieces.next.first_cell = first;
        pieces.next.nodes = glimpse.excerpt.part.nodes;
        pieces.next.stresses = fits.tensors;
        FR_TRY(fr_vtk_pieces_add(&pieces, &glimpse.scene));
    }
    return fr_vtk_pieces_finish(&pieces, &document->curve, step);
}

typedef struct {
    const fr_field *field;
    fr_range values;
} gauge;

static fr_status measure_batch(void *context, const fr_glimpse *glimpse, fr_index first)
{
    gauge *state = context;
    if (first == 0 && state->field == NULL)
        state->field = fr_field_default(&glimpse->scene);
    FR_TRY(fr_field_check(state->field, &glimpse->scene));
    fr_overlay_measure(&state->values, &glimpse->scene, state->field);
    return FR_OK;
}

static fr_status paint_slab(fr_voxels *voxels, fr_index depth, const fr_atlas *atlas,
                            const fr_subject *subject)
{
    const double fineness = (double)voxels->grid.fineness;
    const double low = (double)(voxels->slice - voxels->grid.first[2]) / fineness;
    const double high = low + (double)depth / fineness;
    const fr_index batch = fr_piecewise_batch();
    FR_TRY(fr_voxels_clear_slab(voxels, depth));
    for (fr_index next = 0; next < atlas->count;) {
        FR_OWNED(fr_cell_ranges_free) fr_cell_ranges list = {0};
        FR_OWNED(fr_glimpse_free) fr_glimpse glimpse = {0};
        for (; next < atlas->count && list.cells < batch; next++) {
            const fr_range along = atlas->districts[next].bounds.along[2];
            if (along.low < high && along.high >= low)
                FR_TRY(fr_cell_ranges_add(&list, fr_atlas_cells(atlas, next)));
        }
        if (list.count == 0)
            break;
        FR_TRY(fr_glimpse_load(&glimpse, subject, list.ranges, list.count));
        voxels->scene = &glimpse.scene;
        fr_voxels_paint_slab(voxels, depth);
        voxels->scene = NULL;
    }
    return FR_OK;
}

fr_status fr_pieces_show_tiff(const fr_subject *subject, const fr_field *field, const char *grid,
                              const char *path)
{
    gauge shown = {field, {INFINITY, -INFINITY}};
    FR_OWNED(fr_overlay_free) fr_overlay overlay = {0};
    FR_OWNED(fr_atlas_free) fr_atlas atlas = {0};
    FR_TRY(fr_glimpses_visit(subject, measure_batch, &shown));
    FR_TRY(fr_atlas_draw(&atlas, subject));
    FR_TRY(fr_overlay_open(&overlay, shown.field, shown.values, grid, path,
                           &subject->document->study));
    const fr_index *size = overlay.stack.size;
    const double slice_bytes = (double)(size[0] * size[1]) * sizeof(float[2]);
    const fr_index most = (fr_index)fmax(fr_machine_budget() / 4 / slice_bytes, 1);
    for (fr_voxels *voxels = &overlay.voxels; voxels->slice < size[2]; voxels->slice += most) {
        const fr_index depth = fr_min(most, size[2] - voxels->slice);
        FR_TRY(paint_slab(voxels, depth, &atlas, subject));
        FR_TRY(fr_overlay_add(&overlay, depth));
    }
    return fr_overlay_finish(&overlay);
}

typedef struct {
    const fr_subject *subject;
    const fr_field *field;
    fr_extremes *extremes;
    fr_atlas *atlas;
} searcher;

static fr_status search_batch(void *context, const fr_glimpse *glimpse, fr_index first)
{
    const searcher *state = context;
    FR_OWNED(fr_recovered_free) fr_recovered fits = {0};
    fr_extremes found;
    if (state->subject->step != NULL && fr_field_is_fitted(state->field))
        FR_TRY(fr_atlas_recover(&fits, state->atlas, state->subject, glimpse, state->field));
    const fr_status status = fr_extremes_find(&found, &glimpse->scene, state->field, fits.ranges);
    if (status == FR_BAD_INPUT && first > 0)
        fr_message_prefix("counting from cell %ld", (long)first);
    FR_TRY(status);
    fr_extremes_add(state->extremes, &found);
    return FR_OK;
}

fr_status fr_pieces_find_extremes(const fr_subject *subject, const fr_field *field,
                                  fr_extremes *extremes)
{
    FR_OWNED(fr_atlas_free) fr_atlas atlas = {0};
    return fr_glimpses_visit(subject, search_batch, &(searcher){subject, field, extremes, &atlas});
}

/* Keeps the cells that a sheet cuts, or else those along a line. */
typedef struct {
    const fr_sheet *sheet;
    fr_point ends[2];
    fr_index parts;
    fr_index most; /* cells */
    fr_cell_ranges *kept;
} sieve;

static bool passes(const sieve *state, const fr_scene *scene, fr_index cell)
{
    const fr_region bounds = fr_scene_bounds(scene, cell);
    if (state->sheet != NULL)
        return fr_sheet_meets(state->sheet, &bounds);
    const fr_range shares =
        fr_transect_shares(state->ends[0], state->ends[1], &bounds, &scene->document->study.scan);
    return shares.low <= shares.high;
}

static fr_status sift_batch(void *context, const fr_glimpse *glimpse, fr_index first)
{
    const sieve *state = context;
    for (fr_index cell = 0; cell < fr_scene_cells(&glimpse->scene); cell += state->parts) {
        /* A scene needs a cell, even if it shows none. */
        bool wanted = first + cell == 0;
        for (fr_index part = 0; part < state->parts && !wanted; part++)
            wanted = passes(state, &glimpse->scene, cell + part);
        if (wanted)
            FR_TRY(fr_cell_ranges_add(state->kept, (fr_cell_range){first + cell, state->parts}));
    }
    if (state->kept->cells <= state->most)
        return FR_OK;
    return FR_FAIL(FR_NO_MEMORY,
                   "the %s meets more than the %ld cells that fit in %.3g GB of memory\n%s",
                   state->sheet != NULL ? "picture" : "line", (long)state->most,
                   (double)state->most * SHOWN_CELL_BYTES / 1e9,
                   state->sheet != NULL ? "choose a part with --zoom, or use --tiff or --vtk"
                                        : "choose a shorter one");
}

static fr_status sift(fr_glimpse *glimpse, const fr_subject *subject, sieve state)
{
    FR_OWNED(fr_cell_ranges_free) fr_cell_ranges kept = {0};
    state.kept = &kept;
    state.parts = fr_subject_parts(subject);
    state.most = (fr_index)(fr_machine_memory() / SHOWN_CELL_BYTES);
    FR_TRY(fr_glimpses_visit(&(fr_subject){subject->document, subject->model, NULL}, sift_batch,
                             &state));
    return fr_glimpse_load(glimpse, subject, kept.ranges, kept.count);
}

fr_status fr_pieces_show_picture(const fr_subject *subject, const fr_look *look,
                                 const fr_backdrop *backdrop, const char *png_path,
                                 const char *svg_path)
{
    FR_OWNED(fr_glimpse_free) fr_glimpse glimpse = {0};
    fr_sheet sheet;
    FR_TRY(fr_look_sheet(&sheet, look, &subject->document->study));
    FR_TRY(sift(&glimpse, subject, (sieve){.sheet = &sheet}));
    return fr_picture_save(look, &glimpse.scene, backdrop, png_path, svg_path);
}

fr_status fr_pieces_show_line(const fr_subject *subject, const fr_transect *line, FILE *file)
{
    fr_study *study = &subject->document->study;
    FR_OWNED(fr_glimpse_free) fr_glimpse glimpse = {0};
    sieve state = {0};
    FR_TRY(fr_transect_ends(state.ends, line, &study->scan));
    FR_TRY(sift(&glimpse, subject, state));
    return fr_transect_write(file, line, &glimpse.scene, study);
}
