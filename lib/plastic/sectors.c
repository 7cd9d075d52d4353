/* A scaled boundary cell's material points. Each node takes the boundary's Gauss points that lie
 * near it, integrated exactly along the radius: in a plain box, its quadrant or octant. */
#include "plastic/rule.h"

#include "base/memory.h"
#include "element/master.h"

#include <lapacke.h>
#include <math.h>

/* The powers of the nodes' functions tell how near a point is, and share one that lies between. */
#define NEARNESS 4

/* Adds to rows of the boundary's gradients: for each sector and axis, a number for each node. */
static void share_point(const fr_master *cell, const fr_boundary_point *point, double *weights,
                        double *rows)
{
    const int n = cell->n;
    const int dimension = cell->law->dimension;
    double total = 0;
    for (int i = 0; i < point->count; i++)
        total += pow(point->value[i], NEARNESS);
    for (int axis = 0; axis < dimension; axis++) {
        double gradient[FR_MOST_POINTS] = {0};
        for (int i = 0; i < point->count; i++) {
            for (int node = 0; node < n; node++)
                gradient[node] +=
                    point->b1[i][axis] * cell->exponents[point->unknown[i] * n + node];
            gradient[point->unknown[i]] += point->b2[i][axis];
        }
        for (int i = 0; i < point->count; i++) {
            const double weight = point->weight * pow(point->value[i], NEARNESS) / total;
            weights[point->unknown[i]] += axis == 0 ? weight / dimension : 0;
            for (int node = 0; node < n; node++)
                rows[(point->unknown[i] * dimension + axis) * n + node] += weight * gradient[node];
        }
    }
}

bool fr_sectors_find(const fr_shape *shape, int dimension, const double pixel[FR_AXES],
                     double *weights, double (*gradients)[FR_AXES])
{
    const int n = shape->node_count;
    const fr_elasticity law = fr_elasticity_make_scalar(dimension);
    FR_OWNED(fr_master_free) fr_master cell = {0};
    FR_SCOPED double *radial = NULL;
    FR_SCOPED double *rows = NULL;
    if (!FR_NEW(radial, n * n) || !FR_NEW(rows, dimension * n * n) ||
        !fr_master_solve(&cell, shape, pixel, &law, radial))
        return false;
    for (int sector = 0; sector < n; sector++)
        weights[sector] = 0;
    for (int point = 0; point < cell.point_count; point++)
        share_point(&cell, &cell.points[point], weights, rows);
    /* The integral along the radius divides by this, from the right. */
    for (int i = 0; i < n * n; i++)
        radial[i] = cell.exponents[i] + (i % (n + 1) == 0) * (dimension - 1);
    lapack_int pivots[FR_MOST_POINTS];
    bool found = LAPACKE_dgesv(LAPACK_COL_MAJOR, n, dimension * n, radial, n, pivots, rows, n) == 0;
    for (int sector = 0; sector < n; sector++) {
        found &= weights[sector] > 0;
        for (int node = 0; node < n; node++)
            for (int axis = 0; axis < dimension; axis++)
                gradients[sector * n + node][axis] =
                    rows[(sector * dimension + axis) * n + node] / (weights[sector] * cell.scale);
        weights[sector] *= pow(cell.scale, dimension);
    }
    return found;
}
