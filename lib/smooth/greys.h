/* Where the grey values cross the threshold between two phases. */
#ifndef FR_SMOOTH_GREYS_H
#define FR_SMOOTH_GREYS_H

#include "smooth/net.h"

/* Gives an offset to those faces by labels whose pixels have grey values that tell more. */
fr_status fr_net_read_greys(fr_net *net, const fr_image *image, const fr_classifier *classifier);

#endif
