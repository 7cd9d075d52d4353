/* A master cell's stiffness without eigenvectors, for meshes of many shapes. Along the logarithm of
 * the radius the cell is a uniform bar without end. A layer of it that is linear and has one Gauss
 * point leaves the bar's stiffness unchanged, however thick it is. Two layers condense into one of
 * twice the depth, so a few doublings give the whole bar. */
#include "element/master.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

#define DEPTH 0.6    /* of the first layer; it suits exponents of a few */
#define SHIFT 1.5    /* of the translations' exponent, which would else decay slowly or never */
#define SETTLED 1e-8 /* the next change is about the square of the last */

enum { MOST_DOUBLINGS = 60 };

typedef struct {
    double *outer; /* these two hold their lower triangles */
    double *inner;
    double *coupling; /* rows outer, columns inner */
} layer;

/* With the translations T, the shift adds E0 T W to the stiffness. */
typedef struct {
    double of_e0[FR_AXES][FR_MOST]; /* (E0 T)' */
    double of_e1[FR_AXES][FR_MOST];
    double w[FR_AXES][FR_MOST];
} shift;

static bool find_shift(shift *lift, const fr_master *cell)
{
    const int n = cell->n;
    const int fields = cell->law->fields;
    double gram[FR_AXES * FR_AXES] = {0};
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++) {
            lift->of_e0[j % fields][i] += cell->e0[i * n + j];
            lift->of_e1[j % fields][i] += cell->e1[i * n + j];
            lift->w[j % fields][i] += SHIFT * cell->e0[i * n + j];
            gram[i % fields * fields + j % fields] += cell->e0[i * n + j];
        }
    return LAPACKE_dposv(LAPACK_ROW_MAJOR, 'U', fields, n, gram, fields, lift->w[0], FR_MOST) == 0;
}

static double shifted(const shift *lift, const double left[FR_AXES][FR_MOST], int i, int j)
{
    return left[0][i] * lift->w[0][j] + left[1][i] * lift->w[1][j] + left[2][i] * lift->w[2][j];
}

static void start_layer(const layer *bar, const fr_master *cell, const shift *lift)
{
    const int n = cell->n;
    const double h = (cell->law->dimension - 2) / 2.0;
    for (int i = 0; i < n; i++) {
        for (int j = 0; j < n; j++) {
            const double e0 = cell->e0[i * n + j];
            const double even = (cell->e1[i * n + j] + cell->e1[j * n + i]) / 2;
            const double odd = (cell->e1[j * n + i] - cell->e1[i * n + j]) / 2;
            const double around = cell->e2[i * n + j] - 2 * h * even + h * h * e0 +
                                  (SHIFT + 2 * h) * shifted(lift, lift->of_e0, i, j) -
                                  shifted(lift, lift->of_e1, i, j) -
                                  shifted(lift, lift->of_e1, j, i);
            bar->outer[i * n + j] = e0 / DEPTH + (even - h * e0) + DEPTH * around / 4;
            bar->inner[i * n + j] = e0 / DEPTH - (even - h * e0) + DEPTH * around / 4;
            bar->coupling[i * n + j] = -e0 / DEPTH + odd + DEPTH * around / 4;
        }
    }
}

/* Returns the largest change on the outer diagonal, as a share of it; NaN on failure. */
static double double_layer(const layer *bar, fr_master *cell)
{
    const int n = cell->n;
    double *middle = cell->e0_inverse;
    double *sides = cell->hamiltonian;
    double *changes = cell->schur_vectors;
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++) {
            middle[i * n + j] = bar->outer[i * n + j] + bar->inner[i * n + j];
            sides[i * 2 * n + j] = bar->coupling[j * n + i];
            sides[i * 2 * n + n + j] = bar->coupling[i * n + j];
        }
    if (LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'U', n, middle, n) != 0)
        return NAN;
    cblas_dtrsm(CblasRowMajor, CblasLeft, CblasLower, CblasNoTrans, CblasNonUnit, n, 2 * n, 1,
                middle, n, sides, 2 * n);
    cblas_dsyrk(CblasRowMajor, CblasLower, CblasTrans, 2 * n, n, -1, sides, 2 * n, 0, changes,
                2 * n);
    double largest = 0;
    for (int i = 0; i < n; i++) {
        for (int j = 0; j <= i; j++) {
            bar->outer[i * n + j] += changes[i * 2 * n + j];
            bar->inner[i * n + j] += changes[(n + i) * 2 * n + n + j];
        }
        for (int j = 0; j < n; j++)
            bar->coupling[j * n + i] = changes[(n + i) * 2 * n + j];
        const double change = fabs(changes[i * 2 * n + i] / bar->outer[i * n + i]);
        largest = change <= largest ? largest : change;
    }
    return largest;
}

bool fr_master_double(fr_master *cell, double *stiffness)
{
    const int n = cell->n;
    const layer bar = {stiffness, cell->work, cell->other_work};
    shift lift = {0};
    if (!find_shift(&lift, cell))
        return false;
    start_layer(&bar, cell, &lift);
    double change = 1;
    for (int round = 0; round < MOST_DOUBLINGS && change > SETTLED; round++)
        change = double_layer(&bar, cell);
    for (int i = 0; i < n; i++)
        for (int j = 0; j <= i; j++)
            stiffness[j * n + i] = stiffness[i * n + j] -=
                shifted(&lift, ((const shift *)&lift)->of_e0, i, j);
    return change <= SETTLED;
}
