/* Finds the fragments of solid in each batch, and joins them to pieces across the batches. */
#include "piecewise/halo.h"

#include "base/memory.h"
#include "mesh/mesher.h"
#include "piecewise/piecewise.h"

/* A fragment that holds a leaf of another batch in its halo. */
typedef struct {
    fr_id fragment;
    fr_id leaf;
} bridge;

typedef struct {
    fr_leaves *leaves;
    fr_halo halo;
    fr_mesher mesher;
    fr_verdict verdict;
    fr_paged facts;   /* of each fragment */
    fr_paged parents; /* likewise; in the end its piece */
    fr_id fragments;
    fr_paged bridges;
    fr_index bridge_count;
} joiner;

static void free_joiner(joiner *state)
{
    fr_halo_free(&state->halo);
    fr_mesher_free(&state->mesher);
    fr_verdict_free(&state->verdict);
    fr_paged_free(&state->facts);
    fr_paged_free(&state->parents);
    fr_paged_free(&state->bridges);
}

static fr_status index_batch(joiner *state, fr_cell_range range)
{
    fr_tree_index *index = &state->mesher.index;
    FR_TRY(fr_halo_load(&state->halo, range, state->mesher.scan));
    fr_tree_index_free(index);
    const fr_status status =
        fr_tree_index_build(index, &state->leaves->batch, state->leaves->dimension);
    /* Leaves in order cannot overlap, and the index has numbers of its own. */
    if (status == FR_BAD_INPUT)
        return FR_REFUSE(
            "the tree is not valid: among or beside cells %ld to %ld, one is more than "
            "twice the size of a neighbour\nsplit it, to keep the 2:1 balance",
            (long)range.first, (long)(range.first + range.count - 1));
    return status;
}

static fr_status find_fragments(joiner *state, fr_cell_range range)
{
    const fr_tree *tree = &state->leaves->batch;
    FR_SCOPED fr_id *labels = NULL;
    FR_OWNED(fr_lists_free) fr_lists members = {0};
    FR_TRY(index_batch(state, range));
    if (!FR_NEW(labels, tree->count))
        return FR_NO_MEMORY;
    fr_pieces_label(labels, tree, &state->mesher.index, state->leaves->dimension);
    /* Those that lie in the halo alone come last. */
    fr_id count = 0;
    for (fr_index cell = 0; cell < range.count; cell++) {
        fr_leaf *leaf = fr_paged_edit(&state->leaves->items, range.first + cell);
        leaf->piece = state->fragments + labels[cell];
        leaf->flags = (uint16_t)(leaf->level > 0 ? fr_mesher_edge_flags(&state->mesher, cell) : 0);
        count += labels[cell] == count;
    }
    FR_TRY(fr_lists_group(&members, labels, range.count, count));
    FR_TRY(fr_paged_reserve(&state->facts, state->fragments + count));
    FR_TRY(fr_paged_reserve(&state->parents, state->fragments + count));
    FR_TRY(fr_paged_reserve(&state->bridges, state->bridge_count + state->halo.count));
    for (fr_index i = 0; i < state->halo.count; i++)
        if (labels[range.count + i] < count)
            *(bridge *)fr_paged_edit(&state->bridges, state->bridge_count++) =
                (bridge){state->fragments + labels[range.count + i], state->halo.items[i]};
    for (fr_id label = 0; label < count; label++, state->fragments++) {
        *(fr_id *)fr_paged_edit(&state->parents, state->fragments) = state->fragments;
        *(fr_piece_facts *)fr_paged_edit(&state->facts, state->fragments) =
            fr_verdict_measure(&state->verdict, tree, &members, label);
    }
    return FR_OK;
}

static fr_id piece_of(const joiner *state, fr_id fragment)
{
    return *(const fr_id *)fr_paged_get(&state->parents, fragment);
}

