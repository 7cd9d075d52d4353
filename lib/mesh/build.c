/* From a whole tree to a mesh. */
#include "mesh/mesher.h"

#include "base/memory.h"
#include "mesh/cut_cells.h"

/* The tree, its index, the pieces and the mesh; hanging nodes take the margin. */
double fr_mesh_bytes(fr_index leaves, int dimension)
{
    return (double)leaves * (dimension == 2 ? 100 : 150);
}

void fr_mesh_report(const fr_mesh *mesh, fr_index cells, fr_index nodes, fr_study *study)
{
    fr_study_note(study, FR_NOTE, "%ld cells of %ld shape%s, %ld nodes, %ld unknowns%s",
                  (long)cells, (long)mesh->shape_count, mesh->shape_count > 1 ? "s" : "",
                  (long)nodes, (long)(nodes * mesh->dimension),
                  mesh->dropped > 0 ? "" : "; dropped nothing");
}

static fr_status build_smooth(fr_mesh *mesh, const fr_tree *tree, fr_study *study)
{
    FR_OWNED(fr_tree_free) fr_tree smooth = {0};
    FR_TRY(fr_smooth_check(study));
    if (tree->surface.step == 0) {
        FR_TRY(fr_tree_smooth(&smooth, tree, study));
        tree = &smooth;
    }
    FR_TRY(fr_mesh_rebuild(mesh, tree, NULL, study));
    return fr_mesh_fit_surface(mesh, &tree->surface, study);
}

fr_status fr_mesh_build(fr_mesh *mesh, const fr_tree *tree, fr_study *study)
{
    if (fr_study_is_smooth(study))
        return build_smooth(mesh, tree, study);
    const bool cracked = fr_study_section(study, "crack") != NULL;
    if (!fr_study_has_covers(study))
        return !cracked
                   ? fr_mesh_rebuild(mesh, tree, NULL, study)
                   : FR_REFUSE("a [crack] needs covers, but [mesh] element = %s\nuse nmm4 or nmm9",
                               fr_section_text(fr_study_section(study, "mesh"), "element"));
    FR_OWNED(fr_cracks_free) fr_cracks cracks = {0};
    FR_TRY(fr_cracks_read(&cracks, study));
    FR_TRY(fr_study_assume(study, "mesh", "", "the case has cracks", "element=nmm4"));
    return fr_mesh_cut(mesh, tree, &cracks, study);
}

fr_status fr_mesh_rebuild(fr_mesh *mesh, const fr_tree *tree, const fr_mesh *earlier,
                          fr_study *study)
{
    const int dimension = study->scan.dimension;
    FR_OWNED(fr_mesher_free) fr_mesher state = {.mesh = mesh, .tree = tree, .scan = &study->scan};
    FR_OWNED(fr_pieces_free) fr_pieces pieces = {0};
    FR_TRY(fr_study_check_memory(study, "the mesh", fr_mesh_bytes(tree->count, dimension)));
    FR_TRY(fr_mesher_start(&state, earlier));
    FR_TRY(fr_tree_index_build(&state.index, tree, dimension));
    FR_TRY(fr_pieces_find(&pieces, tree, &state.index, study));
    mesh->dropped = pieces.dropped;
    FR_TRY(fr_mesher_describe(&state, &pieces, NULL));
    fr_tree_index_free(&state.index);
    FR_TRY(fr_mesher_number(&state, &pieces, false));
    FR_TRIM(mesh->positions, fr_mesh_unknowns(mesh));
    fr_mesh_report(mesh, mesh->cells.count, mesh->node_count, study);
    return FR_OK;
}
