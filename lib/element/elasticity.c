#include "element/elasticity.h"

fr_elasticity fr_elasticity_make(int dimension, fr_plane plane, double poisson)
{
    const bool thin = dimension == 2 && plane == FR_PLANE_STRESS;
    const double shear = 1 / (2 * (1 + poisson));
    const double lame = 2 * shear * poisson / (thin ? 1 - poisson : 1 - 2 * poisson);
    fr_elasticity law = {.dimension = dimension,
                         .fields = dimension,
                         .components = 3 * (dimension - 1),
                         .thinning = thin ? -poisson / (1 - poisson) : 0};
    for (int i = 0; i < law.components; i++) {
        for (int j = 0; i < dimension && j < dimension; j++)
            law.matrix[i][j] = lame;
        law.matrix[i][i] += i < dimension ? 2 * shear : shear;
    }
    return law;
}

fr_elasticity fr_elasticity_make_scalar(int dimension)
{
    fr_elasticity law = {.dimension = dimension, .fields = 1, .components = dimension};
    for (int i = 0; i < dimension; i++)
        law.matrix[i][i] = 1;
    return law;
}

void fr_elasticity_strain(const fr_elasticity *law, const double gradient[FR_AXES], int axis,
                          double strain[FR_TENSOR])
{
    for (int i = 0; i < FR_TENSOR; i++)
        strain[i] = law->fields == 1 && i < law->dimension ? gradient[i] : 0;
    strain[axis] = gradient[axis];
    for (int first = 0; first < law->components - law->dimension; first++) {
        const int second = (first + 1) % FR_AXES;
        strain[law->dimension + first] = axis == first    ? gradient[second]
                                         : axis == second ? gradient[first]
                                                          : 0;
    }
}

fr_plane fr_plane_of(const fr_study *study)
{
    return (fr_plane)fr_section_choice(fr_study_section(study, "model"), "plane", FR_PLANE_STRESS);
}

void fr_elasticity_strain_rows(const fr_elasticity *law, const double *gradients, int nodes,
                               double *rows)
{
    const int dimension = fr_axes(law->dimension);
    const int n = nodes * dimension;
    for (int i = 0; i < fr_tensor_size(dimension) * n; i++)
        rows[i] = 0;
    for (int first = 0; first < n; first += dimension, gradients += FR_AXES) {
        for (int axis = 0; axis < dimension; axis++) {
            rows[axis * n + first + axis] = gradients[axis];
            if (dimension == 2)
                rows[2 * n + first + axis] = law->thinning * gradients[axis];
        }
        for (int axis = 0; axis < 2 * dimension - 3; axis++) {
            const int next = (axis + 1) % FR_AXES;
            rows[(FR_AXES + axis) * n + first + axis] = gradients[next] / 2;
            rows[(FR_AXES + axis) * n + first + next] = gradients[axis] / 2;
        }
    }
}
