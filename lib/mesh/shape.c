#include "mesh/shape.h"

#include "base/memory.h"

#include <string.h>

static bool is_box(const fr_polyhedron *cell)
{
    if (cell->node_count < 1 << cell->dimension || cell->nodes[0][0] != -0.5 ||
        cell->nodes[2][1] != 0.5)
        return false;
    fr_unit_box box;
    fr_unit_box_build(&box, fr_edge_flags_of(cell), cell->dimension);
    bool same = box.node_count == cell->node_count && box.facet_count == cell->facet_count;
    for (int i = 0; same && i < box.node_count * FR_AXES; i++)
        same = box.nodes[i / FR_AXES][i % FR_AXES] == cell->nodes[i / FR_AXES][i % FR_AXES];
    for (int i = 0; same && i <= box.facet_count; i++)
        same = box.facet_starts[i] == cell->facet_starts[i];
    for (int i = 0; same && i < box.facet_starts[box.facet_count]; i++)
        same = box.facet_nodes[i] == cell->facet_nodes[i];
    return same;
}

fr_status fr_shape_make(fr_shape *shape, const fr_polyhedron *cell)
{
    const size_t nodes = (size_t)cell->node_count * sizeof *cell->nodes;
    const size_t starts = (size_t)(cell->facet_count + 1) * sizeof(int32_t);
    const size_t rims = (size_t)cell->facet_starts[cell->facet_count] * sizeof(int32_t);
    *shape = (fr_shape){.node_count = cell->node_count,
                        .facet_count = cell->facet_count,
                        .is_box = is_box(cell),
                        .nodes = fr_allocate(1, nodes + starts + rims)};
    if (shape->nodes == NULL)
        return FR_NO_MEMORY;
    shape->facet_starts = (int32_t *)(shape->nodes + cell->node_count);
    shape->facet_nodes = shape->facet_starts + cell->facet_count + 1;
    memcpy(shape->nodes, cell->nodes, nodes);
    memcpy(shape->facet_starts, cell->facet_starts, starts);
    memcpy(shape->facet_nodes, cell->facet_nodes, rims);
    shape->volume = shape->is_box ? 1 : fr_polyhedron_centroid(cell, shape->centroid);
    return FR_OK;
}

fr_status fr_shape_build(fr_shape *shape, unsigned flags, int dimension)
{
    fr_unit_box box;
    const fr_polyhedron cell = fr_unit_box_build(&box, flags, dimension);
    return fr_shape_make(shape, &cell);
}

unsigned fr_shape_flags(const fr_shape *shape, int dimension)
{
    const fr_polyhedron cell = fr_shape_polyhedron(shape, dimension);
    return fr_edge_flags_of(&cell);
}

fr_polyhedron fr_shape_stretch(const fr_shape *shape, int dimension, const double pixel[FR_AXES],
                               double nodes[FR_MAX_POLYHEDRON_NODES][FR_AXES])
{
    fr_polyhedron cell = fr_shape_polyhedron(shape, dimension);
    for (int node = 0; node < shape->node_count; node++)
        for (int axis = 0; axis < FR_AXES; axis++)
            nodes[node][axis] = axis < dimension ? shape->nodes[node][axis] * pixel[axis] : 0;
    cell.nodes = nodes;
    return cell;
}

void fr_shape_free(fr_shape *shape)
{
    free(shape->nodes);
    *shape = (fr_shape){0};
}
