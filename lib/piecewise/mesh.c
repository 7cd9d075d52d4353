/* Meshes the kept leaves batch by batch: once to count, and again for each array. That is faster
 * than to put the arrays aside on disk. */
#include "piecewise/piecewise.h"

#include "base/memory.h"
#include "mesh/mesher.h"
#include "piecewise/excerpt.h"
#include "piecewise/leaves.h"
#include "stream/stencil.h"

#include <string.h>

typedef struct {
    fr_study *study;
    fr_leaves leaves;
    fr_mesh mesh; /* the batch's cells and new nodes, and all shapes so far */
    fr_mesher mesher;
    fr_pieces pieces; /* of the batch */
    uint16_t *flags;
    fr_index batch;
    fr_index node_count;
    fr_index entry_count;
    fr_index remembered; /* bricks of nodes, when some were last forgotten */
} sweeper;

static void free_sweeper(sweeper *state)
{
    fr_leaves_free(&state->leaves);
    fr_mesher_free(&state->mesher);
    fr_mesh_free(&state->mesh);
    fr_pieces_free(&state->pieces);
    free(state->flags);
}

static fr_status start_sweeper(sweeper *state)
{
    fr_lists *lists = &state->pieces.cells;
    const fr_index batch = state->batch = fr_piecewise_batch();
    state->mesher = (fr_mesher){
        .mesh = &state->mesh, .tree = &state->leaves.batch, .scan = &state->study->scan};
    if (!FR_NEW(lists->start, batch + 1) || !FR_NEW(lists->items, batch) ||
        !FR_NEW(state->pieces.kept, batch) || !FR_NEW(state->flags, batch))
        return FR_NO_MEMORY;
    for (fr_id cell = 0; cell < batch; cell++) {
        lists->items[cell] = cell;
        state->pieces.kept[cell] = true;
    }
    return fr_mesher_start(&state->mesher, NULL);
}

static fr_status mesh_batch(sweeper *state, fr_index first, bool with_nodes)
{
    fr_leaves *leaves = &state->leaves;
    fr_lists *lists = &state->pieces.cells;
    const fr_index count = fr_min(state->batch, leaves->count - first);
    const fr_leaf start = *fr_leaves_at(leaves, first);
    const bool continues = first > 0 && fr_leaves_at(leaves, first - 1)->piece == start.piece;
    FR_TRY(fr_leaves_load(leaves, (fr_cell_range){first, count}));
    lists->count = 0;
    for (fr_id cell = 0, piece = FR_NONE; cell < count; cell++) {
        const fr_leaf *leaf = fr_leaves_at(leaves, first + cell);
        state->flags[cell] = leaf->flags;
        if (leaf->piece != piece)
            lists->start[lists->count++] = cell;
        piece = leaf->piece;
    }
    lists->start[lists->count] = count;
    FR_TRY(fr_paged_status(&leaves->items));
    FR_TRY(fr_mesher_describe(&state->mesher, &state->pieces, state->flags));
    if (!with_nodes)
        return FR_OK;
    const fr_table *bricks = &state->mesher.nodes[0].numbers;
    if (first == 0) {
        fr_mesher_rewind(&state->mesher);
        state->remembered = 0;
    } else if (bricks->count > state->remembered * 3 / 2) {
        FR_TRY(fr_mesher_forget(&state->mesher, start.corner));
        state->remembered = bricks->count;
    }
    return fr_mesher_number(&state->mesher, &state->pieces, continues);
}

static fr_status sketch(void *context, const fr_writer *writer)
{
    const sweeper *state = context;
    fr_mesh empty = state->mesh;
    empty.cells.count = empty.node_count = 0;
    return fr_mesh_write(&empty, state->study, writer);
}

