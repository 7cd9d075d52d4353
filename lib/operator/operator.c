/* Runs jobs on all threads with the widest kernel. */
#include "operator/kernels.h"

#include "base/parallel.h"

bool fr_kernel_available(fr_kernel kernel)
{
#ifdef __x86_64__
    const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    if (kernel == FR_KERNEL_AVX512)
        return avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") &&
               __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw");
    if (kernel == FR_KERNEL_AVX2)
        return avx2;
#endif
    return kernel <= FR_KERNEL_PORTABLE;
}

static void run_block(const fr_operator *cellwise, const fr_job *job, const fr_block *block,
                      fr_block_pass pass, int share)
{
    fr_block_kernel *kernel = fr_lanes_portable;
#ifdef __x86_64__
    if (cellwise->kernel >= FR_KERNEL_AVX2)
        kernel = cellwise->kernel == FR_KERNEL_AVX2 ? fr_lanes_avx2 : fr_lanes_avx512;
#endif
    kernel(cellwise, job, block, pass, cellwise->scratch + share * cellwise->scratch_length);
}

/* Gifts come from later blocks, so a share is walked backwards: then most blocks have all theirs,
 * and finish while their nodes are in the cache. */
static void run_share(const fr_operator *cellwise, const fr_job *job, int share, bool late)
{
    const fr_index end = cellwise->first_blocks[share + 1];
    for (fr_index index = end - 1; index >= cellwise->first_blocks[share]; index--) {
        const fr_block *block = &cellwise->blocks[index];
        const bool waits =
            block->gift_count > 0 && (block->first_giver < index || block->last_giver >= end);
        if (!late)
            run_block(cellwise, job, block, waits ? FR_PARK_BLOCK : FR_WHOLE_BLOCK, share);
        else if (waits)
            run_block(cellwise, job, block, FR_FINISH_BLOCK, share);
    }
}

static double sum_over_cells(const fr_operator *cellwise, fr_job job)
{
    if (cellwise->kernel == FR_KERNEL_REFERENCE)
        return fr_reference_run(cellwise, &job);
    const int shares = cellwise->shares;
    FR_EACH(share, shares, shares > 1, run_share(cellwise, &job, share, false));
    FR_EACH(share, shares, shares > 1, run_share(cellwise, &job, share, true));
    double work = 0;
    for (fr_index block = 0; job.kind == FR_JOB_FORCES && block < cellwise->block_count; block++)
        work += cellwise->products[block];
    return work;
}

static void visit_blocks(const fr_operator *cellwise, const fr_job *job, _Atomic fr_index *next,
                         int share)
{
    for (fr_index index = (*next)++; index < cellwise->block_count; index = (*next)++) {
        const fr_block *block = &cellwise->blocks[index];
        bool wanted = job->kind == FR_JOB_ENERGIES;
        for (int word = 0; word < FR_PHASE_WORDS; word++)
            wanted |= (block->phases[word] & job->phases[word]) != 0;
        if (wanted)
            run_block(cellwise, job, block, FR_WHOLE_BLOCK, share);
    }
}

static void visit_cells(const fr_operator *cellwise, const fr_job *job)
{
    _Atomic fr_index next = 0;
    if (cellwise->kernel == FR_KERNEL_REFERENCE)
        fr_reference_run(cellwise, job);
    else
        FR_EACH(share, cellwise->shares, cellwise->shares > 1,
                visit_blocks(cellwise, job, &next, share));
}

double fr_operator_forces(const fr_operator *cellwise, const double *scales, double sign,
                          const double *displacement, double *forces)
{
    return sum_over_cells(
        cellwise, (fr_job){FR_JOB_FORCES, displacement, forces, .scales = scales, .sign = sign});
}

void fr_operator_seat(const fr_operator *cellwise, const float *scales, float *seated_scales)
{
    if (cellwise->kernel == FR_KERNEL_REFERENCE) {
        memcpy(seated_scales, scales, (size_t)cellwise->seat_count * sizeof *scales);
        return;
    }
#pragma omp parallel for if (cellwise->shares > 1)
    for (fr_index index = 0; index < cellwise->block_count; index++) {
        const fr_block *block = &cellwise->blocks[index];
        for (int seat = 0; seat < block->seat_count; seat++)
            seated_scales[block->first_seat + seat] =
                block->seats[seat] != FR_NONE ? scales[block->seats[seat]] : 0;
    }
}

void fr_operator_sweep(const fr_operator *cellwise, const fr_sweep *sweep, const float *input,
                       float *output)
{
    sum_over_cells(cellwise, (fr_job){FR_JOB_SWEEP, input, output, .sweep = *sweep});
}

void fr_operator_diagonal(const fr_operator *cellwise, const float *seated_scales,
                          double eigenvalue, float *diagonal)
{
    sum_over_cells(cellwise,
                   (fr_job){FR_JOB_DIAGONAL, .output = diagonal, .sign = 1,
                            .sweep.seated_scales = seated_scales, .eigenvalue = eigenvalue});
}

void fr_operator_strains(const fr_operator *cellwise, const double *displacement,
                         const bool wanted[FR_MAX_PHASES], fr_strain_sink sink, void *context)
{
    fr_job job = {FR_JOB_STRAINS, displacement, .sink = sink, .context = context};
    for (int phase = 0; phase < FR_MAX_PHASES; phase++)
        job.phases[phase / 64] |= (uint64_t)wanted[phase] << phase % 64;
    visit_cells(cellwise, &job);
}

void fr_operator_energies(const fr_operator *cellwise, const double *displacement, double *energies)
{
    visit_cells(cellwise, &(fr_job){FR_JOB_ENERGIES, displacement, .output = energies});
}
