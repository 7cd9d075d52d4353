/* Takes one step along the path: chooses its control and its length, and retries until it is good.
 */
#ifndef FR_PATH_STEPPER_H
#define FR_PATH_STEPPER_H

#include "path/state.h"

/* Has the last word on a step with damage that is good in all other ways. */
typedef struct {
    bool (*objects)(void *context, const fr_path *path); /* to the trial; may be NULL */
    void *context;
    bool cast; /* the step was not taken, and the path still holds it as its trial */
} fr_veto;

/* Accepts one step on which the guide does not pass `mark`, unless it is vetoed; or returns
 * FR_STOPPED. */
fr_status fr_path_step(fr_path *path, double mark, fr_veto *veto);

#endif
