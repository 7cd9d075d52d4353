#include "polyhedron/polyhedron.h"

#include "base/space.h"

#include <math.h>
#include <string.h>

/* Of the cell's size. It lets coordinates pass that were written with a few digits. */
#define MOST_WARP 1e-4

static const double *corner_of(const fr_polyhedron *cell, const fr_polyhedron_facet *facet, int i)
{
    return cell->nodes[facet->nodes[i < facet->length ? i : 0]];
}

static void measure_line(const fr_polyhedron *cell, fr_polyhedron_facet *facet)
{
    const double *from = corner_of(cell, facet, 0);
    const double *to = corner_of(cell, facet, 1);
    facet->area = fr_space_distance(from, to);
    if (facet->area > 0) {
        facet->normal[0] = (to[1] - from[1]) / facet->area;
        facet->normal[1] = (from[0] - to[0]) / facet->area;
    }
    fr_space_add(facet->centroid, 0.5, from);
    fr_space_add(facet->centroid, 0.5, to);
    facet->weights[0] = facet->weights[1] = facet->area / 2;
}

static double area_from(const fr_polyhedron *cell, const fr_polyhedron_facet *facet, int edge,
                        const double apex[FR_AXES])
{
    double area[FR_AXES];
    fr_space_triangle(apex, corner_of(cell, facet, edge), corner_of(cell, facet, edge + 1), area);
    return fr_space_dot(area, facet->normal);
}

double fr_polyhedron_edge_area(const fr_polyhedron *cell, const fr_polyhedron_facet *facet,
                               int edge)
{
    return area_from(cell, facet, edge, facet->centroid);
}

static void measure_triangle(const fr_polyhedron *cell, fr_polyhedron_facet *facet)
{
    const double *a = cell->nodes[facet->nodes[0]];
    const double *b = cell->nodes[facet->nodes[1]];
    const double *c = cell->nodes[facet->nodes[2]];
    double normal[FR_AXES];
    fr_space_triangle(a, b, c, normal);
    const double area = facet->area = sqrt(fr_space_dot(normal, normal));
    const double scale = area > 0 ? 1 / area : 0;
    for (int i = 0; i < FR_AXES; i++) {
        facet->normal[i] = scale * normal[i];
        facet->centroid[i] = (a[i] + b[i] + c[i]) * (1.0 / 3);
        facet->weights[i] = area * (1.0 / 3);
    }
}

static void measure_polygon(const fr_polyhedron *cell, fr_polyhedron_facet *facet)
{
    const double *first = corner_of(cell, facet, 0);
    for (int edge = 1; edge + 1 < facet->length; edge++) {
        double area[FR_AXES];
        fr_space_triangle(first, corner_of(cell, facet, edge), corner_of(cell, facet, edge + 1),
                          area);
        fr_space_add(facet->normal, 1, area);
    }
    facet->area = sqrt(fr_space_dot(facet->normal, facet->normal));
    memcpy(facet->centroid, first, sizeof facet->centroid);
    memset(facet->weights, 0, (size_t)facet->length * sizeof(double));
    if (!(facet->area > 0))
        return;
    fr_space_scale(facet->normal, 1 / facet->area);
    for (int edge = 1; edge + 1 < facet->length; edge++) {
        const double share = area_from(cell, facet, edge, first) / facet->area / 3;
        for (int end = 0; end < 2; end++) {
            double offset[FR_AXES];
            fr_space_subtract(corner_of(cell, facet, edge + end), first, offset);
            fr_space_add(facet->centroid, share, offset);
        }
    }
    for (int edge = 0; edge < facet->length; edge++) {
        const double half = fr_polyhedron_edge_area(cell, facet, edge) / 2;
        facet->weights[edge] += half;
        facet->weights[(edge + 1) % facet->length] += half;
    }
}

void fr_polyhedron_measure_facet(const fr_polyhedron *cell, int index, fr_polyhedron_facet *facet)
{
    facet->length = cell->facet_starts[index + 1] - cell->facet_starts[index];
    facet->nodes = cell->facet_nodes + cell->facet_starts[index];
    memset(facet->normal, 0, sizeof facet->normal);
    memset(facet->centroid, 0, sizeof facet->centroid);
    if (cell->dimension == 2)
        measure_line(cell, facet);
    else if (facet->length == 3)
        measure_triangle(cell, facet);
    else
        measure_polygon(cell, facet);
}

static double height_above(const fr_polyhedron_facet *facet, const double point[FR_AXES])
{
    double offset[FR_AXES];
    fr_space_subtract(facet->centroid, point, offset);
    return fr_space_dot(offset, facet->normal);
}

double fr_polyhedron_centroid(const fr_polyhedron *cell, double centroid[FR_AXES])
{
    const double *apex = cell->nodes[0];
    double volume = 0;
    double moment[FR_AXES] = {0};
    for (int index = 0; index < cell->facet_count; index++) {
        fr_polyhedron_facet facet;
        double offset[FR_AXES];
        fr_polyhedron_measure_facet(cell, index, &facet);
        fr_space_subtract(facet.centroid, apex, offset);
        const double cone = facet.area * height_above(&facet, apex);
        volume += cone / cell->dimension;
        fr_space_add(moment, cone / (cell->dimension + 1), offset);
    }
    memcpy(centroid, apex, sizeof moment);
    if (volume != 0)
        fr_space_add(centroid, 1 / volume, moment);
    return volume;
}

/* Adds the simplex of a node, the middle of its edge to another, and the centroids. The points
 * are first gathered as moments about the cell's centroid. */
