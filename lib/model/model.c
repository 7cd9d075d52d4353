#include "model/model.h"

#include "base/memory.h"
#include "model/matrices.h"

void fr_model_stiffness(const fr_model *model, fr_index cell, double *stiffness)
{
    const int dimension = model->mesh.dimension;
    const fr_pattern *pattern = fr_model_pattern(model, cell);
    const fr_frame *frame = &fr_frames[model->mesh.cell_frame[cell]];
    const int n = pattern->unknowns;
    if (pattern->brief != NULL) {
        fr_brief_stiffness(pattern->brief, stiffness);
        return;
    }
    int place[FR_MAX_CELL_UNKNOWNS];
    double sign[FR_MAX_CELL_UNKNOWNS];
    for (int i = 0; i < n; i++) {
        place[i] = i - i % dimension + frame->axis[i % dimension];
        sign[i] = frame->sign[i % dimension];
    }
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++)
            stiffness[place[i] * n + place[j]] = sign[i] * sign[j] * pattern->stiffness[i * n + j];
}

void fr_model_gather(const fr_model *model, fr_index cell, const double *displacement,
                     double *local)
{
    const fr_mesh *mesh = &model->mesh;
    const fr_frame *frame = &fr_frames[mesh->cell_frame[cell]];
    for (fr_index i = mesh->cells.start[cell]; i < mesh->cells.start[cell + 1]; i++)
        for (int axis = 0; axis < mesh->dimension; axis++)
            *local++ =
                frame->sign[axis] *
                displacement[(fr_index)mesh->cells.items[i] * mesh->dimension + frame->axis[axis]];
}

void fr_model_strain(const fr_model *model, fr_index cell, const double *displacement,
                     double strain[FR_TENSOR])
{
    const fr_pattern *pattern = fr_model_pattern(model, cell);
    double local[FR_MOST_POINT_UNKNOWNS];
    double own[FR_TENSOR] = {0};
    fr_pattern_room room;
    const double *rows = fr_pattern_strain(pattern, &room);
    memset(local, 0, (size_t)pattern->unknowns * sizeof *local);
    fr_model_gather(model, cell, displacement, local);
    for (int row = 0; row < fr_tensor_size(model->mesh.dimension); row++) {
        for (int i = 0; i < pattern->unknowns; i++)
            own[row] += rows[row * pattern->unknowns + i] * local[i];
        own[row] /= model->mesh.cell_size[cell];
    }
    fr_frame_turn_tensor(model->mesh.cell_frame[cell], own, strain);
}

static fr_status take_cell_patterns(fr_model *model, fr_bundle *bundle)
{
    fr_mesh *mesh = &model->mesh;
    model->pattern_count = FR_ANY_ROWS;
    FR_TRY(fr_bundle_take_ids(bundle, "pattern.shape", &model->pattern_count, mesh->shape_count,
                              &model->pattern_shape));
    FR_TRY(fr_bundle_take_ids(bundle, "cell.pattern", &mesh->cells.count, model->pattern_count,
                              &model->cell_pattern));
    for (fr_index cell = 0; cell < mesh->cells.count; cell++)
        if (model->pattern_shape[model->cell_pattern[cell]] != mesh->cell_shape[cell])
            return FR_INVALID(bundle, "cell %ld has the pattern of another shape", (long)cell);
    return FR_OK;
}

fr_status fr_model_take(fr_model *model, const fr_study *study, fr_bundle *bundle)
{
    fr_mesh *mesh = &model->mesh;
    FR_TRY(fr_mesh_take(mesh, study, bundle, true));
    FR_TRY(mesh->covers != NULL ? fr_model_take_points(model, study, bundle)
                                : take_cell_patterns(model, bundle));
    FR_TRY(fr_model_take_matrices(model, study, bundle));
    return fr_weights_take(&model->weights, study, bundle);
}

fr_status fr_model_write_arrays(const fr_model *model, const fr_writer *writer)
{
    FR_TRY(fr_mesh_write_arrays(&model->mesh, writer));
    if (model->mesh.covers != NULL) {
        fr_model_write_points(model, writer);
    } else {
        fr_writer_numbers(writer, "parts", FR_I32, 1, 1, &model->mesh.parts);
        fr_writer_numbers(writer, "pattern.shape", FR_I32, model->pattern_count, 1,
                          model->pattern_shape);
    }
    FR_TRY(fr_model_write_matrices(model, writer));
    if (model->mesh.covers == NULL)
        fr_writer_numbers(writer, "cell.pattern", FR_I32, model->mesh.cells.count, 1,
                          model->cell_pattern);
    fr_weights_write(&model->weights, writer);
    return FR_OK;
}

fr_status fr_model_write(const fr_model *model, const fr_study *study, const fr_writer *writer)
{
    fr_writer_begin(writer, FR_MODEL);
    FR_TRY(fr_study_write(study, writer));
    FR_TRY(fr_model_write_arrays(model, writer));
    return fr_writer_mark(writer, "end");
}

void fr_model_free(fr_model *model)
{
    fr_mesh_free(&model->mesh);
    free(model->patterns);
    free(model->pattern_shape);
    free(model->pattern_nodes);
    free(model->stiffnesses);
    free(model->strains);
    free(model->briefs);
    free(model->cell_pattern);
    fr_weights_free(&model->weights);
    *model = (fr_model){0};
}
