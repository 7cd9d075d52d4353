/* Moves vectors between a level and the next coarser one. */
#include "linear/coarsening.h"

#include "base/parallel.h"

#include <string.h>

enum { PARALLEL_RUNS = 256 };

typedef float quad
    __attribute__((vector_size(4 * sizeof(float)), aligned(sizeof(float)), may_alias));

FR_INLINE const float *weights_of(const fr_coarsening *coarsening, fr_index node,
                                  float room[FR_BOX_CORNERS])
{
    if (coarsening->places == NULL)
        return coarsening->weights[coarsening->spots[node]];
    const float *at = coarsening->places[node];
    const quad lower =
        (quad){1 - at[0], at[0], 1 - at[0], at[0]} * (quad){1 - at[1], 1 - at[1], at[1], at[1]};
    *(quad *)room = lower * (1 - at[2]);
    *(quad *)(room + 4) = lower * at[2];
    return room;
}

FR_INLINE void sum_run(const fr_coarsening *coarsening, const float *fine, fr_index run,
                       int dimension)
{
    quad sums[FR_BOX_CORNERS] = {{0}};
    for (fr_index node = coarsening->run_start[run]; node < coarsening->run_start[run + 1];
         node++) {
        float room[FR_BOX_CORNERS];
        const float *weights = weights_of(coarsening, node, room);
        const quad value = *(const quad *)(fine + node * dimension);
#pragma GCC unroll 8
        for (int corner = 0; corner < 1 << dimension; corner++)
            sums[corner] += weights[corner] * value;
    }
#pragma GCC unroll 8
    for (int corner = 0; corner < 1 << dimension; corner++)
        ((quad *)coarsening->run_sums)[(run << dimension) + corner] = sums[corner];
}

FR_WIDEST static void sum_runs(const fr_coarsening *coarsening, const float *fine, int slice)
{
    const fr_index end = fr_slice_start(coarsening->run_count, slice + 1);
    for (fr_index run = fr_slice_start(coarsening->run_count, slice); run < end; run++) {
        if (coarsening->dimension == 2)
            sum_run(coarsening, fine, run, 2);
        else
            sum_run(coarsening, fine, run, 3);
    }
}

FR_INLINE void sum_children(const fr_coarsening *coarsening, float *coarse, fr_index node)
{
    const fr_lists *children = &coarsening->children;
    quad sum = {0};
    for (fr_index i = children->start[node]; i < children->start[node + 1]; i++)
        sum += ((const quad *)coarsening->run_sums)[children->items[i]];
    for (int axis = 0; axis < fr_axes(coarsening->dimension); axis++)
        coarse[node * coarsening->dimension + axis] = sum[axis];
}

void fr_coarsening_restrict(const fr_coarsening *coarsening, const float *fine, float *coarse)
{
    const bool threaded = coarsening->run_count > PARALLEL_RUNS;
    FR_EACH(slice, FR_SLICES, threaded, sum_runs(coarsening, fine, slice));
    FR_EACH(node, coarsening->node_count, threaded, sum_children(coarsening, coarse, node));
}

FR_INLINE void prolong_run(const fr_coarsening *coarsening, const float *coarse, float *fine,
                           fr_index run, int dimension)
{
    quad corners[FR_BOX_CORNERS];
#pragma GCC unroll 8
    for (int corner = 0; corner < 1 << dimension; corner++)
        corners[corner] =
            *(const quad *)(coarse +
                            (fr_index)dimension * coarsening->parents[(run << dimension) + corner]);
    const fr_index end = coarsening->run_start[run + 1];
    for (fr_index node = coarsening->run_start[run]; node < end; node++) {
        float room[FR_BOX_CORNERS];
        const float *weights = weights_of(coarsening, node, room);
        quad sum = weights[0] * corners[0];
#pragma GCC unroll 8
        for (int corner = 1; corner < 1 << dimension; corner++)
            sum += weights[corner] * corners[corner];
        for (int axis = 0; axis < dimension; axis++)
            fine[node * dimension + axis] += sum[axis];
    }
}

FR_WIDEST static void prolong_runs(const fr_coarsening *coarsening, const float *coarse,
                                   float *fine, int slice)
{
    const fr_index end = fr_slice_start(coarsening->run_count, slice + 1);
    for (fr_index run = fr_slice_start(coarsening->run_count, slice); run < end; run++) {
        if (coarsening->dimension == 2)
            prolong_run(coarsening, coarse, fine, run, 2);
        else
            prolong_run(coarsening, coarse, fine, run, 3);
    }
}

void fr_coarsening_prolong(const fr_coarsening *coarsening, const float *coarse, float *fine)
{
    FR_EACH(slice, FR_SLICES, coarsening->run_count > PARALLEL_RUNS,
            prolong_runs(coarsening, coarse, fine, slice));
}
