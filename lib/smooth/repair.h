/* Makes every cell fit for the elements. */
#ifndef FR_SMOOTH_REPAIR_H
#define FR_SMOOTH_REPAIR_H

#include "smooth/fitting.h"

/* Slides the nodes of poor cells along the surface, and moves their inner nodes out of the way.
 * Only those of a cell that is then still of no use leave the surface, as little as will do. */
fr_status fr_fitting_repair(fr_fitting *fitting);

#endif
