#include "element/scaled_boundary.h"

#include "base/memory.h"
#include "element/centre.h"
#include "element/master.h"
#include "element/star.h"
#include "base/space.h"

#include <lapacke.h>
#include <math.h>
#include <string.h>

enum { LINEAR_FIELDS = FR_AXES * FR_AXES };

static bool invert_e0(fr_master *cell)
{
    const int n = cell->n;
    memcpy(cell->work, cell->e0, (size_t)(n * n) * sizeof *cell->work);
    for (int i = 0; i < n * n; i++)
        cell->e0_inverse[i] = i % (n + 1) == 0;
    return LAPACKE_dposv(LAPACK_ROW_MAJOR, 'U', n, n, cell->work, n, cell->e0_inverse, n) == 0;
}

static bool form_hamiltonian(fr_master *cell)
{
    const int n = cell->n;
    if (!invert_e0(cell))
        return false;
    fr_master_multiply(n, cell->e1, false, cell->e0_inverse, false, cell->work);
    fr_master_multiply(n, cell->work, false, cell->e1, true, cell->other_work);
    const double shift = (cell->law->dimension - 2) / 2.0;
    for (int i = 0; i < n; i++) {
        double *upper = &cell->hamiltonian[i * 2 * n];
        double *lower = &cell->hamiltonian[(n + i) * 2 * n];
        for (int j = 0; j < n; j++) {
            upper[j] = (i == j) * shift - cell->work[j * n + i];
            upper[n + j] = cell->e0_inverse[i * n + j];
            lower[j] = cell->e2[i * n + j] - cell->other_work[i * n + j];
            lower[n + j] = cell->work[i * n + j] - (i == j) * shift;
        }
    }
    return true;
}

/* Rounding scatters the defective zeros of 2D, but never this far. */
static lapack_logical is_bounded(const double *real, const double *imaginary)
{
    (void)imaginary;
    return *real > 1e-2;
}

void fr_master_make_symmetric(double *matrix, int n, double scale)
{
    for (int i = 0; i < n; i++)
        for (int j = 0; j <= i; j++)
            matrix[i * n + j] = matrix[j * n + i] =
                scale * (matrix[i * n + j] + matrix[j * n + i]) / 2;
}

static bool solve_stiffness(fr_master *cell, double *stiffness)
{
    const int n = cell->n;
    const int translations = cell->law->dimension == 2 ? cell->law->fields : 0;
    double real[2 * FR_MOST];
    double imaginary[2 * FR_MOST];
    lapack_int pivots[FR_MOST];
    lapack_int modes = 0;
    if (LAPACKE_dgees(LAPACK_ROW_MAJOR, 'V', 'S', is_bounded, 2 * n, cell->hamiltonian, 2 * n,
                      &modes, real, imaginary, cell->schur_vectors, 2 * n) != 0 ||
        modes != n - translations)
        return false;
    /* K Vu = Vq, solved in its transposed form. */
    for (int mode = 0; mode < n; mode++) {
        for (int i = 0; i < n; i++) {
            const double *displacement = &cell->schur_vectors[i * 2 * n + mode];
            cell->work[mode * n + i] =
                mode < modes ? *displacement : i % cell->law->fields == mode - modes;
            stiffness[mode * n + i] = mode < modes ? displacement[2 * n * n] : 0;
        }
    }
    if (LAPACKE_dgesv(LAPACK_ROW_MAJOR, n, n, cell->work, n, pivots, stiffness, n) != 0)
        return false;
    fr_master_make_symmetric(stiffness, n, 1);
    return true;
}

static bool allocate_matrices(fr_master *cell)
{
    double **const matrices[] = {&cell->e1,         &cell->e2,   &cell->e0_inverse,
                                 &cell->exponents,  &cell->work, &cell->other_work,
                                 &cell->hamiltonian};
    const int size = cell->n * cell->n;
    if (!FR_NEW(cell->e0, (FR_COUNT(matrices) + 8) * size))
        return false;
    for (int i = 0; i < FR_COUNT(matrices); i++)
        *matrices[i] = cell->e0 + (i + 1) * size;
    cell->schur_vectors = cell->hamiltonian + 4 * size;
    return true;
}

/* Moves the origin to a scaling centre. */
static bool centre_nodes(const fr_polyhedron *cell)
{
    double centre[FR_AXES];
    if (!fr_find_scaling_centre(cell, centre))
        return false;
    for (int node = 0; node < cell->node_count; node++)
        fr_space_add(cell->nodes[node], -1, centre);
    return true;
}

bool fr_master_solve(fr_master *cell, const fr_shape *shape, const double pixel[FR_AXES],
                     const fr_elasticity *law, double *stiffness)
{
    cell->shape = shape;
    cell->law = law;
    cell->n = shape->node_count * law->fields;
    cell->scale = fmax(fmax(pixel[0], pixel[1]), pixel[law->dimension - 1]);
    const double sides[FR_AXES] = {pixel[0] / cell->scale, pixel[1] / cell->scale,
                                   pixel[law->dimension - 1] / cell->scale};
    const fr_polyhedron scaled = fr_shape_stretch(shape, law->dimension, sides, cell->nodes);
    double gradients[FR_MAX_POLYHEDRON_NODES][FR_AXES];
    if (!(shape->is_box || centre_nodes(&scaled)) || !allocate_matrices(cell) ||
        !fr_master_integrate(cell))
        return false;
    if (shape->is_box
            ? !form_hamiltonian(cell) || !solve_stiffness(cell, stiffness)
            : fr_star_solve(&scaled, law, stiffness, gradients) != FR_OK || !invert_e0(cell))
        return false;
    const int n = cell->n;
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++)
            cell->work[i * n + j] = stiffness[i * n + j] - cell->e1[j * n + i];
    fr_master_multiply(n, cell->e0_inverse, false, cell->work, false, cell->exponents);
    return true;
}

