/* The kernels behind fr_operator. */
#ifndef FR_OPERATOR_KERNELS_H
#define FR_OPERATOR_KERNELS_H

#include "operator/lone.h"
#include "operator/packed.h"

typedef enum {
    FR_JOB_FORCES,
    FR_JOB_SWEEP,
    FR_JOB_DIAGONAL,
    FR_JOB_STRAINS,
    FR_JOB_ENERGIES,
} fr_job_kind;

/* Vectors are in single precision for sweeps and the diagonal. */
typedef struct {
    fr_job_kind kind;
    const void *input;
    void *output;
    const double *scales;
    double sign;
    double eigenvalue;
    fr_sweep sweep;
    uint64_t phases[FR_PHASE_WORDS];
    fr_strain_sink sink;
    void *context;
} fr_job;

/* A block that has to wait for gifts from another thread parks its own sums in the output, and
 * finishes later with the same arithmetic. */
typedef enum { FR_WHOLE_BLOCK, FR_PARK_BLOCK, FR_FINISH_BLOCK } fr_block_pass;

/* One cell at a time, on one thread: slow, and plain enough to judge the others by. Returns what
 * fr_operator_forces does. */
double fr_reference_run(const fr_operator *cellwise, const fr_job *job);

typedef void fr_block_kernel(const fr_operator *cellwise, const fr_job *job, const fr_block *block,
                             fr_block_pass pass, void *scratch);

fr_block_kernel fr_lanes_portable;
fr_block_kernel fr_lanes_avx2;
fr_block_kernel fr_lanes_avx512;

#endif
