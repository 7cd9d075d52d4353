/* The working state of one master cell, shared by the files of the scaled boundary method. */
#ifndef FR_ELEMENT_MASTER_H
#define FR_ELEMENT_MASTER_H

#include "element/elasticity.h"
#include "element/facet.h"

enum { FR_MOST = FR_MAX_POLYHEDRON_NODES * FR_AXES };

/* A Gauss point of the boundary. The strain there is (b1 A + b2) u, for the exponents A. */
typedef struct {
    double weight; /* Jacobian included */
    double position[FR_AXES];
    int count; /* of its facet's unknowns, and of the items in the arrays */
    int *unknown;
    double *value; /* of each unknown's function */
    double (*b1)[FR_TENSOR];
    double (*b2)[FR_TENSOR];
} fr_boundary_point;

/* Matrices are by rows, n by n unless said otherwise. Positions are from the scaling centre. */
typedef struct {
    const fr_shape *shape;
    const fr_elasticity *law;
    int n;
    double scale; /* the pixel's longest side */
    double nodes[FR_MAX_POLYHEDRON_NODES]
                [FR_AXES]; /* scaled so that the matrices are of order one */
    int point_count;
    fr_boundary_point *points; /* owned, with their arrays after them */
    double *e0;                /* owned, with the other matrices after it */
    double *e1;
    double *e2;
    double *e0_inverse;
    double *exponents;
    double *work;
    double *other_work;
    double *hamiltonian; /* 2n by 2n, as is the next */
    double *schur_vectors;
} fr_master;

/* Finds the boundary points and E0, E1 and E2. False if a facet does not face away from the centre,
 * or memory is short. */
bool fr_master_integrate(fr_master *cell);

/* Fills a zeroed cell up to its exponents, and gives its stiffness. Lengths are in units of the
 * pixel's longest side. */
bool fr_master_solve(fr_master *cell, const fr_shape *shape, const double pixel[FR_AXES],
                     const fr_elasticity *law, double *stiffness);

void fr_master_free(fr_master *cell);

/* Turns the boundary integral M of a quadratic form into its integral X over the cell, which solves
 * C' X + X C = M. `t` and `q` are the Schur form C = Q T Q'. */
bool fr_master_integrate_radially(fr_master *cell, const double *t, const double *q, double *form);

/* Replaces C by its Schur form T, and gives the vectors Q. */
bool fr_master_schur(int n, double *t, double *q);

/* Replaces a matrix by its symmetric part times `scale`. */
void fr_master_make_symmetric(double *matrix, int n, double scale);

/* For the quadrant or octant at each corner in turn: its part of the stiffness, and its mean strain
 * in Voigt form (FR_TENSOR rows of n). Needs the exponents. */
bool fr_master_split(fr_master *cell, double *stiffnesses, double *strains);

/* product = a b, with either factor turned. */
void fr_master_multiply(int n, const double *a, bool turn_a, const double *b, bool turn_b,
                        double *product);

#endif
