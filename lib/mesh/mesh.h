/* Nodes, and cells that are scaled and turned copies of a few shapes. See formats/mesh.md. */
#ifndef FR_MESH_MESH_H
#define FR_MESH_MESH_H

#include "base/lists.h"
#include "cover/covers.h"
#include "mesh/frame.h"
#include "mesh/shape.h"
#include "tree/tree.h"

/* Owns all its arrays. Lengths are in pixels. */
typedef struct {
    int dimension;
    fr_index node_count;
    double *positions;    /* `dimension` numbers a node */
    fr_coordinate *homes; /* likewise: where a smooth mesh took each from on the lattice; or NULL */
    fr_index shape_count;
    fr_shape *shapes;
    fr_lists cells; /* the nodes of each, in its shape's order */
    fr_id *cell_shape;
    uint8_t *cell_frame;
    float *cell_size;
    fr_phase *cell_phase;
    float *cell_grey; /* NULL unless a formula needs it */
    int parts;      /* of each cell, one for each material point. Each has its own row in the arrays
                       above */
    double dropped; /* the volume of the tree that is not here */
    /* NULL for scaled boundary cells. Else the cells are its pieces and joints, and there are no
     * positions or shapes. Joints have the phase after the last. */
    fr_covers *covers;
} fr_mesh;

/* Keeps the solid that faces join to both the supports and the load. */
fr_status fr_mesh_build(fr_mesh *mesh, const fr_tree *tree, fr_study *study);

/* The same, and the shapes of an earlier mesh of the scan keep their numbers. It may be NULL. */
fr_status fr_mesh_rebuild(fr_mesh *mesh, const fr_tree *tree, const fr_mesh *earlier,
                          fr_study *study);

/* Covers, for these cracks in place of the case's. */
fr_status fr_mesh_cut(fr_mesh *mesh, const fr_tree *tree, const fr_cracks *cracks, fr_study *study);

/* Derives the other arrays from `covers`. It keeps `cells` if they have been listed. */
fr_status fr_mesh_show_covers(fr_mesh *mesh, const fr_study *study);
fr_status fr_mesh_take_covers(fr_mesh *mesh, const fr_study *study, fr_bundle *bundle);

/* The cells without the joints. */
static inline fr_index fr_mesh_solid_cells(const fr_mesh *mesh)
{
    return mesh->covers != NULL ? mesh->covers->piece_count : mesh->cells.count;
}

static inline const double *fr_mesh_position(const fr_mesh *mesh, fr_index node)
{
    return mesh->positions + node * mesh->dimension;
}

static inline const fr_shape *fr_mesh_shape(const fr_mesh *mesh, fr_index cell)
{
    return &mesh->shapes[mesh->cell_shape[cell]];
}

static inline fr_index fr_mesh_unknowns(const fr_mesh *mesh)
{
    return mesh->node_count * mesh->dimension;
}

/* Gives each box a part at each corner, and other cells as many that are all alike. */
fr_status fr_mesh_split_cells(fr_mesh *mesh);

/* The centroid of the part; with z = 0 in 2D. */
void fr_mesh_centre(const fr_mesh *mesh, fr_index cell, double centre[FR_AXES]);

/* Where a non-local average places the part. That is the centre of a cut cell's box, which keeps it
 * on the stencil's lattice. A mesh written by hand has its boxes around the centroids. */
void fr_mesh_site(const fr_mesh *mesh, fr_index cell, double site[FR_AXES]);

/* These return the size and the lowest corner: of the whole cell, and of the part. Joints have
 * none. */
double fr_mesh_whole_box(const fr_mesh *mesh, fr_index cell, double corner[FR_AXES]);
double fr_mesh_box(const fr_mesh *mesh, fr_index cell, double corner[FR_AXES]);

double fr_mesh_smallest_cell(const fr_mesh *mesh);

/* Whether all its shapes are uncut tree cells. */
bool fr_mesh_is_boxes(const fr_mesh *mesh);

typedef struct {
    char text[112];
} fr_cell_name;

/* For messages: the whole cell's number, and its place in mm. */
fr_cell_name fr_mesh_name_cell(const fr_mesh *mesh, const fr_scan *scan, fr_index cell);

/* Of the part, in pixels. */
static inline double fr_mesh_volume(const fr_mesh *mesh, fr_index cell)
{
    if (mesh->covers != NULL)
        return mesh->covers->extents[cell].volume;
    const double size = mesh->cell_size[cell];
    return fr_mesh_shape(mesh, cell)->volume * size * size * (mesh->dimension == 3 ? size : 1) /
           mesh->parts;
}

/* That every cell matches its shape and that every node is used. */
fr_status fr_mesh_check_cells(const fr_mesh *mesh, const fr_study *study, const fr_bundle *bundle);

/* Also checks the cells. */
fr_status fr_mesh_take(fr_mesh *mesh, const fr_study *study, fr_bundle *bundle, bool with_parts);

/* Writes the mesh's arrays only, since later formats hold them too. */
fr_status fr_mesh_write_arrays(const fr_mesh *mesh, const fr_writer *writer);

fr_status fr_mesh_write(const fr_mesh *mesh, const fr_study *study, const fr_writer *writer);
void fr_mesh_free(fr_mesh *mesh);

#endif