static void add_region(const fr_polyhedron *cell, const fr_polyhedron_facet *facet, int node,
                       int other, double volume, fr_volume_rule *rule)
{
    const double share = volume / (cell->dimension + 1);
    double offset[FR_AXES];
    fr_space_subtract(cell->nodes[node], rule->centroid, offset);
    fr_space_add(rule->points[node], 1.5 * share, offset);
    fr_space_subtract(cell->nodes[other], rule->centroid, offset);
    fr_space_add(rule->points[node], 0.5 * share, offset);
    fr_space_subtract(facet->centroid, rule->centroid, offset);
    fr_space_add(rule->points[node], (cell->dimension - 2) * share, offset);
    rule->weights[node] += volume;
}

bool fr_polyhedron_rule(const fr_polyhedron *cell, fr_volume_rule *rule)
{
    rule->volume = fr_polyhedron_centroid(cell, rule->centroid);
    memset(rule->weights, 0, (size_t)cell->node_count * sizeof *rule->weights);
    memset(rule->points, 0, (size_t)cell->node_count * sizeof *rule->points);
    for (int index = 0; index < cell->facet_count; index++) {
        fr_polyhedron_facet facet;
        fr_polyhedron_measure_facet(cell, index, &facet);
        const double height = height_above(&facet, rule->centroid);
        for (int edge = 0; edge < (cell->dimension == 2 ? 1 : facet.length); edge++) {
            const double area =
                cell->dimension == 2 ? facet.area : fr_polyhedron_edge_area(cell, &facet, edge);
            const double volume = area * height / cell->dimension / 2;
            const int from = facet.nodes[edge];
            const int to = facet.nodes[(edge + 1) % facet.length];
            add_region(cell, &facet, from, to, volume, rule);
            add_region(cell, &facet, to, from, volume, rule);
        }
    }
    bool positive = true;
    for (int node = 0; node < cell->node_count; node++) {
        positive &= rule->weights[node] > 0;
        fr_space_scale(rule->points[node], rule->weights[node] != 0 ? 1 / rule->weights[node] : 0);
        fr_space_add(rule->points[node], 1, rule->centroid);
    }
    return positive;
}

void fr_polyhedron_mean_gradients(const fr_polyhedron *cell, double (*gradients)[FR_AXES])
{
    double volume = 0;
    memset(gradients, 0, (size_t)cell->node_count * sizeof *gradients);
    for (int index = 0; index < cell->facet_count; index++) {
        fr_polyhedron_facet facet = {0};
        fr_polyhedron_measure_facet(cell, index, &facet);
        volume += facet.area * height_above(&facet, cell->nodes[0]) / cell->dimension;
        for (int i = 0; i < facet.length; i++)
            fr_space_add(gradients[facet.nodes[i]], facet.weights[i], facet.normal);
    }
    for (int node = 0; node < cell->node_count; node++)
        fr_space_scale(gradients[node], 1 / volume);
}

static uint64_t bit(int node)
{
    return (uint64_t)1 << node;
}

static const char *topology_fault(const fr_polyhedron *cell)
{
    /* The nodes to which an edge leads from each. In 2D, the lines' starts and their ends. */
    uint64_t next[FR_MAX_POLYHEDRON_NODES] = {0};
    uint64_t used = 0;
    const bool plane = cell->dimension == 2;
    for (int index = 0; index < cell->facet_count; index++) {
        const int32_t *nodes = cell->facet_nodes + cell->facet_starts[index];
        const int length = cell->facet_starts[index + 1] - cell->facet_starts[index];
        uint64_t rim = 0;
        if (plane ? length != 2 : length < 3)
            return "has a facet with the wrong number of nodes";
        for (int i = 0; i < length; i++) {
            uint64_t *seen = &next[plane ? i : nodes[i]];
            const uint64_t edge = bit(nodes[plane ? i : (i + 1) % length]);
            if ((rim & bit(nodes[i])) != 0)
                return "has a facet that names a node twice";
            if ((*seen & edge) != 0)
                return "has facets that overlap, or do not all run the same way around";
            *seen |= edge;
            rim |= bit(nodes[i]);
        }
        used |= rim;
    }
    if (__builtin_popcountll(used) != cell->node_count)
        return "has a node that lies on none of its facets";
    bool closed = !plane || next[0] == next[1];
    for (int from = 0; !plane && from < cell->node_count; from++)
        for (uint64_t rest = next[from]; rest != 0; rest &= rest - 1)
            closed &= (next[__builtin_ctzll(rest)] & bit(from)) != 0;
    return closed ? NULL : "is not closed";
}

const char *fr_polyhedron_fault(const fr_polyhedron *cell)
{
    if (cell->node_count <= cell->dimension || cell->node_count > FR_MAX_POLYHEDRON_NODES)
        return "has too few or too many nodes";
    const char *fault = topology_fault(cell);
    if (fault != NULL)
        return fault;
    double size = 0;
    for (int node = 1; node < cell->node_count; node++)
        size = fmax(size, fr_space_distance(cell->nodes[node], cell->nodes[0]));
    for (int index = 0; index < cell->facet_count; index++) {
        fr_polyhedron_facet facet;
        fr_polyhedron_measure_facet(cell, index, &facet);
        if (!(facet.area > 0))
            return "has a facet without area";
        for (int i = 0; i < facet.length; i++) {
            if (!(fr_space_distance(corner_of(cell, &facet, i), corner_of(cell, &facet, i + 1)) >
                  0))
                return "has an edge without length";
            if (!(fabs(height_above(&facet, corner_of(cell, &facet, i))) <= MOST_WARP * size))
                return "has a facet that is not plane";
        }
    }
    double centroid[FR_AXES];
    return fr_polyhedron_centroid(cell, centroid) > 0 ? NULL : "is flat or inside out";
}
