/* Isotropic elasticity for a unit Young's modulus, in Voigt form with engineering shear, and its
 * scalar twin. */
#ifndef FR_ELEMENT_ELASTICITY_H
#define FR_ELEMENT_ELASTICITY_H

#include "base/types.h"
#include "case/study.h"

typedef enum { FR_PLANE_STRESS, FR_PLANE_STRAIN } fr_plane;

fr_plane fr_plane_of(const fr_study *study);

typedef struct {
    int dimension;
    int fields;     /* unknowns at a node */
    int components; /* xx yy xy in 2D; xx yy zz xy yz xz in 3D */
    double matrix[FR_TENSOR][FR_TENSOR];
    double thinning; /* in 2D, the strain zz over xx + yy */
} fr_elasticity;

fr_elasticity fr_elasticity_make(int dimension, fr_plane plane, double poisson);

/* One field, whose strain is its gradient and whose stiffness is that of the Laplacian. */
fr_elasticity fr_elasticity_make_scalar(int dimension);

/* The strain that a unit displacement along `axis` causes through a function with this gradient. */
void fr_elasticity_strain(const fr_elasticity *law, const double gradient[FR_AXES], int axis,
                          double strain[FR_TENSOR]);

/* The strain tensor by rows, with a column for each unknown, from three numbers for each node. */
void fr_elasticity_strain_rows(const fr_elasticity *law, const double *gradients, int nodes,
                               double *rows);

#endif
