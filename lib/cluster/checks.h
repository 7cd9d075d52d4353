/* What [solver] linear = petsc can run. */
#ifndef FR_CLUSTER_CHECKS_H
#define FR_CLUSTER_CHECKS_H

#include "case/study.h"

bool fr_settings_use_petsc(const fr_settings *settings);

/* Refuses by name what the present team cannot do with the study, or with a model this large. */
fr_status fr_cluster_check(const fr_study *study, fr_index node_count);

#endif
