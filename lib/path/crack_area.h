/* The area of the cracks that damage has made. See docs/numbers.md. */
#ifndef FR_PATH_CRACK_AREA_H
#define FR_PATH_CRACK_AREA_H

#include "path/damage.h"

/* In mm^2, of the last accepted step. It is -1 if all is cracked and there is no band to measure.
 * Damage must be possible. */
fr_status fr_crack_area(double *area, const fr_damage *damage, const fr_study *study);

#endif
