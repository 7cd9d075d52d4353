#include "operator/kernels.h"

#include <string.h>

static void send_strain(const fr_model *model, const fr_job *job, fr_id cell,
                        const fr_pattern *pattern, const double *local)
{
    fr_strain_chunk chunk = {.count = 1, .cells = {cell}};
    for (int row = 0; row < fr_tensor_size(model->mesh.dimension); row++)
        for (int i = 0; i < pattern->unknowns; i++)
            chunk.strains[row][0] += pattern->strain[row * pattern->unknowns + i] * local[i] /
                                     model->mesh.cell_size[cell];
    job->sink(job->context, &chunk);
}

static double input_at(const fr_job *job, fr_index unknown)
{
    return job->kind == FR_JOB_DIAGONAL ? 0
           : job->kind == FR_JOB_SWEEP  ? ((const float *)job->input)[unknown]
                                        : ((const double *)job->input)[unknown];
}

static double diagonal_of(const fr_model *model, const fr_job *job, fr_id cell,
                          const fr_pattern *pattern, int row)
{
    return fr_mesh_shape(&model->mesh, cell)->is_box
               ? pattern->stiffness[row * (pattern->unknowns + 1)]
               : fr_pattern_row_sum(pattern, row) / job->eigenvalue;
}

/* Returns the cell's u' K u. */
static double run_cell(const fr_operator *cellwise, const fr_job *job, fr_id cell)
{
    const fr_model *model = cellwise->model;
    const int dimension = model->mesh.dimension;
    fr_pattern_room room;
    const fr_pattern whole = fr_pattern_whole(fr_model_pattern(model, cell), &room);
    const fr_pattern *pattern = &whole;
    const fr_frame *frame = &fr_frames[model->mesh.cell_frame[cell]];
    const int n = pattern->unknowns;
    fr_index unknown[FR_MOST_POINT_UNKNOWNS];
    double local[FR_MOST_POINT_UNKNOWNS];
    for (int i = 0; i < n; i++) {
        const fr_index node = fr_lists_at(&model->mesh.cells, cell)[i / dimension];
        unknown[i] = node * dimension + frame->axis[i % dimension];
        local[i] = frame->sign[i % dimension] * input_at(job, unknown[i]);
    }
    if (job->kind == FR_JOB_STRAINS)
        send_strain(model, job, cell, pattern, local);
    double energy = 0;
    for (int i = 0; i < n && job->kind != FR_JOB_STRAINS; i++) {
        double force = 0;
        for (int j = 0; j < n; j++)
            force += pattern->stiffness[i * n + j] * local[j];
        energy += force * local[i];
        const double value = job->kind == FR_JOB_DIAGONAL
                                 ? diagonal_of(model, job, cell, pattern, i)
                                 : frame->sign[i % dimension] * force;
        if (job->kind == FR_JOB_FORCES)
            ((double *)job->output)[unknown[i]] += job->sign * job->scales[cell] * value;
        else if (job->kind != FR_JOB_ENERGIES)
            ((float *)job->output)[unknown[i]] +=
                (float)(job->sweep.seated_scales[cell] * value / cellwise->single_unit);
    }
    return energy;
}

static void finish_sweep(const fr_sweep *sweep, const float *input, float *output, fr_index count)
{
    for (fr_index i = 0; i < count; i++) {
        output[i] = sweep->right[i] - output[i];
        if (sweep->weights != NULL)
            output[i] = input[i] + sweep->relaxation * sweep->weights[i] * output[i];
    }
}

double fr_reference_run(const fr_operator *cellwise, const fr_job *job)
{
    const fr_mesh *mesh = &cellwise->model->mesh;
    if (job->kind <= FR_JOB_DIAGONAL)
        memset(job->output, 0,
               (size_t)fr_mesh_unknowns(mesh) *
                   (job->kind == FR_JOB_FORCES ? sizeof(double) : sizeof(float)));
    double work = 0;
    const fr_index count =
        job->kind == FR_JOB_STRAINS ? fr_mesh_solid_cells(mesh) : mesh->cells.count;
    for (fr_id cell = 0; cell < count; cell++) {
        const double energy = run_cell(cellwise, job, cell);
        if (job->kind == FR_JOB_ENERGIES)
            ((double *)job->output)[cell] = energy;
        if (job->kind == FR_JOB_FORCES)
            work += job->scales[cell] * energy;
    }
    if (job->kind == FR_JOB_SWEEP)
        finish_sweep(&job->sweep, job->input, job->output, fr_mesh_unknowns(mesh));
    return work;
}
