/* What lies between flat facets and the curved shapes that they stand for. */
#ifndef FR_SMOOTH_CHORDS_H
#define FR_SMOOTH_CHORDS_H

#include "smooth/net.h"

/* For a face by shapes: the volume from its place on the lattice up to the exact surface. */
double fr_net_shape_gain(const fr_net *net, fr_index face, const fr_painting *painting);

/* Lifts the nodes of each small circle, sphere and cylinder by what its chords cut off. Gives the
 * nodes of curved shapes their share in later corrections. */
fr_status fr_net_make_up_chords(fr_net *net, const fr_painting *painting);

#endif
