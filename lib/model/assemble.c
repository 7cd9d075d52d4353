/* From a mesh to a model: one master cell for each shape and recipe, and the weights. */
#include "model/model.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "base/table.h"
#include "material/material.h"
#include "model/elements.h"
#include "model/matrices.h"

#include <string.h>

/* `first_alike` is the first phase with the same recipe. */
static void find_alike(const fr_recipe *recipes, int count, fr_phase first_alike[FR_MAX_PHASES])
{
    for (int phase = 0; phase < count; phase++) {
        fr_phase first = 0;
        while (recipes[first].poisson != recipes[phase].poisson ||
               recipes[first].mean_dilatation != recipes[phase].mean_dilatation)
            first++;
        first_alike[phase] = first;
    }
}

static uint64_t pattern_key(fr_id shape, fr_phase phase)
{
    return (uint64_t)shape << 8 | phase;
}

/* The parts of a cell that is not a box are all alike. */
static int patterns_in(const fr_mesh *mesh, fr_index cell)
{
    return fr_mesh_shape(mesh, cell)->is_box ? mesh->parts : 1;
}

static fr_status find_patterns(fr_model *model, const fr_phase *first_alike, fr_id *first_cells)
{
    const fr_mesh *mesh = &model->mesh;
    FR_OWNED(fr_table_free) fr_table known = {0};
    for (fr_id cell = 0; cell < mesh->cells.count; cell++) {
        const fr_phase phase = first_alike[mesh->cell_phase[cell]];
        fr_id *pattern = fr_table_place(&known, pattern_key(mesh->cell_shape[cell], phase));
        if (pattern == NULL)
            return FR_NO_MEMORY;
        const fr_id part = cell % patterns_in(mesh, cell);
        if (*pattern == FR_NONE)
            *pattern = (fr_id)model->pattern_count;
        if (*pattern + part == model->pattern_count) {
            model->pattern_shape[model->pattern_count] = mesh->cell_shape[cell];
            first_cells[model->pattern_count++] = cell;
        }
        model->cell_pattern[cell] = *pattern + part;
    }
    return FR_OK;
}

static fr_status solve_cell(const fr_model *model, const fr_scan *scan, const fr_recipe *recipes,
                            fr_id cell, bool *replaced)
{
    const fr_mesh *mesh = &model->mesh;
    const fr_recipe *recipe = &recipes[mesh->cell_phase[cell]];
    const fr_pattern *pattern = fr_model_pattern(model, cell);
    fr_brief *brief = pattern->brief;
    fr_pattern_room room;
    const fr_pattern whole = {pattern->unknowns, room.stiffness, room.strain, NULL};
    pattern = brief != NULL ? &whole : pattern;
    const int count = patterns_in(mesh, cell);
    const fr_thread_state threads = fr_threads_suspend();
    const fr_status status =
        fr_recipe_apply(recipe, fr_mesh_shape(mesh, cell), scan, count, pattern, replaced);
    fr_threads_resume(threads);
    for (int i = 0; count < mesh->parts && i < pattern->unknowns * pattern->unknowns; i++)
        pattern->stiffness[i] /= mesh->parts;
    if (status == FR_OK && brief != NULL)
        fr_recipe_abridge(recipe, fr_mesh_shape(mesh, cell), scan, mesh->parts, &whole, brief);
    if (status == FR_BAD_INPUT && !fr_mesh_shape(mesh, cell)->is_box)
        fr_message_prefix("%s", fr_mesh_name_cell(mesh, scan, cell).text);
    return status;
}

/* Lists the first cell of each shape and recipe. */
static fr_status index_patterns(fr_table *cells, const fr_mesh *mesh, const fr_phase *first_alike)
{
    for (fr_id cell = 0; cell < mesh->cells.count; cell += mesh->parts) {
        fr_id *first = fr_table_place(
            cells, pattern_key(mesh->cell_shape[cell], first_alike[mesh->cell_phase[cell]]));
        if (first == NULL)
            return FR_NO_MEMORY;
        *first = *first == FR_NONE ? cell : *first;
    }
    return FR_OK;
}

static bool copy_pattern(fr_model *model, fr_index pattern, const fr_model *earlier, fr_id cell)
{
    const size_t n = (size_t)model->patterns[pattern].unknowns;
    if (cell == FR_NONE || earlier->cell_pattern == NULL ||
        earlier->mesh.parts != model->mesh.parts || model->briefs != NULL ||
        earlier->briefs != NULL || (size_t)fr_model_pattern(earlier, cell)->unknowns != n)
        return false;
    for (int part = 0; part < model->mesh.parts; part++) {
        const fr_pattern *source = fr_model_pattern(earlier, cell + part);
        memcpy(model->patterns[pattern + part].stiffness, source->stiffness,
               n * n * sizeof(double));
        memcpy(model->patterns[pattern + part].strain, source->strain,
               n * (size_t)fr_tensor_size(model->mesh.dimension) * sizeof(double));
    }
    return true;
}

/* Each pattern has its first cell, or FR_NONE if it is known. Counts those that DDPFEM has made in
 * place of their own element. */
static fr_status solve_patterns(fr_model *model, const fr_scan *scan, const fr_recipe *recipes,
                                const fr_id *first_cells, fr_index *replaced_count)
{
    fr_id failed = FR_ID_MAX;
    fr_index count = 0;
    /* Cut cells are cheap, and neighbours in memory should fall to one thread. */
#pragma omp parallel for schedule(dynamic, fr_min(1 + model->pattern_count / 1024, 512)) reduction(min : failed) reduction(+ : count)
    for (fr_index pattern = 0; pattern < model->pattern_count; pattern++) {
        const fr_id cell = first_cells[pattern];
        bool replaced = false;
        if (cell != FR_NONE && cell < failed &&
            solve_cell(model, scan, recipes, cell, &replaced) != FR_OK)
            failed = cell;
        count += replaced;
    }
    *replaced_count = count;
    model->repeatable = true;
    if (failed == FR_ID_MAX)
        return FR_OK;
    /* Messages belong to a thread, so this one repeats the failure. */
    FR_TRY(solve_cell(model, scan, recipes, failed, &(bool){false}));
    return fr_memory_failure();
}

