/* Stress intensity factors by the interaction integral, and the maximum hoop stress. */
#ifndef FR_MANIFOLD_INTENSITY_H
#define FR_MANIFOLD_INTENSITY_H

#include "model/cell_materials.h"

/* An equilibrium of a 2D model of covers. All is borrowed. */
typedef struct {
    const fr_cell_materials *materials;
    const fr_study *study;
    double constant; /* how much acts of the constant loads, and of the scaled ones */
    double factor;
    const double *displacement;
    const double *damage; /* may be NULL */
} fr_solution;

/* In MPa mm^0.5, with x along the tip's direction and y to its left. */
typedef struct {
    double opening;
    double sliding;
    fr_phase phase;
    const char *obstacle; /* why there are none, and the cure; else NULL */
} fr_intensity;

fr_status fr_intensity_find(fr_intensity *intensity, const fr_solution *state, fr_index tip);

/* Of the largest hoop stress, anticlockwise from the tip's direction, in radians. Faces that would
 * overlap count as just closed. */
double fr_kink_angle(double opening, double sliding);

/* The K_I that would give the same hoop stress. */
double fr_hoop_intensity(double opening, double sliding);

/* Whether the solid around a tip has room for the integral, supports and loads aside. */
bool fr_intensity_fits(const fr_tip *tip);

#endif
