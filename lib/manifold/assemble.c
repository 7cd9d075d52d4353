/* A pattern for each piece and each joint. Whole cells under the same weights share one. */
#include "manifold/manifold.h"

#include "base/random.h"
#include "base/table.h"
#include "manifold/local.h"
#include "manifold/supports.h"
#include "material/material.h"

#include <math.h>

/* Times the cell's own stiffness: for points, lines and the solid's inside, where there is no
 * traction for Nitsche's method. */
#define RIGID 1e6

typedef struct {
    fr_model *model;
    fr_covers *covers;
    fr_elasticity laws[FR_MAX_PHASES];
    double moduli[FR_MAX_PHASES];
    fr_supports supports;
    fr_local *local;
    fr_table known;
    fr_samples bonds;
    fr_tie *ties;
    fr_index tie_count;
    fr_index stiffness_total;
    fr_index strain_total;
    struct {
        fr_index ties, anchors, patterns, stiffnesses, strains, points, joints, extents;
    } room;
} assembler;

static void assembler_free(assembler *state)
{
    fr_supports_free(&state->supports);
    free(state->local);
    fr_table_free(&state->known);
    fr_samples_free(&state->bonds);
    free(state->ties);
}

static fr_status add_point(assembler *state, fr_id pattern, const fr_id *nodes)
{
    fr_model *model = state->model;
    if (!FR_RESERVE(model->cell_pattern, state->room.points, model->mesh.cells.count + 1))
        return FR_NO_MEMORY;
    model->cell_pattern[model->mesh.cells.count] = pattern;
    return fr_lists_append(&model->mesh.cells, nodes, model->pattern_nodes[pattern]);
}

/* Patterns are for a cell one pixel wide. */
static fr_status add_local(assembler *state, double size)
{
    fr_model *model = state->model;
    const fr_local *local = state->local;
    const fr_index n = fr_local_unknowns(local);
    const fr_index strains = n * fr_tensor_size(local->dimension);
    if (!FR_RESERVE(model->pattern_nodes, state->room.patterns, model->pattern_count + 1) ||
        !FR_RESERVE(model->stiffnesses, state->room.stiffnesses, state->stiffness_total + n * n) ||
        !FR_RESERVE(model->strains, state->room.strains, state->strain_total + strains))
        return FR_NO_MEMORY;
    for (fr_index i = 0; i < n; i++)
        for (fr_index j = 0; j < n; j++)
            model->stiffnesses[state->stiffness_total++] =
                local->stiffness[fr_max(i, j) * n + fr_min(i, j)] /
                (local->dimension == 2 ? 1 : size);
    for (fr_index i = 0; i < strains; i++)
        model->strains[state->strain_total++] = local->strain[i] * size;
    model->pattern_nodes[model->pattern_count] = local->node_count;
    return add_point(state, (fr_id)model->pattern_count++, local->nodes);
}

static fr_status add_tie(assembler *state, fr_tie tie)
{
    if (!FR_RESERVE(state->ties, state->room.ties, state->tie_count + 1))
        return FR_NO_MEMORY;
    state->ties[state->tie_count++] = tie;
    return FR_OK;
}

static fr_status tie_to_supports(assembler *state, fr_id piece)
{
    fr_covers *covers = state->covers;
    const fr_lists *lists = &state->supports.of_pieces;
    const double side = covers->boxes[piece][FR_AXES] * fr_covers_unit(covers);
    for (fr_index i = lists->start[piece]; i < lists->start[piece + 1]; i++) {
        const fr_hold *hold = &state->supports.holds[lists->items[i]];
        if (!FR_RESERVE(covers->anchor_places, state->room.anchors, covers->anchor_count + 1))
            return FR_NO_MEMORY;
        if (i == lists->start[piece] ||
            covers->anchor_places[covers->anchor_count - 1] != hold->place)
            covers->anchor_places[covers->anchor_count++] = hold->place;
        const double spring = (hold->place != FR_NONE ? RIGID : 1) *
                              pow(side, covers->dimension - 2 - hold->sample.rank);
        FR_TRY(add_tie(state, (fr_tie){&hold->sample, hold->axes,
                                       (fr_id)(covers->node_count + covers->anchor_count - 1),
                                       FR_NONE, hold->sample.on_surface ? 0 : spring}));
    }
    return FR_OK;
}

