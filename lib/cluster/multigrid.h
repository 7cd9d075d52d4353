/* The approximate solve of [solver] linear = petsc. */
#ifndef FR_CLUSTER_MULTIGRID_H
#define FR_CLUSTER_MULTIGRID_H

#include "linear/approximate.h"

/* As fr_multigrid_create, with the engine and the ranks of the present team. */
fr_status fr_cluster_multigrid_create(fr_approximate *approximate, const fr_operator *cellwise,
                                      const fr_held *held, const double pixel[FR_AXES]);

#endif
