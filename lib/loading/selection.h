/* The nodes of a place, and how a uniform traction spreads over them. */
#ifndef FR_LOADING_SELECTION_H
#define FR_LOADING_SELECTION_H

#include "case/places.h"
#include "mesh/mesh.h"

typedef struct {
    fr_index count;
    fr_index capacity;
    fr_id *nodes;   /* rising */
    double *shares; /* of a uniform traction, summing to 1; NULL until spread */
    double (
        *areas)[FR_AXES]; /* each node's part of the free surface, pointing outwards; likewise */
    bool on_surface;      /* the place holds some free surface */
} fr_selection;

/* Refuses a place without nodes, and warns when the cells are too coarse to follow its edges. */
fr_status fr_selection_find(fr_selection *selection, const fr_place *place, const fr_mesh *mesh,
                            fr_study *study);

/* By area over the free surface that the place holds. Failing that, over its inner facets, its
 * edges, or its nodes. */
fr_status fr_selection_spread(fr_selection *selection, const fr_mesh *mesh, const fr_scan *scan);

/* In mm: a facet with these nodes, or in 3D perhaps an edge. */
void fr_measure_patch(const fr_mesh *mesh, const fr_scan *scan, const fr_id *nodes, int count,
                      fr_polyhedron_facet *patch);

void fr_selection_free(fr_selection *selection);

#endif
