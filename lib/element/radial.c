/* Exact integrals along a master cell's radius. */
#include "element/master.h"

#include <lapacke.h>

bool fr_master_schur(int n, double *t, double *q)
{
    double real[FR_MOST];
    double imaginary[FR_MOST];
    lapack_int sorted = 0;
    return LAPACKE_dgees(LAPACK_ROW_MAJOR, 'V', 'N', NULL, n, t, n, &sorted, real, imaginary, q,
                         n) == 0;
}

bool fr_master_integrate_radially(fr_master *cell, const double *t, const double *q, double *form)
{
    const int n = cell->n;
    double scale = 1;
    fr_master_multiply(n, q, true, form, false, cell->work);
    fr_master_multiply(n, cell->work, false, q, false, form);
    if (LAPACKE_dtrsyl(LAPACK_ROW_MAJOR, 'T', 'N', 1, n, n, t, n, t, n, form, n, &scale) != 0)
        return false;
    fr_master_multiply(n, q, false, form, false, cell->work);
    fr_master_multiply(n, cell->work, false, q, true, form);
    return scale == 1;
}
