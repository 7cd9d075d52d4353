/* The fields at points within the pieces of covers. */
#ifndef FR_VIEW_SPOTS_H
#define FR_VIEW_SPOTS_H

#include "cover/basis.h"
#include "view/field.h"

typedef struct {
    fr_point at;
    fr_point displacement;
    double strain[FR_TENSOR];
    double stress[FR_TENSOR];
} fr_spot;

/* In the basis's piece, on its chosen side. The fields are zero unless the scene is a result. A tip
 * gets the strain and stress of a point a little way into the patch. */
fr_spot fr_spot_find(const fr_scene *scene, fr_basis *basis, const fr_point at);

/* That of the crack's nearest material point; NaN unless it is cohesive and the scene has damage.
 */
double fr_crack_damage_at(const fr_scene *scene, fr_id crack, const fr_point at);

/* How many chords follow the arcs of a patch; 1 if it has none. */
int fr_arc_chords(const fr_patch *patch);

#endif
