#include "view/vtk_grid.h"

#include "view/inside.h"
#include "view/seams.h"

enum { VTK_POLYGON = 7, VTK_QUAD = 9, VTK_HEXAHEDRON = 12, VTK_POLYHEDRON = 42 };

static fr_status allocate(fr_vtk_grid *grid, fr_index points, fr_index cells)
{
    if (points > FR_ID_MAX || cells > FR_ID_MAX)
        return FR_REFUSE("the VTU file would have more than %d points or cells\n"
                         "crop or bin the scan, or show its mesh in place of its tree",
                         FR_ID_MAX);
    grid->point_count = points;
    return FR_NEW(grid->points, points) && FR_NEW(grid->types, cells) &&
                   FR_NEW(grid->sources, cells)
               ? FR_OK
               : FR_NO_MEMORY;
}

static fr_status add_cell(fr_vtk_grid *grid, fr_index source, int type, const fr_id *points,
                          int count)
{
    grid->types[grid->cells.count] = (uint8_t)type;
    grid->sources[grid->cells.count] = (fr_id)source;
    return fr_lists_append(&grid->cells, points, count);
}

/* A tree has no nodes, so each of its cells gets corners of its own. */
static fr_status show_tree(fr_vtk_grid *grid, const fr_scene *scene)
{
    const fr_scan *scan = &scene->document->study.scan;
    const fr_index cells = fr_scene_cells(scene);
    FR_TRY(allocate(grid, cells << scan->dimension, cells));
    fr_unit_box box;
    fr_unit_box_build(&box, 0, scan->dimension);
    for (fr_index cell = 0; cell < cells; cell++) {
        double corner[FR_AXES];
        fr_id points[FR_MAX_SHAPE_NODES];
        const double size = fr_scene_box(scene, cell, corner);
        for (int node = 0; node < box.node_count; node++) {
            points[node] = (fr_id)(cell * box.node_count + node);
            for (int axis = 0; axis < fr_axes(scan->dimension); axis++)
                grid->points[points[node]][axis] =
                    fr_scan_mm(scan, axis, corner[axis] + size * (box.nodes[node][axis] + 0.5));
        }
        FR_TRY(add_cell(grid, cell, scan->dimension == 2 ? VTK_QUAD : VTK_HEXAHEDRON, points,
                        box.node_count));
    }
    return FR_OK;
}

static fr_status show_covers(fr_vtk_grid *grid, const fr_scene *scene)
{
    fr_piece_grid *pieces = &grid->pieces;
    const bool flat = scene->document->study.scan.dimension == 2;
    FR_TRY(fr_piece_grid_build(pieces, scene));
    if (flat && scene->fields != NULL)
        FR_TRY(fr_seams_close(pieces, scene));
    FR_TRY(allocate(grid, pieces->spot_count, pieces->tiles.count));
    for (fr_index i = 0; i < pieces->spot_count; i++)
        memcpy(grid->points[i], pieces->spots[i].at, sizeof(fr_point));
    for (fr_index i = 0; i < pieces->tiles.count; i++) {
        const int count = fr_lists_length(&pieces->tiles, i);
        const int type = count == 4 ? VTK_QUAD : flat ? VTK_POLYGON : VTK_HEXAHEDRON;
        FR_TRY(
            add_cell(grid, pieces->owners[i].piece, type, fr_lists_at(&pieces->tiles, i), count));
    }
    return FR_OK;
}

/* Follows the polygon's lines, which may come in any order. */
static fr_status add_polygon(fr_vtk_grid *grid, const fr_mesh *mesh, fr_index part)
{
    const fr_shape *shape = fr_mesh_shape(mesh, part);
    int32_t next[FR_MAX_POLYHEDRON_NODES] = {0};
    fr_id points[FR_MAX_FACETS];
    for (int facet = 0; facet < shape->facet_count; facet++)
        next[fr_shape_facet(shape, facet)[0]] = fr_shape_facet(shape, facet)[1];
    for (int i = 0, node = shape->facet_nodes[0]; i < shape->facet_count; i++, node = next[node])
        points[i] = fr_lists_at(&mesh->cells, part)[node];
    return add_cell(grid, part / mesh->parts,
                    shape->is_box && shape->node_count == 4 ? VTK_QUAD : VTK_POLYGON, points,
                    shape->facet_count);
}

