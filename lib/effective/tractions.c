/* The traction acts where one piece has solid on both opposite faces, and is raised so that the
 * whole face has the mean stress. It is then in balance on every piece, and equal and opposite
 * across the period, which makes the stiffness a lower bound of the periodic one. */
#include "effective/tractions.h"

#include <math.h>

bool fr_faces_are_solid(const fr_rim *rim, int axis)
{
    return fmin(rim->solid[axis][0], rim->solid[axis][1]) >
           (1 - 1e-9) * fr_rim_face_area(rim->scan, axis);
}

static void choose_facets(bool *takes_load, const fr_rim *rim)
{
    fr_id pieces[FR_AXES] = {FR_NONE, FR_NONE, FR_NONE};
    bool whole[FR_AXES] = {false};
    for (int axis = 0; axis < fr_axes(rim->mesh->dimension); axis++)
        whole[axis] = fr_faces_are_solid(rim, axis);
    for (const fr_rim_facet *facet = rim->facets; facet < rim->facets + rim->count; facet++) {
        whole[facet->axis] &= pieces[facet->axis] == FR_NONE || pieces[facet->axis] == facet->piece;
        pieces[facet->axis] = facet->piece;
    }
    for (fr_index i = 0; i < rim->count; i++) {
        const fr_rim_facet *facet = &rim->facets[i];
        takes_load[i] = whole[facet->axis] || (facet->opposite != FR_NONE &&
                                               rim->facets[facet->opposite].piece == facet->piece);
    }
}

static fr_status add_facet(fr_load_terms *terms, const fr_rim *rim, const fr_rim_facet *facet,
                           int along, double traction)
{
    fr_id nodes[FR_MAX_POLYHEDRON_NODES];
    fr_polyhedron_facet measures;
    const int count = fr_rim_nodes(rim, facet, nodes);
    fr_rim_measure(rim, facet, &measures);
    for (int i = 0; i < count; i++)
        FR_TRY(fr_load_terms_add(
            terms, (fr_load_term){(fr_index)nodes[i] * rim->mesh->dimension + along, 0,
                                  (facet->high ? traction : -traction) * measures.weights[i]}));
    return FR_OK;
}

typedef double area_shares[FR_AXES];

/* A piece must take the same share of a shear stress on both pairs of faces, or it would turn. */
static double share_of(const area_shares own, fr_voigt_component component)
{
    return fmin(own[component.axes[0]], own[component.axes[1]]);
}

static fr_status add_component(fr_conditions *conditions, int number, const bool *takes_load,
                               area_shares *shares, const double full_traction[FR_AXES])
{
    const fr_rim *rim = &conditions->rim;
    const fr_voigt_component component = fr_voigt_component_of(rim->mesh->dimension, number);
    double total = 0;
    for (fr_id piece = 0; piece < rim->piece_count; piece++)
        total += share_of(shares[piece], component);
    for (fr_index i = 0; i < rim->count; i++) {
        const fr_rim_facet *facet = &rim->facets[i];
        const double share = share_of(shares[facet->piece], component);
        const int first = facet->axis == component.axes[0];
        if (!takes_load[i] || share == 0 || (!first && facet->axis != component.axes[1]))
            continue;
        conditions->carries[facet->piece] = true;
        FR_TRY(add_facet(&conditions->tractions[number], rim, facet, component.axes[first],
                         full_traction[facet->axis] * share / total /
                             shares[facet->piece][facet->axis]));
    }
    return FR_OK;
}

fr_status fr_tractions_build(fr_conditions *conditions, double thickness, double loaded[FR_AXES])
{
    const fr_rim *rim = &conditions->rim;
    const int dimension = fr_axes(rim->mesh->dimension);
    FR_SCOPED bool *takes_load = NULL;
    FR_SCOPED area_shares *shares = NULL;
    if (!FR_NEW(takes_load, rim->count) || !FR_NEW(shares, rim->piece_count))
        return FR_NO_MEMORY;
    choose_facets(takes_load, rim);
    for (fr_index i = 0; i < rim->count; i++)
        loaded[rim->facets[i].axis] += takes_load[i] ? rim->facets[i].area / 2 : 0;
    for (fr_index i = 0; i < rim->count; i++) {
        const fr_rim_facet *facet = &rim->facets[i];
        if (takes_load[i])
            shares[facet->piece][facet->axis] += facet->area / 2 / loaded[facet->axis];
    }
    double full_traction[FR_AXES] = {0};
    for (int axis = 0; axis < dimension; axis++)
        if (loaded[axis] > 0)
            full_traction[axis] = thickness * fr_rim_face_area(rim->scan, axis) / loaded[axis];
    for (int number = 0; number < fr_voigt_count(dimension); number++)
        FR_TRY(add_component(conditions, number, takes_load, shares, full_traction));
    return FR_OK;
}
