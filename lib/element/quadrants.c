/* Splits a master cell among its 2 x 2 (x 2) material points. Each takes the Gauss points of the
 * boundary that lie in its quadrant, integrated exactly along the radius, so the parts add up to
 * the whole stiffness. */
#include "element/master.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

/* A point on the border between quadrants belongs to each in equal parts. */
static double share_in(const fr_master *cell, const fr_boundary_point *point, int corner)
{
    double share = 1;
    for (int axis = 0; axis < cell->law->dimension; axis++) {
        const double side = point->position[axis] / cell->nodes[corner][axis];
        share *= fabs(side) < 1e-9 ? 0.5 : side > 0;
    }
    return share;
}

/* Sums, over a quadrant's boundary points, the strain operator and its energy. Returns their
 * weight. */
static double sum_boundary(const fr_master *cell, int corner, double *energy, double *strain)
{
    const int n = cell->n;
    const int rows = cell->law->components;
    double total = 0;
    memset(energy, 0, (size_t)(n * n) * sizeof *energy);
    memset(strain, 0, (size_t)(FR_TENSOR * n) * sizeof *strain);
    for (const fr_boundary_point *point = cell->points; point < cell->points + cell->point_count;
         point++) {
        const double weight = point->weight * share_in(cell, point, corner);
        double local[FR_TENSOR * FR_AXES * FR_MAX_SHAPE_NODES] = {0};
        double stress[FR_TENSOR * FR_AXES * FR_MAX_SHAPE_NODES];
        if (weight == 0)
            continue;
        for (int row = 0; row < rows; row++) {
            for (int i = 0; i < point->count; i++) {
                cblas_daxpy(n, point->b1[i][row], &cell->exponents[point->unknown[i] * n], 1,
                            &local[row * n], 1);
                local[row * n + point->unknown[i]] += point->b2[i][row];
            }
        }
        cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, rows, n, rows, 1,
                    cell->law->matrix[0], FR_TENSOR, local, n, 0, stress, n);
        cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, n, n, rows, weight, local, n, stress,
                    n, 1, energy, n);
        cblas_daxpy(rows * n, weight, local, 1, strain, 1);
        total += weight;
    }
    return total;
}

/* The integral of xi^(A + dimension - 2) over the radius is the inverse of A + dimension - 1. */
static bool average_strain(fr_master *cell, double weight, double *strain)
{
    const int n = cell->n;
    const int dimension = cell->law->dimension;
    lapack_int pivots[FR_MOST];
    for (int i = 0; i < n * n; i++)
        cell->work[i] =
            (cell->exponents[i] + (i % (n + 1) == 0) * (dimension - 1)) * weight / dimension;
    /* Read by columns, both are transposed, which turns the division to the right side. */
    return LAPACKE_dgesv(LAPACK_COL_MAJOR, n, FR_TENSOR, cell->work, n, pivots, strain, n) == 0;
}

bool fr_master_split(fr_master *cell, double *stiffnesses, double *strains)
{
    const int n = cell->n;
    const int dimension = cell->law->dimension;
    double *t = cell->hamiltonian;
    double *q = cell->schur_vectors;
    /* Translations strain nothing, so their exponent can be lifted off zero. */
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++)
            t[i * n + j] = cell->exponents[i * n + j] + (i == j) * (dimension - 2) / 2.0 +
                           (i % dimension == j % dimension) * (double)dimension / n;
    bool solved = fr_master_schur(n, t, q);
    for (int corner = 0; solved && corner < 1 << dimension; corner++) {
        double *stiffness = &stiffnesses[corner * n * n];
        double *strain = &strains[corner * FR_TENSOR * n];
        solved = average_strain(cell, sum_boundary(cell, corner, stiffness, strain), strain) &&
                 fr_master_integrate_radially(cell, t, q, stiffness);
    }
    return solved;
}
