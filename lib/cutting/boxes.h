/* A whole quadtree or octree, void included, whose cells can be split further. */
#ifndef FR_CUTTING_BOXES_H
#define FR_CUTTING_BOXES_H

#include "tree/tree.h"

typedef struct {
    fr_coordinate corner[FR_AXES];
    int level; /* it is 2^level units wide */
    fr_phase phase;
    bool has_solid; /* set late, for the splines */
    float grey;
    fr_id first_child; /* FR_NONE for a leaf. A child's number has a bit for each axis */
    fr_id first_atom;
    fr_id atom_count;
    fr_id walls; /* the list of those near it, or FR_NONE */
} fr_box;

typedef struct {
    const fr_scan *scan; /* borrowed */
    int pixel_level;     /* in 2D a cell may be smaller than a pixel */
    fr_index count;
    fr_index capacity;
    fr_box *items; /* the first holds all others */
} fr_boxes;

fr_status fr_boxes_build(fr_boxes *boxes, const fr_tree *tree, const fr_scan *scan);

/* The children keep the phase. It moves the array. */
fr_status fr_boxes_split(fr_boxes *boxes, fr_id box);

/* The smallest box of at least this level that holds the unit at `at`; FR_NONE outside them all. */
fr_id fr_boxes_find(const fr_boxes *boxes, const fr_coordinate at[FR_AXES], int level);

/* The leaf at a point in mm, or FR_NONE. */
fr_id fr_boxes_locate(const fr_boxes *boxes, const double *at);

/* In mm. */
fr_region fr_boxes_region(const fr_boxes *boxes, fr_id box);

/* The longest side, in mm, of a box of this level. */
double fr_boxes_side(const fr_boxes *boxes, int level);

void fr_boxes_free(fr_boxes *boxes);

#endif
