#include "mesh/mesh.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "mesh/shape_store.h"

#include <math.h>
#include <string.h>

/* Takes away the rounding that would put a tree cell's corner in the wrong pixel. */
static double on_lattice(double coordinate)
{
    const double nearest = rint(coordinate * 256) / 256;
    return fabs(coordinate - nearest) < 1e-8 ? nearest : coordinate;
}

static void whole_centre(const fr_mesh *mesh, fr_index cell, double centre[FR_AXES])
{
    if (mesh->covers != NULL) {
        const double *box = mesh->covers->boxes[cell];
        for (int axis = 0; axis < FR_AXES; axis++)
            centre[axis] = axis < mesh->dimension ? box[axis] + box[FR_AXES] / 2 : 0;
        return;
    }
    const fr_id *nodes = fr_lists_at(&mesh->cells, cell);
    const double *first = fr_mesh_position(mesh, nodes[0]);
    const fr_shape *shape = fr_mesh_shape(mesh, cell);
    if (!shape->is_box) {
        centre[2] = 0;
        fr_frame_turn(mesh->cell_frame[cell], shape->nodes[0], centre, mesh->dimension);
        for (int axis = 0; axis < fr_axes(mesh->dimension); axis++)
            centre[axis] = on_lattice(first[axis] - centre[axis] * mesh->cell_size[cell]);
        return;
    }
    const double *opposite = fr_mesh_position(mesh, nodes[mesh->dimension == 2 ? 2 : 6]);
    for (int axis = 0; axis < FR_AXES; axis++)
        centre[axis] = axis < mesh->dimension ? (first[axis] + opposite[axis]) / 2 : 0;
}

void fr_mesh_centre(const fr_mesh *mesh, fr_index cell, double centre[FR_AXES])
{
    if (mesh->covers != NULL) {
        memcpy(centre, mesh->covers->extents[cell].centre, sizeof(fr_point));
        return;
    }
    whole_centre(mesh, cell, centre);
    const fr_shape *shape = fr_mesh_shape(mesh, cell);
    if (!shape->is_box) {
        double offset[FR_AXES] = {0};
        fr_frame_turn(mesh->cell_frame[cell], shape->centroid, offset, mesh->dimension);
        for (int axis = 0; axis < FR_AXES; axis++)
            centre[axis] += offset[axis] * mesh->cell_size[cell];
        return;
    }
    const double *corner =
        fr_mesh_position(mesh, fr_lists_at(&mesh->cells, cell)[cell % mesh->parts]);
    for (int axis = 0; mesh->parts > 1 && axis < fr_axes(mesh->dimension); axis++)
        centre[axis] = (centre[axis] + corner[axis]) / 2;
}

void fr_mesh_site(const fr_mesh *mesh, fr_index cell, double site[FR_AXES])
{
    (mesh->covers == NULL && !fr_mesh_shape(mesh, cell)->is_box ? whole_centre
                                                                : fr_mesh_centre)(mesh, cell, site);
}

static double box_around(double centre[FR_AXES], double size, int dimension)
{
    for (int axis = 0; axis < dimension; axis++)
        centre[axis] -= size / 2;
    return size;
}

double fr_mesh_whole_box(const fr_mesh *mesh, fr_index cell, double corner[FR_AXES])
{
    whole_centre(mesh, cell, corner);
    return box_around(corner, mesh->cell_size[cell], mesh->dimension);
}

double fr_mesh_box(const fr_mesh *mesh, fr_index cell, double corner[FR_AXES])
{
    if (mesh->parts == 1 || !fr_mesh_shape(mesh, cell)->is_box)
        return fr_mesh_whole_box(mesh, cell, corner);
    fr_mesh_centre(mesh, cell, corner);
    return box_around(corner, mesh->cell_size[cell] / 2.0, mesh->dimension);
}

double fr_mesh_smallest_cell(const fr_mesh *mesh)
{
    float smallest = INFINITY;
    for (fr_index cell = 0; cell < fr_mesh_solid_cells(mesh); cell++)
        smallest = mesh->cell_size[cell] < smallest ? mesh->cell_size[cell] : smallest;
    return smallest;
}

bool fr_mesh_is_boxes(const fr_mesh *mesh)
{
    bool boxes = true;
    for (fr_index shape = 0; boxes && shape < mesh->shape_count; shape++)
        boxes = mesh->shapes[shape].is_box;
    return boxes;
}

fr_cell_name fr_mesh_name_cell(const fr_mesh *mesh, const fr_scan *scan, fr_index cell)
{
    double centre[FR_AXES];
    fr_mesh_centre(mesh, cell, centre);
    fr_cell_name name;
    snprintf(name.text, sizeof name.text, "cell %ld at%s", (long)(cell / mesh->parts),
             fr_scan_name_point(scan, centre, 1).text);
    return name;
}

/* Where the nodes lie from a cell's first. Most cells are like the one before. */
typedef struct {
    fr_id shape;
    int frame;
    float size;
    bool fits;
    double low[FR_AXES]; /* of the box around them */
    double high[FR_AXES];
    double offsets[FR_MAX_POLYHEDRON_NODES][FR_AXES];
} layout;

