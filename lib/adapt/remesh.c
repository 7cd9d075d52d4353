#include "adapt/remesh.h"

#include "base/memory.h"
#include "tree/detail.h"

/* A cell that was split shows the scan again, if the scan is at hand. */
static fr_status fill_cells(fr_tree *tree, const fr_forest *forest, const fr_mesh *earlier,
                            const fr_study *study)
{
    if (!FR_NEW(tree->phases, tree->count) ||
        (earlier->cell_grey != NULL && !FR_NEW(tree->greys, tree->count)))
        return FR_NO_MEMORY;
    for (fr_index cell = 0; cell < tree->count; cell++) {
        fr_cube cube = {.level = tree->levels[cell]};
        fr_tree_corner(tree, forest->dimension, cell, cube.corner);
        const fr_index origin = (fr_index)fr_forest_cell_at(forest, cube) * earlier->parts;
        double corner[FR_AXES];
        const double size = fr_forest_box(forest, cube, corner);
        fr_contents own = {.phase = FR_VOID};
        if (study->detail.phases != NULL && size < earlier->cell_size[origin])
            own = fr_detail_contents(study, corner, size, NULL);
        tree->phases[cell] = own.phase != FR_VOID ? own.phase : earlier->cell_phase[origin];
        if (tree->greys != NULL && earlier->cell_grey != NULL)
            tree->greys[cell] = own.phase != FR_VOID && study->detail.greys != NULL
                                    ? own.grey
                                    : earlier->cell_grey[origin];
    }
    return FR_OK;
}

/* The mesher counts in whole pixels, so it is shown a scan whose pixels are the forest's units. */
static fr_status build_mesh(fr_mesh *mesh, const fr_tree *tree, double unit, const fr_mesh *earlier,
                            fr_study *study)
{
    const fr_scan scan = study->scan;
    const fr_coordinate units = (fr_coordinate)(1 / unit);
    for (int axis = 0; axis < scan.dimension; axis++) {
        study->scan.size[axis] *= units;
        study->scan.solid_low[axis] *= units;
        study->scan.solid_high[axis] *= units;
        study->scan.pixel[axis] *= unit;
    }
    const fr_status status = fr_mesh_rebuild(mesh, tree, earlier, study);
    study->scan = scan;
    FR_TRY(status);
    for (fr_index i = 0; i < fr_mesh_unknowns(mesh); i++)
        mesh->positions[i] *= unit;
    for (fr_index cell = 0; cell < mesh->cells.count; cell++)
        mesh->cell_size[cell] *= (float)unit;
    mesh->dropped += earlier->dropped;
    return FR_OK;
}

fr_status fr_remesh(fr_model *model, const fr_forest *forest, const fr_model *earlier,
                    fr_study *study)
{
    FR_OWNED(fr_tree_free) fr_tree tree = {0};
    FR_TRY(fr_forest_list(forest, &tree));
    FR_TRY(fill_cells(&tree, forest, &earlier->mesh, study));
    FR_TRY(build_mesh(&model->mesh, &tree, forest->unit, &earlier->mesh, study));
    return fr_model_reassemble(model, earlier, study);
}
