#include "manifold/supports.h"

#include "loading/rigid.h"
#include "manifold/actions.h"

#include <math.h>

static fr_status add_hold(fr_supports *supports, fr_hold hold)
{
    if (!FR_RESERVE(supports->holds, supports->capacity, supports->count + 1))
        return FR_NO_MEMORY;
    supports->holds[supports->count++] = hold;
    return FR_OK;
}

static bool is_support(const fr_place *place)
{
    return place->role == FR_HOLDS || place->role == FR_MOVES;
}

typedef struct {
    fr_region region;
    bool has_surface;
} reach;

/* A surface's traction must count once, so an earlier support's surface takes no second hold. */
static fr_status choose_axes(fr_hold *hold, const fr_covers *covers, const fr_places *places,
                             const reach *reaches)
{
    const fr_place *place = &places->items[hold->place];
    for (int axis = 0; axis < FR_AXES; axis++)
        hold->axes |= (unsigned)place->given[axis] << axis;
    for (fr_id i = 0; i < places->count; i++) {
        const fr_place *other = &places->items[i];
        if (other == place || !is_support(other) ||
            !fr_region_holds_sample(&reaches[i].region, covers, &hold->sample))
            continue;
        for (int axis = 0; axis < FR_AXES; axis++) {
            if (!place->given[axis] || !other->given[axis])
                continue;
            if (other->value[axis] != place->value[axis] ||
                (other->role != place->role && place->value[axis] != 0))
                return FR_REFUSE(
                    "%s and %s give one point different values of u%c\nmake the places disjoint; "
                    "a bare place is an end of the [load] test",
                    other->label, place->label, fr_axis_name(axis));
            if (reaches[i].has_surface)
                hold->axes &= ~(1U << axis);
        }
    }
    return FR_OK;
}

static fr_status add_places(fr_supports *supports, const fr_covers *covers, const fr_places *places,
                            const fr_study *study)
{
    FR_SCOPED reach *reaches = NULL;
    if (!FR_NEW(reaches, places->count))
        return FR_NO_MEMORY;
    for (fr_id place = 0; place < places->count; place++)
        if (is_support(&places->items[place]))
            reaches[place].region = fr_place_region(&places->items[place], covers, study);
    for (fr_id place = 0; place < places->count; place++) {
        FR_OWNED(fr_samples_free) fr_samples samples = {0};
        if (is_support(&places->items[place]))
            FR_TRY(fr_samples_find(&samples, covers, &places->items[place], study));
        for (fr_index i = 0; i < samples.count; i++) {
            fr_hold hold = {samples.items[i], place, 0};
            reaches[place].has_surface |= hold.sample.on_surface;
            FR_TRY(choose_axes(&hold, covers, places, reaches));
            if (hold.axes != 0)
                FR_TRY(add_hold(supports, hold));
        }
    }
    return FR_OK;
}

/* Rigid motions are judged on a stand-in whose nodes are points of the solid: the pieces' centres,
 * then the holds, then the loads. */
typedef struct {
    const fr_covers *covers;
    fr_mesh mesh;
    fr_index capacity;
    fr_loading loading;
} stand_in;

static void stand_in_free(stand_in *points)
{
    fr_mesh_free(&points->mesh);
    fr_loading_free(&points->loading);
}

static fr_status add_point(stand_in *points, fr_id piece, const fr_point at, const double *unit)
{
    fr_mesh *mesh = &points->mesh;
    if (mesh->node_count == FR_ID_MAX ||
        !FR_RESERVE(mesh->positions, points->capacity, (mesh->node_count + 1) * FR_AXES))
        return fr_memory_failure();
    for (int axis = 0; axis < fr_axes(mesh->dimension); axis++)
        mesh->positions[fr_mesh_unknowns(mesh) + axis] = at[axis] * unit[axis];
    return fr_lists_append(&mesh->cells, (const fr_id[]){piece, (fr_id)mesh->node_count++}, 2);
}

static fr_status add_load(void *context, const fr_sample *sample, const fr_point vector,
                          bool constant)
{
    stand_in *points = context;
    for (int axis = 0; axis < fr_axes(points->mesh.dimension); axis++)
        FR_TRY(fr_load_terms_add(&points->loading.forces,
                                 (fr_load_term){fr_mesh_unknowns(&points->mesh) + axis,
                                                constant ? vector[axis] : 0,
                                                constant ? 0 : vector[axis]}));
    return add_point(points, sample->piece, sample->station.at, (const fr_point){1, 1, 1});
}