/* A piece has no higher number than its first fragment, so its facts can take an earlier place. */
static fr_status join_fragments(joiner *state, fr_id *pieces)
{
    for (fr_index i = 0; i < state->bridge_count; i++) {
        const bridge link = *(const bridge *)fr_paged_get(&state->bridges, i);
        fr_paged_sets_join(&state->parents, link.fragment,
                           fr_leaves_at(state->leaves, link.leaf)->piece);
    }
    FR_TRY(fr_paged_status(&state->bridges));
    *pieces = fr_paged_sets_number(&state->parents, state->fragments);
    for (fr_id fragment = 0; fragment < state->fragments; fragment++) {
        fr_piece_facts *place = fr_paged_edit(&state->facts, fragment);
        const fr_piece_facts facts = *place;
        *place = (fr_piece_facts){0};
        fr_piece_facts_add(fr_paged_edit(&state->facts, piece_of(state, fragment)), &facts);
    }
    FR_TRY(fr_paged_status(&state->parents));
    return fr_paged_status(&state->facts);
}

/* `next` has the place of each piece's next leaf, or FR_NONE if it is dropped. */
static fr_status sort_leaves(joiner *state, const fr_paged *next, fr_index kept)
{
    fr_leaves *leaves = state->leaves;
    FR_OWNED(fr_paged_free) fr_paged sorted = {0};
    /* The leaves of a single piece only move forwards. */
    const bool in_place = state->verdict.counts[true] == 1;
    if (!in_place)
        FR_TRY(fr_paged_start(&sorted, kept, sizeof(fr_leaf), true));
    for (fr_index i = 0; i < leaves->count; i++) {
        fr_leaf leaf = *fr_leaves_at(leaves, i);
        leaf.piece = piece_of(state, leaf.piece);
        fr_id *place = fr_paged_edit(next, leaf.piece);
        if (*place != FR_NONE)
            *(fr_leaf *)fr_paged_edit(in_place ? &leaves->items : &sorted, (*place)++) = leaf;
    }
    leaves->count = kept;
    FR_TRY(fr_paged_status(&leaves->items));
    FR_TRY(fr_paged_status(&state->parents));
    FR_TRY(fr_paged_status(next));
    if (!in_place) {
        fr_paged_free(&leaves->items);
        leaves->items = sorted;
        sorted = (fr_paged){0};
    }
    return fr_paged_status(&leaves->items);
}

fr_status fr_leaves_connect(fr_leaves *leaves, double *dropped, fr_study *study)
{
    fr_mesh none = {0};
    FR_OWNED(free_joiner)
    joiner state = {.leaves = leaves,
                    .halo.leaves = leaves,
                    .mesher = {.mesh = &none, .tree = &leaves->batch, .scan = &study->scan}};
    FR_TRY(fr_mesher_start(&state.mesher, NULL));
    FR_TRY(fr_verdict_start(&state.verdict, leaves->count, 0, study));
    FR_TRY(fr_paged_start(&state.facts, 0, sizeof(fr_piece_facts), true));
    FR_TRY(fr_paged_start(&state.parents, 0, sizeof(fr_id), true));
    FR_TRY(fr_paged_start(&state.bridges, 0, sizeof(bridge), true));
    const fr_index batch = fr_piecewise_batch();
    for (fr_index first = 0; first < leaves->count; first += batch)
        FR_TRY(
            find_fragments(&state, (fr_cell_range){first, fr_min(batch, leaves->count - first)}));
    fr_id pieces = 0;
    FR_TRY(join_fragments(&state, &pieces));
    fr_paged_free(&state.bridges);

    FR_OWNED(fr_paged_free) fr_paged next = {0};
    FR_TRY(fr_paged_start(&next, pieces, sizeof(fr_id), true));
    fr_index kept = 0;
    for (fr_id piece = 0; piece < pieces; piece++) {
        const fr_piece_facts *facts = fr_paged_get(&state.facts, piece);
        const bool keeps = fr_verdict_keeps(&state.verdict, facts);
        *(fr_id *)fr_paged_edit(&next, piece) = keeps ? (fr_id)kept : FR_NONE;
        kept += keeps ? facts->cells : 0;
    }
    FR_TRY(fr_paged_status(&state.facts));
    FR_TRY(fr_paged_status(&leaves->items));
    FR_TRY(fr_verdict_finish(&state.verdict, dropped, study));
    return sort_leaves(&state, &next, kept);
}
