/* Looks along the path's increment for the strains that a mesh will have to hold. Each function
 * leaves its state in the path's trial. */
#ifndef FR_PATH_OUTLOOK_H
#define FR_PATH_OUTLOOK_H

#include "adapt/refiner.h"
#include "path/state.h"

/* On an elastic stretch: the state at its end, or at `mark`, or where damage may start in a cell
 * that is too coarse to know it, whichever comes first. */
fr_straining fr_outlook_elastic(fr_path *path, const fr_refiner *refiner, double mark);

/* The state after the next step, if that is as it was predicted. */
fr_straining fr_outlook_next(fr_path *path, double mark);

/* The state as far on as the last step's direction is of use. */
fr_straining fr_outlook_far(fr_path *path);

#endif
