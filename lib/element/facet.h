/* The functions and Gauss points on a facet. Lines, triangles and parallelograms have the usual
 * ones. Any other polygon is a fan of triangles around a hub, which has no unknowns: it moves so
 * that each node's function has the integral that the polyhedral elements give it. */
#ifndef FR_ELEMENT_FACET_H
#define FR_ELEMENT_FACET_H

#include "mesh/shape.h"

typedef struct {
    int length;
    const int32_t *nodes;
    int point_count;
    bool is_fan;
    double hub[FR_MAX_POLYHEDRON_NODES]; /* each node's function there */
} fr_facet_rule;

typedef struct {
    double weight;
    double value[FR_MAX_POLYHEDRON_NODES];    /* of each node's function */
    double slope[2][FR_MAX_POLYHEDRON_NODES]; /* along the facet's own coordinates */
} fr_facet_point;

/* No fewer than the rule of such a facet has. */
static inline int fr_facet_most_points(int length)
{
    return length <= 3 ? length : 3 * length;
}

/* Exact for products of two functions. False if no point of the facet sees its whole rim. */
bool fr_facet_rule_find(fr_facet_rule *rule, const fr_polyhedron *cell, int facet);

void fr_facet_point_find(fr_facet_point *point, const fr_facet_rule *rule, int index);

#endif
