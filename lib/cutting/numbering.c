/* A physical cover is a spline on pieces that hold together. One near a tip gets four more nodes.
 */
#include "cutting/cutting.h"

#include "base/sets.h"
#include "cover/basis.h"

#include <math.h>

/* The covers of the cells within so many cells of a tip are enriched. Linear weights need more. */
static const double enriched_cells[] = {[1] = 2.5, [2] = 1.5};

typedef struct {
    fr_cutting *cutting;
    fr_id *piece_boxes;
    fr_lists uses; /* the cover of each spline on each piece */
    fr_id cover_count;
    fr_id *marks; /* of each cover: twice the last tip that chose it, plus one; or that barred it,
                     plus two */
    FR_ARRAY(fr_id, enriched); /* covers, tip by tip; each has FR_BRANCHES nodes */
    FR_ARRAY(fr_id, their_tips);
    fr_lists enrichments; /* of each cover, the places in those */
} numberer;

static void numberer_free(numberer *state)
{
    free(state->piece_boxes);
    fr_lists_free(&state->uses);
    free(state->marks);
    free(state->enriched.items);
    free(state->their_tips.items);
    fr_lists_free(&state->enrichments);
}

static const fr_spline *splines_of(const numberer *state, fr_id piece)
{
    return state->cutting->splines.items +
           state->cutting->box_splines[state->piece_boxes[piece]][0];
}

static bool same_spline(const fr_spline *first, const fr_spline *second)
{
    return first->level == second->level &&
           memcmp(first->index, second->index, sizeof first->index) == 0;
}

static void join(numberer *state, fr_id first, fr_id second)
{
    const fr_spline *own = splines_of(state, first);
    const fr_spline *other = splines_of(state, second);
    for (int i = 0; i < fr_lists_length(&state->uses, first); i++)
        for (int j = 0; j < fr_lists_length(&state->uses, second); j++)
            if (same_spline(&own[i], &other[j]))
                fr_sets_join(state->uses.items, (fr_id)state->uses.start[first] + i,
                             (fr_id)state->uses.start[second] + j);
}

static fr_status find_covers(numberer *state)
{
    const fr_cutting *cutting = state->cutting;
    const fr_atom *atoms = cutting->atoms.items;
    fr_lists *uses = &state->uses;
    uses->count = cutting->covers->piece_count;
    if (!FR_NEW(state->piece_boxes, uses->count) || !FR_NEW(uses->start, uses->count + 1))
        return FR_NO_MEMORY;
    for (fr_index atom = 0; atom < cutting->atoms.count; atom++)
        if (atoms[atom].piece != FR_NONE)
            state->piece_boxes[atoms[atom].piece] = atoms[atom].box;
    for (fr_index piece = 0; piece < uses->count; piece++) {
        const fr_index *range = cutting->box_splines[state->piece_boxes[piece]];
        uses->start[piece + 1] = uses->start[piece] + range[1] - range[0];
    }
    if (fr_lists_total(uses) > FR_ID_MAX / 2)
        return FR_REFUSE("the specimen has too many cells for covers\nuse [image] crop or bin");
    if (!FR_NEW(uses->items, fr_lists_total(uses)))
        return FR_NO_MEMORY;
    fr_sets_start(uses->items, fr_lists_total(uses));
    for (const fr_contact *contact = cutting->contacts.items;
         contact < cutting->contacts.items + cutting->contacts.count; contact++)
        if (fr_contact_joins(cutting, contact))
            join(state, atoms[contact->atoms[0]].piece, atoms[contact->atoms[1]].piece);
    state->cover_count = fr_sets_number(uses->items, fr_lists_total(uses));
    return FR_OK;
}

static bool splits_a_spline(const numberer *state, const fr_face *face)
{
    const fr_lists *uses = &state->uses;
    for (int i = 0; i < fr_lists_length(uses, face->pieces[0]); i++)
        for (int j = 0; j < fr_lists_length(uses, face->pieces[1]); j++)
            if (same_spline(splines_of(state, face->pieces[0]) + i,
                            splines_of(state, face->pieces[1]) + j) &&
                fr_lists_at(uses, face->pieces[0])[i] != fr_lists_at(uses, face->pieces[1])[j])
                return true;
    return false;
}

/* Without a tip's functions, a crack opens only where it parts a whole cover. */
static fr_status check_cracks_open(const numberer *state)
{
    enum { HAS_FACE = 1, OPENS = 2 };
    const fr_covers *covers = state->cutting->covers;
    FR_SCOPED uint8_t *findings = NULL;
    if (!FR_NEW(findings, covers->cracks.count))
        return FR_NO_MEMORY;
    for (fr_index tip = 0; tip < covers->tip_count; tip++)
        findings[covers->tip_owners[tip].crack] = OPENS;
    for (const fr_face *face = covers->faces; face < covers->faces + covers->face_count; face++)
        if (face->crack != FR_NONE)
            findings[face->crack] |= splits_a_spline(state, face) ? OPENS : HAS_FACE;
    for (fr_id i = 0; i < covers->cracks.count; i++) {
        const fr_crack *crack = &covers->cracks.items[i];
        if (findings[i] == HAS_FACE && !fr_section_has(crack->properties, "values"))
            return FR_REFUSE(
                "%s is too small for its cells, and cannot open\n"
                "it must span about three of them: use a smaller [tree] max, or smaller pixels",
                crack->section->title);
    }
    return FR_OK;
}

static bool is_chosen(const numberer *state, fr_id cover, fr_id tip)
{
    return state->marks[cover] == 2 * tip + 1;
}