static fr_status join_pieces(stand_in *points)
{
    const fr_covers *covers = points->covers;
    FR_OWNED(fr_lists_free) fr_lists users = {0};
    FR_TRY(fr_lists_invert(&users, &covers->nodes, covers->node_count));
    for (fr_index node = 0; node < users.count; node++)
        FR_TRY(fr_lists_append(&points->mesh.cells, fr_lists_at(&users, node),
                               fr_lists_length(&users, node)));
    for (const fr_face *face = covers->faces; face < covers->faces + covers->face_count; face++)
        if (face->pieces[1] != FR_NONE &&
            (face->crack == FR_NONE || covers->cracks.items[face->crack].kind != FR_CRACK_OPEN))
            FR_TRY(fr_lists_append(&points->mesh.cells, face->pieces, 2));
    return FR_OK;
}

static fr_status build_stand_in(stand_in *points, const fr_supports *supports,
                                const fr_places *places, const fr_study *study)
{
    const fr_covers *covers = points->covers;
    const int dimension = fr_axes(covers->dimension);
    fr_loading *loading = &points->loading;
    for (fr_id piece = 0; piece < covers->piece_count; piece++)
        FR_TRY(add_point(points, piece, covers->extents[piece].centre, covers->pixel));
    for (const fr_hold *hold = supports->holds; hold < supports->holds + supports->count; hold++) {
        const fr_place *place = &places->items[hold->place];
        for (int axis = 0; axis < dimension; axis++)
            if (hold->axes >> axis & 1)
                FR_TRY(fr_load_terms_add(
                    &loading->displacements,
                    (fr_load_term){fr_mesh_unknowns(&points->mesh) + axis, 0,
                                   place->role == FR_MOVES ? place->value[axis] : 0}));
        FR_TRY(add_point(points, hold->sample.piece, hold->sample.station.at,
                         (const fr_point){1, 1, 1}));
    }
    FR_TRY(fr_actions_of_loads(covers, study, places, add_load, points));
    if (!FR_NEW(loading->held.axes, points->mesh.node_count))
        return FR_NO_MEMORY;
    for (fr_index i = 0; i < supports->count; i++)
        loading->held.axes[covers->piece_count + i] = (uint8_t)supports->holds[i].axes;
    return join_pieces(points);
}

static fr_status add_pins(fr_supports *supports, const fr_covers *covers, const fr_places *places,
                          const fr_study *study)
{
    FR_OWNED(stand_in_free)
    stand_in points = {
        covers, {.dimension = covers->dimension}, .loading.test_axis = places->test_axis};
    FR_TRY(build_stand_in(&points, supports, places, study));
    const fr_load_terms *terms = &points.loading.displacements;
    const fr_index first = terms->count;
    FR_TRY(fr_stop_rigid_motion(&points.loading, &points.mesh, &(fr_scan){.pixel = {1, 1, 1}}));
    for (fr_index i = first; i < terms->count; i++) {
        const fr_index node = terms->items[i].unknown / covers->dimension;
        fr_hold pin = {{fr_lists_at(&points.mesh.cells, node)[0], .station.weight = 1},
                       FR_NONE,
                       1U << terms->items[i].unknown % covers->dimension};
        memcpy(pin.sample.station.at, fr_mesh_position(&points.mesh, node),
               (size_t)covers->dimension * sizeof(double));
        fr_piece_holds(covers, pin.sample.piece, pin.sample.station.at, INFINITY,
                       pin.sample.inside);
        FR_TRY(add_hold(supports, pin));
    }
    return FR_OK;
}

fr_status fr_supports_find(fr_supports *supports, const fr_covers *covers, const fr_study *study)
{
    FR_OWNED(fr_places_free) fr_places places = {0};
    FR_SCOPED fr_id *pieces = NULL;
    FR_TRY(fr_places_read(&places, study));
    FR_TRY(add_places(supports, covers, &places, study));
    FR_TRY(add_pins(supports, covers, &places, study));
    if (!FR_NEW(pieces, supports->count))
        return FR_NO_MEMORY;
    for (fr_index i = 0; i < supports->count; i++)
        pieces[i] = supports->holds[i].sample.piece;
    return fr_lists_group(&supports->of_pieces, pieces, supports->count, covers->piece_count);
}

void fr_supports_free(fr_supports *supports)
{
    free(supports->holds);
    fr_lists_free(&supports->of_pieces);
    *supports = (fr_supports){0};
}
