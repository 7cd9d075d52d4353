#include "manifold/actions.h"

#include "loading/weight.h"

fr_status fr_actions_of_place(const fr_covers *covers, const fr_study *study, const fr_place *place,
                              fr_action_visitor visit, void *context)
{
    FR_OWNED(fr_samples_free) fr_samples samples = {0};
    FR_TRY(fr_samples_find(&samples, covers, place, study));
    if (place->pressure != 0 && !samples.items[0].on_surface)
        return FR_REFUSE("%s holds no free surface to press on\nwiden it to hold some",
                         place->label);
    double total = 0;
    for (fr_index i = 0; i < samples.count; i++)
        total += samples.items[i].station.weight;
    const double traction = -place->pressure * fr_study_thickness(study);
    for (const fr_sample *sample = samples.items; sample < samples.items + samples.count;
         sample++) {
        fr_point vector;
        for (int axis = 0; axis < FR_AXES; axis++)
            vector[axis] = sample->station.weight *
                           (place->value[axis] / total + traction * sample->station.normal[axis]);
        FR_TRY(visit(context, sample, vector, place->constant));
    }
    return FR_OK;
}

static fr_status press_face(const fr_covers *covers, fr_index face, double thickness,
                            fr_action_visitor visit, void *context)
{
    const fr_section *section = covers->cracks.items[covers->faces[face].crack].properties;
    const double traction = -fr_section_number(section, "pressure", 0) * thickness;
    FR_OWNED(fr_samples_free) fr_samples samples = {0};
    for (int side = 0; traction != 0 && side < 2; side++)
        FR_TRY(fr_samples_add_face(&samples, covers, face, side));
    for (fr_index i = 0; i < samples.count; i++) {
        const fr_station *station = &samples.items[i].station;
        fr_point vector;
        for (int axis = 0; axis < FR_AXES; axis++)
            vector[axis] = traction * station->weight * station->normal[axis];
        FR_TRY(visit(context, &samples.items[i], vector,
                     fr_section_choice(section, "constant", 0) != 0));
    }
    return FR_OK;
}

typedef struct {
    fr_sample sample;
    fr_point weight;
    fr_action_visitor visit;
    void *context;
    fr_status status;
} weigher;

static void weigh(void *context, const fr_station *station)
{
    weigher *state = context;
    fr_point vector;
    for (int axis = 0; axis < FR_AXES; axis++)
        vector[axis] = state->weight[axis] * station->weight;
    state->sample.station = *station;
    if (state->status == FR_OK)
        state->status = state->visit(state->context, &state->sample, vector, true);
}

static fr_status add_weight(const fr_covers *covers, const fr_study *study, fr_action_visitor visit,
                            void *context)
{
    fr_point weights[FR_MAX_PHASES];
    FR_TRY(fr_phase_weights(weights, study));
    const fr_rule rule = fr_rule_make(covers->dimension, covers->dimension, covers->degree + 2);
    weigher state = {.sample.rank = covers->dimension, .visit = visit, .context = context};
    for (fr_id piece = 0; piece < covers->piece_count; piece++) {
        state.sample.piece = piece;
        for (int axis = 0; axis < FR_AXES; axis++)
            state.weight[axis] = weights[covers->phases[piece]][axis] * fr_study_thickness(study);
        for (int i = 0; i < fr_piece_patch_count(covers, piece); i++) {
            const fr_patch patch = fr_piece_patch(covers, piece, i);
            fr_patch_centre(&patch, covers->dimension, state.sample.inside);
            fr_patch_integrate(&patch, &rule, weigh, &state);
        }
    }
    return state.status;
}

fr_status fr_actions_of_loads(const fr_covers *covers, const fr_study *study,
                              const fr_places *places, fr_action_visitor visit, void *context)
{
    for (fr_index i = 0; i < places->count; i++)
        if (places->items[i].role == FR_PUSHES)
            FR_TRY(fr_actions_of_place(covers, study, &places->items[i], visit, context));
    for (fr_index face = 0; face < covers->face_count; face++)
        if (covers->faces[face].crack != FR_NONE)
            FR_TRY(press_face(covers, face, fr_study_thickness(study), visit, context));
    return fr_study_section(study, "gravity") != NULL ? add_weight(covers, study, visit, context)
                                                      : FR_OK;
}
