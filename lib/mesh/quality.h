/* How awkward a mesh's cells are. */
#ifndef FR_MESH_QUALITY_H
#define FR_MESH_QUALITY_H

#include "mesh/mesh.h"

/* Each is the worst among the cells that are not boxes, and 1 for a plain square or cube. */
typedef struct {
    fr_index cells; /* that are not boxes */
    int most_nodes;
    double shortest_edge;   /* over the cell's size */
    double smallest_volume; /* over that of a box of its size */
    double least_weight;    /* of the volume rule, over the cell's mean weight */
} fr_mesh_quality;

fr_mesh_quality fr_mesh_quality_of(const fr_mesh *mesh);

/* The same, but it leaves the cells uncounted. */
fr_mesh_quality fr_mesh_quality_of_shapes(const fr_mesh *mesh);

#endif
