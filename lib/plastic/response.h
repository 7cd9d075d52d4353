/* What a medium makes of a trial displacement. Only fr_medium_accept changes its state. Arrays of
 * scales and energies have a number for each row of the mesh. */
#ifndef FR_PLASTIC_RESPONSE_H
#define FR_PLASTIC_RESPONSE_H

#include "plastic/medium.h"

typedef struct {
    const double *displacement;
    const double *scales; /* of the model's patterns, with the damage */
    bool elastic;         /* nothing may flow */
    double *forces;       /* the cells add theirs */
    /* For the cells' rows: what is left of `scales` for the model's operator. */
    double *force_scales;
    double *tangent_scales;
} fr_response;

/* Also finds the tangent. False if a cell is turned inside out. */
bool fr_medium_respond(const fr_medium *medium, fr_response *response);

/* Of the last response, for a cell with `own_tangent`. */
fr_cell_tangent fr_medium_tangent(const fr_medium *medium, fr_index index);

/* Adds the forces of those cells. */
void fr_medium_apply_tangent(const fr_medium *medium, const double *motion, double *forces);

#endif