fr_status fr_model_restore(fr_model *model, const fr_study *study)
{
    fr_recipe recipes[FR_MAX_PHASES];
    FR_TRY(fr_recipes_read(recipes, study));
    FR_SCOPED fr_id *first_cells = NULL;
    if (!FR_NEW(first_cells, model->pattern_count))
        return FR_NO_MEMORY;
    for (fr_index pattern = 0; pattern < model->pattern_count; pattern++)
        first_cells[pattern] = FR_NONE;
    for (fr_id cell = (fr_id)model->mesh.cells.count - 1; cell >= 0; cell--)
        if (!fr_mesh_shape(&model->mesh, cell)->is_box)
            first_cells[model->cell_pattern[cell]] = cell;
    return solve_patterns(model, &study->scan, recipes, first_cells, &(fr_index){0});
}

static fr_status build_patterns(fr_model *model, const fr_model *earlier, fr_study *study)
{
    const fr_mesh *mesh = &model->mesh;
    fr_recipe recipes[FR_MAX_PHASES];
    fr_phase first_alike[FR_MAX_PHASES] = {0};
    FR_TRY(fr_recipes_read(recipes, study));
    find_alike(recipes, fr_study_phases(study), first_alike);
    const fr_index most =
        fr_min(mesh->cells.count, mesh->shape_count * mesh->parts * fr_study_phases(study));
    FR_SCOPED fr_id *first_cells = NULL;
    if (!FR_NEW(first_cells, most) || !FR_NEW(model->pattern_shape, most) ||
        !FR_NEW(model->cell_pattern, mesh->cells.count))
        return FR_NO_MEMORY;
    FR_TRY(find_patterns(model, first_alike, first_cells));
    FR_TRY(fr_study_check_memory(study, "the patterns", fr_model_matrix_bytes(model)));
    FR_TRY(fr_model_lay_out(model));
    FR_OWNED(fr_table_free) fr_table solved = {0};
    FR_TRY(index_patterns(&solved, &earlier->mesh, first_alike));
    for (fr_index pattern = 0; pattern < model->pattern_count; pattern++) {
        const fr_id cell = first_cells[pattern];
        const uint64_t key =
            pattern_key(mesh->cell_shape[cell], first_alike[mesh->cell_phase[cell]]);
        if (cell % patterns_in(mesh, cell) != 0 ||
            copy_pattern(model, pattern, earlier, fr_table_find(&solved, key)))
            first_cells[pattern] = FR_NONE;
    }
    fr_index replaced = 0;
    FR_TRY(solve_patterns(model, &study->scan, recipes, first_cells, &replaced));
    if (replaced > 0)
        fr_study_note(study, FR_NOTE,
                      "%ld of %ld patterns use ddpfem, since their cells have short edges or are "
                      "far from convex",
                      (long)replaced, (long)model->pattern_count);
    return FR_OK;
}

/* Parts repeat a cell's rows, while the whole cells are still held. */
static double peak_bytes(const fr_mesh *mesh, bool split)
{
    enum { CELL_BYTES = 26 }; /* its rows in the mesh and the model, but for its nodes */
    const double cells = (double)mesh->cells.count * CELL_BYTES +
                         (double)fr_lists_total(&mesh->cells) * sizeof(fr_id);
    return (double)fr_mesh_unknowns(mesh) * sizeof(double) +
           cells * (1 + (split ? 1 << mesh->dimension : 0));
}

fr_status fr_model_assemble(fr_model *model, fr_study *study)
{
    return fr_model_reassemble(model, &(fr_model){0}, study);
}

fr_status fr_model_reassemble(fr_model *model, const fr_model *earlier, fr_study *study)
{
    const fr_mesh *mesh = &model->mesh;
    FR_TRY(fr_materials_check(&study->settings));
    FR_TRY(fr_length_assume(study));
    const fr_section *section = fr_study_section(study, "nonlocal");
    const fr_weight_kind kind = fr_length_read(study).kind;
    const char *unused = kind == FR_WEIGHT_BELL ? "length" : "radius";
    if (kind != FR_WEIGHT_NONE && fr_section_has(section, unused))
        fr_study_note(study, FR_NOTE, "[nonlocal] %s has no effect with weight = %s", unused,
                      fr_section_text(section, "weight"));
    const bool split = fr_section_choice(fr_study_section(study, "model"), "points", 0) != 0;
    FR_TRY(fr_study_check_memory(study, "the model", peak_bytes(mesh, split)));
    if (kind == FR_WEIGHT_GRADIENT && (study->scan.drawn || !fr_mesh_is_boxes(mesh)))
        return FR_REFUSE(
            "[nonlocal] weight = gradient works only on a tree's uncut cells, not with "
            "smooth = yes or on a mesh written by hand\nuse weight = gauss");
    const double lattice = study->scan.drawn ? 1 : fr_mesh_smallest_cell(mesh);
    FR_TRY(fr_weights_build(&model->weights, study, lattice / (split ? 2 : 1)));
    if (split)
        FR_TRY(fr_mesh_split_cells(&model->mesh));
    return build_patterns(model, earlier, study);
}
