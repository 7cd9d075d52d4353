/* A mesh whose cells are the pieces of covers, and in a model also the joints on their cracks. */
#include "mesh/mesh.h"

#include "cutting/cut.h"

fr_status fr_mesh_show_covers(fr_mesh *mesh, const fr_study *study)
{
    const fr_covers *covers = mesh->covers;
    const fr_index count = covers->piece_count + covers->joint_count;
    free(mesh->cell_frame);
    free(mesh->cell_size);
    free(mesh->cell_phase);
    free(mesh->cell_grey);
    *mesh = (fr_mesh){covers->dimension,        covers->node_count + covers->anchor_count,
                      .cells = mesh->cells,     .parts = 1,
                      .dropped = mesh->dropped, .covers = mesh->covers};
    if (covers->joint_count > 0 && fr_study_phases(study) == FR_MAX_PHASES)
        return FR_REFUSE("cracks with a stiffness leave room for %d phases\nuse fewer",
                         FR_MAX_PHASES - 1);
    if (!FR_NEW(mesh->cell_frame, count) || !FR_NEW(mesh->cell_size, count) ||
        !FR_NEW(mesh->cell_phase, count) ||
        (covers->greys != NULL && !FR_NEW(mesh->cell_grey, count)))
        return FR_NO_MEMORY;
    const fr_phase of_joints = (fr_phase)fr_study_phases(study);
    for (fr_index cell = 0; cell < count; cell++) {
        const bool solid = cell < covers->piece_count;
        mesh->cell_size[cell] = solid ? (float)covers->boxes[cell][FR_AXES] : 1;
        mesh->cell_phase[cell] = solid ? covers->phases[cell] : of_joints;
        if (solid && covers->greys != NULL)
            mesh->cell_grey[cell] = covers->greys[cell];
    }
    for (fr_index piece = mesh->cells.count; piece < covers->piece_count; piece++)
        FR_TRY(fr_lists_append(&mesh->cells, fr_lists_at(&covers->nodes, piece),
                               fr_lists_length(&covers->nodes, piece)));
    return FR_OK;
}

fr_status fr_mesh_cut(fr_mesh *mesh, const fr_tree *tree, const fr_cracks *cracks, fr_study *study)
{
    if (!FR_NEW(mesh->covers, 1))
        return FR_NO_MEMORY;
    const fr_covers *covers = mesh->covers;
    FR_TRY(fr_covers_build(mesh->covers, tree, cracks, study, &mesh->dropped));
    FR_TRY(fr_mesh_show_covers(mesh, study));
    fr_index cut = 0;
    for (fr_index piece = 0; piece < covers->piece_count; piece++)
        cut += !fr_piece_is_whole(covers, piece);
    fr_study_note(study, FR_NOTE,
                  "%ld pieces, %ld of them cut; %ld crack tips, %ld nodes, %ld unknowns",
                  (long)covers->piece_count, (long)cut, (long)covers->tip_count,
                  (long)mesh->node_count, (long)fr_mesh_unknowns(mesh));
    return FR_OK;
}

fr_status fr_mesh_take_covers(fr_mesh *mesh, const fr_study *study, fr_bundle *bundle)
{
    if (!FR_NEW(mesh->covers, 1))
        return FR_NO_MEMORY;
    FR_TRY(fr_covers_take(mesh->covers, study, bundle));
    return fr_mesh_show_covers(mesh, study);
}
