#include "element/star_integrals.h"

#include "base/parallel.h"
#include "element/facet.h"

#include <string.h>

enum { AT_ONCE = 3 /* Gauss points */ };

typedef fr_padded_point vector;

/* A node's gradient at a point is `radial` times the exponent plus `around`. */
typedef struct {
    double weight;
    vector radial[FR_MAX_POLYHEDRON_NODES];
    vector around[FR_MAX_POLYHEDRON_NODES];
} sample;

#define TURNED(a) __builtin_shufflevector(a, a, 1, 2, 0, 3)

FR_INLINE void cross(vector *result, const vector *a, const vector *b)
{
    const vector product = *a * TURNED(*b) - TURNED(*a) * *b;
    *result = TURNED(product);
}

FR_INLINE void take_sample(sample *point, const fr_polyhedron *cell, const fr_facet_rule *rule,
                           int index, int length)
{
    fr_facet_point on_facet;
    fr_facet_point_find(&on_facet, rule, index);
    vector at = {0};
    vector along = {0};
    vector across = {0, 0, cell->dimension == 2};
    for (int i = 0; i < length; i++) {
        const double *node = cell->nodes[rule->nodes[i]];
        const vector position = {node[0], node[1], node[2]};
        at += on_facet.value[i] * position;
        along += on_facet.slope[0][i] * position;
        across += on_facet.slope[1][i] * position;
    }
    vector duals[FR_AXES];
    cross(&duals[0], &along, &across);
    cross(&duals[1], &across, &at);
    cross(&duals[2], &at, &along);
    const double determinant = at[0] * duals[0][0] + at[1] * duals[0][1] + at[2] * duals[0][2];
    const double inverse = 1 / determinant;
    point->weight = on_facet.weight * determinant;
    for (int i = 0; i < length; i++) {
        point->radial[i] = inverse * on_facet.value[i] * duals[0];
        point->around[i] =
            inverse * (on_facet.slope[0][i] * duals[1] + on_facet.slope[1][i] * duals[2]);
    }
}

/* `lefts` have the weights in them, and `rights` is the first point's. */
FR_INLINE void add_products(fr_outer_product *sum, const vector *lefts, const vector *rights,
                            int count)
{
#pragma GCC unroll 3
    for (int axis = 0; axis < FR_AXES; axis++) {
        vector row = sum->rows[axis];
        for (int point = 0; point < count; point++)
            row += lefts[point][axis] *
                   *(const vector *)(const void *)((const char *)rights +
                                                   (size_t)point * sizeof(sample));
        sum->rows[axis] = row;
    }
}

FR_INLINE bool add_points(fr_star_integrals *sums, const fr_polyhedron *cell,
                          const fr_facet_rule *rule, int first, int count, int length)
{
    sample points[AT_ONCE];
    for (int point = 0; point < count; point++) {
        take_sample(&points[point], cell, rule, first + point, length);
        if (!(points[point].weight > 0))
            return false;
        sums->volume += points[point].weight / cell->dimension;
    }
    for (int i = 0; i < length; i++) {
        const int row = sums->places[rule->nodes[i]];
        vector radial[AT_ONCE];
        vector around[AT_ONCE];
        for (int point = 0; point < count; point++) {
            sums->gradients[row] += radial[point] = points[point].weight * points[point].radial[i];
            around[point] = points[point].weight * points[point].around[i];
        }
        for (int j = 0; j < length; j++) {
            const int column = sums->places[rule->nodes[j]];
            const int entry = row * cell->node_count + column;
            if (row <= column)
                add_products(&sums->e0[entry], radial, &points->radial[j], count);
            if (row < sums->wanted)
                add_products(&sums->e1[entry], around, &points->radial[j], count);
            if (row <= column && column < sums->wanted)
                add_products(&sums->e2[entry], around, &points->around[j], count);
        }
    }
    return true;
}

FR_WIDEST bool fr_star_integrate(fr_star_integrals *sums, const fr_polyhedron *cell)
{
    sums->volume = 0;
    memset(sums->gradients, 0, (size_t)cell->node_count * sizeof *sums->gradients);
    bool seen = true;
    for (int facet = 0; seen && facet < cell->facet_count; facet++) {
        fr_facet_rule rule;
        seen = fr_facet_rule_find(&rule, cell, facet);
        const int step = rule.point_count % AT_ONCE == 0 ? AT_ONCE : 2;
        for (int first = 0; seen && first < rule.point_count; first += step)
            seen = rule.length == 3  ? add_points(sums, cell, &rule, first, AT_ONCE, 3)
                   : step == AT_ONCE ? add_points(sums, cell, &rule, first, AT_ONCE, rule.length)
                                     : add_points(sums, cell, &rule, first, 2, rule.length);
    }
    return seen;
}
