#include "result/inventory.h"

fr_inventory fr_inventory_of(const fr_tree *tree, const fr_mesh *mesh, const fr_scan *scan)
{
    fr_inventory found = {.cells = tree->count + fr_mesh_solid_cells(mesh) / fr_max(1, mesh->parts),
                          .nodes =
                              mesh->covers != NULL ? mesh->covers->node_count : mesh->node_count,
                          .shapes = mesh->shape_count,
                          .quality = fr_mesh_quality_of(mesh)};
    double pixels[FR_MAX_PHASES] = {0};
    fr_tree_volumes(tree, scan, found.volumes);
    for (fr_index cell = 0; cell < fr_mesh_solid_cells(mesh); cell++)
        pixels[mesh->cell_phase[cell]] += fr_mesh_volume(mesh, cell);
    for (int phase = 0; phase < FR_MAX_PHASES; phase++)
        found.volumes[phase] += pixels[phase] * fr_scan_pixel_volume(scan);
    return found;
}
