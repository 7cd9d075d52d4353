/* Loads and probes on the covers' unknowns, and the supports' values on the anchors. */
#include "manifold/manifold.h"

#include "cover/basis.h"
#include "manifold/actions.h"
#include "segment/specimen.h"

#include <math.h>

typedef struct {
    const fr_place *place;
    fr_region region;
    fr_index node; /* of one of its anchors */
} support;

typedef struct {
    const fr_covers *covers;
    const support *supports;
    fr_index support_count;
    fr_basis basis;
    double (*sums)[2]; /* of each unknown: scaled, and constant */
} spreader;

static fr_status spread(void *context, const fr_sample *sample, const fr_point vector,
                        bool constant)
{
    spreader *state = context;
    fr_basis *basis = &state->basis;
    const int dimension = fr_axes(state->covers->dimension);
    fr_basis_enter(basis, state->covers, sample->piece);
    fr_basis_choose_side(basis, sample->inside);
    fr_basis_evaluate(basis, sample->station.at);
    for (int i = 0; i < basis->count; i++)
        for (int axis = 0; axis < dimension; axis++)
            state->sums[(fr_index)basis->nodes[i] * dimension + axis][constant] +=
                basis->values[i] * vector[axis];
    return FR_OK;
}

/* Nitsche's terms already stand for a held surface's whole traction, so a load there goes straight
 * into the support. */
static fr_status spread_load(void *context, const fr_sample *sample, const fr_point vector,
                             bool constant)
{
    spreader *state = context;
    fr_point rest = {vector[0], vector[1], vector[2]};
    for (const support *own = state->supports; own < state->supports + state->support_count;
         own++) {
        if (!sample->on_surface || !fr_region_holds_sample(&own->region, state->covers, sample))
            continue;
        for (int axis = 0; axis < fr_axes(state->covers->dimension); axis++) {
            const double part = own->place->given[axis] ? rest[axis] : 0;
            state->sums[own->node * state->covers->dimension + axis][constant] += part;
            rest[axis] -= part;
        }
    }
    return spread(context, sample, rest, constant);
}

/* Returns how many there are. A place's anchors are not in a row. */
static fr_index list_supports(support *supports, const fr_covers *covers, const fr_places *places,
                              const fr_study *study)
{
    fr_index count = 0;
    for (fr_id place = 0; place < places->count; place++) {
        fr_index anchor = 0;
        while (anchor < covers->anchor_count && covers->anchor_places[anchor] != place)
            anchor++;
        if (anchor < covers->anchor_count)
            supports[count++] = (support){&places->items[place],
                                          fr_place_region(&places->items[place], covers, study),
                                          covers->node_count + anchor};
    }
    return count;
}

/* Leaves the sums at zero. */
static fr_status list_terms(spreader *state, fr_load_terms *terms)
{
    const fr_index nodes = state->covers->node_count + state->covers->anchor_count;
    for (fr_index unknown = 0; unknown < nodes * state->covers->dimension; unknown++) {
        double *sums = state->sums[unknown];
        if (sums[0] != 0 || sums[1] != 0)
            FR_TRY(fr_load_terms_add(terms, (fr_load_term){unknown, sums[1], sums[0]}));
        sums[0] = sums[1] = 0;
    }
    return FR_OK;
}

static fr_status hold_anchors(fr_loading *loading, const fr_covers *covers, const fr_places *places)
{
    const int dimension = fr_axes(covers->dimension);
    for (fr_index anchor = 0; anchor < covers->anchor_count; anchor++) {
        const fr_id number = covers->anchor_places[anchor];
        if (number < FR_NONE || number >= places->count)
            return FR_REFUSE("the model has a support that its case lacks\nrun assemble again");
        const fr_place *place = number != FR_NONE ? &places->items[number] : &(const fr_place){0};
        const fr_index node = covers->node_count + anchor;
        loading->held.axes[node] = (uint8_t)((1 << dimension) - 1);
        for (int axis = 0; axis < dimension; axis++)
            FR_TRY(fr_loading_hold(loading, places, place, node * dimension + axis, axis));
    }
    loading->first_pin = loading->displacements.count;
    return fr_loading_list_held(loading);
}

static fr_status add_probes(fr_loading *loading, spreader *state, const fr_places *places,
                            const fr_study *study)
{
    for (fr_index i = 0; i < places->count; i++) {
        const fr_place *place = &places->items[i];
        if (place->role != FR_PROBES)
            continue;
        FR_TRY(fr_actions_of_place(state->covers, study, place, spread, state));
        if (i + 1 < places->count && place[1].section == place->section)
            continue;
        fr_text_pack(&loading->probe_names, place->section->name);
        FR_TRY(list_terms(state, &loading->probes[loading->probe_count++]));
    }
    return fr_text_status(&loading->probe_names);
}

fr_status fr_manifold_load(fr_loading *loading, const fr_mesh *mesh, fr_study *study)
{
    FR_OWNED(fr_places_free) fr_places places = {0};
    FR_SCOPED double(*sums)[2] = NULL;
    FR_SCOPED support *supports = NULL;
    FR_TRY(fr_places_read(&places, study));
    loading->test_axis = places.test_axis;
    if (!FR_NEW(supports, places.count) || !FR_NEW(sums, fr_mesh_unknowns(mesh)) ||
        !FR_NEW(loading->held.axes, mesh->node_count) ||
        !FR_NEW(loading->probes, fr_settings_count(&study->settings, "probe")))
        return FR_NO_MEMORY;
    spreader state = {mesh->covers, supports, list_supports(supports, mesh->covers, &places, study),
                      .sums = sums};
    FR_TRY(hold_anchors(loading, mesh->covers, &places));
    FR_TRY(fr_actions_of_loads(mesh->covers, study, &places, spread_load, &state));
    FR_TRY(list_terms(&state, &loading->forces));
    FR_TRY(add_probes(loading, &state, &places, study));
    if (places.test_axis != FR_NONE)
        fr_specimen_check_ends(&places, study);
    return fr_loading_classify(loading, mesh->dimension);
}
