#include "model/matrices.h"

#include "base/memory.h"

#include <math.h>
#include <string.h>

/* So that the tools that read no models need not load OpenBLAS, which takes many addresses. */
#pragma weak fr_model_restore

enum { MOST_STORED = 1 << 23 /* numbers of cut cells' stiffnesses */ };

typedef struct {
    fr_index stiffness;
    fr_index strain;
} array_sizes;

static int pattern_unknowns(const fr_model *model, fr_index pattern)
{
    if (model->mesh.covers != NULL)
        return model->pattern_nodes[pattern] * model->mesh.dimension;
    return model->mesh.shapes[model->pattern_shape[pattern]].node_count * model->mesh.dimension;
}

static void add_pattern_size(array_sizes *sizes, const fr_model *model, fr_index pattern)
{
    const fr_index unknowns = pattern_unknowns(model, pattern);
    sizes->stiffness += unknowns * unknowns;
    sizes->strain += unknowns * fr_tensor_size(model->mesh.dimension);
}

static array_sizes total_sizes(const fr_model *model)
{
    array_sizes sizes = {0};
    for (fr_index pattern = 0; pattern < model->pattern_count; pattern++)
        add_pattern_size(&sizes, model, pattern);
    return sizes;
}

static bool is_box(const fr_model *model, fr_index pattern)
{
    return model->mesh.shapes[model->pattern_shape[pattern]].is_box;
}

static array_sizes box_sizes(const fr_model *model)
{
    array_sizes sizes = {0};
    for (fr_index pattern = 0; pattern < model->pattern_count; pattern++)
        if (is_box(model, pattern))
            add_pattern_size(&sizes, model, pattern);
    return sizes;
}

static bool has_too_many_cut(const fr_model *model)
{
    return model->mesh.covers == NULL &&
           total_sizes(model).stiffness - box_sizes(model).stiffness > MOST_STORED;
}

/* Matrices that came from a file stay as they are, and a brief cannot be turned. */
static bool takes_briefs(const fr_model *model)
{
    const fr_mesh *mesh = &model->mesh;
    bool takes = model->stiffnesses == NULL && mesh->dimension == 3 && has_too_many_cut(model);
    for (fr_index cell = 0; takes && cell < mesh->cells.count; cell++)
        takes = mesh->cell_frame[cell] == 0 || fr_mesh_shape(mesh, cell)->is_box;
    return takes;
}

static bool can_be_brief(const fr_model *model, fr_index pattern)
{
    return !is_box(model, pattern) && pattern_unknowns(model, pattern) == FR_BRIEF_UNKNOWNS;
}

/* Of the whole matrices. Returns the number of briefs. */
static fr_index held_sizes(const fr_model *model, array_sizes *sizes)
{
    const bool briefly = takes_briefs(model);
    fr_index briefs = 0;
    *sizes = (array_sizes){0};
    for (fr_index pattern = 0; pattern < model->pattern_count; pattern++)
        if (briefly && can_be_brief(model, pattern))
            briefs++;
        else
            add_pattern_size(sizes, model, pattern);
    return briefs;
}

fr_status fr_model_lay_out(fr_model *model)
{
    array_sizes total;
    const fr_index briefs = held_sizes(model, &total);
    if (!FR_NEW(model->patterns, model->pattern_count) ||
        (briefs > 0 && !FR_NEW(model->briefs, briefs)) ||
        (model->stiffnesses == NULL && !FR_NEW(model->stiffnesses, total.stiffness)) ||
        (model->strains == NULL && !FR_NEW(model->strains, total.strain)))
        return FR_NO_MEMORY;
    array_sizes done = {0};
    fr_brief *brief = model->briefs;
    for (fr_index pattern = 0; pattern < model->pattern_count; pattern++) {
        if (briefs > 0 && can_be_brief(model, pattern)) {
            model->patterns[pattern] = (fr_pattern){FR_BRIEF_UNKNOWNS, .brief = brief++};
            continue;
        }
        model->patterns[pattern] =
            (fr_pattern){pattern_unknowns(model, pattern), model->stiffnesses + done.stiffness,
                         model->strains + done.strain, NULL};
        add_pattern_size(&done, model, pattern);
    }
    return FR_OK;
}

/* With the operator's copies, which take about half as much again. */
double fr_model_matrix_bytes(const fr_model *model)
{
    array_sizes total;
    const fr_index briefs = held_sizes(model, &total);
    return (1.5 * (double)total.stiffness + (double)total.strain) * sizeof(double) +
           1.6 * (double)briefs * sizeof(fr_brief);
}

