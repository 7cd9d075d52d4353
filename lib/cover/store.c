/* Covers in a file. */
#include "cover/covers.h"

#include <math.h>

#define COLUMNS(type) ((fr_index)(sizeof(type) / sizeof(double)))

/* Each list's length, and the offsets that they make. */
static fr_status take_counts(fr_bundle *bundle, const char *name, fr_index rows, fr_id least,
                             fr_id most, fr_index **starts)
{
    FR_SCOPED fr_id *counts = NULL;
    FR_TRY(fr_bundle_take_ids(bundle, name, &rows, (fr_index)most + 1, &counts));
    if (!FR_NEW(*starts, rows + 1))
        return FR_NO_MEMORY;
    for (fr_index i = 0; i < rows; i++) {
        if (counts[i] < least)
            return FR_INVALID(bundle, "row %ld of array %s is below %d", (long)i, name, least);
        (*starts)[i + 1] = (*starts)[i] + counts[i];
    }
    return FR_OK;
}

static fr_status write_counts(const fr_writer *writer, const char *name, fr_index rows,
                              const fr_index *starts)
{
    FR_SCOPED fr_id *counts = NULL;
    if (!FR_NEW(counts, rows))
        return FR_NO_MEMORY;
    for (fr_index i = 0; i < rows; i++)
        counts[i] = (fr_id)(starts[i + 1] - starts[i]);
    fr_writer_numbers(writer, name, FR_I32, rows, 1, counts);
    return FR_OK;
}

static bool is_within(fr_id value, fr_id least, fr_index end)
{
    return value >= least && value < end;
}

/* Their ends have been moved on to boundaries, or have grown. */
static fr_status take_cracks(fr_cracks *cracks, const fr_study *study, fr_bundle *bundle)
{
    FR_SCOPED fr_index *starts = NULL;
    FR_SCOPED fr_point *points = NULL;
    FR_TRY(fr_cracks_read(cracks, study));
    FR_TRY(take_counts(bundle, "crack.counts", cracks->count, 2, 1 << 20, &starts));
    FR_TRY(
        fr_bundle_take(bundle, "crack.points", FR_F64, &starts[cracks->count], FR_AXES, &points));
    for (fr_id i = 0; i < cracks->count; i++) {
        fr_crack *crack = &cracks->items[i];
        free(crack->points);
        crack->count = (fr_id)(starts[i + 1] - starts[i]);
        crack->points = fr_duplicate(points + starts[i], crack->count, sizeof *points);
        if (crack->points == NULL)
            return FR_NO_MEMORY;
    }
    return FR_OK;
}

static fr_status write_cracks(const fr_cracks *cracks, const fr_writer *writer)
{
    FR_SCOPED fr_index *starts = NULL;
    FR_SCOPED fr_point *points = NULL;
    if (!FR_NEW(starts, cracks->count + 1))
        return FR_NO_MEMORY;
    for (fr_id i = 0; i < cracks->count; i++)
        starts[i + 1] = starts[i] + cracks->items[i].count;
    if (!FR_NEW(points, starts[cracks->count]))
        return FR_NO_MEMORY;
    for (fr_id i = 0; i < cracks->count; i++)
        memcpy(points + starts[i], cracks->items[i].points,
               (size_t)cracks->items[i].count * sizeof *points);
    FR_TRY(write_counts(writer, "crack.counts", cracks->count, starts));
    fr_writer_numbers(writer, "crack.points", FR_F64, starts[cracks->count], FR_AXES, points);
    return FR_OK;
}

static fr_status take_tips(fr_covers *covers, fr_bundle *bundle)
{
    fr_index count = FR_ANY_ROWS;
    FR_TRY(fr_bundle_take(bundle, "tip.place", FR_F64, &count, COLUMNS(fr_tip), &covers->tips));
    FR_TRY(fr_bundle_take(bundle, "tip.crack", FR_I32, &count, 2, &covers->tip_owners));
    for (fr_index i = 0; i < count; i++)
        if (!is_within(covers->tip_owners[i].crack, 0, covers->cracks.count) ||
            !is_within(covers->tip_owners[i].end, 0, 2) || !(covers->tips[i].cell > 0) ||
            covers->dimension != 2)
            return FR_INVALID(bundle, "tip %ld belongs to no crack's end, or has no cell", (long)i);
    covers->tip_count = count;
    return FR_OK;
}