/* Beyond the crack's other end the tip's functions would jump inside sound solid. */
static void bar_jumps(numberer *state, fr_id tip, const fr_contact *contact)
{
    const fr_cutting *cutting = state->cutting;
    const fr_lists *uses = &state->uses;
    const fr_id first = cutting->atoms.items[contact->atoms[0]].piece;
    const fr_id second = cutting->atoms.items[contact->atoms[1]].piece;
    double angles[2] = {NAN, NAN};
    for (fr_index i = uses->start[first]; i < uses->start[first + 1]; i++) {
        if (!is_chosen(state, uses->items[i], tip))
            continue;
        for (int side = 0; side < 2 && isnan(angles[1]); side++) {
            fr_point inside;
            fr_atom_inside(cutting, contact->atoms[side], inside);
            angles[side] = fr_tip_angle(cutting->covers, tip, inside) +
                           fr_tip_turn(&cutting->covers->tips[tip], inside, contact->middle);
        }
        for (fr_index j = uses->start[second]; j < uses->start[second + 1]; j++)
            if (uses->items[j] == uses->items[i] && fabs(angles[0] - angles[1]) > FR_PI)
                state->marks[uses->items[i]]++;
    }
}

static fr_status enrich(numberer *state, fr_id tip)
{
    const fr_cutting *cutting = state->cutting;
    const fr_tip *own = &cutting->covers->tips[tip];
    const fr_index first = state->enriched.count;
    for (fr_id piece = 0; piece < state->uses.count; piece++) {
        const fr_region box = fr_piece_box(cutting->covers, piece);
        const double x =
            fmax(0, fmax(box.along[0].low - own->at[0], own->at[0] - box.along[0].high));
        const double y =
            fmax(0, fmax(box.along[1].low - own->at[1], own->at[1] - box.along[1].high));
        for (fr_index i = state->uses.start[piece];
             x * x + y * y < pow(0.999 * enriched_cells[cutting->covers->degree] * own->cell, 2) &&
             i < state->uses.start[piece + 1];
             i++) {
            const fr_id cover = state->uses.items[i];
            if (!is_chosen(state, cover, tip) && !FR_PUSH(state->enriched, cover))
                return FR_NO_MEMORY;
            state->marks[cover] = 2 * tip + 1;
        }
    }
    for (fr_index i = 0; i < cutting->contacts.count; i++)
        if (fr_contact_joins(cutting, &cutting->contacts.items[i]))
            bar_jumps(state, tip, &cutting->contacts.items[i]);
    const fr_index end = state->enriched.count;
    state->enriched.count = first;
    for (fr_index i = first; i < end; i++) {
        if (!is_chosen(state, state->enriched.items[i], tip))
            continue;
        state->enriched.items[state->enriched.count++] = state->enriched.items[i];
        if (!FR_PUSH(state->their_tips, tip))
            return FR_NO_MEMORY;
    }
    return FR_OK;
}

static fr_status list_nodes(numberer *state, fr_id piece, fr_index *capacity)
{
    fr_covers *covers = state->cutting->covers;
    fr_id nodes[FR_MOST_PIECE_NODES];
    int count = 0;
    const fr_index first = fr_lists_total(&covers->nodes);
    if (!FR_RESERVE(covers->node_weights, *capacity, first + FR_MOST_PIECE_NODES))
        return FR_NO_MEMORY;
    for (int i = 0; i < fr_lists_length(&state->uses, piece); i++) {
        const fr_id cover = fr_lists_at(&state->uses, piece)[i];
        const int extra = FR_BRANCHES * fr_lists_length(&state->enrichments, cover);
        if (count + 1 + extra > FR_MOST_PIECE_NODES)
            return FR_REFUSE(
                "too many crack tips crowd around x=%g y=%g\nraise [mesh] refine, or leave it out",
                covers->boxes[piece][0] * covers->pixel[0],
                covers->boxes[piece][1] * covers->pixel[1]);
        for (int j = -1; j < extra; j++) {
            covers->node_weights[first + count] = splines_of(state, piece)[i].weights;
            nodes[count++] =
                j < 0 ? cover
                      : state->cover_count + j % FR_BRANCHES +
                            FR_BRANCHES * fr_lists_at(&state->enrichments, cover)[j / FR_BRANCHES];
        }
    }
    return fr_lists_append(&covers->nodes, nodes, count);
}

fr_status fr_covers_number(fr_cutting *cutting)
{
    fr_covers *covers = cutting->covers;
    FR_OWNED(numberer_free) numberer state = {.cutting = cutting};
    FR_TRY(find_covers(&state));
    FR_TRY(check_cracks_open(&state));
    if (!FR_NEW(state.marks, state.cover_count))
        return FR_NO_MEMORY;
    for (fr_id tip = 0; tip < covers->tip_count; tip++)
        FR_TRY(enrich(&state, tip));
    FR_TRY(fr_lists_group(&state.enrichments, state.enriched.items, state.enriched.count,
                          state.cover_count));
    covers->node_count = state.cover_count + FR_BRANCHES * state.enriched.count;
    if (!FR_NEW(covers->node_branches, covers->node_count))
        return FR_NO_MEMORY;
    for (fr_id node = 0; node < covers->node_count; node++) {
        const fr_id extra = node - state.cover_count;
        covers->node_branches[node] =
            extra < 0
                ? FR_NONE
                : FR_BRANCHES * state.their_tips.items[extra / FR_BRANCHES] + extra % FR_BRANCHES;
    }
    fr_index capacity = 0;
    for (fr_id piece = 0; piece < covers->piece_count; piece++)
        FR_TRY(list_nodes(&state, piece, &capacity));
    return FR_OK;
}
