/* From a mesh to a model: one master cell for each shape and Poisson's ratio, and the weights. */
#include "model/model.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "base/table.h"
#include "element/scaled_boundary.h"
#include "material/material.h"

#include <string.h>

/* `first_alike` is the first phase with the same ratio. */
static fr_status read_ratios(const fr_study *study, double poisson[FR_MAX_PHASES],
                             fr_phase first_alike[FR_MAX_PHASES])
{
    int count = 0;
    FR_EACH_SECTION (phase, &study->settings, "phase") {
        FR_TRY(fr_section_require(phase, "poisson"));
        poisson[count] = fr_section_number(phase, "poisson", 0);
        fr_phase first = 0;
        while (poisson[first] != poisson[count])
            first++;
        first_alike[count++] = first;
    }
    return FR_OK;
}

static uint64_t pattern_key(fr_id shape, fr_phase phase)
{
    return (uint64_t)shape << 8 | phase;
}

static fr_status find_patterns(fr_model *model, const fr_phase *first_alike,
                               fr_phase *pattern_phase)
{
    const fr_mesh *mesh = &model->mesh;
    FR_OWNED(fr_table_free) fr_table known = {0};
    for (fr_index cell = 0; cell < mesh->cells.count; cell++) {
        const fr_phase phase = first_alike[mesh->cell_phase[cell]];
        fr_id *pattern = fr_table_place(&known, pattern_key(mesh->cell_shape[cell], phase));
        if (pattern == NULL)
            return FR_NO_MEMORY;
        const fr_id part = (fr_id)(cell % mesh->parts);
        if (*pattern == FR_NONE)
            *pattern = (fr_id)model->pattern_count;
        if (*pattern + part == model->pattern_count) {
            model->pattern_shape[model->pattern_count] = mesh->cell_shape[cell];
            pattern_phase[model->pattern_count++] = phase;
        }
        model->cell_pattern[cell] = *pattern + part;
    }
    return FR_OK;
}

static fr_status solve_pattern(fr_model *model, const fr_study *study, fr_index pattern,
                               double poisson)
{
    const fr_plane plane = fr_plane_of(study);
    const fr_elasticity law = fr_elasticity_make(model->mesh.dimension, plane, poisson);
    const fr_thread_state threads = fr_threads_suspend();
    const fr_status status = fr_scaled_boundary_solve(
        &model->mesh.shapes[model->pattern_shape[pattern]], study->scan.pixel, &law,
        model->mesh.parts, model->patterns[pattern].stiffness, model->patterns[pattern].strain);
    fr_threads_resume(threads);
    return status;
}

/* Lists the first cell of each shape and Poisson's ratio. */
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
        earlier->mesh.parts != model->mesh.parts ||
        (size_t)fr_model_pattern(earlier, cell)->unknowns != n)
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

static fr_status build_patterns(fr_model *model, const fr_model *earlier, const fr_study *study)
{
    const fr_mesh *mesh = &model->mesh;
    double poisson[FR_MAX_PHASES] = {0};
    fr_phase first_alike[FR_MAX_PHASES];
    FR_TRY(read_ratios(study, poisson, first_alike));
    const fr_index most =
        fr_min(mesh->cells.count, mesh->shape_count * mesh->parts * fr_study_phases(study));
    FR_SCOPED fr_phase *pattern_phase = NULL;
    if (!FR_NEW(pattern_phase, most) || !FR_NEW(model->pattern_shape, most) ||
        !FR_NEW(model->cell_pattern, mesh->cells.count))
        return FR_NO_MEMORY;
    FR_TRY(find_patterns(model, first_alike, pattern_phase));
    FR_TRY(fr_model_lay_out(model));
    FR_OWNED(fr_table_free) fr_table solved = {0};
    FR_TRY(index_patterns(&solved, &earlier->mesh, first_alike));
    fr_index failed = FR_NONE;
#pragma omp parallel for schedule(dynamic) reduction(max : failed)
    for (fr_index pattern = 0; pattern < model->pattern_count; pattern += mesh->parts) {
        const uint64_t key = pattern_key(model->pattern_shape[pattern], pattern_phase[pattern]);
        if (!copy_pattern(model, pattern, earlier, fr_table_find(&solved, key)) &&
            solve_pattern(model, study, pattern, poisson[pattern_phase[pattern]]) != FR_OK)
            failed = pattern;
    }
    /* Messages belong to a thread, so this one repeats the failure. */
    return failed == FR_NONE ? FR_OK
                             : solve_pattern(model, study, failed, poisson[pattern_phase[failed]]);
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
    FR_TRY(fr_weights_build(&model->weights, study, fr_mesh_smallest_cell(mesh) / (split ? 2 : 1)));
    if (split)
        FR_TRY(fr_mesh_split_cells(&model->mesh));
    return build_patterns(model, earlier, study);
}