static fr_status check_patch(const fr_covers *covers, const fr_patch *patch, const fr_scan *scan,
                             const fr_bundle *bundle)
{
    const double most = covers->dimension == 2 ? 1 : 0;
    bool valid = fabs(patch->bends[0]) <= most && fabs(patch->bends[1]) <= most;
    for (int corner = 0; corner < 1 << FR_AXES; corner++)
        for (int axis = 0; axis < FR_AXES; axis++)
            valid &=
                fabs(patch->corners[corner][axis]) <= (scan->size[axis] + 1) * scan->pixel[axis];
    return valid ? FR_OK : FR_INVALID(bundle, "a patch lies outside the scan, or bends too far");
}

static fr_status take_pieces(fr_covers *covers, const fr_study *study, fr_bundle *bundle)
{
    fr_index count = FR_ANY_ROWS;
    FR_TRY(fr_bundle_take(bundle, "piece.box", FR_F64, &count, FR_AXES + 1, &covers->boxes));
    FR_TRY(fr_bundle_take(bundle, "piece.phase", FR_U8, &count, 1, &covers->phases));
    if (fr_bundle_has(bundle, "piece.grey"))
        FR_TRY(fr_bundle_take(bundle, "piece.grey", FR_F32, &count, 1, &covers->greys));
    if (count < 1 || count > FR_ID_MAX / 2)
        return FR_INVALID(bundle, "it needs 1 to %d pieces", FR_ID_MAX / 2);
    const int phases = fr_study_phases(study);
    for (fr_index piece = 0; piece < count; piece++) {
        const double *box = covers->boxes[piece];
        bool valid = covers->phases[piece] < phases && box[FR_AXES] >= 0x1p-20;
        for (int axis = 0; axis < fr_axes(covers->dimension); axis++)
            valid &= box[axis] >= 0 && box[axis] + box[FR_AXES] <= study->scan.size[axis];
        if (!valid)
            return FR_INVALID(bundle, "piece %ld has no such phase, or lies outside the scan",
                              (long)piece);
    }
    FR_TRY(take_counts(bundle, "piece.patches", count, 0, 1 << 20, &covers->patch_starts));
    FR_TRY(fr_bundle_take(bundle, "patch.corners", FR_F64, &covers->patch_starts[count],
                          COLUMNS(fr_patch), &covers->patches));
    for (fr_index i = 0; i < covers->patch_starts[count]; i++)
        FR_TRY(check_patch(covers, &covers->patches[i], &study->scan, bundle));
    covers->piece_count = count;
    return FR_OK;
}

static fr_status take_faces(fr_covers *covers, const fr_scan *scan, fr_bundle *bundle)
{
    fr_index count = FR_ANY_ROWS;
    FR_TRY(fr_bundle_take(bundle, "face.sides", FR_I32, &count, 3, &covers->faces));
    FR_TRY(
        fr_bundle_take(bundle, "face.corners", FR_F64, &count, COLUMNS(fr_facet), &covers->facets));
    for (fr_index i = 0; i < count; i++) {
        const fr_face *face = &covers->faces[i];
        if (!is_within(face->pieces[0], 0, covers->piece_count) ||
            !is_within(face->pieces[1], face->crack == FR_NONE ? FR_NONE : 0,
                       covers->piece_count) ||
            !is_within(face->crack, FR_NONE, covers->cracks.count))
            return FR_INVALID(bundle, "face %ld names no such piece or crack", (long)i);
        FR_TRY(check_patch(covers, &covers->facets[i].patch, scan, bundle));
    }
    covers->face_count = count;
    return FR_OK;
}

