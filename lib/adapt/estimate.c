#include "adapt/estimate.h"

#include <math.h>
#include <stdlib.h>

#define SPLIT_GAIN 0.75  /* of a cell's error */
#define AIM 0.8          /* below what is allowed, since singular cells gain less */
#define MOST_IN_ONE 0.05 /* of what is allowed; a cell with more lies at a notch or a corner */

/* Leaves the displacement of the higher modes and a rigid motion, in the shape's axes. */
static void remove_constant_strain(const fr_model *model, const fr_scan *scan, fr_index first,
                                   double *local)
{
    static const int component[FR_AXES][FR_AXES] = {{0, 3, 5}, {3, 1, 4}, {5, 4, 2}};
    const fr_mesh *mesh = &model->mesh;
    const int dimension = fr_axes(mesh->dimension);
    const fr_shape *shape = fr_mesh_shape(mesh, first);
    double strain[FR_TENSOR] = {0};
    for (int part = 0; part < mesh->parts; part++) {
        const fr_pattern *pattern = fr_model_pattern(model, first + part);
        for (int row = 0; row < fr_tensor_size(dimension); row++)
            for (int i = 0; i < pattern->unknowns; i++)
                strain[row] += pattern->strain[row * pattern->unknowns + i] * local[i];
    }
    for (int node = 0; node < shape->node_count; node++)
        for (int a = 0; a < dimension; a++)
            for (int b = 0; b < dimension; b++)
                local[node * dimension + a] -=
                    strain[component[a][b]] / mesh->parts * shape->nodes[node][b] * scan->pixel[b];
}

static double energy_of(const fr_model *model, fr_index first, const double *scales,
                        const double *local)
{
    double energy = 0;
    for (fr_index part = first; part < first + model->mesh.parts; part++) {
        const fr_pattern *pattern = fr_model_pattern(model, part);
        const int n = pattern->unknowns;
        for (int i = 0; i < n; i++) {
            double force = 0;
#pragma omp simd reduction(+ : force)
            for (int j = 0; j < n; j++)
                force += pattern->stiffness[i * n + j] * local[j];
            energy += scales[part] * force * local[i];
        }
    }
    return fmax(energy / 2, 0);
}

double fr_cell_error(const fr_model *model, const fr_scan *scan, fr_index cell, double doubt,
                     const double *scales, const double *displacement)
{
    const fr_index first = cell * model->mesh.parts;
    double local[FR_MAX_CELL_UNKNOWNS] = {0};
    fr_model_gather(model, first, displacement, local);
    const double doubted = doubt > 0 ? doubt * energy_of(model, first, scales, local) : 0;
    remove_constant_strain(model, scan, first, local);
    return doubted + energy_of(model, first, scales, local);
}

static int larger_first(const void *first, const void *second)
{
    const double a = *(const double *)first;
    const double b = *(const double *)second;
    return (a < b) - (a > b);
}

double fr_error_to_split(double *errors, fr_index count, double allowed)
{
    double sum = 0;
    for (fr_index i = 0; i < count; i++)
        sum += errors[i];
    if (!(sum > allowed))
        return MOST_IN_ONE * allowed;
    qsort(errors, (size_t)count, sizeof *errors, larger_first);
    /* Cells far below the worst wait for a later round, in which they may not be needed. */
    fr_index taken = 0;
    while (taken < count && sum > AIM * allowed && errors[taken] > AIM * allowed / (double)count)
        sum -= SPLIT_GAIN * errors[taken++];
    /* Cells that mirror each other differ by the solver's noise, and should split together. */
    return fmin(MOST_IN_ONE * allowed, 0.99 * errors[fr_max(taken, 1) - 1]);
}
