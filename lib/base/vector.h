/* Arithmetic on long vectors, on all threads. */
#ifndef FR_BASE_VECTOR_H
#define FR_BASE_VECTOR_H

#include "base/types.h"

double fr_vector_dot(const double *x, const double *y, fr_index count);

/* result = a x + b y. The result may be x or y. */
void fr_vector_combine(double *result, double a, const double *x, double b, const double *y,
                       fr_index count);

void fr_vector_copy(double *result, const double *x, fr_index count);

void fr_vector_clear(double *x, fr_index count);

/* x += a y. Returns the norm of the new x. */
double fr_vector_add_and_measure(double *x, double a, const double *y, fr_index count);

#endif
