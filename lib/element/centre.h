/* Points from which the whole rim of a cell or a facet can be seen. */
#ifndef FR_ELEMENT_CENTRE_H
#define FR_ELEMENT_CENTRE_H

#include "polyhedron/polyhedron.h"

/* Each gives the centroid if that lies well inside all sides, and else a point that lies about as
 * deep inside them as any. False if there is none. */
bool fr_find_scaling_centre(const fr_polyhedron *cell, double centre[FR_AXES]);
bool fr_find_facet_centre(const fr_polyhedron *cell, const fr_polyhedron_facet *facet,
                          double centre[FR_AXES]);

#endif
