/* The forces of a uniform stress on the faces of an image that may be porous. */
#ifndef FR_EFFECTIVE_TRACTIONS_H
#define FR_EFFECTIVE_TRACTIONS_H

#include "effective/conditions.h"

/* Sets `tractions` and `carries`, and the area of one face across each axis that takes load. */
fr_status fr_tractions_build(fr_conditions *conditions, double thickness, double loaded[FR_AXES]);

/* Whether both faces across the axis are solid throughout. */
bool fr_faces_are_solid(const fr_rim *rim, int axis);

#endif
