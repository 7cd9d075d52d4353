/* The first coarse level, straight from the cells. Each cell adds its scale times P' K P, and
 * cells that sit alike in their coarse cells share that small matrix. */
#ifndef FR_LINEAR_REDUCED_H
#define FR_LINEAR_REDUCED_H

#include "linear/approximate.h"
#include "linear/homes.h"
#include "linear/level.h"

typedef struct {
    const fr_operator *cellwise;
    const fr_held *held;
    fr_id *cell_matrix;  /* negative for those that their group sums */
    fr_index *starts;    /* of each matrix in `values` */
    float *values;       /* by row node and column node, then as the level's blocks */
    double least_volume; /* as in fr_homes */
    fr_id *group_sum;    /* of its cut cells, or FR_NONE */
    float *sums;         /* in the same form */
} fr_reduced;

/* The matrices are divided by the operator's `single_unit`. */
fr_status fr_reduced_build(fr_reduced *reduced, const fr_operator *cellwise, const fr_held *held,
                           const fr_coarsening *transfer, const fr_homes *homes);

void fr_reduced_fill(const fr_reduced *reduced, const float *scales, fr_level *level);
void fr_reduced_free(fr_reduced *reduced);

#endif
