/* At finite strain a pressure acts on the present surface. This is what that adds to its forces on
 * the first one. */
#ifndef FR_PLASTIC_PRESSURE_H
#define FR_PLASTIC_PRESSURE_H

#include "mesh/mesh.h"

/* A node of a pressed facet, with the pressures times its share of that facet. */
typedef struct {
    double constant;
    double scaled;
} fr_pressed_node;

typedef struct {
    const fr_mesh *mesh; /* these two are borrowed */
    const fr_scan *scan;
    double thickness;
    fr_lists facets;
    fr_pressed_node *nodes; /* beside the facets' items */
    fr_index capacity;
} fr_pressures;

/* The displacement, and how much of the constant and of the scaled pressures acts. */
typedef struct {
    const double *displacement;
    double constant;
    double factor;
} fr_pressing;

fr_status fr_pressures_find(fr_pressures *pressures, const fr_mesh *mesh, const fr_study *study);

void fr_pressures_add(const fr_pressures *pressures, fr_pressing state, double *forces);

/* Adds the symmetric part of their stiffness, times a motion. */
void fr_pressures_add_stiffness(const fr_pressures *pressures, fr_pressing state,
                                const double *motion, double *forces);

void fr_pressures_free(fr_pressures *pressures);

#endif
