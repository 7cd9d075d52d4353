/* The equation of gradient damage: e - div(c grad e) = local strain, with c = length^2/2 and no
 * flux through the boundary of a group of cells. See docs/gradient-damage.md. */
#ifndef FR_GRADIENT_PROBLEM_H
#define FR_GRADIENT_PROBLEM_H

#include "mesh/mesh.h"

/* Borrows all it points to, and only while a solver is built. */
typedef struct {
    const fr_mesh *mesh;
    const fr_id *points; /* rows of the mesh, rising, with all the parts of each cell */
    fr_index count;
    const double *pixel;   /* mm */
    double shortest_side;  /* of a pixel, leaving out an axis with a single layer */
    const double *lengths; /* of each phase, mm */
} fr_gradient_problem;

/* The group's cells, which count once however many parts they have. */
static inline fr_index fr_gradient_cells(const fr_gradient_problem *problem)
{
    return problem->count / problem->mesh->parts;
}

/* The mesh's first row for a cell of the group. */
static inline fr_id fr_gradient_row(const fr_gradient_problem *problem, fr_index cell)
{
    return problem->points[cell * problem->mesh->parts];
}

static inline double fr_gradient_length(const fr_gradient_problem *problem, fr_id row)
{
    return problem->lengths[problem->mesh->cell_phase[row]];
}

#endif
