#include "effective/conditions.h"

#include "base/space.h"
#include "effective/tractions.h"

#include <math.h>

#define FAIR_CONTACT 0.9 /* of the solid in a pair of faces */
#define FILLED 0.9       /* of the image, by the specimen's outline */

static void hold(fr_conditions *conditions, fr_index node, unsigned axes)
{
    conditions->held.axes[fr_conditions_node(conditions, node)] |= (uint8_t)axes;
}

/* The turns that are still free of a piece or a body, about the node that holds it. */
typedef struct {
    bool anchored;
    int count;
    double axes[FR_AXES][FR_AXES];
    double centre[FR_AXES]; /* mm */
    double leverage;        /* the best so far on the last turn, and where */
    fr_id node;
    int axis;
    double arm[FR_AXES];
} turns;

static double moved_by(const double turn[FR_AXES], const double arm[FR_AXES], int axis)
{
    const int next = (axis + 1) % FR_AXES;
    const int last = (axis + 2) % FR_AXES;
    return turn[next] * arm[last] - turn[last] * arm[next];
}

static void list_turns(turns *body, const fr_scan *scan, const fr_tiling *tiling)
{
    if (tiling == NULL) {
        body->count = scan->dimension == 2 ? 1 : FR_AXES;
        for (int turn = 0; turn < body->count; turn++)
            body->axes[turn][2 - turn] = 1;
    } else if (tiling->directions == 1 && scan->dimension == FR_AXES) {
        body->count = 1;
        for (int axis = 0; axis < FR_AXES; axis++)
            body->axes[0][axis] = tiling->along[axis] * scan->size[axis] * scan->pixel[axis];
    }
}

static void try_node(fr_conditions *conditions, turns *bodies, const fr_tiling *tilings, fr_id node)
{
    const fr_scan *scan = conditions->rim.scan;
    const fr_id piece = conditions->rim.piece_of[node];
    const fr_id number = tilings != NULL ? tilings[piece].body : piece;
    turns *body = &bodies[number];
    if (!conditions->carries[piece] || (body->anchored && body->count == 0))
        return;
    double arm[FR_AXES] = {0};
    for (int axis = 0; axis < fr_axes(scan->dimension); axis++)
        arm[axis] = (fr_mesh_position(conditions->rim.mesh, node)[axis] +
                     (tilings != NULL ? tilings[piece].shift[axis] * scan->size[axis] : 0)) *
                        scan->pixel[axis] -
                    body->centre[axis];
    if (!body->anchored) {
        body->anchored = true;
        memcpy(body->centre, arm, sizeof arm);
        list_turns(body, scan, tilings != NULL ? &tilings[number] : NULL);
        hold(conditions, node, (1U << scan->dimension) - 1);
        return;
    }
    for (int axis = 0; axis < fr_axes(scan->dimension); axis++) {
        const double leverage = fabs(moved_by(body->axes[body->count - 1], arm, axis));
        if (leverage > body->leverage) {
            body->leverage = leverage;
            body->node = node;
            body->axis = axis;
            memcpy(body->arm, arm, sizeof arm);
        }
    }
}

/* Holds just enough of each piece, or with `tilings` of each body, so that no pin carries force. */
static fr_status pin(fr_conditions *conditions, const fr_tiling *tilings)
{
    const fr_rim *rim = &conditions->rim;
    FR_SCOPED turns *bodies = NULL;
    if (!FR_NEW(bodies, rim->piece_count))
        return FR_NO_MEMORY;
    for (int round = 0; round < FR_AXES; round++) {
        for (fr_id node = 0; node < rim->mesh->node_count; node++)
            try_node(conditions, bodies, tilings, node);
        for (turns *body = bodies; body < bodies + rim->piece_count; body++) {
            if (body->leverage == 0)
                continue;
            hold(conditions, body->node, 1U << body->axis);
            const double *stopped = body->axes[--body->count];
            for (int turn = 0; turn < body->count; turn++)
                fr_space_add(body->axes[turn],
                             -moved_by(body->axes[turn], body->arm, body->axis) /
                                 moved_by(stopped, body->arm, body->axis),
                             stopped);
            body->leverage = 0;
        }
    }
    return FR_OK;
}

