#include "mesh/quality.h"

#include "base/space.h"

#include <math.h>

static void add_shape(fr_mesh_quality *quality, const fr_shape *shape, int dimension)
{
    const fr_polyhedron cell = fr_shape_polyhedron(shape, dimension);
    fr_volume_rule rule;
    fr_polyhedron_rule(&cell, &rule);
    quality->most_nodes = (int)fr_max(quality->most_nodes, shape->node_count);
    quality->smallest_volume = fmin(quality->smallest_volume, shape->volume);
    for (int node = 0; node < shape->node_count; node++)
        quality->least_weight =
            fmin(quality->least_weight, rule.weights[node] * shape->node_count / rule.volume);
    for (int facet = 0; facet < shape->facet_count; facet++) {
        const int32_t *rim = fr_shape_facet(shape, facet);
        for (int i = 0, length = fr_shape_facet_length(shape, facet); i < length; i++)
            quality->shortest_edge =
                fmin(quality->shortest_edge,
                     fr_space_distance(shape->nodes[rim[i]], shape->nodes[rim[(i + 1) % length]]));
    }
}

fr_mesh_quality fr_mesh_quality_of_shapes(const fr_mesh *mesh)
{
    fr_mesh_quality quality = {0, 0, INFINITY, INFINITY, INFINITY};
    for (fr_index shape = 0; shape < mesh->shape_count; shape++)
        if (!mesh->shapes[shape].is_box)
            add_shape(&quality, &mesh->shapes[shape], mesh->dimension);
    return quality;
}

fr_mesh_quality fr_mesh_quality_of(const fr_mesh *mesh)
{
    fr_mesh_quality quality = fr_mesh_quality_of_shapes(mesh);
    if (fr_mesh_is_boxes(mesh))
        return quality;
    for (fr_index cell = 0; cell < mesh->cells.count; cell += mesh->parts)
        quality.cells += !fr_mesh_shape(mesh, cell)->is_box;
    return quality;
}
