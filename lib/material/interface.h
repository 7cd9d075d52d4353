/* What holds the faces of a crack together, as a material whose strain is their jump in mm. */
#ifndef FR_MATERIAL_INTERFACE_H
#define FR_MATERIAL_INTERFACE_H

#include "case/cracks.h"
#include "material/material.h"

/* `bulk` is a cell's modulus over its size, from which a missing stiffness is assumed. */
fr_status fr_interface_read(fr_material *material, const fr_crack *crack, double bulk,
                            fr_study *study);

#endif
