/* One step of geometric coarsening: trilinear interpolation from a lattice two or four times as
 * wide as the nodes'.
 *
 * A lattice point gives one coarse node to each connected part of the solid around it, so that
 * struts that do not touch are not tied together. */
#ifndef FR_LINEAR_COARSENING_H
#define FR_LINEAR_COARSENING_H

#include "base/lists.h"

enum {
    FR_QUARTERS = 4,    /* fine nodes lie on quarters of the lattice's boxes */
    FR_BOX_SPOTS = 125, /* of those in a box, x fastest */
    FR_BOX_CORNERS = 8, /* with a bit for each axis */
    FR_MOST_GROUP_NODES = 27,
};

/* Cells and the nodes that they couple, all borrowed. */
typedef struct {
    int dimension;
    const fr_lists *cells;
    const double *positions; /* in pixels */
    fr_index node_count;
    const double
        *true_positions; /* if `positions` are only their homes on the lattice; else NULL */
} fr_grid;

/* A group is a connected set of cells in one box, or one cell that is larger. A run is a range of
 * fine nodes in one box with the same coarse nodes at its corners. */
typedef struct {
    int dimension;
    double spacing;
    fr_index node_count; /* this and the next are of the coarse nodes */
    double *positions;
    fr_lists groups; /* the coarse nodes of each */
    fr_lists group_cells;
    fr_index run_count;
    fr_id *run_start;   /* the first fine node of each, and the end of the last */
    fr_id *parents;     /* by run and corner */
    uint8_t *spots;     /* of each fine node in its run's box */
    float (*places)[4]; /* the same in widths of the box, if nodes lie between spots; else NULL */
    fr_lists children;  /* for each coarse node, its places in `parents` */
    float *run_sums;    /* beside `parents`, four numbers each */
    float weights[FR_BOX_SPOTS][FR_BOX_CORNERS];
} fr_coarsening;

/* A node that is not on a quarter of `spacing` is treated as the nearest that is. */
fr_status fr_coarsening_build(fr_coarsening *coarsening, const fr_grid *fine, double spacing);

/* Makes the transfers interpolate at the fine nodes' true positions, and not at the homes that it
 * was built with. Else a rotation of the coarse nodes would strain the cells. */
fr_status fr_coarsening_place(fr_coarsening *coarsening, const fr_grid *fine);

/* Whether the group's coarse nodes are the corners of one box, in order. */
bool fr_group_is_box(const fr_coarsening *coarsening, fr_index group);

static inline const double *fr_group_corner(const fr_coarsening *coarsening, fr_index group,
                                            int corner)
{
    return coarsening->positions +
           (fr_index)fr_lists_at(&coarsening->groups, group)[corner] * coarsening->dimension;
}

/* Gives each node the group, plus one, of those that use it whose box is nearest to its true
 * position. Else a cell that smoothing has made thin would be strained far more than its box. */
fr_status fr_coarsening_choose_groups(const fr_coarsening *coarsening, const fr_grid *fine,
                                      fr_id *groups);

static inline fr_grid fr_coarsening_grid(const fr_coarsening *coarsening)
{
    return (fr_grid){coarsening->dimension, &coarsening->groups, coarsening->positions,
                     coarsening->node_count, NULL};
}

/* The quarter nearest to a coordinate. */
static inline int32_t fr_quarter(double coordinate, double spacing)
{
    return (int32_t)(coordinate * (FR_QUARTERS / spacing) + 0.5);
}

/* coarse = P' fine. Both of these read, but do not use, two numbers past the end of a vector. */
void fr_coarsening_restrict(const fr_coarsening *coarsening, const float *fine, float *coarse);

/* fine += P coarse */
void fr_coarsening_prolong(const fr_coarsening *coarsening, const float *coarse, float *fine);

void fr_coarsening_free(fr_coarsening *coarsening);

#endif
