/* Small dense algebra for cells that come by the hundred thousand, where LAPACK's calls would cost
 * more than their arithmetic. Matrices are by rows, padded with zeros to whole strips. */
#ifndef FR_ELEMENT_DOUBLING_H
#define FR_ELEMENT_DOUBLING_H

#include "base/types.h"

enum { FR_STRIP = 12 };

static inline int fr_whole_strips(int count)
{
    return (count + FR_STRIP - 1) / FR_STRIP * FR_STRIP;
}

/* From `count` rows of [M A B] it finds [A B]' M^-1 [A B], but for the block above its diagonal.
 * M is read from its upper triangle; A and B are each `width` wide. The rows are overwritten. False
 * unless M is positive definite. */
bool fr_condense(double *rows, int count, int width, double *result);

/* Solves S G S + A' S + S A = R for the S that gives A + G S positive eigenvalues. `problem` holds
 * [G .; A' R], in blocks as wide as fr_whole_strips(count), and takes S in place of G. `room` has
 * six such blocks. */
bool fr_solve_by_doubling(double *problem, int count, double *room);

#endif
