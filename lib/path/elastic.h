/* The stretches of the path on which no damage grows. One solve serves all of each. */
#ifndef FR_PATH_ELASTIC_H
#define FR_PATH_ELASTIC_H

#include "path/state.h"

/* Applies the constant loads. */
fr_status fr_path_preload(fr_path *path);

/* Makes the increment the elastic one in the guide's `direction`, and finds how far it holds. */
fr_status fr_path_aim(fr_path *path, double direction);

/* Steps to a value of the guide that lies within the elastic limit. */
fr_status fr_path_step_elastically(fr_path *path, double guide);

/* Once even an elastic specimen would carry no force to speak of for the rest of the plan, further
 * damage could only smear the crack and shake pieces loose. This then ends its growth. */
fr_status fr_path_freeze_if_parted(fr_path *path);

/* Whether an elastic stretch has ended only because cracks open or close there. */
bool fr_path_must_aim_again(const fr_path *path);

#endif