static void lay_out(layout *like, const fr_mesh *mesh, const fr_scan *scan, fr_index cell)
{
    like->shape = mesh->cell_shape[cell];
    like->frame = mesh->cell_frame[cell];
    like->size = mesh->cell_size[cell];
    like->fits = like->size >= 0x1p-20 && like->size <= 0x1p20 &&
                 fr_frame_fits(like->frame, mesh->dimension, scan->pixel);
    if (!like->fits)
        return;
    const fr_shape *shape = fr_mesh_shape(mesh, cell);
    double first[FR_AXES] = {0};
    fr_frame_turn(like->frame, shape->nodes[0], first, mesh->dimension);
    memset(like->low, 0, sizeof like->low);
    memset(like->high, 0, sizeof like->high);
    for (int node = 0; node < shape->node_count; node++) {
        double *offset = like->offsets[node];
        fr_frame_turn(like->frame, shape->nodes[node], offset, mesh->dimension);
        for (int axis = 0; axis < fr_axes(mesh->dimension); axis++) {
            offset[axis] = (offset[axis] - first[axis]) * like->size;
            like->low[axis] = fmin(like->low[axis], offset[axis]);
            like->high[axis] = fmax(like->high[axis], offset[axis]);
        }
    }
    for (int axis = 0; axis < fr_axes(mesh->dimension); axis++) {
        /* Its box's centre must lie in the scan too. */
        like->low[axis] = fmin(like->low[axis], -first[axis] * like->size);
        like->high[axis] = fmax(like->high[axis], -first[axis] * like->size);
    }
}

FR_INLINE bool matches_layout(const layout *like, const fr_mesh *mesh, const fr_scan *scan,
                              fr_index cell, int dimension)
{
    const fr_id *nodes = fr_lists_at(&mesh->cells, cell);
    const double *first = mesh->positions + (fr_index)nodes[0] * dimension;
    const double slack = 1e-8 * like->size;
    double errors[FR_AXES] = {0};
    for (fr_index node = 0; node < fr_lists_length(&mesh->cells, cell); node++) {
        const double *at = mesh->positions + (fr_index)nodes[node] * dimension;
        for (int axis = 0; axis < dimension; axis++)
            errors[axis] += fabs(at[axis] - first[axis] - like->offsets[node][axis]);
    }
    bool matches = errors[0] + errors[1] + errors[2] <= slack;
    for (int axis = 0; axis < dimension; axis++)
        matches &= (first[axis] + like->low[axis] >= -slack) &
                   (first[axis] + like->high[axis] <= scan->size[axis] + slack);
    return matches;
}

/* INT64_MAX if there is none. */
FR_WIDEST static fr_index find_bad_cell(const fr_mesh *mesh, const fr_study *study, int slice)
{
    const int phases = fr_study_phases(study);
    const fr_scan *scan = &study->scan;
    const fr_index end = fr_slice_start(mesh->cells.count, slice + 1);
    layout like = {.shape = FR_NONE};
    for (fr_index cell = fr_slice_start(mesh->cells.count, slice); cell < end; cell++) {
        if (mesh->cell_shape[cell] != like.shape || mesh->cell_frame[cell] != like.frame ||
            mesh->cell_size[cell] != like.size)
            lay_out(&like, mesh, scan, cell);
        if (mesh->cell_phase[cell] >= phases || !like.fits ||
            !(mesh->dimension == 2 ? matches_layout(&like, mesh, scan, cell, 2)
                                   : matches_layout(&like, mesh, scan, cell, FR_AXES)))
            return cell;
    }
    return INT64_MAX;
}

fr_status fr_mesh_check_cells(const fr_mesh *mesh, const fr_study *study, const fr_bundle *bundle)
{
    fr_index first_bad = INT64_MAX;
#pragma omp parallel for reduction(min : first_bad) if (mesh->cells.count > FR_PARALLEL_FROM)
    for (int slice = 0; slice < FR_SLICES; slice++)
        first_bad = fr_min(first_bad, find_bad_cell(mesh, study, slice));
    if (first_bad != INT64_MAX)
        return FR_INVALID(
            bundle,
            "cell %ld has no such phase, lies outside the scan, or has nodes that are "
            "not where its shape, frame and size put them",
            (long)first_bad);
    FR_SCOPED bool *used = NULL;
    if (!FR_NEW(used, mesh->node_count))
        return FR_NO_MEMORY;
    const fr_id *nodes = mesh->cells.items;
    for (fr_index i = 0, total = fr_lists_total(&mesh->cells); i < total; i++)
        used[nodes[i]] = true;
    const bool *unused = memchr(used, false, (size_t)mesh->node_count);
    if (unused != NULL)
        return FR_INVALID(bundle, "node %ld belongs to no cell", (long)(unused - used));
    return FR_OK;
}

