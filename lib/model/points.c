/* What a model of covers holds beyond its mesh: its points' nodes, its joints and its anchors. */
#include "model/model.h"

#include <math.h>

enum { EXTENT_COLUMNS = sizeof(fr_extent) / sizeof(double) };

static fr_status take_joints(fr_covers *covers, const fr_scan *scan, fr_bundle *bundle)
{
    FR_SCOPED fr_extent *extents = NULL;
    fr_index count = FR_ANY_ROWS;
    fr_index capacity = covers->piece_count;
    FR_TRY(fr_bundle_take(bundle, "joint.kind", FR_I32, &count, 2, &covers->joints));
    FR_TRY(fr_bundle_take(bundle, "joint.extent", FR_F64, &count, EXTENT_COLUMNS, &extents));
    if (count > FR_ID_MAX / 2 || !FR_RESERVE(covers->extents, capacity, capacity + count))
        return fr_memory_failure();
    for (fr_index i = 0; i < count; i++) {
        const fr_joint joint = covers->joints[i];
        bool valid = joint.crack >= 0 && joint.crack < covers->cracks.count && joint.kind >= 0 &&
                     joint.kind < FR_JOINT_KINDS && extents[i].volume >= 0;
        for (int axis = 0; axis < FR_AXES; axis++)
            valid &= fabs(extents[i].centre[axis]) <= scan->size[axis] + 1;
        if (!valid || covers->cracks.items[joint.crack].kind !=
                          (joint.kind == FR_JOINT_SPRING ? FR_CRACK_ELASTIC : FR_CRACK_COHESIVE))
            return FR_INVALID(bundle, "joint %ld does not fit its crack, or lies outside the scan",
                              (long)i);
        covers->extents[covers->piece_count + i] = extents[i];
    }
    covers->joint_count = count;
    return FR_OK;
}

static fr_status check_nodes(const fr_mesh *mesh, const fr_bundle *bundle)
{
    FR_SCOPED fr_index *last_cell = NULL;
    if (!FR_NEW(last_cell, mesh->node_count))
        return FR_NO_MEMORY;
    for (fr_index cell = 0; cell < mesh->cells.count; cell++) {
        for (fr_index i = mesh->cells.start[cell]; i < mesh->cells.start[cell + 1]; i++) {
            if (last_cell[mesh->cells.items[i]] == cell + 1)
                return FR_INVALID(bundle, "point %ld has a node twice", (long)cell);
            last_cell[mesh->cells.items[i]] = cell + 1;
        }
    }
    for (fr_index node = 0; node < mesh->node_count; node++)
        if (last_cell[node] == 0)
            return FR_INVALID(bundle, "node %ld belongs to no point", (long)node);
    return FR_OK;
}

fr_status fr_model_take_points(fr_model *model, const fr_study *study, fr_bundle *bundle)
{
    fr_mesh *mesh = &model->mesh;
    fr_covers *covers = mesh->covers;
    fr_lists *cells = &mesh->cells;
    covers->anchor_count = model->pattern_count = FR_ANY_ROWS;
    FR_TRY(take_joints(covers, &study->scan, bundle));
    FR_TRY(fr_bundle_take(bundle, "anchor.place", FR_I32, &covers->anchor_count, 1,
                          &covers->anchor_places));
    FR_TRY(fr_bundle_take_ids(bundle, "pattern.nodes", &model->pattern_count,
                              FR_MOST_POINT_NODES + 1, &model->pattern_nodes));
    fr_index count = covers->piece_count + covers->joint_count;
    FR_TRY(fr_bundle_take_ids(bundle, "point.pattern", &count, model->pattern_count,
                              &model->cell_pattern));
    fr_lists_free(cells);
    if (!FR_NEW(cells->start, count + 1))
        return FR_NO_MEMORY;
    for (fr_index cell = 0; cell < count; cell++)
        cells->start[cell + 1] =
            cells->start[cell] + model->pattern_nodes[model->cell_pattern[cell]];
    FR_TRY(fr_bundle_take_ids(bundle, "point.nodes", &cells->start[count],
                              covers->node_count + covers->anchor_count, &cells->items));
    cells->count = count;
    for (fr_index pattern = 0; pattern < model->pattern_count; pattern++)
        if (model->pattern_nodes[pattern] == 0)
            return FR_INVALID(bundle, "pattern %ld has no nodes", (long)pattern);
    FR_TRY(fr_mesh_show_covers(mesh, study));
    return check_nodes(mesh, bundle);
}

void fr_model_write_points(const fr_model *model, const fr_writer *writer)
{
    const fr_covers *covers = model->mesh.covers;
    const fr_lists *cells = &model->mesh.cells;
    fr_writer_numbers(writer, "joint.kind", FR_I32, covers->joint_count, 2, covers->joints);
    fr_writer_numbers(writer, "joint.extent", FR_F64, covers->joint_count, EXTENT_COLUMNS,
                      covers->extents + covers->piece_count);
    fr_writer_numbers(writer, "anchor.place", FR_I32, covers->anchor_count, 1,
                      covers->anchor_places);
    fr_writer_numbers(writer, "pattern.nodes", FR_I32, model->pattern_count, 1,
                      model->pattern_nodes);
    fr_writer_numbers(writer, "point.pattern", FR_I32, cells->count, 1, model->cell_pattern);
    fr_writer_numbers(writer, "point.nodes", FR_I32, fr_lists_total(cells), 1, cells->items);
}

void fr_model_forget_points(fr_model *model)
{
    fr_mesh mesh = model->mesh;
    fr_covers *covers = mesh.covers;
    model->mesh = (fr_mesh){0};
    fr_model_free(model);
    fr_lists_free(&mesh.cells);
    free(covers->joints);
    free(covers->anchor_places);
    covers->joints = NULL;
    covers->anchor_places = NULL;
    covers->joint_count = covers->anchor_count = 0;
    model->mesh = mesh;
}
