/* A sparse Cholesky factor, from CHOLMOD, of a matrix with one small block for each pair of nodes.
 */
#ifndef FR_SPARSE_CHOLESKY_H
#define FR_SPARSE_CHOLESKY_H

#include "base/lists.h"

typedef struct fr_cholesky fr_cholesky;

/* `graph` lists each node's neighbours in rising order, itself included. */
fr_status fr_cholesky_create(fr_cholesky **cholesky, const fr_lists *graph, int dimension);

/* The upper part of an unknown's column, to be filled: `dimension` numbers for each neighbour
 * before its node, then those of its own node up to the diagonal, which comes last. */
double *fr_cholesky_column(fr_cholesky *cholesky, fr_index unknown, fr_index *length);

/* Refuses a matrix that is not positive definite. */
fr_status fr_cholesky_factor(fr_cholesky *cholesky);

/* Replaces a right-hand side by the solution. */
void fr_cholesky_solve(fr_cholesky *cholesky, double *vector);

/* What one factorisation costs, in solves. */
double fr_cholesky_cost(const fr_cholesky *cholesky);

void fr_cholesky_free(fr_cholesky *cholesky);

#endif
