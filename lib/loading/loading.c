#include "loading/loading.h"

#include "base/memory.h"
#include "base/table.h"
#include "base/team.h"
#include "loading/rigid.h"
#include "loading/selection.h"
#include "loading/weight.h"
#include "segment/specimen.h"

typedef struct {
    fr_loading *loading;
    const fr_mesh *mesh;
    fr_study *study;
    fr_places places;
    fr_table terms;  /* of each held unknown */
    fr_table owners; /* the place that first held each */
} builder;

fr_status fr_load_terms_add(fr_load_terms *terms, fr_load_term term)
{
    if (!FR_RESERVE(terms->items, terms->capacity, terms->count + 1))
        return FR_NO_MEMORY;
    terms->items[terms->count++] = term;
    return FR_OK;
}

double fr_load_terms_dot(const fr_load_terms *terms, const double *vector)
{
    double sum = 0;
    for (fr_index i = 0; i < terms->count; i++)
        sum += terms->items[i].scaled * vector[terms->items[i].unknown];
    return fr_team_sum(sum);
}

static fr_load_term term_of(const fr_place *place, fr_index unknown, int axis)
{
    return (fr_load_term){unknown, place->role == FR_HOLDS ? place->value[axis] : 0,
                          place->role == FR_MOVES ? place->value[axis] : 0};
}

fr_status fr_loading_hold(fr_loading *loading, const fr_places *places, const fr_place *place,
                          fr_index unknown, int axis)
{
    const fr_load_term reaction = {loading->displacements.count, 0, places->test.sign};
    for (int gauge = 0; places->test.kind == FR_BIAXIAL && gauge < 2; gauge++)
        if (place == &places->items[2 * gauge + 1] && place->given[axis])
            FR_TRY(fr_load_terms_add(&loading->gauges[gauge], reaction));
    return fr_load_terms_add(&loading->displacements, term_of(place, unknown, axis));
}

fr_status fr_loading_name_readings(const fr_loading *loading, const fr_study *study, fr_text *names)
{
    const fr_test test = fr_test_of(&study->settings);
    fr_text_add_bytes(names, fr_text_string(&loading->probe_names), loading->probe_names.length);
    for (int gauge = 0; test.kind == FR_BIAXIAL && gauge < 2; gauge++) {
        char name[] = "force_x";
        name[6] = fr_axis_name(gauge == 0 ? test.axis : test.second);
        fr_text_pack(names, name);
    }
    return fr_text_status(names);
}

void fr_loading_read(const fr_loading *loading, const double *displacement, const double *reactions,
                     double *readings)
{
    for (int probe = 0; probe < loading->probe_count; probe++)
        readings[probe] = fr_load_terms_dot(&loading->probes[probe], displacement);
    for (int gauge = 0; gauge < 2; gauge++)
        if (fr_team_any(loading->gauges[gauge].count > 0))
            readings[loading->probe_count + gauge] =
                fr_load_terms_dot(&loading->gauges[gauge], reactions);
}

static fr_status hold(builder *state, const fr_place *place, fr_id node, int axis)
{
    fr_load_terms *terms = &state->loading->displacements;
    const fr_load_term term = term_of(place, (fr_index)node * state->mesh->dimension + axis, axis);
    fr_id *known = fr_table_place(&state->terms, (uint64_t)term.unknown);
    fr_id *owner = fr_table_place(&state->owners, (uint64_t)term.unknown);
    if (known == NULL || owner == NULL)
        return FR_NO_MEMORY;
    if (*known == FR_NONE) {
        *known = (fr_id)terms->count;
        *owner = (fr_id)(place - state->places.items);
        state->loading->held.axes[node] |= (uint8_t)(1 << axis);
        return fr_loading_hold(state->loading, &state->places, place, term.unknown, axis);
    }
    if (terms->items[*known].constant == term.constant &&
        terms->items[*known].scaled == term.scaled)
        return FR_OK;
    return FR_REFUSE("%s and %s give one node different values of u%c\nmake the places disjoint; "
                     "a bare place is an end of the [load] test",
                     state->places.items[*owner].label, place->label, fr_axis_name(axis));
}

static fr_status spread(const builder *state, const fr_place *place, fr_selection *selection,
                        fr_load_terms *terms)
{
    const int dimension = state->mesh->dimension;
    FR_TRY(fr_selection_spread(selection, state->mesh, &state->study->scan));
    if (place->pressure != 0 && !selection->on_surface)
        return FR_REFUSE(
            "%s holds no free surface to press on\nwiden it to hold whole faces of cells",
            place->label);
    const double traction = -place->pressure * fr_study_thickness(state->study);
    for (fr_index i = 0; i < selection->count; i++) {
        for (int axis = 0; axis < dimension; axis++) {
            const double value =
                place->value[axis] * selection->shares[i] + traction * selection->areas[i][axis];
            const fr_load_term term = {(fr_index)selection->nodes[i] * dimension + axis,
                                       place->constant ? value : 0, place->constant ? 0 : value};
            if (value != 0)
                FR_TRY(fr_load_terms_add(terms, term));
        }
    }
    return FR_OK;
}

