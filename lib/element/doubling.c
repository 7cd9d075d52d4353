/* Along the logarithm of its radius a cell is a uniform bar without end. A layer of that bar which
 * is linear and has one Gauss point leaves the bar's stiffness unchanged, however thick it is. Two
 * layers condense into one of twice the depth, so a few doublings give the whole bar. */
#include "element/doubling.h"

#include "base/parallel.h"

#include <math.h>
#include <string.h>

#define DEPTH 0.6    /* of the first layer; it suits exponents of a few */
#define SETTLED 1e-5 /* the next change is about the square of the last */

enum { MOST_DOUBLINGS = 60, THIRDS = 3, BAND = 4 };

typedef double third __attribute__((vector_size(FR_STRIP / THIRDS * sizeof(double)),
                                    aligned(sizeof(double)), may_alias));

/* NOLINTNEXTLINE(bugprone-macro-parentheses) */
#define EACH_THIRD(i) _Pragma("GCC unroll 3") for (int i = 0; i < THIRDS; i++)

/* Leaves the Cholesky factor U in place of M, and U'^-1 times the rest. */
FR_INLINE bool eliminate(double *rows, int count, int length)
{
    for (int row = 0; row < count; row++) {
        double *own = rows + row * length;
        double scale = 0;
        for (int first = row - row % FR_STRIP; first < length; first += FR_STRIP) {
            third sums[THIRDS];
            EACH_THIRD(i) sums[i] = ((third *)(own + first))[i];
            for (const double *earlier = rows; earlier < own; earlier += length)
                EACH_THIRD(i) sums[i] -= earlier[row] * ((const third *)(earlier + first))[i];
            if (first <= row) {
                EACH_THIRD(i)((third *)(own + first))[i] = sums[i];
                if (!(own[row] > 0))
                    return false;
                scale = 1 / sqrt(own[row]);
            }
            EACH_THIRD(i)((third *)(own + first))[i] = scale * sums[i];
        }
    }
    return true;
}

FR_INLINE void multiply_band(const double *left, const double *right, int count, int length,
                             double *result, int result_length)
{
    third sums[BAND][THIRDS] = {0};
    for (int at = 0; at < count * length; at += length) {
#pragma GCC unroll 4
        for (int row = 0; row < BAND; row++)
            EACH_THIRD(i) sums[row][i] += left[at + row] * ((const third *)(right + at))[i];
    }
#pragma GCC unroll 4
    for (int row = 0; row < BAND; row++)
        EACH_THIRD(i)((third *)(result + row * result_length))[i] = sums[row][i];
}

FR_WIDEST bool fr_condense(double *rows, int count, int width, double *result)
{
    const int length = fr_whole_strips(count) + 2 * width;
    if (!eliminate(rows, count, length))
        return false;
    const double *sides = rows + fr_whole_strips(count);
    for (int row = 0; row < 2 * width; row += BAND)
        for (int first = 0; first < (row < width ? width : 2 * width); first += FR_STRIP)
            multiply_band(sides + row, sides + first, count, length,
                          result + row * 2 * width + first, 2 * width);
    return true;
}

/* Each is `width` by `width`, as are the blocks of `rows` and `changes`. */
typedef struct {
    int count;
    int width;
    double *outer;
    double *inner;
    double *rows;    /* [outer + inner, coupling', coupling], whose rows are the outer side's */
    double *changes; /* two by two blocks */
} layer;

FR_INLINE bool start_layer(const layer *bar, double *rest)
{
    const int w = bar->width;
    for (int i = 0; i < bar->count; i++)
        for (int j = 0; j < w; j++) {
            bar->rows[i * 3 * w + j] = bar->changes[i * 2 * w + j];
            bar->rows[i * 3 * w + w + j] = i == j;
            bar->rows[i * 3 * w + 2 * w + j] = bar->changes[(w + j) * 2 * w + i];
            rest[i * w + j] = bar->changes[(w + i) * 2 * w + w + j];
        }
    if (!fr_condense(bar->rows, bar->count, w, bar->changes))
        return false;
    for (int i = 0; i < bar->count; i++)
        for (int j = 0; j < w; j++) {
            const double radial = bar->changes[i * 2 * w + j] / DEPTH;
            const double mixed = -bar->changes[(w + i) * 2 * w + j] / 2;
            const double turned = -bar->changes[(w + j) * 2 * w + i] / 2;
            const double around =
                (bar->changes[(w + i) * 2 * w + w + j] + rest[i * w + j]) * (DEPTH / 4);
            bar->outer[i * w + j] = radial + (mixed + turned) + around;
            bar->inner[i * w + j] = radial - (mixed + turned) + around;
            bar->rows[i * 3 * w + j] = 2 * (radial + around);
            bar->rows[i * 3 * w + w + j] = -radial - (turned - mixed) + around;
            bar->rows[i * 3 * w + 2 * w + j] = -radial + (turned - mixed) + around;
        }
    return true;
}

/* Returns the largest change on the outer diagonal, as a share of it; NaN on failure. */
FR_INLINE double double_layer(const layer *bar)
{
    const int w = bar->width;
    const double *changes = bar->changes;
    if (!fr_condense(bar->rows, bar->count, w, bar->changes))
        return NAN;
    double largest = 0;
    for (int i = 0; i < bar->count; i++) {
        double *row = bar->rows + i * 3 * w;
#pragma omp simd
        for (int j = 0; j < w; j++) {
            bar->outer[i * w + j] -= changes[i * 2 * w + j];
            bar->inner[i * w + j] -= changes[(w + i) * 2 * w + w + j];
            row[j] = bar->outer[i * w + j] + bar->inner[i * w + j];
            row[w + j] = -changes[(w + i) * 2 * w + j];
        }
        for (int j = 0; j < w; j++)
            row[2 * w + j] = -changes[(w + j) * 2 * w + i];
        const double change = fabs(changes[i * 2 * w + i] / bar->outer[i * w + i]);
        largest = change <= largest ? largest : change;
    }
    return largest;
}

FR_WIDEST bool fr_solve_by_doubling(double *problem, int count, double *room)
{
    const int w = fr_whole_strips(count);
    const layer bar = {count, w, room, room + w * w, room + 3 * w * w, problem};
    if (!start_layer(&bar, room + 2 * w * w))
        return false;
    double change = 1;
    for (int round = 0; round < MOST_DOUBLINGS && change > SETTLED; round++)
        change = double_layer(&bar);
    for (int i = 0; i < count; i++)
        memcpy(problem + i * 2 * w, bar.outer + i * w, (size_t)w * sizeof *problem);
    return change <= SETTLED;
}
