#include "element/facet.h"

#include "element/centre.h"
#include "base/space.h"

#include <math.h>
#include <string.h>

static bool is_parallelogram(const fr_polyhedron *cell, const int32_t *nodes)
{
    double side[FR_AXES];
    double opposite[FR_AXES];
    fr_space_subtract(cell->nodes[nodes[1]], cell->nodes[nodes[0]], side);
    fr_space_subtract(cell->nodes[nodes[2]], cell->nodes[nodes[3]], opposite);
    return fr_space_distance(side, opposite) <= 1e-12 * sqrt(fr_space_dot(side, side));
}

bool fr_facet_rule_find(fr_facet_rule *rule, const fr_polyhedron *cell, int facet)
{
    const int length = rule->length = cell->facet_starts[facet + 1] - cell->facet_starts[facet];
    rule->nodes = cell->facet_nodes + cell->facet_starts[facet];
    rule->is_fan = length > 4 || (length == 4 && !is_parallelogram(cell, rule->nodes));
    rule->point_count = rule->is_fan ? 3 * length : length;
    if (!rule->is_fan)
        return true;
    fr_polyhedron_facet measured;
    double hub[FR_AXES];
    fr_polyhedron_measure_facet(cell, facet, &measured);
    if (!fr_find_facet_centre(cell, &measured, hub))
        return false;
    /* A node's function has a third of the facet times its value at the hub, and a third of the two
     * triangles at the node. */
    for (int i = 0; i < length; i++) {
        rule->hub[i] = 3 * measured.weights[i];
        for (int edge = i + length - 1; edge <= i + length; edge++) {
            double area[FR_AXES];
            fr_space_triangle(hub, cell->nodes[rule->nodes[edge % length]],
                              cell->nodes[rule->nodes[(edge + 1) % length]], area);
            rule->hub[i] -= fr_space_dot(area, measured.normal);
        }
        rule->hub[i] /= measured.area;
    }
    return true;
}

static void find_in_fan(fr_facet_point *point, const fr_facet_rule *rule, int index)
{
    const int from = index / 3;
    const int to = (from + 1) % rule->length;
    double shares[3] = {1.0 / 6, 1.0 / 6, 1.0 / 6};
    shares[index % 3] = 2.0 / 3;
    point->weight = 1.0 / 6;
    for (int i = 0; i < rule->length; i++) {
        point->value[i] =
            shares[0] * (i == from) + shares[1] * (i == to) + shares[2] * rule->hub[i];
        point->slope[0][i] = (i == to) - (i == from);
        point->slope[1][i] = rule->hub[i] - (i == from);
    }
}

/* Sets only the numbers that are in use. */
static void fill(fr_facet_point *point, double weight, const double table[3][4])
{
    point->weight = weight;
    memcpy(point->value, table[0], sizeof *table);
    memcpy(point->slope[0], table[1], sizeof *table);
    memcpy(point->slope[1], table[2], sizeof *table);
}

void fr_facet_point_find(fr_facet_point *point, const fr_facet_rule *rule, int index)
{
    static const double on_triangle[3][3][4] = {
        {{2.0 / 3, 1.0 / 6, 1.0 / 6}, {-1, 1, 0}, {-1, 0, 1}},
        {{1.0 / 6, 2.0 / 3, 1.0 / 6}, {-1, 1, 0}, {-1, 0, 1}},
        {{1.0 / 6, 1.0 / 6, 2.0 / 3}, {-1, 1, 0}, {-1, 0, 1}}};
    const double near = 0.5 + 0.5 / sqrt(3);
    const double s = index % 2 == 0 ? 1 - near : near;
    const double t = index < 2 ? 1 - near : near;
    if (rule->length == 3)
        fill(point, 1.0 / 6, on_triangle[index]);
    else if (rule->is_fan)
        find_in_fan(point, rule, index);
    else if (rule->length == 2)
        fill(point, 0.5, (const double[3][4]){{1 - s, s}, {-1, 1}});
    else
        fill(point, 0.25,
             (const double[3][4]){{(1 - s) * (1 - t), s * (1 - t), s * t, (1 - s) * t},
                                  {t - 1, 1 - t, t, -t},
                                  {s - 1, -s, s, 1 - s}});
}
