/* Cells that share their pattern with few others or none, such as cut ones. Their matrices take
 * longer to read than to apply, so each is stored as briefly as may be, in one lane of vectors.
 *
 * Displacements count from the first node's, whose rows and columns are left out. For each other
 * node there follow the blocks to the nodes before it, and the lower triangle of its own. The
 * sweeps only precondition, so they take a copy in 16 bits, with a unit for each cell. Cells with
 * a brief need no other copy. */
#ifndef FR_OPERATOR_LONE_H
#define FR_OPERATOR_LONE_H

#include "operator/block.h"

static inline int fr_lone_entries(int unknowns, int dimension)
{
    return (unknowns - dimension) * (unknowns - dimension + 1) / 2;
}

/* Whether it may be stored so: it is no box's, no translation strains it, and 16 bits tell its
 * softest node from nothing. */
bool fr_pattern_may_be_lone(const fr_model *model, fr_index pattern);

/* Fills the entries and the row sums of blocks that are arranged. */
fr_status fr_lone_pack(fr_operator *cellwise);

#endif
