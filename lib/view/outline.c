#include "view/outline.h"

/* All crossings of a facet lie on one line, so any pairing of those that rise with those that fall
 * encloses the same area. */
static void slice_facet(fr_cell_outline *outline, const fr_mesh *mesh, const fr_id *nodes,
                        const int32_t *rim, int length, const int axes[FR_AXES], double depth)
{
    int ends[2] = {outline->count, outline->count};
    for (int i = 0; i < length; i++) {
        const double *from = fr_mesh_position(mesh, nodes[rim[i]]);
        const double *to = fr_mesh_position(mesh, nodes[rim[(i + 1) % length]]);
        const bool rises = from[axes[2]] <= depth;
        if (rises == (to[axes[2]] <= depth))
            continue;
        const double share = (depth - from[axes[2]]) / (to[axes[2]] - from[axes[2]]);
        double *point = outline->lines[ends[rises]++][rises];
        for (int k = 0; k < 2; k++)
            point[k] = from[axes[k]] + share * (to[axes[k]] - from[axes[k]]);
    }
    outline->count = ends[0];
}

void fr_cell_outline_find(fr_cell_outline *outline, const fr_mesh *mesh, fr_index cell,
                          const int axes[FR_AXES], double depth)
{
    const fr_shape *shape = fr_mesh_shape(mesh, cell);
    const fr_id *nodes = fr_lists_at(&mesh->cells, cell);
    outline->count = mesh->dimension == 2 ? shape->facet_count : 0;
    for (int facet = 0; facet < shape->facet_count; facet++) {
        const int32_t *rim = fr_shape_facet(shape, facet);
        if (mesh->dimension == 3)
            slice_facet(outline, mesh, nodes, rim, fr_shape_facet_length(shape, facet), axes,
                        depth);
        for (int i = 0; mesh->dimension == 2 && i < 4; i++)
            outline->lines[facet][i / 2][i % 2] = fr_mesh_position(mesh, nodes[rim[i / 2]])[i % 2];
    }
}
