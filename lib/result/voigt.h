/* Elastic tensors as matrices in Voigt's order, with engineering shear strains. */
#ifndef FR_RESULT_VOIGT_H
#define FR_RESULT_VOIGT_H

#include "base/types.h"

typedef struct {
    double at[FR_TENSOR][FR_TENSOR];
} fr_voigt;

typedef struct {
    int axes[2];
    char name[3];
} fr_voigt_component;

static inline int fr_voigt_count(int dimension)
{
    return dimension == 2 ? 3 : FR_TENSOR;
}

/* xx, yy, zz, yz, xz, xy; in 2D xx, yy, xy. */
fr_voigt_component fr_voigt_component_of(int dimension, int number);

/* Inverts a symmetric matrix that may be only semi-definite. `in_range` tells which unit vectors it
 * can produce; the inverse has a meaning only between those. Returns whether that is all. */
bool fr_voigt_invert(const fr_voigt *matrix, int count, fr_voigt *inverse,
                     bool in_range[FR_TENSOR]);

#endif
