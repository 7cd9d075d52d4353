/* Times the stiffness kernel on a model, beside OpenBLAS's dgemm and the memory's speed. */
#include "base/memory.h"
#include "base/random.h"
#include "operator/operator.h"
#include "result/document.h"

#include <cblas.h>
#include <math.h>
#include <omp.h>
#include <stdio.h>

enum { ROUNDS = 12 };

#define TARGET 0.4

/* Sets `best` to the seconds of the fastest of some runs. */
#define TIME(best, work)                                                                           \
    double best = INFINITY;                                                                        \
    for (int round = 0; round < ROUNDS; round++) {                                                 \
        const double start = omp_get_wtime();                                                      \
        work;                                                                                      \
        (best) = fmin(best, omp_get_wtime() - start);                                              \
    }

static double best_dgemm_rate(void)
{
    double rate = 0;
    for (int n = 384; n <= 1536; n *= 2) {
        const fr_index size = (fr_index)n * n;
        FR_SCOPED double *a = fr_allocate(3 * size, sizeof *a);
        for (fr_index i = 0; a != NULL && i < 2 * size; i++)
            a[i] = 1.0 / (double)(i % 7 + 1);
        TIME(seconds, cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, n, n, n, 1, a, n,
                                  a + size, n, 0, a + 2 * size, n))
        rate = fmax(rate, 2.0 * n * n * n / seconds);
    }
    return rate;
}

static void ignore_strains(void *context, const fr_strain_chunk *chunk)
{
    (void)context;
    (void)chunk;
}

static void report(const char *name, double seconds, const fr_model *model, double dgemm)
{
    double operations = 0;
    for (fr_index cell = 0; cell < model->mesh.cells.count; cell++)
        operations += 2 * pow(fr_model_pattern(model, cell)->unknowns, 2);
    printf("%-22s %6.2f ns a cell", name, 1e9 * seconds / (double)model->mesh.cells.count);
    if (dgemm > 0)
        printf(", as fast as %.0f GFLOP/s with whole matrices: %.0f%% of dgemm",
               operations / seconds / 1e9, 100 * operations / seconds / dgemm);
    printf("\n");
}

static fr_status measure(const fr_model *model, fr_kernel kernel)
{
    const fr_index n = fr_mesh_unknowns(&model->mesh);
    const fr_index cells = model->mesh.cells.count;
    FR_OWNED(fr_operator_free) fr_operator cellwise = {0};
    FR_TRY(fr_operator_build(&cellwise, model, kernel));
    FR_SCOPED double *wide = NULL;
    FR_SCOPED float *single = NULL;
    if (!FR_NEW(wide, 2 * n + cells) || !FR_NEW(single, 4 * n + cells + cellwise.seat_count))
        return FR_NO_MEMORY;
    uint64_t seed = 1;
    for (fr_index i = 0; i < 2 * n + cells; i++)
        wide[i] = fr_random(&seed);
    for (fr_index i = 0; i < 4 * n + cells; i++)
        single[i] = (float)fr_random(&seed);
    const fr_sweep sweep = {single + 4 * n + cells, single + 2 * n, single + 3 * n, 1};
    fr_operator_seat(&cellwise, single + 4 * n, single + 4 * n + cells);
    bool wanted[FR_MAX_PHASES];
    memset(wanted, true, sizeof wanted);

    const double dgemm = best_dgemm_rate();
    TIME(forces, fr_operator_forces(&cellwise, wide + 2 * n, 1, wide, wide + n))
    TIME(sweeps, fr_operator_sweep(&cellwise, &sweep, single, single + n))
    TIME(strains, fr_operator_strains(&cellwise, wide, wanted, ignore_strains, NULL))
    TIME(copy, cblas_daxpy((int)fr_min(n, INT32_MAX), 0.5, wide, 1, wide + n, 1))
    printf("dgemm (%s kernels)  %.0f GFLOP/s; the target is %.0f%% of it\n",
           openblas_get_corename(), dgemm / 1e9, 100 * TARGET);
    printf("memory (daxpy)         %.1f GB/s\n", 24 * (double)n / copy / 1e9);
    report("forces, double", forces, model, dgemm);
    report("sweep, single", sweeps, model, 0);
    report("strains, double", strains, model, 0);
    return FR_OK;
}

static fr_status run(FILE *file, const char *path, fr_kernel kernel)
{
    FR_OWNED(fr_document_free) fr_document document = {0};
    fr_reader reader = {0};
    FR_TRY(fr_reader_open(&reader, file, path, FR_MODEL, FR_MODEL));
    FR_TRY(fr_document_read(&document, &reader));
    return measure(&document.model, kernel);
}

int main(int count, char **arguments)
{
    omp_set_num_threads(1);
    const int kernel =
        count > 2 ? fr_choice_find("auto reference portable avx2 avx512", arguments[2]) : 0;
    FILE *file = count > 1 && kernel != FR_NONE ? fopen(arguments[1], "rb") : NULL;
    if (file == NULL) {
        fprintf(stderr, "usage: kernel MODEL [KERNEL]\n");
        return 2;
    }
    const fr_status status = run(file, arguments[1], (fr_kernel)kernel);
    fclose(file);
    if (status != FR_OK)
        fprintf(stderr, "%s\n", fr_message());
    return status != FR_OK;
}
