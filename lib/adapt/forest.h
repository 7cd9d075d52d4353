/* The cells of a mesh as the leaves of a linked tree, which can be searched and split. */
#ifndef FR_ADAPT_FOREST_H
#define FR_ADAPT_FOREST_H

#include "mesh/mesh.h"

/* A cube of 2^level units, on a lattice that may be finer than the pixels. */
typedef struct {
    fr_coordinate corner[FR_AXES];
    int level;
} fr_cube;

typedef struct {
    fr_id children; /* the first of 2^dimension, or FR_NONE */
    fr_id cell;     /* the whole cell of the mesh that it is or lies in; else FR_NONE */
    unsigned flags; /* of that cell, or of all the cells that it holds */
} fr_twig;

typedef struct {
    int dimension;
    double unit;          /* in pixels */
    double side[FR_AXES]; /* of a unit, in mm */
    int top_level;        /* of the first twig, which holds all others */
    fr_twig *twigs;
    fr_index count;
    fr_index capacity;
    fr_index splits; /* since it was planted */
} fr_forest;

/* Refuses a mesh whose cells are not those of a tree. */
fr_status fr_forest_plant(fr_forest *forest, const fr_mesh *mesh, const fr_scan *scan, double unit);

/* `cell` counts whole cells, not their parts. */
fr_cube fr_forest_cube(const fr_forest *forest, const fr_mesh *mesh, fr_index cell);

/* Returns the cube's size and its lowest corner, in pixels. */
double fr_forest_box(const fr_forest *forest, fr_cube cube, double corner[FR_AXES]);

static inline fr_cube fr_cube_child(fr_cube cube, int which)
{
    cube.level--;
    for (int axis = 0; axis < FR_AXES; axis++)
        cube.corner[axis] += (which >> axis & 1) << cube.level;
    return cube;
}

/* The whole cell of the planted mesh that holds the cube, or FR_NONE. */
fr_id fr_forest_cell_at(const fr_forest *forest, fr_cube cube);

/* Adds flags to the planted cell that is this cube. */
void fr_forest_flag(fr_forest *forest, fr_cube cube, unsigned flags);

/* Whether a cell with this flag is less than `distance` mm from the cube. */
bool fr_forest_is_near(const fr_forest *forest, fr_cube cube, unsigned flag, double distance);

/* Splits the cube if it is solid and whole, and as many others as the balance needs. */
fr_status fr_forest_split(fr_forest *forest, fr_cube cube);

/* Fills the corners and levels of a tree with the solid leaves, in units and in Morton order. */
fr_status fr_forest_list(const fr_forest *forest, fr_tree *tree);

void fr_forest_free(fr_forest *forest);

#endif
