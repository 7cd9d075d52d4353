/* The volume that each phase should have, and the moves that keep it. Volumes are in pixels. */
#ifndef FR_SMOOTH_VOLUMES_H
#define FR_SMOOTH_VOLUMES_H

#include "smooth/fitting.h"

/* Those of the map's cells, as boxes. */
void fr_net_count(const fr_net *net, double volumes[FR_VOID + 1]);

/* Adds what the level set encloses beyond those. */
fr_status fr_net_weigh(const fr_net *net, const fr_painting *painting, double volumes[FR_VOID + 1]);

/* Adds what the moved cells have beyond their boxes. */
void fr_fitting_add_excess(const fr_fitting *fitting, double volumes[FR_VOID + 1]);

/* Moves surfaces evenly along their normals, if a phase is too far from its goal. Returns whether
 * it did. */
bool fr_fitting_keep_volumes(const fr_fitting *fitting, const double goals[FR_VOID + 1]);

#endif
