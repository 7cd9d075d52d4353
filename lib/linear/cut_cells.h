/* What cells that are no boxes give to the first coarse level. They are too many to keep a matrix
 * for each, so those of one coarse box are summed anew when their scales change. */
#ifndef FR_LINEAR_CUT_CELLS_H
#define FR_LINEAR_CUT_CELLS_H

#include "linear/approximate.h"
#include "linear/coarsening.h"

/* Whether the group's coarse nodes are the corners of one box, in order. */
bool fr_group_is_box(const fr_coarsening *transfer, fr_index group);

/* The sum of scale times P' K P over such a group's cells that are no boxes, for the operator's
 * `single_unit`: a row of the level's blocks for each corner, `stride` apart. P continues the box's
 * functions beyond it, so that rigid motions cost nothing and the level's rows stay short. */
void fr_cut_cells_sum(float *values, int stride, const fr_operator *cellwise, const fr_held *held,
                      const fr_coarsening *transfer, fr_index group, const float *scales);

#endif