static fr_status apply_place(builder *state, const fr_place *place)
{
    FR_OWNED(fr_selection_free) fr_selection selection = {0};
    FR_TRY(fr_selection_find(&selection, place, state->mesh, state->study));
    fr_loading *loading = state->loading;
    if (place->role == FR_PROBES)
        return spread(state, place, &selection, &loading->probes[loading->probe_count - 1]);
    if (place->role == FR_PUSHES)
        return spread(state, place, &selection, &loading->forces);
    for (fr_index i = 0; i < selection.count; i++)
        for (int axis = 0; axis < state->mesh->dimension; axis++)
            if (place->given[axis])
                FR_TRY(hold(state, place, selection.nodes[i], axis));
    return FR_OK;
}

static fr_status apply_places(builder *state)
{
    fr_loading *loading = state->loading;
    for (fr_index i = 0; i < state->places.count; i++) {
        const fr_place *place = &state->places.items[i];
        if (place->role == FR_PROBES && (i == 0 || place[-1].section != place->section)) {
            fr_text_pack(&loading->probe_names, place->section->name);
            loading->probe_count++;
        }
        FR_TRY(apply_place(state, place));
    }
    return fr_text_status(&loading->probe_names);
}

fr_status fr_loading_classify(fr_loading *loading, int dimension)
{
    bool pushes = false;
    for (fr_index i = 0; i < loading->displacements.count; i++) {
        loading->moves |= loading->displacements.items[i].scaled != 0;
        loading->has_constant |= loading->displacements.items[i].constant != 0;
    }
    for (fr_index i = 0; i < loading->forces.count; i++) {
        const fr_load_term *term = &loading->forces.items[i];
        loading->has_constant |= term->constant != 0;
        pushes |= term->scaled != 0 && !fr_is_held(&loading->held, term->unknown / dimension,
                                                   (int)(term->unknown % dimension));
    }
    loading->moves = fr_team_any(loading->moves);
    loading->has_constant = fr_team_any(loading->has_constant);
    if (!loading->moves && !fr_team_any(pushes))
        return FR_REFUSE("nothing loads the specimen: every move and force is zero, or acts on a "
                         "support\ngive a [load] test, a [move] or a [force]");
    return FR_OK;
}

fr_status fr_loading_list_held(fr_loading *loading)
{
    loading->held.count = loading->displacements.count;
    if (!FR_NEW(loading->held.unknowns, loading->held.count))
        return FR_NO_MEMORY;
    for (fr_index i = 0; i < loading->held.count; i++)
        loading->held.unknowns[i] = loading->displacements.items[i].unknown;
    return FR_OK;
}

static fr_status build(builder *state)
{
    fr_loading *loading = state->loading;
    FR_TRY(fr_places_read(&state->places, state->study));
    if (state->places.test.kind >= FR_PERIODIC)
        return FR_REFUSE("[load] test = %s is a set of load cases, and this needs one load\n"
                         "give another test",
                         state->places.test.name);
    loading->test_axis = state->places.test_axis;
    if (!FR_NEW(loading->held.axes, state->mesh->node_count) ||
        !FR_NEW(loading->probes, fr_settings_count(&state->study->settings, "probe")))
        return FR_NO_MEMORY;
    FR_TRY(apply_places(state));
    fr_specimen_check_ends(&state->places, state->study);
    FR_TRY(fr_add_weight(&loading->forces, state->mesh, state->study));
    FR_TRY(fr_loading_classify(loading, state->mesh->dimension));
    loading->first_pin = loading->displacements.count;
    FR_TRY(fr_stop_rigid_motion(loading, state->mesh, &state->study->scan));
    return fr_loading_list_held(loading);
}

fr_status fr_loading_build(fr_loading *loading, const fr_mesh *mesh, fr_study *study)
{
    builder state = {.loading = loading, .mesh = mesh, .study = study};
    const fr_status status = build(&state);
    fr_places_free(&state.places);
    fr_table_free(&state.terms);
    fr_table_free(&state.owners);
    return status;
}

void fr_loading_free(fr_loading *loading)
{
    for (int probe = 0; probe < loading->probe_count; probe++)
        free(loading->probes[probe].items);
    free(loading->probes);
    free(loading->gauges[0].items);
    free(loading->gauges[1].items);
    free(loading->displacements.items);
    free(loading->forces.items);
    free(loading->held.unknowns);
    free(loading->held.axes);
    fr_text_free(&loading->probe_names);
    *loading = (fr_loading){0};
}
