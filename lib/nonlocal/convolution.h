/* Weighted sums over points on the lattice of cell centres, as stencils: no weight is stored per
 * pair. */
#ifndef FR_NONLOCAL_CONVOLUTION_H
#define FR_NONLOCAL_CONVOLUTION_H

#include "nonlocal/weights.h"

/* The centres of the smallest cells form one grid, and those of all larger cells another. */
enum { FR_GRIDS = 2 };

typedef struct {
    fr_index count;
    fr_index *offsets;
    double *weights;
} fr_stencil;

typedef struct {
    fr_index count;     /* of points */
    bool only_smallest; /* the others give nothing and get nothing */
    fr_index size[FR_AXES];
    fr_index margin[FR_AXES]; /* of zeros around each grid */
    fr_index stride[FR_AXES];
    fr_index grid_length;
    bool used[FR_GRIDS];
    int passes;                                       /* the Gauss weight takes one for each axis */
    fr_stencil stencils[FR_GRIDS][FR_GRIDS][FR_AXES]; /* by target, source and pass */
    fr_index *sites;                                  /* in `sources` and `sums`, or FR_NONE */
    bool *repeats; /* whether an earlier point has the same site; NULL if none has */
    double *sources;
    double *sums;
    double *between[FR_AXES - 1];
    bool *wanted; /* by target, pass and strip: whether a point needs that sum */
} fr_convolution;

/* Whether a point is the centre of one of the smallest cells. */
bool fr_is_smallest(const fr_weights *weights, const double *position);

/* Plans without allocating, and returns about the multiplications that one sum would take: infinity
 * when a point is off the lattice, or none takes part. `positions` has three numbers a point, in
 * pixels. */
double fr_convolution_plan(fr_convolution *convolution, const fr_weights *weights,
                           const double *positions, fr_index count, bool only_smallest);

/* Of one grid. */
static inline double fr_convolution_sites(const fr_convolution *plan)
{
    return (double)plan->size[0] * (double)plan->size[1] * (double)plan->size[2];
}

fr_status fr_convolution_build(fr_convolution *convolution, const fr_weights *weights,
                               const double *positions);

/* Replaces each value by the weighted sum of all. */
void fr_convolution_apply(fr_convolution *convolution, double *values);

void fr_convolution_free(fr_convolution *convolution);

#endif