/* The side that needs the smaller penalty gives a bond its traction: the larger and softer. */
static int bonding_side(const assembler *state, const fr_face *face)
{
    double penalties[2];
    for (int side = 0; side < 2; side++)
        penalties[side] = state->moduli[state->covers->phases[face->pieces[side]]] /
                          state->covers->extents[face->pieces[side]].volume;
    return penalties[1] < penalties[0];
}

static fr_status tie_to_neighbours(assembler *state, fr_id piece)
{
    const fr_covers *covers = state->covers;
    const fr_index first = state->tie_count;
    state->bonds.count = 0;
    for (fr_index i = covers->piece_faces.start[piece]; i < covers->piece_faces.start[piece + 1];
         i++) {
        const fr_id number = covers->piece_faces.items[i];
        const fr_face *face = &covers->faces[number];
        if (face->pieces[1] == FR_NONE || face->crack != FR_NONE ||
            face->pieces[bonding_side(state, face)] != piece)
            continue;
        FR_TRY(fr_samples_add_face(&state->bonds, covers, number, bonding_side(state, face)));
        while (state->tie_count < first + state->bonds.count)
            FR_TRY(add_tie(state, (fr_tie){NULL, 7, FR_NONE, number, 0}));
    }
    for (fr_index i = 0; i < state->bonds.count; i++)
        state->ties[first + i].sample = &state->bonds.items[i];
    return FR_OK;
}

static fr_status add_piece(assembler *state, fr_id piece)
{
    const fr_covers *covers = state->covers;
    state->tie_count = 0;
    FR_TRY(tie_to_supports(state, piece));
    FR_TRY(tie_to_neighbours(state, piece));
    bool shares = state->tie_count == 0 && fr_piece_is_whole(covers, piece);
    uint64_t key = covers->phases[piece];
    for (fr_index i = covers->nodes.start[piece]; i < covers->nodes.start[piece + 1]; i++) {
        shares &= covers->node_branches[covers->nodes.items[i]] == FR_NONE;
        key = fr_hash(fr_scramble(key), (uint64_t)covers->node_weights[i]);
    }
    fr_id *pattern = shares ? fr_table_place(&state->known, key) : &(fr_id){FR_NONE};
    if (pattern == NULL)
        return FR_NO_MEMORY;
    if (*pattern != FR_NONE)
        return add_point(state, *pattern, fr_lists_at(&covers->nodes, piece));
    *pattern = (fr_id)state->model->pattern_count;
    FR_TRY(fr_local_piece(state->local, piece, &state->laws[covers->phases[piece]], state->ties,
                          state->tie_count));
    return add_local(state, covers->boxes[piece][FR_AXES]);
}

/* Of these stations of the face. Near the end of a crack the two sides may share all their covers.
 */
