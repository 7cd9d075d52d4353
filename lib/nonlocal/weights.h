/* The non-local weight as a table over the lattice on which cell centres lie. The gradient weight
 * has no table. */
#ifndef FR_NONLOCAL_WEIGHTS_H
#define FR_NONLOCAL_WEIGHTS_H

#include "material/length.h"

typedef struct {
    fr_length_scale scale;
    int dimension;
    double pixel[FR_AXES];
    double shortest_side;          /* of a pixel, mm */
    double lengths[FR_MAX_PHASES]; /* mm */
    double step;                   /* of the table, in pixels: half the smallest cell */
    int32_t reach[FR_AXES];        /* the last step that has weight; 0 along z in 2D */
    double *table; /* owned. Gauss: the factors of each axis in turn. Bell: one octant, x fastest */
} fr_weights;

fr_status fr_weights_build(fr_weights *weights, const fr_study *study, double smallest_cell);

/* The Gauss weight's factor along one axis. */
double fr_weights_factor(const fr_weights *weights, int axis, fr_index steps);

double fr_weights_at(const fr_weights *weights, const fr_index steps[FR_AXES]);

/* For any offset, in pixels. */
double fr_weights_between(const fr_weights *weights, const double offset[FR_AXES]);

/* Over all space, in pixels. */
double fr_weights_integral(const fr_weights *weights);

fr_status fr_weights_take(fr_weights *weights, const fr_study *study, fr_bundle *bundle);
void fr_weights_write(const fr_weights *weights, const fr_writer *writer);
void fr_weights_free(fr_weights *weights);

#endif
