/* What cells that are no boxes give to the first coarse level. They are too many to keep a matrix
 * for each, so those of one coarse box are summed anew when their scales change. */
#ifndef FR_LINEAR_CUT_CELLS_H
#define FR_LINEAR_CUT_CELLS_H

#include "linear/reduced.h"

/* The sum of scale times P' K P over the cut cells of a group that is a box, for the operator's
 * `single_unit`: a row of the level's blocks for each corner, `stride` apart. P continues the box's
 * functions beyond it, so that rigid motions cost nothing and the level's rows stay short. */
void fr_cut_cells_sum(float *values, int stride, const fr_reduced *reduced,
                      const fr_coarsening *transfer, fr_index group, const float *scales);

#endif
