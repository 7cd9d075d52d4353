/* What [solver] linear = petsc can run. */
#ifndef FR_CLUSTER_CHECKS_H
#define FR_CLUSTER_CHECKS_H

#include "case/study.h"

bool fr_settings_use_petsc(const fr_settings *settings);

/* Refuses by name a feature that does not run on PETSc, or on the present team's ranks. */
fr_status fr_cluster_check_features(const fr_study *study);

/* Also refuses ranks without PETSc, and a model too large for its indices. */
fr_status fr_cluster_check(const fr_study *study, fr_index node_count);

#endif
