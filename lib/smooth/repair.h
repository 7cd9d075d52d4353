/* Makes every cell fit for the elements. */
#ifndef FR_SMOOTH_REPAIR_H
#define FR_SMOOTH_REPAIR_H

#include "smooth/fitting.h"

/* Slides the nodes of poor cells along the surface. Only those of a cell that is then still of no
 * use leave it, as little as will do. `strays` adds up how far each node has. */
void fr_fitting_repair(const fr_fitting *fitting, float *strays);

#endif
