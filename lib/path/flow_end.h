/* When a specimen that flows has shown all it will, though it has not broken. */
#ifndef FR_PATH_FLOW_END_H
#define FR_PATH_FLOW_END_H

#include "path/state.h"

/* Adds the reason if the run is to end here. */
bool fr_flow_has_ended(const fr_path *path, fr_text *reason);

/* From 0 to 1, for a run without an end of its own. */
double fr_flow_progress(const fr_path *path);

#endif
