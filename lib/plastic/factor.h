/* The approximate solve as a kept factor of a medium's tangent. */
#ifndef FR_PLASTIC_FACTOR_H
#define FR_PLASTIC_FACTOR_H

#include "linear/approximate.h"
#include "plastic/medium.h"

/* Borrows both. A renewal takes the medium's last tangent, and the scales of the other cells. */
fr_status fr_tangent_factor_create(fr_approximate *approximate, const fr_medium *medium,
                                   const fr_held *held);

#endif
