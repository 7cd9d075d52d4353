/* Self-weight, from [gravity] and each phase's density. */
#ifndef FR_LOADING_WEIGHT_H
#define FR_LOADING_WEIGHT_H

#include "loading/loading.h"

/* Adds nothing without that section. */
fr_status fr_add_weight(fr_load_terms *forces, const fr_mesh *mesh, const fr_study *study);

/* Of each phase, in N/mm^3; zero without [gravity]. */
fr_status fr_phase_weights(fr_point weights[FR_MAX_PHASES], const fr_study *study);

#endif
