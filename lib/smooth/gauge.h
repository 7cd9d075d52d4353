/* The specimen's measures, once its surfaces have left the lattice. */
#ifndef FR_SMOOTH_GAUGE_H
#define FR_SMOOTH_GAUGE_H

#include "smooth/net.h"

/* Flat ends and sides take the lengths and the sections with them. `gain` is that of all solid, and
 * the net is one of pixels. */
void fr_net_correct_specimen(const fr_net *net, double gain, fr_scan *scan);

#endif
