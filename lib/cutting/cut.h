/* From a tree, the case's exact shapes and its cracks to manifold covers. */
#ifndef FR_CUTTING_CUT_H
#define FR_CUTTING_CUT_H

#include "cover/covers.h"

/* Copies the tree and the cracks. `dropped` gets the volume that carries no load. */
fr_status fr_covers_build(fr_covers *covers, const fr_tree *tree, const fr_cracks *cracks,
                          fr_study *study, double *dropped);

#endif