static fr_status take_nodes(fr_covers *covers, fr_bundle *bundle)
{
    covers->node_count = covers->weight_count = FR_ANY_ROWS;
    FR_TRY(fr_bundle_take(bundle, "cover.branch", FR_I32, &covers->node_count, 1,
                          &covers->node_branches));
    for (fr_index node = 0; node < covers->node_count; node++)
        if (!is_within(covers->node_branches[node], FR_NONE, FR_BRANCHES * covers->tip_count))
            return FR_INVALID(bundle, "node %ld belongs to no such tip", (long)node);
    FR_TRY(fr_bundle_take(bundle, "cover.weights", FR_F64, &covers->weight_count, FR_MOST_SPLINES,
                          &covers->weights));
    fr_lists *nodes = &covers->nodes;
    FR_TRY(take_counts(bundle, "piece.counts", covers->piece_count, 1, FR_MOST_PIECE_NODES,
                       &nodes->start));
    nodes->count = covers->piece_count;
    fr_index total = fr_lists_total(nodes);
    FR_TRY(fr_bundle_take_ids(bundle, "piece.nodes", &total, covers->node_count, &nodes->items));
    return fr_bundle_take_ids(bundle, "piece.weights", &total, covers->weight_count,
                              &covers->node_weights);
}

fr_status fr_covers_take(fr_covers *covers, const fr_study *study, fr_bundle *bundle)
{
    covers->dimension = study->scan.dimension;
    covers->degree = fr_element_of(study) == FR_ELEMENT_NMM9 ? 2 : 1;
    memcpy(covers->pixel, study->scan.pixel, sizeof covers->pixel);
    if (covers->degree == 2 && covers->dimension != 2)
        return FR_INVALID(bundle, "nmm9 needs a 2D specimen");
    FR_TRY(fr_tree_take_cells(&covers->tree, study, bundle));
    FR_TRY(take_cracks(&covers->cracks, study, bundle));
    FR_TRY(take_tips(covers, bundle));
    FR_TRY(take_pieces(covers, study, bundle));
    FR_TRY(take_faces(covers, &study->scan, bundle));
    FR_TRY(take_nodes(covers, bundle));
    return fr_covers_measure(covers);
}

fr_status fr_covers_write(const fr_covers *covers, const fr_writer *writer)
{
    const fr_index pieces = covers->piece_count;
    const fr_index uses = fr_lists_total(&covers->nodes);
    fr_tree_write_cells(&covers->tree, covers->dimension, writer);
    FR_TRY(write_cracks(&covers->cracks, writer));
    fr_writer_numbers(writer, "tip.place", FR_F64, covers->tip_count, COLUMNS(fr_tip),
                      covers->tips);
    fr_writer_numbers(writer, "tip.crack", FR_I32, covers->tip_count, 2, covers->tip_owners);
    fr_writer_numbers(writer, "piece.box", FR_F64, pieces, FR_AXES + 1, covers->boxes);
    fr_writer_numbers(writer, "piece.phase", FR_U8, pieces, 1, covers->phases);
    if (covers->greys != NULL)
        fr_writer_numbers(writer, "piece.grey", FR_F32, pieces, 1, covers->greys);
    FR_TRY(write_counts(writer, "piece.patches", pieces, covers->patch_starts));
    fr_writer_numbers(writer, "patch.corners", FR_F64, covers->patch_starts[pieces],
                      COLUMNS(fr_patch), covers->patches);
    fr_writer_numbers(writer, "face.sides", FR_I32, covers->face_count, 3, covers->faces);
    fr_writer_numbers(writer, "face.corners", FR_F64, covers->face_count, COLUMNS(fr_facet),
                      covers->facets);
    fr_writer_numbers(writer, "cover.branch", FR_I32, covers->node_count, 1, covers->node_branches);
    fr_writer_numbers(writer, "cover.weights", FR_F64, covers->weight_count, FR_MOST_SPLINES,
                      covers->weights);
    FR_TRY(write_counts(writer, "piece.counts", pieces, covers->nodes.start));
    fr_writer_numbers(writer, "piece.nodes", FR_I32, uses, 1, covers->nodes.items);
    fr_writer_numbers(writer, "piece.weights", FR_I32, uses, 1, covers->node_weights);
    return FR_OK;
}
