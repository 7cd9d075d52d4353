/* The arrays that hold a mesh's shapes. See formats/mesh.md. */
#ifndef FR_MESH_SHAPE_STORE_H
#define FR_MESH_SHAPE_STORE_H

#include "mesh/mesh.h"

fr_status fr_mesh_take_shapes(fr_mesh *mesh, fr_bundle *bundle);
fr_status fr_mesh_write_shapes(const fr_mesh *mesh, const fr_writer *writer);

#endif