static fr_status refuse_unmatched(const fr_conditions *conditions, int axis)
{
    return FR_REFUSE("[load] test = %s needs the same facets on opposite faces, and across %c %s",
                     conditions->test.name, fr_axis_name(axis),
                     conditions->rim.scan->drawn
                         ? "this mesh has not\nmake it periodic and at least two cells wide, or "
                           "use uniform-strain"
                         : "smooth = yes has made them differ\nif the image repeats, give img2tree "
                           "the test too; else use smooth = no, or uniform-strain");
}

/* Only the faces of a tree's uncut cells can be made to match. */
static fr_status check_faces(const fr_conditions *conditions)
{
    const fr_rim *rim = &conditions->rim;
    const bool periodic = conditions->test.kind == FR_PERIODIC;
    if (conditions->test.kind == FR_UNIFORM_STRAIN ||
        (!rim->scan->drawn && fr_mesh_is_boxes(rim->mesh)))
        return FR_OK;
    for (const fr_rim_facet *facet = rim->facets; facet < rim->facets + rim->count; facet++) {
        const bool spans =
            facet->opposite != FR_NONE && rim->facets[facet->opposite].cell == facet->cell;
        if (periodic ? spans || rim->unmatched[facet->axis]
                     : rim->unmatched[facet->axis] && !fr_faces_are_solid(rim, facet->axis))
            return refuse_unmatched(conditions, facet->axis);
    }
    return FR_OK;
}

static fr_status tie(fr_conditions *conditions, const fr_model *model, const fr_tiling *tilings)
{
    if (!FR_NEW(conditions->tied_node, model->mesh.node_count))
        return FR_NO_MEMORY;
    conditions->model = &conditions->tied;
    return fr_period_tie(&conditions->tied, conditions->tied_node, model, &conditions->rim, tilings,
                         conditions->test.kind == FR_PERIODIC);
}

static fr_status make_periodic(fr_conditions *conditions, const fr_model *model,
                               double loaded[FR_AXES])
{
    const fr_rim *rim = &conditions->rim;
    FR_SCOPED fr_tiling *tilings = NULL;
    FR_TRY(fr_period_join(&tilings, rim));
    for (fr_id piece = 0; piece < rim->piece_count; piece++)
        conditions->carries[piece] = tilings[tilings[piece].body].directions > 0;
    FR_TRY(tie(conditions, model, tilings));
    for (const fr_rim_facet *facet = rim->facets; facet < rim->facets + rim->count; facet++)
        if (facet->opposite != FR_NONE && conditions->carries[facet->piece])
            loaded[facet->axis] += facet->area / 2;
    for (fr_id node = 0; node < model->mesh.node_count; node++)
        for (int axis = 0; axis < fr_axes(model->mesh.dimension); axis++)
            if (fr_mesh_position(&conditions->tied.mesh, conditions->tied_node[node])[axis] <
                fr_mesh_position(&model->mesh, node)[axis] - FR_RIM_GAP)
                hold(conditions, node, (unsigned)FR_SEAM << axis);
    return pin(conditions, tilings);
}

/* The faces make one body of all that they hold. Its pieces must share the corners at which they
 * touch, as they may across a period, or the tensor would be no upper bound. */
static fr_status hold_faces(fr_conditions *conditions, const fr_model *model,
                            double loaded[FR_AXES])
{
    const fr_rim *rim = &conditions->rim;
    FR_SCOPED fr_tiling *tilings = NULL;
    if (!FR_NEW(tilings, rim->piece_count))
        return FR_NO_MEMORY;
    for (fr_id piece = 0; piece < rim->piece_count; piece++)
        tilings[piece].body = piece;
    for (fr_index i = 0; i < rim->count; i++) {
        const fr_rim_facet *facet = &rim->facets[i];
        tilings[facet->piece] = (fr_tiling){rim->facets[0].piece, .directions = 2};
        conditions->carries[facet->piece] = true;
        loaded[facet->axis] += facet->area / 2;
    }
    if (rim->piece_count > 1)
        FR_TRY(tie(conditions, model, tilings));
    for (fr_index i = 0; i < rim->count; i++) {
        fr_id nodes[FR_MAX_POLYHEDRON_NODES];
        const int count = fr_rim_nodes(rim, &rim->facets[i], nodes);
        for (int node = 0; node < count; node++)
            hold(conditions, nodes[node], (1U << rim->mesh->dimension) - 1);
    }
    return FR_OK;
}

