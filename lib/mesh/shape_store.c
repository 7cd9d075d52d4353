#include "mesh/shape_store.h"

#include "base/memory.h"

#include <string.h>

typedef struct {
    int32_t *counts; /* of each shape's nodes and facets */
    double *nodes;
    uint8_t *lengths; /* of the facets */
    uint8_t *rims;    /* their nodes */
    fr_index node_total;
    fr_index facet_total;
    fr_index rim_total;
} shape_arrays;

static void free_arrays(shape_arrays *arrays)
{
    free(arrays->counts);
    free(arrays->nodes);
    free(arrays->lengths);
    free(arrays->rims);
}

/* Up to version 3 a facet is a row of four nodes, padded with -1. */
static fr_status take_padded_facets(shape_arrays *arrays, fr_bundle *bundle)
{
    FR_SCOPED int32_t *rows = NULL;
    FR_TRY(fr_bundle_take(bundle, "shape.facets", FR_I32, &arrays->facet_total, FR_FACET_NODES,
                          &rows));
    if (!FR_NEW(arrays->lengths, arrays->facet_total) ||
        !FR_NEW(arrays->rims, arrays->facet_total * FR_FACET_NODES))
        return FR_NO_MEMORY;
    for (fr_index facet = 0; facet < arrays->facet_total; facet++) {
        const int32_t *row = rows + facet * FR_FACET_NODES;
        for (int i = 0; i < FR_FACET_NODES && row[i] != FR_NONE; i++, arrays->lengths[facet]++)
            arrays->rims[arrays->rim_total++] =
                row[i] >= 0 && row[i] < UINT8_MAX ? (uint8_t)row[i] : UINT8_MAX;
    }
    return FR_OK;
}

static fr_status take_facets(shape_arrays *arrays, fr_bundle *bundle)
{
    if (fr_bundle_has(bundle, "shape.facets"))
        return take_padded_facets(arrays, bundle);
    FR_TRY(
        fr_bundle_take(bundle, "facet.counts", FR_U8, &arrays->facet_total, 1, &arrays->lengths));
    for (fr_index facet = 0; facet < arrays->facet_total; facet++)
        arrays->rim_total += arrays->lengths[facet];
    return fr_bundle_take(bundle, "facet.nodes", FR_U8, &arrays->rim_total, 1, &arrays->rims);
}

/* `done` counts what earlier shapes have used of the arrays. */
static fr_status take_shape(fr_mesh *mesh, const shape_arrays *arrays, shape_arrays *done,
                            const fr_bundle *bundle)
{
    enum { MOST_RIM_NODES = 3 * FR_MAX_FACETS };
    const int dimension = mesh->dimension;
    const fr_index index = mesh->shape_count;
    double nodes[FR_MAX_POLYHEDRON_NODES][FR_AXES] = {{0}};
    int32_t starts[FR_MAX_FACETS + 1] = {0};
    int32_t rims[MOST_RIM_NODES];
    const fr_polyhedron cell = {
        dimension, arrays->counts[2 * index], arrays->counts[2 * index + 1], nodes, starts, rims};
    for (int node = 0; node < cell.node_count; node++)
        memcpy(nodes[node], arrays->nodes + done->node_total++ * dimension,
               (size_t)dimension * sizeof(double));
    for (int facet = 0; facet < cell.facet_count; facet++) {
        const int length = arrays->lengths[done->facet_total++];
        starts[facet + 1] = starts[facet] + length;
        bool valid = length >= dimension && length <= (dimension == 2 ? 2 : cell.node_count) &&
                     starts[facet + 1] <= MOST_RIM_NODES;
        for (int i = starts[facet]; valid && i < starts[facet + 1]; i++) {
            rims[i] = arrays->rims[done->rim_total++];
            valid = rims[i] < cell.node_count;
        }
        if (!valid)
            return FR_INVALID(bundle,
                              "facet %d of shape %ld has too few or too many nodes, or one that "
                              "the shape lacks",
                              facet, (long)index);
    }
    const char *fault = fr_polyhedron_fault(&cell);
    if (fault != NULL)
        return FR_INVALID(bundle, "shape %ld %s", (long)index, fault);
    FR_TRY(fr_shape_make(&mesh->shapes[index], &cell));
    mesh->shape_count++;
    return FR_OK;
}

