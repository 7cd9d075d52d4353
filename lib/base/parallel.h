/* Threads and vector width. Sums are taken over fixed slices, so results do not depend on the
 * thread count. */
#ifndef FR_BASE_PARALLEL_H
#define FR_BASE_PARALLEL_H

#include "base/types.h"

#include <omp.h>

enum {
    FR_SLICES = 64,
    FR_PARALLEL_FROM = 16384, /* shorter loops cost less than waking the threads */
};

static inline fr_index fr_slice_start(fr_index count, int slice)
{
    return count * slice / FR_SLICES;
}

static inline double fr_slices_sum(const double partial[FR_SLICES])
{
    double sum = 0;
    for (int slice = 0; slice < FR_SLICES; slice++)
        sum += partial[slice];
    return sum;
}

/* Runs the statement for each item below `count`, on all threads if `threaded`. Unlike OpenMP's own
 * `if`, the serial way makes no system call, which small models would feel. */
/* NOLINTBEGIN(bugprone-macro-parentheses): a name and a statement cannot have them */
#define FR_EACH(item, count, threaded, statement)                                                  \
    do {                                                                                           \
        if ((threaded) && omp_get_max_threads() > 1) {                                             \
            _Pragma("omp parallel for") for (__typeof__((count) + 0) item = 0; item < (count);     \
                                             item++) statement;                                    \
        } else {                                                                                   \
            for (__typeof__((count) + 0) item = 0; item < (count); item++)                         \
                statement;                                                                         \
        }                                                                                          \
    } while (0)
/* NOLINTEND(bugprone-macro-parentheses) */

/* Compiles a function for each vector width; the loader picks the widest that the CPU has. */
#if defined(__x86_64__) && !defined(__clang__)
#define FR_WIDEST __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#else
#define FR_WIDEST
#endif

/* Whether such a function has eight doubles in a vector. */
static inline bool fr_has_wide_vectors(void)
{
#if defined(__x86_64__) && !defined(__clang__)
    return __builtin_cpu_supports("avx512vl");
#else
    return false;
#endif
}

typedef struct {
    int threads;
    int levels;
} fr_thread_state;

/* CHOLMOD starts four threads whatever it is told, and threaded BLAS changes its rounding with
 * the thread count. Between these two calls both run on the calling thread alone. */
fr_thread_state fr_threads_suspend(void);
void fr_threads_resume(fr_thread_state state);

#endif