fr_status fr_mesh_take(fr_mesh *mesh, const fr_study *study, fr_bundle *bundle, bool with_parts)
{
    fr_lists *cells = &mesh->cells;
    mesh->dimension = study->scan.dimension;
    mesh->node_count = cells->count = FR_ANY_ROWS;
    FR_TRY(fr_bundle_take_row(bundle, "dropped", FR_F64, 1, &mesh->dropped));
    if (fr_study_has_covers(study)) {
        cells->count = 0;
        return fr_mesh_take_covers(mesh, study, bundle);
    }
    FR_TRY(fr_bundle_take(bundle, "node.position", FR_F64, &mesh->node_count, mesh->dimension,
                          &mesh->positions));
    if (fr_bundle_has(bundle, "node.home"))
        FR_TRY(fr_bundle_take(bundle, "node.home", FR_I32, &mesh->node_count, mesh->dimension,
                              &mesh->homes));
    FR_TRY(fr_mesh_take_shapes(mesh, bundle));
    FR_TRY(fr_bundle_take_ids(bundle, "cell.shape", &cells->count, mesh->shape_count,
                              &mesh->cell_shape));
    FR_TRY(fr_bundle_take(bundle, "cell.frame", FR_U8, &cells->count, 1, &mesh->cell_frame));
    FR_TRY(fr_bundle_take(bundle, "cell.size", FR_F32, &cells->count, 1, &mesh->cell_size));
    FR_TRY(fr_bundle_take(bundle, "cell.phase", FR_U8, &cells->count, 1, &mesh->cell_phase));
    if (fr_bundle_has(bundle, "cell.grey"))
        FR_TRY(fr_bundle_take(bundle, "cell.grey", FR_F32, &cells->count, 1, &mesh->cell_grey));
    mesh->parts = 1;
    if (with_parts)
        FR_TRY(fr_bundle_take_row(bundle, "parts", FR_I32, 1, &mesh->parts));
    if ((mesh->parts != 1 && mesh->parts != 1 << mesh->dimension) ||
        cells->count % mesh->parts != 0)
        return FR_INVALID(bundle, "its cells cannot have %d parts each", mesh->parts);
    if (cells->count < 1 || cells->count > FR_ID_MAX || mesh->node_count > FR_ID_MAX)
        return FR_INVALID(bundle, "it needs 1 to %d cells and nodes", FR_ID_MAX);
    if (!FR_NEW(cells->start, cells->count + 1))
        return FR_NO_MEMORY;
    fr_index total = 0;
    for (fr_index cell = 0; cell < cells->count; cell++) {
        total += fr_mesh_shape(mesh, cell)->node_count;
        cells->start[cell + 1] = total;
    }
    FR_TRY(fr_bundle_take_ids(bundle, "cell.nodes", &total, mesh->node_count, &cells->items));
    return fr_mesh_check_cells(mesh, study, bundle);
}

fr_status fr_mesh_write_arrays(const fr_mesh *mesh, const fr_writer *writer)
{
    const fr_lists *cells = &mesh->cells;
    fr_writer_numbers(writer, "dropped", FR_F64, 1, 1, &mesh->dropped);
    if (mesh->covers != NULL)
        return fr_covers_write(mesh->covers, writer);
    fr_writer_numbers(writer, "node.position", FR_F64, mesh->node_count, mesh->dimension,
                      mesh->positions);
    if (mesh->homes != NULL)
        fr_writer_numbers(writer, "node.home", FR_I32, mesh->node_count, mesh->dimension,
                          mesh->homes);
    FR_TRY(fr_mesh_write_shapes(mesh, writer));
    fr_writer_numbers(writer, "cell.shape", FR_I32, cells->count, 1, mesh->cell_shape);
    fr_writer_numbers(writer, "cell.frame", FR_U8, cells->count, 1, mesh->cell_frame);
    fr_writer_numbers(writer, "cell.size", FR_F32, cells->count, 1, mesh->cell_size);
    fr_writer_numbers(writer, "cell.phase", FR_U8, cells->count, 1, mesh->cell_phase);
    if (mesh->cell_grey != NULL)
        fr_writer_numbers(writer, "cell.grey", FR_F32, cells->count, 1, mesh->cell_grey);
    fr_writer_numbers(writer, "cell.nodes", FR_I32, fr_lists_total(cells), 1, cells->items);
    return FR_OK;
}

fr_status fr_mesh_write(const fr_mesh *mesh, const fr_study *study, const fr_writer *writer)
{
    fr_writer_begin(writer, FR_MESH);
    FR_TRY(fr_study_write(study, writer));
    FR_TRY(fr_mesh_write_arrays(mesh, writer));
    return fr_writer_mark(writer, "end");
}

void fr_mesh_free(fr_mesh *mesh)
{
    if (mesh->covers != NULL)
        fr_covers_free(mesh->covers);
    free(mesh->covers);
    free(mesh->positions);
    free(mesh->homes);
    for (fr_index shape = 0; shape < mesh->shape_count; shape++)
        fr_shape_free(&mesh->shapes[shape]);
    free(mesh->shapes);
    fr_lists_free(&mesh->cells);
    free(mesh->cell_shape);
    free(mesh->cell_frame);
    free(mesh->cell_size);
    free(mesh->cell_phase);
    free(mesh->cell_grey);
    *mesh = (fr_mesh){0};
}
