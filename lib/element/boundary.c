/* The integrals over a master cell's boundary. */
#include "element/master.h"

#include <cblas.h>

void fr_master_multiply(int n, const double *a, bool turn_a, const double *b, bool turn_b,
                        double *product)
{
    cblas_dgemm(CblasRowMajor, turn_a ? CblasTrans : CblasNoTrans,
                turn_b ? CblasTrans : CblasNoTrans, n, n, n, 1, a, n, b, n, 0, product, n);
}

/* Returns the determinant; columns[k] becomes column k of the inverse. */
static double invert_jacobian(double rows[FR_AXES][FR_AXES], double columns[FR_AXES][FR_AXES])
{
    for (int k = 0; k < FR_AXES; k++) {
        const double *a = rows[(k + 1) % FR_AXES];
        const double *b = rows[(k + 2) % FR_AXES];
        for (int i = 0; i < FR_AXES; i++)
            columns[k][i] = a[(i + 1) % FR_AXES] * b[(i + 2) % FR_AXES] -
                            a[(i + 2) % FR_AXES] * b[(i + 1) % FR_AXES];
    }
    const double determinant = cblas_ddot(FR_AXES, rows[0], 1, columns[0], 1);
    for (int k = 0; k < FR_AXES; k++)
        cblas_dscal(FR_AXES, 1 / determinant, columns[k], 1);
    return determinant;
}

static void describe_point(fr_boundary_point *point, const fr_master *cell, int index,
                           const fr_facet_point *rule)
{
    const int dimension = cell->law->dimension;
    const int fields = cell->law->fields;
    const int32_t *facet = fr_shape_facet(cell->shape, index);
    const int length = fr_shape_facet_length(cell->shape, index);
    double rows[FR_AXES][FR_AXES] = {[2][2] = dimension == 2};
    double columns[FR_AXES][FR_AXES];
    for (int node = 0; node < length; node++)
        for (int row = 0; row < dimension; row++)
            cblas_daxpy(FR_AXES, row == 0 ? rule->value[node] : rule->slope[row - 1][node],
                        cell->nodes[facet[node]], 1, rows[row], 1);
    point->weight = rule->weight * invert_jacobian(rows, columns);
    cblas_dcopy(FR_AXES, rows[0], 1, point->position, 1);
    point->count = length * fields;
    for (int i = 0; i < point->count; i++) {
        const int node = i / fields;
        double radial[FR_AXES];
        double around[FR_AXES];
        for (int axis = 0; axis < FR_AXES; axis++) {
            radial[axis] = columns[0][axis] * rule->value[node];
            around[axis] =
                columns[1][axis] * rule->slope[0][node] + columns[2][axis] * rule->slope[1][node];
        }
        fr_elasticity_strain(cell->law, radial, i % fields, point->b1[i]);
        fr_elasticity_strain(cell->law, around, i % fields, point->b2[i]);
        point->unknown[i] = facet[node] * fields + i % fields;
        point->value[i] = rule->value[node];
    }
}

static double energy(const fr_elasticity *law, const double *first, const double *second)
{
    double sum = 0;
    for (int i = 0; i < law->components; i++)
        for (int j = 0; j < law->components; j++)
            sum += first[i] * law->matrix[i][j] * second[j];
    return sum;
}

static void add_point(fr_master *cell, const fr_boundary_point *point)
{
    for (int i = 0; i < point->count; i++) {
        for (int j = 0; j < point->count; j++) {
            const int entry = point->unknown[i] * cell->n + point->unknown[j];
            cell->e0[entry] += point->weight * energy(cell->law, point->b1[i], point->b1[j]);
            cell->e1[entry] += point->weight * energy(cell->law, point->b2[i], point->b1[j]);
            cell->e2[entry] += point->weight * energy(cell->law, point->b2[i], point->b2[j]);
        }
    }
}

bool fr_master_integrate(fr_master *cell)
{
    for (int facet = 0; facet < cell->shape->facet_count; facet++) {
        fr_facet_point rules[FR_MAX_FACET_POINTS];
        const int count = fr_facet_points(fr_shape_facet_length(cell->shape, facet), rules);
        for (int i = 0; i < count; i++) {
            fr_boundary_point *point = &cell->points[cell->point_count++];
            describe_point(point, cell, facet, &rules[i]);
            if (!(point->weight > 0))
                return false;
            add_point(cell, point);
        }
    }
    return true;
}
