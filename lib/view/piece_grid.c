#include "view/piece_grid.h"

#include "base/memory.h"

/* Its sign tells a mirrored patch. */
static double central_volume(const fr_patch *patch, int dimension)
{
    fr_point slopes[FR_AXES] = {{0}, {0}, {0, 0, 1}};
    fr_point normal;
    fr_patch_map(patch, dimension, (const double[]){0.5, 0.5, 0.5}, (fr_point){0}, slopes);
    fr_point_cross(slopes[0], slopes[1], normal);
    return fr_space_dot(normal, slopes[2]);
}

static fr_status add_patch(fr_piece_grid *grid, const fr_scene *scene, fr_basis *basis,
                           const fr_patch *patch)
{
    const int dimension = fr_axes(basis->covers->dimension);
    const double volume = central_volume(patch, dimension);
    if (volume == 0)
        return FR_OK;
    const fr_index steps = scene->fields == NULL  ? 1
                           : basis->tip_count > 0 ? 3
                                                  : basis->covers->degree;
    const fr_index along = fr_max(steps, fr_arc_chords(patch));
    const fr_index layer = (along + 1) * (steps + 1);
    const fr_index spots = layer * (dimension == 3 ? steps + 1 : 1);
    const fr_index first = grid->spot_count;
    if (!FR_RESERVE(grid->spots, grid->spot_capacity, first + spots) ||
        !FR_RESERVE(grid->owners, grid->owner_capacity, grid->tiles.count + spots))
        return FR_NO_MEMORY;
    fr_point at;
    fr_tile_owner owner = {.piece = basis->piece};
    fr_patch_centre(patch, dimension, owner.inside);
    fr_basis_choose_side(basis, owner.inside);
    for (fr_index i = 0; i < spots; i++) {
        const fr_index place[] = {i % (along + 1), i % layer / (along + 1), i / layer};
        const double parameters[] = {
            (double)(volume > 0 ? place[0] : along - place[0]) / (double)along,
            (double)place[1] / (double)steps, (double)place[2] / (double)steps};
        fr_patch_map(patch, dimension, parameters, at, NULL);
        grid->spots[grid->spot_count++] = fr_spot_find(scene, basis, at);
        if (place[0] == along || place[1] == steps || place[2] == steps)
            continue;
        const fr_index ring[] = {0, 1, along + 2, along + 1};
        fr_id corners[1 << FR_AXES];
        for (int corner = 0; corner < 1 << dimension; corner++)
            corners[corner] = (fr_id)(first + i + ring[corner % 4] + corner / 4 * layer);
        grid->owners[grid->tiles.count] = owner;
        FR_TRY(fr_lists_append(&grid->tiles, corners, 1 << dimension));
    }
    return FR_OK;
}

fr_status fr_piece_grid_build(fr_piece_grid *grid, const fr_scene *scene)
{
    const fr_covers *covers = scene->document->model.mesh.covers;
    fr_basis basis;
    for (fr_index piece = 0; piece < covers->piece_count; piece++) {
        fr_basis_enter(&basis, covers, piece);
        for (int i = 0; i < fr_piece_patch_count(covers, piece); i++) {
            const fr_patch patch = fr_piece_patch(covers, piece, i);
            FR_TRY(add_patch(grid, scene, &basis, &patch));
        }
    }
    return FR_OK;
}

void fr_piece_grid_free(fr_piece_grid *grid)
{
    free(grid->spots);
    fr_lists_free(&grid->tiles);
    free(grid->owners);
    *grid = (fr_piece_grid){0};
}