static fr_status list_held(fr_conditions *conditions)
{
    const fr_rim *rim = &conditions->rim;
    const int dimension = rim->mesh->dimension;
    fr_held *held = &conditions->held;
    bool any = false;
    for (fr_id node = 0; node < rim->mesh->node_count; node++) {
        any |= conditions->carries[rim->piece_of[node]];
        if (!conditions->carries[rim->piece_of[node]])
            hold(conditions, node, (1U << dimension) - 1);
    }
    if (!any)
        return FR_REFUSE("no solid runs from a face of the image to the same place on the opposite "
                         "face, so under [load] test = %s it has no stiffness\ncrop the image to a "
                         "box within the material, or use uniform-strain",
                         conditions->test.name);
    fr_index capacity = 0;
    for (fr_index unknown = 0; unknown < fr_mesh_unknowns(&conditions->model->mesh); unknown++) {
        if (!fr_is_held(held, unknown / dimension, (int)(unknown % dimension)))
            continue;
        if (!FR_RESERVE(held->unknowns, capacity, held->count + 1))
            return FR_NO_MEMORY;
        held->unknowns[held->count++] = unknown;
    }
    return FR_OK;
}

static void warn(const fr_conditions *conditions, const double loaded[FR_AXES], fr_study *study)
{
    const fr_rim *rim = &conditions->rim;
    const fr_scan *scan = rim->scan;
    const double filled = scan->specimen.pixels / scan->size[0] / scan->size[1] / scan->size[2];
    if (filled > 0 && filled < FILLED)
        fr_study_note(study, FR_WARNING,
                      "the tensor is that of the whole image, of which the solid's outline fills "
                      "only %.0f%%; if the rest is air, crop to a box within the material",
                      100 * filled);
    for (int axis = 0; axis < fr_axes(scan->dimension); axis++) {
        const double solid = (rim->solid[axis][0] + rim->solid[axis][1]) / 2;
        const char name = fr_axis_name(axis);
        if (loaded[axis] == 0 || rim->solid[axis][0] == 0 || rim->solid[axis][1] == 0)
            fr_study_note(study, FR_WARNING,
                          "no solid carries load from the image's face %c=min to %c=max", name,
                          name);
        else if (loaded[axis] < FAIR_CONTACT * solid)
            fr_study_note(study, FR_WARNING,
                          "only %.0f%% of the solid in the faces across %c is joined to solid "
                          "opposite, and the rest takes no load; unless the image repeats, %s "
                          "conditions make it too soft: compare with uniform-strain",
                          100 * loaded[axis] / solid, name, conditions->test.name);
    }
}

fr_status fr_conditions_build(fr_conditions *conditions, fr_model *model, fr_study *study)
{
    conditions->test = fr_test_of(&study->settings);
    conditions->model = model;
    FR_TRY(fr_rim_match(&conditions->rim, model, study));
    FR_TRY(check_faces(conditions));
    if (!FR_NEW(conditions->carries, conditions->rim.piece_count) ||
        !FR_NEW(conditions->held.axes, model->mesh.node_count))
        return FR_NO_MEMORY;
    double loaded[FR_AXES] = {0};
    if (conditions->test.kind == FR_PERIODIC) {
        FR_TRY(make_periodic(conditions, model, loaded));
    } else if (conditions->test.kind == FR_UNIFORM_STRESS) {
        FR_TRY(fr_tractions_build(conditions, fr_study_thickness(study), loaded));
        FR_TRY(pin(conditions, NULL));
    } else {
        FR_TRY(hold_faces(conditions, model, loaded));
    }
    FR_TRY(list_held(conditions));
    warn(conditions, loaded, study);
    return FR_OK;
}

void fr_conditions_free(fr_conditions *conditions)
{
    fr_rim_free(&conditions->rim);
    fr_period_free(&conditions->tied);
    free(conditions->tied_node);
    free(conditions->held.unknowns);
    free(conditions->held.axes);
    free(conditions->carries);
    for (int component = 0; component < FR_TENSOR; component++)
        free(conditions->tractions[component].items);
}
