/* Right angles between long, straight runs of pixels, which are no staircase. */
#ifndef FR_SMOOTH_CREASES_H
#define FR_SMOOTH_CREASES_H

#include "smooth/net.h"

/* Keeps their nodes on the lattice, unless shapes or grey values put the faces elsewhere. */
void fr_net_keep_creases(fr_net *net);

#endif
