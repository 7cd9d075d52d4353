/* J2 plasticity at one point: the radial return and its consistent tangent. Shear strains are the
 * tensor's own. */
#ifndef FR_MATERIAL_RETURN_H
#define FR_MATERIAL_RETURN_H

#include "material/hardening.h"

typedef struct {
    const fr_hardening *law; /* borrowed; without a yield stress the solid is elastic */
    double bulk;
    double shear;
    double strength; /* a factor on the law */
    double nearby;   /* the non-local plastic strain */
    bool thin;       /* in plane stress */
} fr_solid;

/* A change d of the strain changes the stress by
 * bulk tr(d) I + stiffness dev(d) - relief (normal : d) normal. */
typedef struct {
    double stress[FR_TENSOR];
    double flow; /* the growth of the equivalent plastic strain */
    double normal[FR_TENSOR];
    double stiffness;
    double relief;
} fr_return;

static inline double fr_solid_yield(const fr_solid *solid, double equivalent)
{
    double slope = 0;
    return solid->strength * fr_hardening_stress(solid->law, equivalent, solid->nearby, &slope);
}

/* The von Mises stress of an elastic strain. */
double fr_solid_von_mises(const fr_solid *solid, const double elastic[FR_TENSOR]);

/* Takes the elastic strain as if nothing flowed, and leaves the true one. In plane stress it also
 * finds that strain's zz. */
void fr_return_find(fr_return *result, const fr_solid *solid, double equivalent,
                    double elastic[FR_TENSOR]);

#endif
