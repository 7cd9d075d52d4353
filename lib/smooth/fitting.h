/* The solid cells that touch a net, and what its shifts make of them. */
#ifndef FR_SMOOTH_FITTING_H
#define FR_SMOOTH_FITTING_H

#include "base/lattice_map.h"
#include "smooth/cut_box.h"
#include "smooth/net.h"

typedef struct {
    fr_coordinate at[FR_AXES];
    fr_id corners[FR_BOX_CORNERS]; /* nodes of the net, or FR_NONE */
    bool merged;                   /* once is enough, or two phases would hand it back and forth */
    float quality;
    double volume;
} fr_fitted_cell;

/* Owns its arrays. */
typedef struct {
    fr_net *net;                 /* borrowed */
    const fr_painting *painting; /* likewise */
    fr_index count;
    fr_fitted_cell *cells;
    fr_id (*around)[FR_BOX_CORNERS]; /* the cells of each node, or FR_NONE */
    fr_lattice_map known;            /* the cells, by their places */
    fr_index cell_capacity;
    fr_index node_capacity;
    fr_index around_capacity;
} fr_fitting;

/* Lists the cells, and judges them. */
fr_status fr_fitting_build(fr_fitting *fitting, fr_net *net, const fr_painting *painting);

/* Adds the other corners of a cell to the net as inner nodes, so that they can move too. */
fr_status fr_fitting_loosen(fr_fitting *fitting, fr_index cell);

static inline fr_phase fr_fitting_phase(const fr_fitting *fitting, fr_index cell)
{
    const fr_coordinate *at = fitting->cells[cell].at;
    return fitting->net->map->phases[fr_phase_map_index(fitting->net->map, at[0], at[1], at[2])];
}

/* Sets the cell's volume and its quality, and returns that. */
float fr_fitting_judge(const fr_fitting *fitting, fr_index index);
void fr_fitting_judge_all(const fr_fitting *fitting);

/* A cell that sticks out of a surface is pressed flat, while its neighbours grow into its place.
 * This gives it to the other side, if that joins and parts nothing. Returns how many there were. */
fr_index fr_fitting_merge_slivers(const fr_fitting *fitting);

void fr_fitting_free(fr_fitting *fitting);

#endif
