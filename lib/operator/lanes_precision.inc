/* The sums of one block in one precision. Needs REAL, SINGLE, STIFFNESS, MODAL and NAMED(). */

#define WIDTH ((int)(VECTOR_BYTES / sizeof(REAL)))

typedef REAL NAMED(vector) __attribute__((vector_size(VECTOR_BYTES), may_alias));
typedef REAL NAMED(loose_vector)
    __attribute__((vector_size(VECTOR_BYTES), aligned(sizeof(REAL)), may_alias));

#include "operator/lanes_move.inc"

#if !SINGLE
#include "operator/lanes_brief.inc"
#endif
#include "operator/lanes_lone.inc"
#include "operator/lanes_loose.inc"
#include "operator/lanes_tiles.inc"

FR_INLINE void NAMED(copy_in)(const fr_block *block, const REAL *input, REAL *nodes, int dimension)
{
    const int stride = STRIDE(dimension);
    const int count = block->halo_count;
    const fr_id *ids = block->halo_nodes;
    REAL *halo = nodes + block->owned * stride;
    NAMED(pad_nodes)(nodes, input + block->first_node * dimension, block->owned, dimension);
    for (int i = 0; i < count; i++)
        memcpy(halo + i * stride, input + (fr_index)ids[i] * dimension,
               (size_t)dimension * sizeof(REAL));
    memset(halo + count * stride, 0, (size_t)(FR_LANES * stride) * sizeof(REAL));
}

/* Returns the scales of a batch's seats. */
FR_INLINE const REAL *NAMED(seat_scales)(const fr_job *job, const fr_block *block,
                                         const fr_batch *batch, REAL *room, int dimension)
{
#if SINGLE
    (void)room;
    (void)dimension;
    return job->sweep.seated_scales + block->first_seat + batch->first_seat;
#else
    const int count = fr_batch_seats(batch->side, batch->count, dimension);
    const fr_id *seats = block->seats + batch->first_seat;
    const double *scales = job->scales;
    for (int i = 0; i < count; i++)
        room[i] = scales[seats[i] != FR_NONE ? seats[i] : 0];
#pragma omp simd
    for (int i = 0; i < count; i++)
        room[i] *= seats[i] != FR_NONE;
    return room;
#endif
}

FR_INLINE void NAMED(add_forces)(const fr_operator *cellwise, const fr_job *job,
                                 const fr_block *block, const REAL *nodes, REAL *sums,
                                 int dimension)
{
    NAMED(layer) out[2] = {0};
    lookahead ahead = plan_lookahead(cellwise, job, block, (size_t)dimension * sizeof(REAL));
    _Alignas(64) REAL room[SINGLE ? 1 : FR_MOST_TILE_SEATS * FR_LANES];
    for (const fr_batch *batch = block->batches; batch < block->batches + block->batch_count;
         batch++) {
        const REAL *scales = NAMED(seat_scales)(job, block, batch, room, dimension);
        if (batch->side == FR_LONE)
            NAMED(lone_forces)(cellwise, block, batch, scales, nodes, sums, dimension);
        if (batch->side == 0)
            NAMED(loose_forces)(cellwise, block, batch, scales, nodes, sums, dimension);
        for (int lane = 0; batch->side > 0 && lane < batch->count; lane += WIDTH) {
            NAMED(tile_forces)
            (cellwise->packed[batch->pattern], block->slots + batch->first_slot + lane,
             scales + lane, nodes, sums, out, &ahead, batch->side, dimension);
        }
    }
}

/* Adds the gifts to the block's own sums, which have no padding, and makes the output of them. */
FR_INLINE void NAMED(finish)(const fr_operator *cellwise, const fr_job *job, const fr_block *block,
                             REAL *sums, int dimension)
{
    const REAL *halo = cellwise->halo;
    const fr_gift *end = block->gifts + block->gift_count;
    for (const fr_gift *gift = block->gifts; gift < end; gift++) {
        const REAL *part = halo + (fr_index)gift->entry * STRIDE(dimension);
        for (int axis = 0; axis < dimension; axis++)
            sums[gift->slot * dimension + axis] += part[axis];
    }
    const fr_index first = block->first_node * dimension;
    const int count = block->owned * dimension;
    REAL *output = (REAL *)job->output + first;
#if SINGLE
    if (job->kind == FR_JOB_SWEEP) {
        finish_sweep(job, first, count, sums, output);
        return;
    }
#endif
    const REAL sign = (REAL)job->sign;
#pragma omp simd
    for (int i = 0; i < count; i++)
        output[i] = sign * sums[i];
}

#if !SINGLE
FR_INLINE double sum_products(const double *nodes, const double *sums, int length, int dimension)
{
    double lanes[8] = {0};
    int first = 0;
    for (; first + 8 <= length; first += 8) {
#pragma omp simd
        for (int i = 0; i < 8; i++)
            lanes[i] += nodes[first + i] * sums[first + i];
    }
    double total = 0;
    for (int i = 0; i < 8; i++)
        if (i % STRIDE(dimension) < dimension)
            total += lanes[i] + (first + i < length ? nodes[first + i] * sums[first + i] : 0);
    return total;
}
#endif

/* Leaves the block's own sums in `nodes`, with no padding, and the others in the halo. */
FR_INLINE void NAMED(sum_block)(const fr_operator *cellwise, const fr_job *job,
                                const fr_block *block, REAL *nodes, int dimension)
{
    const int stride = STRIDE(dimension);
    const int length = (block->owned + block->halo_count + FR_LANES + 3) / 4 * 4 * stride;
    REAL *sums = nodes + length;
    memset(sums, 0, (size_t)length * sizeof(REAL));
    if (job->kind != FR_JOB_DIAGONAL) {
        NAMED(copy_in)(block, job->input, nodes, dimension);
        NAMED(add_forces)(cellwise, job, block, nodes, sums, dimension);
    }
#if SINGLE
    if (job->kind == FR_JOB_DIAGONAL)
        add_diagonals(cellwise, job, block, sums, dimension);
#endif
    memcpy((REAL *)cellwise->halo + block->first_halo * stride, sums + block->owned * stride,
           (size_t)(block->halo_count * stride) * sizeof(REAL));
#if !SINGLE
    cellwise->products[block - cellwise->blocks] =
        sum_products(nodes, sums, (block->owned + block->halo_count) * stride, dimension);
#endif
    NAMED(pack_nodes)(nodes, sums, block->owned, dimension);
}

FR_INLINE void NAMED(run_block)(const fr_operator *cellwise, const fr_job *job,
                                const fr_block *block, fr_block_pass pass, REAL *scratch,
                                int dimension)
{
    REAL *parked = (REAL *)job->output + block->first_node * dimension;
    if (pass != FR_FINISH_BLOCK)
        NAMED(sum_block)(cellwise, job, block, scratch, dimension);
    if (pass == FR_PARK_BLOCK)
        memcpy(parked, scratch, (size_t)(block->owned * dimension) * sizeof(REAL));
    else
        NAMED(finish)(cellwise, job, block, pass == FR_WHOLE_BLOCK ? scratch : parked, dimension);
}

#undef WIDTH
#undef PIECE
#undef STRIDE
#undef LOW
#undef HIGH
#undef REAL
#undef SINGLE
#undef STIFFNESS
#undef MODAL
#undef NAMED
