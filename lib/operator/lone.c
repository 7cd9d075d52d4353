#include "operator/lone.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "operator/packed.h"

#include <math.h>

#define MOST_CONTRAST 256.0

static fr_range diagonal_range(const fr_pattern *pattern)
{
    fr_range range = {INFINITY, 0};
    for (int row = 0; row < pattern->unknowns; row++) {
        const double entry = pattern->stiffness[row * (pattern->unknowns + 1)];
        range = (fr_range){entry < range.low ? entry : range.low,
                           entry > range.high ? entry : range.high};
    }
    return range;
}

FR_WIDEST bool fr_pattern_may_be_lone(const fr_model *model, fr_index pattern)
{
    if (model->patterns[pattern].brief != NULL)
        return model->patterns[pattern].brief->contrast <= MOST_CONTRAST;
    const int dimension = fr_axes(model->mesh.dimension);
    const int n = model->patterns[pattern].unknowns;
    const double *stiffness = model->patterns[pattern].stiffness;
    bool free = !model->mesh.shapes[model->pattern_shape[pattern]].is_box;
    const fr_range diagonal = diagonal_range(&model->patterns[pattern]);
    free &= diagonal.high <= MOST_CONTRAST * diagonal.low;
    for (int axis = 0; free && axis < dimension; axis++) {
        double forces[FR_MAX_CELL_UNKNOWNS];
        double trace = 0;
        int strays = 0; /* that no stiffness has, and 16 bits would not hold */
        memset(forces, 0, (size_t)n * sizeof *forces);
        for (int row = axis; row < n; row += dimension) {
            trace += stiffness[row * (n + 1)];
            for (int column = 0; column < n; column++) {
                forces[column] += stiffness[row * n + column];
                strays += fabs(stiffness[row * n + column]) > diagonal.high;
            }
        }
        free = strays == 0;
        for (int column = 0; column < n; column++)
            free &= fabs(forces[column]) <= 1e-9 * trace;
    }
    return free;
}

static int floats_in_vector(fr_kernel kernel)
{
    return kernel == FR_KERNEL_AVX512 ? 16 : kernel == FR_KERNEL_AVX2 ? 8 : 4;
}

static fr_index batch_length(const fr_operator *cellwise, const fr_batch *batch)
{
    const int width = floats_in_vector(cellwise->kernel);
    return (fr_index)(batch->count + width - 1) / width * width *
           fr_lone_entries(cellwise->model->patterns[batch->pattern].unknowns,
                           cellwise->model->mesh.dimension);
}

FR_INLINE void pack_matrix(const fr_operator *cellwise, const double *matrix, int n,
                           double *entries, int16_t *counts, double scale, int dimension)
{
    const int width = floats_in_vector(cellwise->kernel);
    int at = 0;
    for (int first_row = dimension; first_row < n; first_row += dimension)
        for (int first = dimension; first <= first_row; first += dimension)
            for (int row = 0; row < dimension; row++)
                for (int column = 0; column < (first < first_row ? dimension : row + 1); column++) {
                    const double entry = matrix[(first_row + row) * n + first + column];
                    if (entries != NULL)
                        entries[at] = entry;
                    counts[at] = (int16_t)rint(scale * entry);
                    at += width;
                }
}

FR_WIDEST static void pack_cell(const fr_operator *cellwise, const fr_block *block,
                                const fr_batch *batch, int lane)
{
    const fr_model *model = cellwise->model;
    const int dimension = fr_axes(model->mesh.dimension);
    const int width = floats_in_vector(cellwise->kernel);
    const fr_id cell = block->seats[batch->first_seat + lane];
    fr_pattern pattern = *fr_model_pattern(model, cell);
    double turned[FR_MAX_CELL_UNKNOWNS * FR_MAX_CELL_UNKNOWNS];
    if (model->mesh.cell_frame[cell] != 0 || pattern.brief != NULL)
        fr_model_stiffness(model, cell, pattern.stiffness = turned);
    const int n = pattern.unknowns;
    const fr_index at =
        lane % width + (fr_index)(lane - lane % width) * fr_lone_entries(n, dimension);
    const double scale = INT16_MAX / diagonal_range(&pattern).high;
    block->units[batch->first_seat + lane] = (float)(1 / (scale * cellwise->single_unit));
    int16_t *counts = cellwise->lone_counts + batch->first_count + at;
    if (pattern.brief != NULL)
        pack_matrix(cellwise, pattern.stiffness, FR_BRIEF_UNKNOWNS, NULL, counts, scale, 3);
    else if (dimension == 2)
        pack_matrix(cellwise, pattern.stiffness, n,
                    cellwise->lone_entries + batch->first_entry + at, counts, scale, 2);
    else
        pack_matrix(cellwise, pattern.stiffness, n,
                    cellwise->lone_entries + batch->first_entry + at, counts, scale, 3);
    for (int row = 0; row < n; row++)
        block->row_sums[batch->first_slot + row / dimension * FR_LANES + lane][row % dimension] =
            (float)(fr_pattern_row_sum(&pattern, row) / cellwise->single_unit);
}

static void pack_block(const fr_operator *cellwise, const fr_block *block)
{
    for (const fr_batch *batch = block->batches; batch < block->batches + block->batch_count;
         batch++)
        for (int lane = 0; batch->side == FR_LONE && lane < batch->count; lane++)
            pack_cell(cellwise, block, batch, lane);
}

fr_status fr_lone_pack(fr_operator *cellwise)
{
    fr_index total = 0;
    fr_index whole = 0;
    for (fr_block *block = cellwise->blocks; block < cellwise->blocks + cellwise->block_count;
         block++) {
        for (fr_batch *batch = block->batches; batch < block->batches + block->batch_count;
             batch++) {
            if (batch->side != FR_LONE)
                continue;
            if (block->row_sums == NULL && (!FR_NEW(block->row_sums, block->slot_count) ||
                                            !FR_NEW(block->units, block->seat_count)))
                return FR_NO_MEMORY;
            batch->first_count = total;
            batch->first_entry = whole;
            if (cellwise->model->patterns[batch->pattern].brief == NULL)
                whole += batch_length(cellwise, batch);
            total += batch_length(cellwise, batch);
        }
    }
    if (!FR_NEW_ALIGNED(cellwise->lone_entries, whole) ||
        !FR_NEW_ALIGNED(cellwise->lone_counts, total))
        return FR_NO_MEMORY;
    FR_EACH(block, cellwise->block_count, total > FR_PARALLEL_FROM,
            pack_block(cellwise, &cellwise->blocks[block]));
    return FR_OK;
}
