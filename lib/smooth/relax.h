/* Moves the nodes between two phases of a scan along their normals. */
#ifndef FR_SMOOTH_RELAX_H
#define FR_SMOOTH_RELAX_H

#include "smooth/net.h"

/* Irons the steps out of labels, and gives back the volume that the mean of the crossings takes
 * from all that is curved or thin. Sets the normals. */
fr_status fr_net_relax(fr_net *net);

#endif
