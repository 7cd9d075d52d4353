/* Meshes written by hand: nodes in mm, and cells as polygons of those. See formats/mesh.md. */
#ifndef FR_MESH_DRAWN_H
#define FR_MESH_DRAWN_H

#include "mesh/mesh.h"

static inline bool fr_bundle_is_drawn(const fr_bundle *bundle)
{
    return fr_bundle_has(bundle, "cell.polygons") || fr_bundle_has(bundle, "cell.facets");
}

/* Fills an empty study too. Cells and nodes keep their numbers. */
fr_status fr_mesh_take_drawn(fr_mesh *mesh, fr_study *study, fr_bundle *bundle);

/* Call this before the changes are merged. Such a mesh has passed through no tool, so its element
 * is still free, and the settings that make a mesh from a scan are refused. */
fr_status fr_drawn_admit(fr_study *study, const fr_settings *changes, fr_kind kind);

/* Refuses cells that overlap, that touch without sharing a facet, or that hang on a node or an
 * edge. Warns of slits. All frames must be 0. */
fr_status fr_mesh_check_joints(const fr_mesh *mesh, fr_study *study, const fr_bundle *bundle);

#endif
