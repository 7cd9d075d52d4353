#include "cover/covers.h"

#include <math.h>

fr_region fr_piece_box(const fr_covers *covers, fr_index piece)
{
    const double *box = covers->boxes[piece];
    fr_region region = {0};
    for (int axis = 0; axis < fr_axes(covers->dimension); axis++)
        region.along[axis] = (fr_range){box[axis] * covers->pixel[axis],
                                        (box[axis] + box[FR_AXES]) * covers->pixel[axis]};
    return region;
}

fr_patch fr_piece_patch(const fr_covers *covers, fr_index piece, int index)
{
    if (!fr_piece_is_whole(covers, piece))
        return covers->patches[covers->patch_starts[piece] + index];
    const fr_region box = fr_piece_box(covers, piece);
    return fr_patch_of_box(&box);
}

bool fr_piece_holds(const fr_covers *covers, fr_index piece, const fr_point at, double margin,
                    fr_point inside)
{
    bool found = false;
    for (int i = 0; i < fr_piece_patch_count(covers, piece); i++) {
        const fr_patch patch = fr_piece_patch(covers, piece, i);
        const double excess = fr_patch_excess(&patch, covers->dimension, at);
        if (excess <= margin) {
            margin = excess;
            found = true;
            fr_patch_centre(&patch, covers->dimension, inside);
        }
    }
    return found;
}

static void add_to_extent(void *context, const fr_station *station)
{
    fr_extent *extent = context;
    extent->volume += station->weight;
    for (int axis = 0; axis < FR_AXES; axis++)
        extent->centre[axis] += station->weight * station->at[axis];
}

static fr_extent measure_piece(const fr_covers *covers, fr_index piece, const fr_rule *rule)
{
    const double *box = covers->boxes[piece];
    const bool whole = fr_piece_is_whole(covers, piece);
    fr_extent sums = {0};
    for (fr_index i = covers->patch_starts[piece]; i < covers->patch_starts[piece + 1]; i++)
        fr_patch_integrate(&covers->patches[i], rule, add_to_extent, &sums);
    fr_extent extent = {.volume = whole ? 1 : fmax(sums.volume, 0)};
    for (int axis = 0; axis < fr_axes(covers->dimension); axis++) {
        const double centre = sums.centre[axis] / sums.volume / covers->pixel[axis];
        extent.centre[axis] = whole ? box[axis] + box[FR_AXES] / 2
                                    : fmin(fmax(centre, box[axis]), box[axis] + box[FR_AXES]);
        extent.volume *= whole ? box[FR_AXES] : 1 / covers->pixel[axis];
    }
    return extent;
}

fr_status fr_covers_measure(fr_covers *covers)
{
    const fr_rule rule = fr_rule_make(covers->dimension, covers->dimension, 2);
    FR_OWNED(fr_lists_free) fr_lists sides = {0};
    if (!FR_NEW(covers->extents, covers->piece_count))
        return FR_NO_MEMORY;
    for (fr_index piece = 0; piece < covers->piece_count; piece++)
        covers->extents[piece] = measure_piece(covers, piece, &rule);
    for (const fr_face *face = covers->faces; face < covers->faces + covers->face_count; face++)
        FR_TRY(fr_lists_append(
            &sides, face->pieces,
            face->pieces[1] == FR_NONE || face->pieces[1] == face->pieces[0] ? 1 : 2));
    return fr_lists_invert(&covers->piece_faces, &sides, covers->piece_count);
}

double fr_covers_unit(const fr_covers *covers)
{
    const double plane = fmin(covers->pixel[0], covers->pixel[1]);
    return covers->dimension == 2 ? plane : fmin(plane, covers->pixel[2]);
}

void fr_covers_forget_pieces(fr_covers *covers)
{
    free(covers->boxes);
    free(covers->phases);
    free(covers->greys);
    free(covers->patch_starts);
    free(covers->patches);
    free(covers->faces);
    free(covers->facets);
    free(covers->extents);
    fr_lists_free(&covers->piece_faces);
    covers->boxes = NULL;
    covers->phases = NULL;
    covers->greys = NULL;
    covers->patch_starts = NULL;
    covers->patches = NULL;
    covers->faces = NULL;
    covers->facets = NULL;
    covers->extents = NULL;
    covers->piece_count = covers->face_count = 0;
}

void fr_covers_free(fr_covers *covers)
{
    fr_covers_forget_pieces(covers);
    fr_tree_free(&covers->tree);
    fr_cracks_free(&covers->cracks);
    free(covers->tips);
    free(covers->tip_owners);
    free(covers->node_branches);
    fr_lists_free(&covers->nodes);
    free(covers->node_weights);
    free(covers->weights);
    free(covers->joints);
    free(covers->anchor_places);
    *covers = (fr_covers){0};
}
