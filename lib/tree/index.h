/* Finds what a tree has at a box of any level. */
#ifndef FR_TREE_INDEX_H
#define FR_TREE_INDEX_H

#include "tree/bricks.h"
#include "tree/tree.h"

/* A box that holds smaller cells. */
#define FR_SPLIT (-2)

typedef struct {
    int top_level;
    fr_bricks levels[FR_MAX_LEVEL + 1];
} fr_tree_index;

/* Refuses cells that overlap, or that are not 2:1 balanced across faces and edges. */
fr_status fr_tree_index_build(fr_tree_index *index, const fr_tree *tree, int dimension);

/* The cell that is a box, counted in boxes of its level; else FR_SPLIT or FR_NONE. */
FR_INLINE fr_id fr_tree_index_find(fr_tree_index *index, int level, fr_coordinate x,
                                   fr_coordinate y, fr_coordinate z)
{
    return level > index->top_level ? FR_NONE : fr_bricks_find(&index->levels[level], x, y, z);
}

void fr_tree_index_free(fr_tree_index *index);

#endif