fr_status fr_mesh_take_shapes(fr_mesh *mesh, fr_bundle *bundle)
{
    FR_OWNED(free_arrays) shape_arrays arrays = {0};
    fr_index count = FR_ANY_ROWS;
    FR_TRY(fr_bundle_take(bundle, "shape.counts", FR_I32, &count, 2, &arrays.counts));
    for (fr_index i = 0; i < count; i++) {
        const int32_t nodes = arrays.counts[2 * i];
        const int32_t facets = arrays.counts[2 * i + 1];
        if (nodes <= mesh->dimension || nodes > FR_MAX_POLYHEDRON_NODES ||
            facets <= mesh->dimension || facets > FR_MAX_FACETS)
            return FR_INVALID(bundle, "shape %ld has too few or too many nodes or facets", (long)i);
        arrays.node_total += nodes;
        arrays.facet_total += facets;
    }
    FR_TRY(fr_bundle_take(bundle, "shape.nodes", FR_F64, &arrays.node_total, mesh->dimension,
                          &arrays.nodes));
    FR_TRY(take_facets(&arrays, bundle));
    if (!FR_NEW(mesh->shapes, count))
        return FR_NO_MEMORY;
    shape_arrays done = {0};
    while (mesh->shape_count < count)
        FR_TRY(take_shape(mesh, &arrays, &done, bundle));
    return FR_OK;
}

static void add_shape(shape_arrays *arrays, const fr_shape *shape, int dimension)
{
    for (int node = 0; node < shape->node_count; node++)
        memcpy(arrays->nodes + arrays->node_total++ * dimension, shape->nodes[node],
               (size_t)dimension * sizeof(double));
    for (int facet = 0; facet < shape->facet_count; facet++)
        arrays->lengths[arrays->facet_total++] = (uint8_t)fr_shape_facet_length(shape, facet);
    for (int i = 0; i < shape->facet_starts[shape->facet_count]; i++)
        arrays->rims[arrays->rim_total++] = (uint8_t)shape->facet_nodes[i];
}

fr_status fr_mesh_write_shapes(const fr_mesh *mesh, const fr_writer *writer)
{
    FR_OWNED(free_arrays) shape_arrays arrays = {0};
    shape_arrays room = {0};
    if (!FR_NEW(arrays.counts, 2 * mesh->shape_count))
        return FR_NO_MEMORY;
    for (fr_index i = 0; i < mesh->shape_count; i++) {
        const fr_shape *shape = &mesh->shapes[i];
        room.node_total += arrays.counts[2 * i] = shape->node_count;
        room.facet_total += arrays.counts[2 * i + 1] = shape->facet_count;
        room.rim_total += shape->facet_starts[shape->facet_count];
    }
    if (!FR_NEW(arrays.nodes, room.node_total * mesh->dimension) ||
        !FR_NEW(arrays.lengths, room.facet_total) || !FR_NEW(arrays.rims, room.rim_total))
        return FR_NO_MEMORY;
    for (fr_index i = 0; i < mesh->shape_count; i++)
        add_shape(&arrays, &mesh->shapes[i], mesh->dimension);
    fr_writer_numbers(writer, "shape.counts", FR_I32, mesh->shape_count, 2, arrays.counts);
    fr_writer_numbers(writer, "shape.nodes", FR_F64, arrays.node_total, mesh->dimension,
                      arrays.nodes);
    fr_writer_numbers(writer, "facet.counts", FR_U8, arrays.facet_total, 1, arrays.lengths);
    fr_writer_numbers(writer, "facet.nodes", FR_U8, arrays.rim_total, 1, arrays.rims);
    return FR_OK;
}
