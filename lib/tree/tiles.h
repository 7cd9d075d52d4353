/* The leaves of a tree that is too large for memory, packed in a temporary file. They are gathered
 * in tiles along the image's rows, and written in Morton order. */
#ifndef FR_TREE_TILES_H
#define FR_TREE_TILES_H

#include "stream/scratch.h"
#include "tree/tree.h"

/* Owns its parts. Zeroed is empty. */
typedef struct {
    int dimension;
    int level;              /* a tile is 2^level pixels wide */
    int top;                /* likewise the box around the image */
    fr_index size[FR_AXES]; /* in tiles */
    fr_index *starts;       /* the leaves before each tile, and one more */
    fr_scratch file;
    fr_tree_tally tally;
} fr_tiles;

/* As fr_tree_build, in bounded memory where the settings allow that. It fills the tiles if the tree
 * or the image is large, and else the tree. */
fr_status fr_tiles_build(fr_tiles *tiles, fr_tree *tree, fr_study *study);

/* Lists a tile's leaves in an empty tree, which has room for its pixels and one more. */
typedef void (*fr_tile_lister)(void *context, fr_tree *tree, int level,
                               const fr_index tile[FR_AXES]);

fr_status fr_tiles_gather(fr_tiles *tiles, const fr_scan *scan, int top, fr_tile_lister list,
                          void *context);

/* Writes the one that was filled. The bytes are the same. */
fr_status fr_tiles_write(const fr_tiles *tiles, const fr_tree *tree, const fr_study *study,
                         const fr_writer *writer);

void fr_tiles_free(fr_tiles *tiles);

#endif
