#include "result/voigt.h"

#include <math.h>

/* Of a diagonal entry: a smaller pivot is within the error of the solves. */
#define LEAST_PIVOT 1e-8
#define LEAST_COUPLING 1e-4

fr_voigt_component fr_voigt_component_of(int dimension, int number)
{
    static const fr_voigt_component all[FR_TENSOR] = {{{0, 0}, "xx"}, {{1, 1}, "yy"},
                                                      {{2, 2}, "zz"}, {{1, 2}, "yz"},
                                                      {{0, 2}, "xz"}, {{0, 1}, "xy"}};
    return all[dimension == 2 && number == 2 ? FR_TENSOR - 1 : number];
}

/* Exchanges one unknown with its right side, and keeps the matrix symmetric. */
static void sweep(fr_voigt *matrix, int count, int pivot)
{
    const fr_voigt old = *matrix;
    const double size = old.at[pivot][pivot];
    for (int i = 0; i < count; i++)
        for (int j = 0; j < count; j++)
            matrix->at[i][j] = i == pivot && j == pivot ? -1 / size
                               : i == pivot || j == pivot
                                   ? old.at[i][j] / size
                                   : old.at[i][j] - old.at[i][pivot] * old.at[pivot][j] / size;
}

bool fr_voigt_invert(const fr_voigt *matrix, int count, fr_voigt *inverse, bool in_range[FR_TENSOR])
{
    fr_voigt work = *matrix;
    bool swept[FR_TENSOR] = {false};
    int rank = 0;
    for (; rank < count; rank++) {
        int pivot = FR_NONE;
        double best = LEAST_PIVOT;
        for (int i = 0; i < count; i++) {
            if (!swept[i] && matrix->at[i][i] > 0 && work.at[i][i] > best * matrix->at[i][i]) {
                best = work.at[i][i] / matrix->at[i][i];
                pivot = i;
            }
        }
        if (pivot == FR_NONE)
            break;
        sweep(&work, count, pivot);
        swept[pivot] = true;
    }
    for (int i = 0; i < count; i++) {
        in_range[i] = swept[i];
        for (int j = 0; j < count; j++) {
            inverse->at[i][j] = swept[i] && swept[j] ? -work.at[i][j] : 0;
            in_range[i] &= swept[j] || fabs(work.at[i][j]) <= LEAST_COUPLING;
        }
    }
    return rank == count;
}
