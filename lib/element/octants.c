#include "element/octants.h"

#include <math.h>
#include <string.h>

enum { MOST = FR_MAX_POLYHEDRON_NODES * FR_AXES };

static double share_in(const double *point, const double *corner, int dimension)
{
    double share = 1;
    for (int axis = 0; axis < dimension; axis++) {
        const double side = point[axis] / corner[axis];
        share *= fabs(side) < 1e-9 ? 0.5 : side > 0;
    }
    return share;
}

/* The tensor that each unknown causes at a point. */
static void find_strains(const fr_gradients *gradients, const fr_elasticity *law,
                         bool mean_dilatation, int point, double (*strains)[FR_TENSOR])
{
    const int dimension = fr_axes(law->dimension);
    for (int i = 0; i < gradients->count * dimension; i++) {
        const double *gradient = gradients->values[point * gradients->count + i / dimension];
        double *strain = strains[i];
        fr_elasticity_strain(law, gradient, i % dimension, strain);
        if (dimension == 2) {
            strain[3] = strain[2];
            strain[2] = law->thinning * (strain[0] + strain[1]);
        }
        const double missing =
            gradients->mean[i / dimension][i % dimension] - gradient[i % dimension];
        for (int axis = 0; axis < FR_AXES; axis++) {
            strain[axis] += mean_dilatation ? missing / 3 : 0;
            strain[FR_AXES + axis] /= 2;
        }
    }
}

static double energy(const fr_elasticity *law, const double *first, const double *second)
{
    /* In plane stress the law's own constant has the thinning in it already. */
    const int normals = law->thinning != 0 ? 2 : FR_AXES;
    double traces[2] = {0};
    double product = 0;
    for (int axis = 0; axis < normals; axis++) {
        traces[0] += first[axis];
        traces[1] += second[axis];
        product += first[axis] * second[axis];
    }
    for (int row = FR_AXES; row < FR_TENSOR; row++)
        product += 2 * first[row] * second[row];
    return law->matrix[0][1] * traces[0] * traces[1] +
           2 * law->matrix[law->dimension][law->dimension] * product;
}

void fr_octant_matrices(const fr_gradients *gradients, const fr_elasticity *law,
                        bool mean_dilatation, const double corner[FR_AXES], double *stiffness,
                        double *strain)
{
    const int n = gradients->count * fr_axes(law->dimension);
    const int rows = fr_tensor_size(law->dimension);
    double volume = 0;
    memset(stiffness, 0, (size_t)(n * n) * sizeof *stiffness);
    memset(strain, 0, (size_t)(rows * n) * sizeof *strain);
    for (int point = 0; point < gradients->count; point++) {
        const double weight = gradients->rule.weights[point] *
                              share_in(gradients->rule.points[point], corner, law->dimension);
        if (weight == 0)
            continue;
        double strains[MOST][FR_TENSOR] = {{0}};
        find_strains(gradients, law, mean_dilatation, point, strains);
        for (int i = 0; i < n; i++) {
            for (int j = 0; j <= i; j++)
                stiffness[j * n + i] = stiffness[i * n + j] +=
                    weight * energy(law, strains[i], strains[j]);
            for (int row = 0; row < rows; row++)
                strain[row * n + i] += weight * strains[i][row];
        }
        volume += weight;
    }
    for (int i = 0; i < rows * n; i++)
        strain[i] /= volume;
}
