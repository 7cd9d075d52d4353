#include "base/vector.h"

#include "base/parallel.h"

#include <math.h>
#include <string.h>

FR_WIDEST static double dot(const double *x, const double *y, fr_index first, fr_index end)
{
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (fr_index i = first; i < end; i++)
        sum += x[i] * y[i];
    return sum;
}

double fr_vector_dot(const double *x, const double *y, fr_index count)
{
    double partial[FR_SLICES];
    FR_EACH(slice, FR_SLICES, count > FR_PARALLEL_FROM,
            partial[slice] =
                dot(x, y, fr_slice_start(count, slice), fr_slice_start(count, slice + 1)));
    return fr_slices_sum(partial);
}

FR_WIDEST static void combine(double *result, double a, const double *x, double b, const double *y,
                              fr_index first, fr_index end)
{
#pragma omp simd
    for (fr_index i = first; i < end; i++)
        result[i] = a * x[i] + b * y[i];
}

void fr_vector_combine(double *result, double a, const double *x, double b, const double *y,
                       fr_index count)
{
    FR_EACH(slice, FR_SLICES, count > FR_PARALLEL_FROM,
            combine(result, a, x, b, y, fr_slice_start(count, slice),
                    fr_slice_start(count, slice + 1)));
}

FR_WIDEST static double add_and_square(double *x, double a, const double *y, fr_index first,
                                       fr_index end)
{
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (fr_index i = first; i < end; i++) {
        x[i] += a * y[i];
        sum += x[i] * x[i];
    }
    return sum;
}

double fr_vector_add_and_measure(double *x, double a, const double *y, fr_index count)
{
    double partial[FR_SLICES];
    FR_EACH(slice, FR_SLICES, count > FR_PARALLEL_FROM,
            partial[slice] = add_and_square(x, a, y, fr_slice_start(count, slice),
                                            fr_slice_start(count, slice + 1)));
    return sqrt(fr_slices_sum(partial));
}

static void copy(double *result, const double *x, fr_index first, fr_index end)
{
    memcpy(result + first, x + first, (size_t)(end - first) * sizeof *x);
}

void fr_vector_copy(double *result, const double *x, fr_index count)
{
    FR_EACH(slice, FR_SLICES, count > FR_PARALLEL_FROM,
            copy(result, x, fr_slice_start(count, slice), fr_slice_start(count, slice + 1)));
}

static void clear(double *x, fr_index first, fr_index end)
{
    memset(x + first, 0, (size_t)(end - first) * sizeof *x);
}

void fr_vector_clear(double *x, fr_index count)
{
    FR_EACH(slice, FR_SLICES, count > FR_PARALLEL_FROM,
            clear(x, fr_slice_start(count, slice), fr_slice_start(count, slice + 1)));
}
