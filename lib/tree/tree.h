/* A balanced quadtree or octree, as the list of its solid leaves. See formats/tree.md. */
#ifndef FR_TREE_TREE_H
#define FR_TREE_TREE_H

#include "smooth/surface.h"

typedef struct {
    fr_index count;
    fr_coordinate *corners; /* the lowest corner of each cell; `dimension` numbers, in pixels */
    uint8_t *levels;        /* a cell is 2^level pixels wide */
    fr_phase *phases;
    float *greys;       /* mean values; NULL unless a formula needs them */
    fr_surface surface; /* known if img2tree made it for a smooth mesh */
} fr_tree;

/* A cell's corner, with z = 0 in 2D. */
static inline void fr_tree_corner(const fr_tree *tree, int dimension, fr_index cell,
                                  fr_coordinate corner[FR_AXES])
{
    corner[0] = tree->corners[cell * dimension];
    corner[1] = tree->corners[cell * dimension + 1];
    corner[2] = dimension == 3 ? tree->corners[cell * dimension + 2] : 0;
}

/* Reads the image that the settings name, completes the case, and builds the tree. */
fr_status fr_tree_build(fr_tree *tree, fr_study *study);

/* Refuses more cells than can be numbered. */
fr_status fr_tree_check_count(fr_index cells);

/* The same for a smooth mesh, from a tree that was built without that in mind. */
fr_status fr_tree_smooth(fr_tree *smooth, const fr_tree *tree, fr_study *study);

/* Sets the scan's box around the solid, and returns the solid's pixels. Specks that img2tree left
 * outside the box stay outside. */
double fr_tree_measure(const fr_tree *tree, fr_scan *scan);

/* The same for cells that come in batches. It starts zeroed. */
typedef struct {
    fr_index cells;
    uint64_t pixels[FR_MAX_PHASES];
    fr_coordinate low[FR_AXES];
    fr_coordinate high[FR_AXES];
} fr_tree_tally;

void fr_tree_tally_add(fr_tree_tally *tally, const fr_tree *tree, int dimension);
double fr_tree_tally_measure(const fr_tree_tally *tally, fr_scan *scan);

/* Measures a tree that was read. The record of the specimen is of no use once someone has added or
 * removed cells. */
void fr_tree_tally_settle(const fr_tree_tally *tally, fr_scan *scan);

/* These add each phase's volume, or area in 2D. `excess` is a surface's, or NULL. */
void fr_tree_tally_volumes(const fr_tree_tally *tally, const double *excess, const fr_scan *scan,
                           double volumes[FR_MAX_PHASES]);
void fr_tree_volumes(const fr_tree *tree, const fr_scan *scan, double volumes[FR_MAX_PHASES]);

/* Checks each cell. Overlap and balance are checked by fr_tree_index_build. */
fr_status fr_tree_take(fr_tree *tree, fr_study *study, fr_bundle *bundle);

/* Only the cells' arrays, which covers hold too. */
fr_status fr_tree_take_cells(fr_tree *tree, const fr_study *study, fr_bundle *bundle);
void fr_tree_write_cells(const fr_tree *tree, int dimension, const fr_writer *writer);

/* Without its surface. */
fr_status fr_tree_copy(fr_tree *copy, const fr_tree *tree, int dimension);

fr_status fr_tree_write(const fr_tree *tree, const fr_study *study, const fr_writer *writer);
void fr_tree_free(fr_tree *tree);

#endif
