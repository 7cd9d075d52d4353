#include "element/polyhedral.h"

#include "base/space.h"

static void find_laplacian(const fr_gradients *gradients, double *stiffness)
{
    const int nodes = gradients->count;
    for (int a = 0; a < nodes; a++)
        for (int b = 0; b <= a; b++) {
            double sum = 0;
            for (int point = 0; point < nodes; point++)
                sum += gradients->rule.weights[point] *
                       fr_space_dot(gradients->values[point * nodes + a],
                                    gradients->values[point * nodes + b]);
            stiffness[a * nodes + b] = stiffness[b * nodes + a] = sum;
        }
}

static void find_stiffness(const fr_gradients *gradients, const fr_elasticity *law,
                           bool mean_dilatation, double *stiffness)
{
    const int dimension = fr_axes(law->dimension);
    const int n = gradients->count * dimension;
    const double lame = law->matrix[0][1];
    const double shear = law->matrix[dimension][dimension];
    const double of_mean = mean_dilatation ? lame + 2 * shear / 3 : 0;
    fr_gradients_stiffness(gradients, lame - of_mean, shear, stiffness);
    for (int row = 0; mean_dilatation && row < n; row++)
        for (int column = 0; column < n; column++)
            stiffness[row * n + column] +=
                of_mean * gradients->rule.volume *
                (gradients->mean[row / dimension][row % dimension] *
                 gradients->mean[column / dimension][column % dimension]);
}

void fr_polyhedral_matrices(const fr_gradients *gradients, const fr_elasticity *law,
                            bool mean_dilatation, double *stiffness, double *strain)
{
    if (law->fields == 1)
        find_laplacian(gradients, stiffness);
    else
        find_stiffness(gradients, law, mean_dilatation, stiffness);
    if (strain != NULL)
        fr_elasticity_strain_rows(law, gradients->mean[0], gradients->count, strain);
}
