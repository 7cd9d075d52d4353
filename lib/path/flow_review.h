/* Doubts about the result of a specimen that flows. */
#ifndef FR_PATH_FLOW_REVIEW_H
#define FR_PATH_FLOW_REVIEW_H

#include "path/state.h"

/* After each step: warns of bands that only a perfect symmetry keeps. */
void fr_flow_watch(const fr_path *path);

/* Warns of what the last state casts doubt on. */
void fr_flow_review(const fr_path *path);

#endif
