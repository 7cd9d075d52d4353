#include "element/scalar.h"

#include "base/memory.h"
#include "element/master.h"

/* The field is N xi^A u, and the volume grows as xi^(dimension - 1). */
static bool solve_mass(fr_master *cell, double *mass)
{
    const int n = cell->n;
    double *t = cell->hamiltonian;
    for (int i = 0; i < n * n; i++) {
        mass[i] = 0;
        t[i] = cell->exponents[i] + (i % (n + 1) == 0) * cell->law->dimension / 2.0;
    }
    for (const fr_boundary_point *point = cell->points; point < cell->points + cell->point_count;
         point++)
        for (int i = 0; i < point->count; i++)
            for (int j = 0; j < point->count; j++)
                mass[point->unknown[i] * n + point->unknown[j]] +=
                    point->weight * point->value[i] * point->value[j];
    return fr_master_schur(n, t, cell->schur_vectors) &&
           fr_master_integrate_radially(cell, t, cell->schur_vectors, mass);
}

bool fr_scalar_cell_solve(fr_scalar_cell *result, const fr_shape *shape, int dimension,
                          const double pixel[FR_AXES])
{
    const fr_elasticity law = fr_elasticity_make_scalar(dimension);
    FR_OWNED(fr_master_free) fr_master master = {0};
    fr_master *cell = &master;
    if (!fr_master_solve(cell, shape, pixel, &law, result->conduction) ||
        !solve_mass(cell, result->mass))
        return false;
    double volume = 1;
    for (int axis = 0; axis < dimension; axis++)
        volume *= pixel[axis] / cell->scale;
    fr_master_make_symmetric(result->conduction, cell->n, 1 / (volume * cell->scale * cell->scale));
    fr_master_make_symmetric(result->mass, cell->n, 1 / volume);
    return true;
}