void fr_master_free(fr_master *cell)
{
    free(cell->points);
    free(cell->e0);
    cell->points = NULL;
    cell->e0 = NULL;
}

/* Row a * dimension + b of `gradient` gives du_a/dx_b at the centre, from the modes of exponent 1.
 */
static bool solve_gradient(fr_master *cell, double *gradient)
{
    const int n = cell->n;
    const int dimension = cell->law->dimension;
    const int fields = dimension * dimension;
    for (int i = 0; i < n * n; i++)
        cell->other_work[i] = cell->exponents[i] - (i % (n + 1) == 0);
    double singular[FR_MOST];
    double spare[FR_MOST];
    double *left = cell->work;
    if (LAPACKE_dgesvd(LAPACK_ROW_MAJOR, 'A', 'N', n, n, cell->other_work, n, singular, left, n,
                       NULL, n, spare) != 0 ||
        singular[n - fields] > 1e-4 * singular[n - fields - 1])
        return false;

    double overlap[LINEAR_FIELDS * LINEAR_FIELDS] = {0};
    for (int row = 0; row < fields; row++) {
        for (int i = 0; i < n; i++) {
            gradient[row * n + i] = left[i * n + n - fields + row];
            for (int axis = 0; axis < dimension; axis++)
                overlap[row * fields + i % dimension * dimension + axis] +=
                    gradient[row * n + i] * cell->nodes[i / dimension][axis];
        }
    }
    lapack_int pivots[LINEAR_FIELDS];
    return LAPACKE_dgesv(LAPACK_ROW_MAJOR, fields, n, overlap, fields, pivots, gradient, n) == 0;
}

/* In Voigt form. */
static bool solve_centre_strain(fr_master *cell, double *strain)
{
    const int n = cell->n;
    const int dimension = cell->law->dimension;
    double gradient[LINEAR_FIELDS * FR_MOST];
    if (!solve_gradient(cell, gradient))
        return false;
    for (int row = 0; row < cell->law->components; row++) {
        const int a = row % dimension;
        const int b = row < dimension ? a : (a + 1) % FR_AXES;
        for (int i = 0; i < n; i++)
            strain[row * n + i] = gradient[(a * dimension + b) * n + i] +
                                  (a != b) * gradient[(b * dimension + a) * n + i];
    }
    return true;
}

static void form_tensor(const fr_master *cell, const double *voigt, double scale, double *tensor)
{
    const int n = cell->n;
    const int dimension = cell->law->dimension;
    for (int row = 0; row < fr_tensor_size(dimension); row++) {
        const double *source = &voigt[(row < FR_AXES ? row : row - FR_AXES + dimension) * n];
        for (int i = 0; i < n; i++)
            tensor[row * n + i] = row == 2 && dimension == 2
                                      ? cell->law->thinning * (tensor[i] + tensor[n + i])
                                      : source[i] / (row < FR_AXES ? scale : 2 * scale);
    }
}

static fr_status solve_general(const fr_shape *shape, const double pixel[FR_AXES],
                               const fr_elasticity *law, double *stiffness, double *strain)
{
    double nodes[FR_MAX_POLYHEDRON_NODES][FR_AXES];
    double gradients[FR_MAX_POLYHEDRON_NODES][FR_AXES];
    const fr_polyhedron cell = fr_shape_stretch(shape, law->dimension, pixel, nodes);
    if (!centre_nodes(&cell))
        return FR_REFUSE("a cell has no scaling centre: no point sees all of its boundary\nsplit "
                         "it, or use [mesh] element = ddpfem");
    FR_TRY(fr_star_solve(&cell, law, stiffness, gradients));
    fr_elasticity_strain_rows(law, gradients[0], shape->node_count, strain);
    return FR_OK;
}

fr_status fr_scaled_boundary_solve(const fr_shape *shape, const double pixel[FR_AXES],
                                   const fr_elasticity *law, int parts, double *stiffnesses,
                                   double *strains)
{
    if (!shape->is_box)
        return solve_general(shape, pixel, law, stiffnesses, strains);
    FR_OWNED(fr_master_free) fr_master master = {0};
    fr_master *cell = &master;
    const int n = shape->node_count * law->dimension;
    FR_SCOPED double *voigt = NULL;
    if (!FR_NEW(voigt, parts * FR_TENSOR * n))
        return FR_NO_MEMORY;
    const bool solved =
        fr_master_solve(cell, shape, pixel, law, stiffnesses) &&
        (parts == 1 ? solve_centre_strain(cell, voigt) : fr_master_split(cell, stiffnesses, voigt));
    if (!solved && cell->points == NULL)
        return FR_NO_MEMORY;
    if (!solved)
        return FR_REFUSE("a cell has no scaled boundary solution: it is too flat, or its pixel or "
                         "Poisson's ratio is too extreme\n"
                         "use a pixel nearer to a cube, or a Poisson's ratio further from 0.5");
    for (int part = 0; part < parts; part++) {
        fr_master_make_symmetric(&stiffnesses[part * n * n], n,
                                 law->dimension == 3 ? cell->scale : 1);
        form_tensor(cell, &voigt[part * FR_TENSOR * n], cell->scale,
                    &strains[part * fr_tensor_size(law->dimension) * n]);
    }
    return FR_OK;
}
