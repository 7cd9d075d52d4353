/* The integrals over a master cell's boundary. */
#include "element/master.h"

#include "base/memory.h"
#include "base/space.h"

#include <cblas.h>
#include <string.h>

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
    const double determinant = fr_space_dot(rows[0], columns[0]);
    for (int k = 0; k < FR_AXES; k++)
        fr_space_scale(columns[k], 1 / determinant);
    return determinant;
}

static void describe_point(fr_boundary_point *point, const fr_master *cell,
                           const fr_facet_rule *side, const fr_facet_point *rule)
{
    const int dimension = cell->law->dimension;
    const int fields = cell->law->fields;
    const int32_t *facet = side->nodes;
    const int length = side->length;
    double rows[FR_AXES][FR_AXES] = {[2][2] = dimension == 2};
    double columns[FR_AXES][FR_AXES];
    for (int node = 0; node < length; node++)
        for (int row = 0; row < dimension; row++)
            fr_space_add(rows[row], row == 0 ? rule->value[node] : rule->slope[row - 1][node],
                         cell->nodes[facet[node]]);
    point->weight = rule->weight * invert_jacobian(rows, columns);
    memcpy(point->position, rows[0], sizeof point->position);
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

static double energy(const double *strain, const double *stress)
{
    return fr_space_dot(strain, stress) + fr_space_dot(strain + FR_AXES, stress + FR_AXES);
}

static void add_point(fr_master *cell, const fr_boundary_point *point)
{
    for (int i = 0; i < point->count; i++) {
        double radial[FR_TENSOR];
        double around[FR_TENSOR];
        for (int row = 0; row < FR_TENSOR; row++) {
            radial[row] = point->weight * energy(point->b1[i], cell->law->matrix[row]);
            around[row] = point->weight * energy(point->b2[i], cell->law->matrix[row]);
        }
        for (int j = 0; j < point->count; j++) {
            const int entry = point->unknown[i] * cell->n + point->unknown[j];
            cell->e0[entry] += energy(point->b1[j], radial);
            cell->e1[entry] += energy(point->b1[j], around);
            cell->e2[entry] += energy(point->b2[j], around);
        }
    }
}

/* The result's arrays have room for those of all points. */
static bool allocate_points(fr_master *cell, fr_boundary_point *room)
{
    size_t points = 0;
    size_t items = 0;
    for (int facet = 0; facet < cell->shape->facet_count; facet++) {
        const int length = fr_shape_facet_length(cell->shape, facet);
        points += (size_t)fr_facet_most_points(length);
        items += (size_t)(fr_facet_most_points(length) * length * cell->law->fields);
    }
    cell->points = fr_allocate(
        1, points * sizeof *room + items * (2 * sizeof *room->b1 + sizeof(double) + sizeof(int)));
    if (cell->points == NULL)
        return false;
    room->b1 = (double(*)[FR_TENSOR])(cell->points + points);
    room->b2 = room->b1 + items;
    room->value = (double *)(room->b2 + items);
    room->unknown = (int *)(room->value + items);
    return true;
}

bool fr_master_integrate(fr_master *cell)
{
    fr_polyhedron scaled = fr_shape_polyhedron(cell->shape, cell->law->dimension);
    scaled.nodes = cell->nodes;
    fr_boundary_point room = {0};
    if (!allocate_points(cell, &room))
        return false;
    for (int facet = 0; facet < scaled.facet_count; facet++) {
        fr_facet_rule rule;
        if (!fr_facet_rule_find(&rule, &scaled, facet))
            return false;
        for (int i = 0; i < rule.point_count; i++) {
            fr_boundary_point *point = &cell->points[cell->point_count++];
            fr_facet_point on_facet;
            fr_facet_point_find(&on_facet, &rule, i);
            *point = room;
            describe_point(point, cell, &rule, &on_facet);
            room.unknown += point->count;
            room.value += point->count;
            room.b1 += point->count;
            room.b2 += point->count;
            if (!(point->weight > 0))
                return false;
            add_point(cell, point);
        }
    }
    return true;
}
