/* What only the single-precision jobs need. Part of lanes.inc. */

FR_INLINE void finish_sweep(const fr_job *job, fr_index first, int count, const float *sums,
                            float *output)
{
    const float *right = job->sweep.right + first;
    if (job->sweep.weights == NULL) {
#pragma omp simd
        for (int i = 0; i < count; i++)
            output[i] = right[i] - sums[i];
        return;
    }
    const float *input = (const float *)job->input + first;
    const float *weights = job->sweep.weights + first;
    const float relaxation = job->sweep.relaxation;
#pragma omp simd
    for (int i = 0; i < count; i++)
        output[i] = input[i] + relaxation * weights[i] * (right[i] - sums[i]);
}

typedef float padded_node __attribute__((vector_size(16), aligned(4), may_alias));

/* All corners of a plain box have the same diagonal. */
static void add_tile_diagonals(const float *diagonal, const fr_slot *slots, const float *scales,
                               float *sums, int side, int dimension)
{
    const int width = side + 1;
    float totals[FR_MOST_LAYER_NODES * 5][FR_LANES];
    memset(totals, 0, (size_t)fr_power(width, dimension) * sizeof *totals);
    for (int seat = 0; seat < fr_power(side, dimension); seat++) {
        const int lowest = (seat / side / side * width + seat / side % side) * width + seat % side;
        for (int bits = 0; bits < 1 << dimension; bits++) {
            float *total =
                totals[lowest + ((bits >> 2) * width + (bits >> 1 & 1)) * width + bits % 2];
#pragma omp simd
            for (int lane = 0; lane < FR_LANES; lane++)
                total[lane] += scales[seat * FR_LANES + lane];
        }
    }
    const padded_node corner = {diagonal[0], diagonal[1], dimension == 3 ? diagonal[2] : 0};
    for (int i = 0; i < fr_power(width, dimension) * FR_LANES; i++)
        ((padded_node *)sums)[slots[i]] += corner * totals[i / FR_LANES][i % FR_LANES];
}

static void add_lone_diagonals(const fr_block *block, const fr_batch *batch, int nodes,
                               const float *scales, float factor, float *sums)
{
    for (int i = batch->first_slot; i < batch->first_slot + nodes * FR_LANES; i += FR_LANES)
        for (int lane = 0; lane < batch->count; lane++)
            ((padded_node *)sums)[block->slots[i + lane]] +=
                factor * scales[lane] * *(const padded_node *)block->row_sums[i + lane];
}

static void add_diagonals(const fr_operator *cellwise, const fr_job *job, const fr_block *block,
                          float *sums, int dimension)
{
    const fr_model *model = cellwise->model;
    for (const fr_batch *batch = block->batches; batch < block->batches + block->batch_count;
         batch++) {
        const fr_packed_pattern *packed = cellwise->packed[batch->pattern];
        const int unknowns = model->patterns[batch->pattern].unknowns;
        const float factor = packed != NULL && packed->is_box ? 1 : (float)(1 / job->eigenvalue);
        const float *scales = job->sweep.seated_scales + block->first_seat + batch->first_seat;
        const fr_slot *slot = block->slots + batch->first_slot;
        if (packed == NULL) {
            add_lone_diagonals(block, batch, unknowns / dimension, scales, factor, sums);
            continue;
        }
        const float *diagonal = packed->diagonal_single;
        if (batch->side > 0)
            add_tile_diagonals(diagonal, slot, scales, sums, batch->side, dimension);
        for (int i = 0; batch->side == 0 && i < batch->count; i++) {
            const int *axes =
                fr_frames[model->mesh.cell_frame[block->seats[batch->first_seat + i]]].axis;
            for (int first = 0; first < unknowns; first += dimension, slot++)
                for (int axis = 0; axis < dimension; axis++)
                    sums[*slot * 4 + axes[axis]] += factor * scales[i] * diagonal[first + axis];
        }
    }
}
