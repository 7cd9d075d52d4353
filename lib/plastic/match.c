/* The points of a scaled boundary cell see its mean strain exactly, but not all the energy of its
 * other modes. The filter stretches those modes, without turning them, until they do. */
#include "plastic/rule.h"

#include "base/memory.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>

#define UNSEEN 1e-9 /* of the largest eigenvalue */

/* A mode that the points hardly see would else yield long before the rest. */
#define MOST_STRETCH 10.0

/* c = a b, with either factor turned. */
static void multiply(int n, const double *a, bool turn_a, const double *b, bool turn_b, double *c)
{
    cblas_dgemm(CblasRowMajor, turn_a ? CblasTrans : CblasNoTrans,
                turn_b ? CblasTrans : CblasNoTrans, n, n, n, 1, a, n, b, n, 0, c, n);
}

/* matrix = basis' matrix basis. */
static void change_basis(int n, const double *basis, double *matrix, double *work)
{
    multiply(n, matrix, false, basis, false, work);
    multiply(n, basis, true, work, false, matrix);
}

/* Takes from a motion the linear field that has its mean gradient. */
static void form_projection(const fr_point_rule *rule, double (*nodes)[FR_AXES], double *projection)
{
    const int dimension = fr_axes(rule->dimension);
    const int n = rule->count * dimension;
    for (int from = 0; from < rule->count; from++) {
        double mean[FR_AXES] = {0};
        for (int point = 0; point < rule->count; point++)
            for (int axis = 0; axis < dimension; axis++)
                mean[axis] += fr_point_rule_weight(rule, point) / rule->volume *
                              rule->gradients[(point / FR_GROUP * rule->count + from) * dimension +
                                              axis][point % FR_GROUP];
        for (int to = 0; to < rule->count; to++)
            for (int axis = 0; axis < dimension; axis++)
                projection[(to * dimension + axis) * n + from * dimension + axis] =
                    (to == from) - cblas_ddot(dimension, mean, 1, nodes[to], 1);
    }
}

static fr_status store(fr_point_rule *rule, const double *change)
{
    const int dimension = rule->dimension;
    const int n = rule->count * dimension;
    const int height = dimension * rule->groups;
    if (!FR_NEW_ALIGNED(rule->filter, n * height))
        return FR_NO_MEMORY;
    for (int row = 0; row < n; row++) {
        const int place = fr_point_rule_place(rule, row / dimension, row % dimension);
        for (int column = 0; column < n; column++)
            rule->filter[(column % dimension * rule->count + column / dimension) * height +
                         place / FR_GROUP][place % FR_GROUP] =
                (row == column) + change[row * n + column];
    }
    return FR_OK;
}

fr_status fr_point_rule_match(fr_point_rule *rule, double (*nodes)[FR_AXES], double *own,
                              double *wanted)
{
    const int n = rule->count * rule->dimension;
    FR_SCOPED double *projection = NULL;
    if (!FR_NEW(projection, 4 * n * n))
        return FR_NO_MEMORY;
    double *work = projection + n * n;
    double *modes = work + n * n;
    double *amounts = modes + n * n;
    double values[FR_AXES * FR_MOST_POINTS];
    form_projection(rule, nodes, projection);
    change_basis(n, projection, own, work);
    change_basis(n, projection, wanted, work);
    /* Read by columns, the eigenvectors are the rows. */
    if (LAPACKE_dsyevd(LAPACK_COL_MAJOR, 'V', 'U', n, own, n, values) != 0)
        return FR_OK;
    for (int mode = 0; mode < n; mode++) {
        const double root = values[mode] > UNSEEN * values[n - 1] ? sqrt(values[mode]) : 0;
        for (int i = 0; i < n; i++) {
            modes[i * n + mode] = root > 0 ? own[mode * n + i] / root : 0;
            amounts[mode * n + i] = own[mode * n + i] * root;
        }
    }
    change_basis(n, modes, wanted, work);
    if (LAPACKE_dsyevd(LAPACK_COL_MAJOR, 'V', 'U', n, wanted, n, values) != 0)
        return FR_OK;
    multiply(n, wanted, false, amounts, false, work);
    for (int mode = 0; mode < n; mode++)
        cblas_dscal(n, fmin(sqrt(fmax(values[mode], 0)), MOST_STRETCH) - 1, work + mode * n, 1);
    multiply(n, wanted, true, work, false, own);
    multiply(n, modes, false, own, false, work);
    multiply(n, projection, false, work, false, own);
    return store(rule, own);
}