static fr_status add_joint(assembler *state, fr_index face, fr_joint_kind kind,
                           const fr_sample *samples, fr_index count)
{
    fr_covers *covers = state->covers;
    fr_local *local = state->local;
    fr_extent extent = {0};
    double area = 0;
    fr_local_start_joint(local, face);
    for (fr_index i = 0; i < count; i++) {
        fr_local_add_joint(local, &samples[i].station, kind);
        area += samples[i].station.weight;
    }
    double trace = 0;
    for (int i = 0; i < fr_local_unknowns(local); i++)
        trace += local->stiffness[i * (fr_local_unknowns(local) + 1)];
    if (!(trace > 1e-20 * area))
        return FR_OK;
    extent.volume = area;
    for (int axis = 0; axis < fr_axes(covers->dimension); axis++) {
        extent.centre[axis] = samples[count / 2].station.at[axis] / covers->pixel[axis];
        extent.volume /= covers->pixel[axis];
    }
    if (!FR_RESERVE(covers->joints, state->room.joints, covers->joint_count + 1) ||
        !FR_RESERVE(covers->extents, state->room.extents,
                    covers->piece_count + covers->joint_count + 1))
        return FR_NO_MEMORY;
    covers->extents[covers->piece_count + covers->joint_count] = extent;
    covers->joints[covers->joint_count++] = (fr_joint){covers->faces[face].crack, (fr_id)kind};
    return add_local(state, 1);
}

static fr_status add_joints(assembler *state, fr_index face)
{
    const fr_covers *covers = state->covers;
    const fr_id crack = covers->faces[face].crack;
    fr_samples *samples = &state->bonds;
    samples->count = 0;
    if (crack == FR_NONE || covers->cracks.items[crack].kind == FR_CRACK_OPEN)
        return FR_OK;
    if (covers->cracks.items[crack].kind == FR_CRACK_ELASTIC) {
        FR_TRY(fr_samples_add_face(samples, covers, face, 0));
        return add_joint(state, face, FR_JOINT_SPRING, samples->items, samples->count);
    }
    FR_TRY(fr_samples_add_sparse_face(samples, covers, face));
    for (fr_index i = 0; i < 2 * samples->count; i++)
        FR_TRY(add_joint(state, face, i % 2 == 0 ? FR_JOINT_OPENING : FR_JOINT_SLIDING,
                         &samples->items[i / 2], 1));
    return FR_OK;
}

static fr_status read_laws(assembler *state, const fr_study *study)
{
    const fr_section *model = fr_study_section(study, "model");
    const fr_plane plane = fr_plane_of(study);
    if (fr_section_choice(model, "points", 0) != 0)
        return FR_REFUSE("[model] points = gauss does not work on covers, whose pieces have one "
                         "point each\nleave it out");
    if (fr_length_read(study).kind == FR_WEIGHT_GRADIENT)
        return FR_REFUSE("[nonlocal] weight = gradient does not work on covers\nuse gauss or bell");
    int index = 0;
    FR_EACH_SECTION (phase, &study->settings, "phase") {
        FR_TRY(fr_section_require(phase, "poisson"));
        state->moduli[index] =
            fr_phase_has_formula(phase) ? 1 : fr_section_number(phase, "young", 1);
        state->laws[index++] = fr_elasticity_make(state->covers->dimension, plane,
                                                  fr_section_number(phase, "poisson", 0));
    }
    return FR_OK;
}

fr_status fr_manifold_assemble(fr_model *model, fr_study *study)
{
    fr_covers *covers = model->mesh.covers;
    FR_OWNED(assembler_free) assembler state = {model, covers, .room.extents = covers->piece_count};
    fr_model_forget_points(model);
    FR_TRY(fr_materials_check(&study->settings));
    FR_TRY(fr_length_assume(study));
    FR_TRY(read_laws(&state, study));
    FR_TRY(fr_supports_find(&state.supports, covers, study));
    if (!FR_NEW(state.local, 1))
        return FR_NO_MEMORY;
    state.local->covers = covers;
    state.local->dimension = covers->dimension;
    for (fr_id piece = 0; piece < covers->piece_count; piece++)
        FR_TRY(add_piece(&state, piece));
    for (fr_index face = 0; face < covers->face_count; face++)
        FR_TRY(add_joints(&state, face));
    FR_TRY(fr_mesh_show_covers(&model->mesh, study));
    FR_TRY(fr_weights_build(&model->weights, study, fmax(1, fr_mesh_smallest_cell(&model->mesh))));
    return fr_model_lay_out(model);
}
