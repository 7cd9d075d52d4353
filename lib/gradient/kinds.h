/* The matrices of the gradient equation: one set for all cells of the same shape, size and length.
 */
#ifndef FR_GRADIENT_KINDS_H
#define FR_GRADIENT_KINDS_H

#include "gradient/problem.h"

enum { FR_GRADIENT_LANES = 8 };

/* Volumes are in pixels. */
typedef struct {
    int nodes;
    int stride;      /* of rows: the nodes, rounded up to whole vectors */
    bool is_box;     /* it has only corners, so its mirror images have the same matrix */
    double length;   /* mm */
    double own;      /* the share of a point's local value that it keeps, over its volume */
    double *matrix;  /* owned: mass plus c times conduction, a row for each node */
    double *weights; /* a row for each material point: what each node adds to its value */
    double *above;   /* a diagonal matrix that is no smaller than `matrix` */
    double *below;   /* one that is no larger */
} fr_gradient_kind;

typedef struct {
    fr_index count;
    fr_gradient_kind *items;
} fr_gradient_kinds;

/* Also fills `cell_kind`, for each cell of the group. */
fr_status fr_gradient_kinds_build(fr_gradient_kinds *kinds, const fr_gradient_problem *problem,
                                  fr_id *cell_kind);

void fr_gradient_kinds_free(fr_gradient_kinds *kinds);

#endif
