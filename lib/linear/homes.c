#include "linear/homes.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "base/team.h"
#include "linear/coarsening.h"

#include <math.h>

#define FINEST 0x1p-8
#define LEAST_FREE_SPACING 3.0 /* pixels, which are about as wide as the cells */
/* Of a coarse box. One that holds only a sliver is softer than the cells next to it make it, and
 * its correction would overshoot. */
#define LEAST_FILL 0.1

#define ON_BORDER 1e-9 /* of a box */

FR_WIDEST static bool are_multiples(const double *numbers, fr_index count, double step)
{
    int strays = 0;
    for (fr_index i = 0; i < count; i++)
        strays |= rint(numbers[i] / step) * step != numbers[i];
    return strays == 0;
}

/* False if the cells' boxes form no lattice. */
static bool send_to_boxes(double *homes, const fr_mesh *mesh, double step)
{
    const int dimension = fr_axes(mesh->dimension);
    for (fr_index i = 0; i < fr_mesh_unknowns(mesh); i++)
        homes[i] = rint(mesh->positions[i] / step) * step;
    for (fr_index cell = 0; cell < mesh->cells.count; cell += mesh->parts) {
        double corner[FR_AXES];
        const double size = fr_mesh_whole_box(mesh, cell, corner);
        if (!are_multiples(corner, dimension, step) || !are_multiples(&size, 1, step))
            return false;
        for (fr_index i = mesh->cells.start[cell]; i < mesh->cells.start[cell + 1]; i++)
            for (int axis = 0; axis < dimension; axis++) {
                double *home = &homes[(fr_index)mesh->cells.items[i] * dimension + axis];
                *home = *home < corner[axis] ? corner[axis] : *home;
                *home = *home > corner[axis] + size ? corner[axis] + size : *home;
            }
    }
    return true;
}

static double widest_cell(const fr_mesh *mesh)
{
    double widest = 0;
    for (fr_index cell = 0; cell < mesh->cells.count; cell += mesh->parts)
        for (int axis = 0; axis < mesh->dimension; axis++) {
            fr_range span = {INFINITY, -INFINITY};
            for (fr_index i = mesh->cells.start[cell]; i < mesh->cells.start[cell + 1]; i++) {
                const double at = fr_mesh_position(mesh, mesh->cells.items[i])[axis];
                span = (fr_range){fmin(span.low, at), fmax(span.high, at)};
            }
            widest = fmax(widest, span.high - span.low);
        }
    return widest;
}

fr_status fr_homes_find(fr_homes *homes, const fr_mesh *mesh)
{
    const fr_index count = fr_mesh_unknowns(mesh);
    const double step = fmax(FINEST, fr_team_least(fr_mesh_smallest_cell(mesh)));
    homes->spacing = FR_QUARTERS * step;
    if (!fr_team_any(!fr_mesh_is_boxes(mesh) || !are_multiples(mesh->positions, count, step)))
        return FR_OK;
    if (!FR_NEW(homes->positions, count))
        return FR_NO_MEMORY;
    if (!fr_team_any(!send_to_boxes(homes->positions, mesh, step))) {
        homes->least_volume = LEAST_FILL * pow(homes->spacing, mesh->dimension);
        return FR_OK;
    }
    /* A node inside a box needs all its corners, so its home is the middle. */
    homes->spacing = fmax(LEAST_FREE_SPACING, fr_team_greatest(widest_cell(mesh)));
    for (fr_index i = 0; i < count; i++) {
        const double at = mesh->positions[i] / homes->spacing;
        homes->positions[i] =
            homes->spacing * (fabs(at - rint(at)) < ON_BORDER ? rint(at) : floor(at) + 0.5);
    }
    return FR_OK;
}

void fr_homes_free(fr_homes *homes)
{
    free(homes->positions);
    homes->positions = NULL;
}