static fr_status add_polyhedron(fr_vtk_grid *grid, const fr_mesh *mesh, fr_index part)
{
    const fr_shape *shape = fr_mesh_shape(mesh, part);
    const fr_id *nodes = fr_lists_at(&mesh->cells, part);
    fr_id faces[1 + FR_MAX_FACETS * (1 + FR_MAX_POLYHEDRON_NODES)];
    int length = 0;
    faces[length++] = shape->facet_count;
    for (int facet = 0; facet < shape->facet_count; facet++) {
        faces[length++] = fr_shape_facet_length(shape, facet);
        for (int i = shape->facet_starts[facet]; i < shape->facet_starts[facet + 1]; i++)
            faces[length++] = nodes[shape->facet_nodes[i]];
    }
    FR_TRY(fr_lists_append(&grid->faces, faces, length));
    return add_cell(grid, part / mesh->parts, VTK_POLYHEDRON, nodes, shape->node_count);
}

/* meshio refuses polyhedra among other cells. It also gives their values to the wrong ones, unless
 * they come by their number of points. */
static fr_status add_polyhedra(fr_vtk_grid *grid, const fr_mesh *mesh)
{
    const fr_index cells = mesh->cells.count / mesh->parts;
    FR_SCOPED fr_id *counts = NULL;
    FR_OWNED(fr_lists_free) fr_lists groups = {0};
    if (!FR_NEW(counts, cells))
        return FR_NO_MEMORY;
    for (fr_index cell = 0; cell < cells; cell++)
        counts[cell] = fr_lists_length(&mesh->cells, cell * mesh->parts);
    FR_TRY(fr_lists_group(&groups, counts, cells, FR_MAX_POLYHEDRON_NODES + 1));
    for (fr_index i = 0; i < cells; i++)
        FR_TRY(add_polyhedron(grid, mesh, (fr_index)groups.items[i] * mesh->parts));
    return FR_OK;
}

static fr_status show_mesh(fr_vtk_grid *grid, const fr_mesh *mesh, const fr_scan *scan,
                           bool polyhedra)
{
    enum { CORNERS = 8 };
    FR_TRY(allocate(grid, mesh->node_count, mesh->cells.count / mesh->parts));
    for (fr_index node = 0; node < mesh->node_count; node++)
        for (int axis = 0; axis < fr_axes(mesh->dimension); axis++)
            grid->points[node][axis] = fr_scan_mm(scan, axis, fr_mesh_position(mesh, node)[axis]);
    if (mesh->dimension == 3 && (polyhedra || !fr_mesh_is_boxes(mesh) ||
                                 fr_lists_total(&mesh->cells) > CORNERS * mesh->cells.count))
        return add_polyhedra(grid, mesh);
    for (fr_index part = 0; part < mesh->cells.count; part += mesh->parts)
        FR_TRY(mesh->dimension == 2 ? add_polygon(grid, mesh, part)
                                    : add_cell(grid, part / mesh->parts, VTK_HEXAHEDRON,
                                               fr_lists_at(&mesh->cells, part), CORNERS));
    return FR_OK;
}

fr_status fr_vtk_grid_build(fr_vtk_grid *grid, const fr_scene *scene, bool polyhedra)
{
    const fr_document *document = scene->document;
    if (document->kind == FR_TREE)
        return show_tree(grid, scene);
    return document->model.mesh.covers != NULL
               ? show_covers(grid, scene)
               : show_mesh(grid, &document->model.mesh, &document->study.scan, polyhedra);
}

void fr_vtk_grid_free(fr_vtk_grid *grid)
{
    free(grid->points);
    fr_lists_free(&grid->cells);
    fr_lists_free(&grid->faces);
    free(grid->types);
    free(grid->sources);
    fr_piece_grid_free(&grid->pieces);
}
