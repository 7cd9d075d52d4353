/* Numbers the nodes of a group line by line along x, so that a row of cells has rows of nodes. */
#ifndef FR_GRADIENT_NUMBERING_H
#define FR_GRADIENT_NUMBERING_H

#include "gradient/problem.h"

/* `numbers` has a place for each node of the mesh; those outside the group get FR_NONE. */
fr_status fr_gradient_number_nodes(const fr_gradient_problem *problem, fr_id *numbers,
                                   fr_index *count);

#endif
