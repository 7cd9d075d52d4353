/* The exact surfaces of painted shapes. */
#ifndef FR_SMOOTH_DRAWN_H
#define FR_SMOOTH_DRAWN_H

#include "smooth/net.h"

/* Gives a crossing to the faces that a shape's surface parts. */
void fr_net_read_shapes(fr_net *net, const fr_painting *painting);

/* Puts their nodes on that surface, and on its edges and corners where it has some. */
void fr_net_follow_shapes(fr_net *net, const fr_painting *painting);

/* Does so for a shift of one node. Returns on how many patches it then lies. */
int fr_net_settle(const fr_net *net, fr_index index, const fr_painting *painting,
                  double shift[FR_AXES]);

/* Warns if a node has ended far from a patch of its faces. */
fr_status fr_net_audit_shapes(const fr_net *net, const fr_painting *painting, fr_study *study);

#endif
