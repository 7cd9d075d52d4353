/* Cracks that are valid solutions, but whose curves would mislead. */
#ifndef FR_PATH_CRACK_CHECKS_H
#define FR_PATH_CRACK_CHECKS_H

#include "path/state.h"

#define FR_SEVERAL_CRACKS "several cracks have each cut the whole specimen"

/* Warns if damage has not localised, or has done so several times or along a test's loaded face. */
void fr_path_check_crack(const fr_path *path);

#endif
