#include "sparse/cholesky.h"

#include "base/machine.h"
#include "base/memory.h"
#include "base/parallel.h"

#include <cholmod.h>

struct fr_cholesky {
    cholmod_common common;
    cholmod_sparse *matrix;
    cholmod_factor *factor;
    double *ordered;
    double *column;
};

typedef SuiteSparse_long wide;

static fr_status fail_memory(void)
{
    return FR_FAIL(FR_NO_MEMORY, "out of memory for the direct solver\n"
                                 "use [solver] linear = multigrid, or [image] crop or bin");
}

/* The upper triangle of the graph with each node widened to `dimension` unknowns. */
static cholmod_sparse *upper_pattern(const fr_lists *graph, int dimension, int values,
                                     cholmod_common *common)
{
    const size_t size = (size_t)(graph->count * dimension);
    const size_t entries = (size_t)(fr_lists_total(graph) * dimension * dimension) / 2 + size;
    cholmod_sparse *matrix =
        cholmod_l_allocate_sparse(size, size, entries, true, true, 1, values, common);
    if (matrix == NULL)
        return NULL;
    wide *starts = matrix->p;
    wide *rows = matrix->i;
    wide count = 0;
    for (wide column = 0; column < (wide)size; column++) {
        for (fr_index i = graph->start[column / dimension];
             i < graph->start[column / dimension + 1]; i++)
            for (int axis = 0; axis < dimension; axis++)
                if ((wide)graph->items[i] * dimension + axis <= column)
                    rows[count++] = (wide)graph->items[i] * dimension + axis;
        starts[column + 1] = count;
    }
    return matrix;
}

/* Ordering nodes instead of unknowns gives the same fill in a fraction of the time. */
static fr_status analyse(fr_cholesky *self, const fr_lists *graph, int dimension)
{
    cholmod_common *common = &self->common;
    FR_SCOPED wide *order = NULL;
    if (!FR_NEW(order, graph->count * dimension))
        return FR_NO_MEMORY;
    cholmod_sparse *nodes = upper_pattern(graph, 1, CHOLMOD_PATTERN, common);
    const bool ordered = nodes != NULL && (cholmod_l_metis(nodes, NULL, 0, true, order, common) ||
                                           cholmod_l_amd(nodes, NULL, 0, order, common));
    cholmod_l_free_sparse(&nodes, common);
    for (fr_index i = graph->count * dimension - 1; i >= 0; i--)
        order[i] = order[i / dimension] * dimension + i % dimension;
    common->nmethods = 1;
    common->method[0].ordering = CHOLMOD_GIVEN;
    self->matrix = ordered ? upper_pattern(graph, dimension, CHOLMOD_REAL, common) : NULL;
    if (self->matrix != NULL)
        self->factor = cholmod_l_analyze_p(self->matrix, order, NULL, 0, common);
    const bool fits = self->factor != NULL &&
                      (double)(self->factor->xsize + self->factor->maxcsize) * sizeof(double) <
                          fr_machine_memory();
    return fits ? FR_OK : fail_memory();
}

fr_status fr_cholesky_create(fr_cholesky **cholesky, const fr_lists *graph, int dimension)
{
    if (!FR_NEW(*cholesky, 1))
        return FR_NO_MEMORY;
    fr_cholesky *self = *cholesky;
    cholmod_l_start(&self->common);
    self->common.print = 0;                       /* its warnings go to standard output */
    self->common.supernodal = CHOLMOD_SUPERNODAL; /* the simplicial form accepts negative pivots */
    self->common.nrelax[0] = 2; /* fewer stored zeros, since solves far outnumber factorisations */
    self->common.zrelax[0] = 0.2;
    if (!FR_NEW(self->ordered, graph->count * dimension) ||
        !FR_NEW(self->column, graph->count * dimension))
        return FR_NO_MEMORY;
    return analyse(self, graph, dimension);
}

