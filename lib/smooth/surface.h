/* The lattice nodes that a smooth mesh moves onto its surfaces. See formats/tree.md. */
#ifndef FR_SMOOTH_SURFACE_H
#define FR_SMOOTH_SURFACE_H

#include "case/study.h"

/* In steps, along each axis. */
#define FR_LONGEST_SHIFT 1.5

/* Owns its arrays. Zeroed is not known. Lengths are in pixels, and z is 0 in 2D. */
typedef struct {
    int32_t step; /* the width of the cells that it shapes; 0 if it is not known */
    fr_index count;
    fr_coordinate (
        *points)[FR_AXES]; /* those that move, and the others of their cells on a surface */
    double (*shifts)[FR_AXES];
    double *excess; /* of each phase's volume over that of its boxes */
} fr_surface;

static inline bool fr_surface_moves(const fr_surface *surface, fr_index node)
{
    return surface->shifts[node][0] != 0 || surface->shifts[node][1] != 0 ||
           surface->shifts[node][2] != 0;
}

/* Refuses what a smooth mesh cannot be combined with. */
fr_status fr_smooth_check(const fr_study *study);

/* A bundle need not have one. */
fr_status fr_surface_take(fr_surface *surface, const fr_study *study, fr_bundle *bundle);
void fr_surface_write(const fr_surface *surface, const fr_study *study, const fr_writer *writer);

void fr_surface_free(fr_surface *surface);

#endif