static fr_status fill(void *context, const fr_array *heading, const fr_writer *writer)
{
    sweeper *state = context;
    const fr_mesh *mesh = &state->mesh;
    const char *name = heading->name;
    const bool positions = strcmp(name, "node.position") == 0;
    const bool entries = strcmp(name, "cell.nodes") == 0;
    FR_OWNED(fr_pour_free) fr_pour pour = {0};
    fr_array whole = *heading;
    whole.rows = positions ? state->node_count : entries ? state->entry_count : state->leaves.count;
    FR_TRY(fr_pour_begin(&pour, writer, &whole));
    for (fr_index first = 0; first < state->leaves.count; first += state->batch) {
        FR_TRY(mesh_batch(state, first, positions || entries));
        const struct {
            const char *name;
            const void *items;
            fr_index rows;
        } arrays[] = {{"node.position", mesh->positions, mesh->node_count},
                      {"cell.shape", mesh->cell_shape, mesh->cells.count},
                      {"cell.frame", mesh->cell_frame, mesh->cells.count},
                      {"cell.size", mesh->cell_size, mesh->cells.count},
                      {"cell.phase", mesh->cell_phase, mesh->cells.count},
                      {"cell.grey", mesh->cell_grey, mesh->cells.count},
                      {"cell.nodes", mesh->cells.items, fr_lists_total(&mesh->cells)}};
        for (int i = 0; i < FR_COUNT(arrays); i++)
            if (strcmp(arrays[i].name, name) == 0)
                FR_TRY(fr_pour_add(&pour, arrays[i].items,
                                   arrays[i].rows * whole.columns * fr_type_size(whole.type)));
    }
    return pour.left == 0 ? FR_OK : FR_REFUSE("array %s cannot be written in pieces", name);
}

/* Returns FR_STOPPED for a tree that is not in Morton order. */
static fr_status mesh_archive(fr_archive *archive, const fr_writer *writer)
{
    fr_study *study = &archive->document->study;
    FR_OWNED(free_sweeper) sweeper state = {.study = study};
    FR_TRY(fr_leaves_read(&state.leaves, archive));
    FR_TRY(fr_leaves_connect(&state.leaves, &state.mesh.dropped, study));
    FR_TRY(start_sweeper(&state));
    for (fr_index first = 0; first < state.leaves.count; first += state.batch) {
        FR_TRY(mesh_batch(&state, first, true));
        state.node_count += state.mesh.node_count;
        state.entry_count += fr_lists_total(&state.mesh.cells);
    }
    fr_mesh_report(&state.mesh, state.leaves.count, state.node_count, study);
    return fr_stencil_write(&(fr_stencil){sketch, fill, &state}, writer);
}

static const char *find_obstacle(const fr_study *study)
{
    if (fr_study_is_smooth(study))
        return "[mesh] smooth = yes";
    if (fr_study_section(study, "crack") != NULL)
        return "a [crack]";
    return fr_study_has_covers(study) ? "[mesh] element = nmm4 or nmm9" : NULL;
}

/* Takes the whole tree, or just enough to see that it has no unknown array. */
static fr_status take_tree(fr_archive *archive, fr_tree *tree, fr_index count, fr_study *study)
{
    FR_OWNED(fr_bundle_free) fr_bundle bundle = {0};
    FR_OWNED(fr_study_free) fr_study spare = {0};
    FR_TRY(fr_archive_fetch_small(archive, 0, &bundle));
    FR_TRY(fr_study_take(&spare, &bundle));
    FR_TRY(fr_subject_fetch_tree(&(fr_subject){.document = archive->document},
                                 &(fr_cell_range){0, count}, 1, &bundle));
    FR_TRY(fr_tree_take(tree, study != NULL ? study : &spare, &bundle));
    return fr_bundle_finish(&bundle);
}

fr_status fr_piecewise_mesh(fr_document *document, const fr_writer *writer)
{
    fr_archive *archive = document->archive;
    fr_study *study = &document->study;
    if (fr_document_is_archived(document)) {
        const fr_index count = fr_subject_cells(&(fr_subject){.document = document});
        const char *obstacle = find_obstacle(study);
        if (obstacle == NULL) {
            FR_OWNED(fr_tree_free) fr_tree first = {0};
            FR_TRY(take_tree(archive, &first, 1, NULL));
            const fr_status status = mesh_archive(archive, writer);
            if (status != FR_STOPPED)
                return status;
            obstacle = "a tree whose cells are not in Morton order";
        }
        FR_TRY(fr_piecewise_check_whole(study, "the mesh",
                                        fr_mesh_bytes(count, study->scan.dimension), obstacle));
        FR_TRY(take_tree(archive, &document->tree, count, study));
    }
    FR_TRY(fr_mesh_build(&document->model.mesh, &document->tree, study));
    return fr_mesh_write(&document->model.mesh, study, writer);
}