double *fr_cholesky_column(fr_cholesky *cholesky, fr_index unknown, fr_index *length)
{
    const wide *starts = cholesky->matrix->p;
    *length = starts[unknown + 1] - starts[unknown];
    return (double *)cholesky->matrix->x + starts[unknown];
}

fr_status fr_cholesky_factor(fr_cholesky *cholesky)
{
    const fr_thread_state threads = fr_threads_suspend();
    cholmod_l_factorize(cholesky->matrix, cholesky->factor, &cholesky->common);
    fr_threads_resume(threads);
    if (cholesky->common.status == CHOLMOD_NOT_POSDEF)
        return FR_REFUSE("the stiffness is singular: part of the specimen can move freely\n"
                         "check the supports, and moduli that differ by many powers of ten");
    return cholesky->common.status < CHOLMOD_OK ? fail_memory() : FR_OK;
}

/* A supernode: a dense trapezoid by columns, whose first rows are its own unknowns. */
typedef struct {
    wide height;
    wide width;
    const wide *rows;
    const double *values;
} panel;

static panel panel_at(const cholmod_factor *factor, size_t index)
{
    const wide *columns = factor->super;
    const wide *row_starts = factor->pi;
    return (panel){row_starts[index + 1] - row_starts[index], columns[index + 1] - columns[index],
                   (const wide *)factor->s + row_starts[index],
                   (const double *)factor->x + ((const wide *)factor->px)[index]};
}

/* CHOLMOD's own solve spends most of its time entering BLAS for tiny supernodes. */
FR_WIDEST static void substitute(const cholmod_factor *factor, double *restrict vector,
                                 double *restrict part)
{
    for (size_t index = 0; index < factor->nsuper; index++) {
        const panel p = panel_at(factor, index);
        for (wide i = 0; i < p.height; i++)
            part[i] = vector[p.rows[i]];
        for (wide j = 0; j < p.width; j++) {
            const double *column = p.values + j * p.height;
            const double solved = part[j] /= column[j];
#pragma omp simd
            for (wide i = j + 1; i < p.height; i++)
                part[i] -= solved * column[i];
        }
        for (wide i = 0; i < p.height; i++)
            vector[p.rows[i]] = part[i];
    }
    for (size_t index = factor->nsuper; index-- > 0;) {
        const panel p = panel_at(factor, index);
        for (wide i = 0; i < p.height; i++)
            part[i] = vector[p.rows[i]];
        for (wide j = p.width - 1; j >= 0; j--) {
            const double *column = p.values + j * p.height;
            double sum = 0;
#pragma omp simd reduction(+ : sum)
            for (wide i = j + 1; i < p.height; i++)
                sum += column[i] * part[i];
            vector[p.rows[j]] = part[j] = (part[j] - sum) / column[j];
        }
    }
}

void fr_cholesky_solve(fr_cholesky *cholesky, double *vector)
{
    const wide *order = cholesky->factor->Perm;
    for (size_t i = 0; i < cholesky->factor->n; i++)
        cholesky->ordered[i] = vector[order[i]];
    substitute(cholesky->factor, cholesky->ordered, cholesky->column);
    for (size_t i = 0; i < cholesky->factor->n; i++)
        vector[order[i]] = cholesky->ordered[i];
}

double fr_cholesky_cost(const fr_cholesky *cholesky)
{
    /* Assembly and bookkeeping, then dense arithmetic that runs ten times faster than a solve's. */
    return 10 + cholesky->common.fl / (40 * cholesky->common.lnz);
}

void fr_cholesky_free(fr_cholesky *cholesky)
{
    if (cholesky == NULL)
        return;
    cholmod_l_free_factor(&cholesky->factor, &cholesky->common);
    cholmod_l_free_sparse(&cholesky->matrix, &cholesky->common);
    cholmod_l_finish(&cholesky->common);
    free(cholesky->ordered);
    free(cholesky->column);
    free(cholesky);
}