static void exchange(double *in_model, double *in_file, fr_index count, bool reading)
{
    memcpy(reading ? in_model : in_file, reading ? in_file : in_model,
           (size_t)count * sizeof(double));
}

static void exchange_boxes(const fr_model *model, double *stiffnesses, double *strains,
                           bool reading)
{
    array_sizes done = {0};
    for (fr_index pattern = 0; pattern < model->pattern_count; pattern++) {
        if (!is_box(model, pattern))
            continue;
        const array_sizes start = done;
        add_pattern_size(&done, model, pattern);
        exchange(model->patterns[pattern].stiffness, stiffnesses + start.stiffness,
                 done.stiffness - start.stiffness, reading);
        exchange(model->patterns[pattern].strain, strains + start.strain,
                 done.strain - start.strain, reading);
    }
}

/* On covers a point need not strain all its unknowns. */
static bool is_stiffness(const fr_pattern *pattern, bool covered)
{
    const int n = pattern->unknowns;
    bool valid = true;
    for (int i = 0; i < n; i++) {
        const double diagonal = pattern->stiffness[i * n + i];
        valid &= diagonal > 0 || covered;
        for (int j = 0; j < i; j++)
            valid &= fabs(pattern->stiffness[i * n + j] - pattern->stiffness[j * n + i]) <=
                     1e-9 * fabs(diagonal);
    }
    return valid;
}

static fr_status take_arrays(fr_bundle *bundle, array_sizes sizes, double **stiffnesses,
                             double **strains)
{
    FR_TRY(fr_bundle_take(bundle, "pattern.stiffness", FR_F64, &sizes.stiffness, 1,
                          (void *)stiffnesses));
    return fr_bundle_take(bundle, "pattern.strain", FR_F64, &sizes.strain, 1, (void *)strains);
}

static fr_status take_boxes(fr_model *model, const fr_study *study, fr_bundle *bundle)
{
    FR_SCOPED double *stiffnesses = NULL;
    FR_SCOPED double *strains = NULL;
    FR_TRY(take_arrays(bundle, box_sizes(model), &stiffnesses, &strains));
    FR_TRY(fr_study_check_memory(study, "the patterns", fr_model_matrix_bytes(model)));
    FR_TRY(fr_model_lay_out(model));
    exchange_boxes(model, stiffnesses, strains, true);
    return fr_model_restore != NULL ? fr_model_restore(model, study)
                                    : FR_REFUSE("this tool builds no patterns\nuse solve or post");
}

fr_status fr_model_take_matrices(fr_model *model, const fr_study *study, fr_bundle *bundle)
{
    const bool covered = model->mesh.covers != NULL;
    int32_t omitted = 0;
    if (!covered && fr_bundle_has(bundle, "pattern.omitted"))
        FR_TRY(fr_bundle_take_row(bundle, "pattern.omitted", FR_I32, 1, &omitted));
    if (omitted != 0) {
        FR_TRY(take_boxes(model, study, bundle));
    } else {
        FR_TRY(take_arrays(bundle, total_sizes(model), &model->stiffnesses, &model->strains));
        FR_TRY(fr_model_lay_out(model));
    }
    for (fr_index pattern = 0; pattern < model->pattern_count; pattern++)
        if ((omitted == 0 || is_box(model, pattern)) &&
            !is_stiffness(&model->patterns[pattern], covered))
            return FR_INVALID(bundle, "the stiffness of pattern %ld is not symmetric and positive",
                              (long)pattern);
    return FR_OK;
}

static void write_arrays(const fr_writer *writer, array_sizes sizes, const double *stiffnesses,
                         const double *strains)
{
    fr_writer_numbers(writer, "pattern.stiffness", FR_F64, sizes.stiffness, 1, stiffnesses);
    fr_writer_numbers(writer, "pattern.strain", FR_F64, sizes.strain, 1, strains);
}

fr_status fr_model_write_matrices(const fr_model *model, const fr_writer *writer)
{
    if (!model->repeatable || !has_too_many_cut(model)) {
        write_arrays(writer, total_sizes(model), model->stiffnesses, model->strains);
        return FR_OK;
    }
    const array_sizes boxes = box_sizes(model);
    FR_SCOPED double *stiffnesses = NULL;
    FR_SCOPED double *strains = NULL;
    if (!FR_NEW(stiffnesses, boxes.stiffness) || !FR_NEW(strains, boxes.strain))
        return FR_NO_MEMORY;
    exchange_boxes(model, stiffnesses, strains, false);
    fr_writer_numbers(writer, "pattern.omitted", FR_I32, 1, 1, &(int32_t){1});
    write_arrays(writer, boxes, stiffnesses, strains);
    return FR_OK;
}
