#include "tree/index.h"

#include <stdlib.h>

static fr_status insert(fr_tree_index *index, const fr_tree *tree, int dimension, fr_id cell)
{
    fr_coordinate corner[FR_AXES];
    fr_tree_corner(tree, dimension, cell, corner);
    for (int level = tree->levels[cell]; level <= index->top_level; level++) {
        fr_id *place = fr_bricks_place(&index->levels[level], corner[0] >> level,
                                       corner[1] >> level, corner[2] >> level);
        if (place == NULL)
            return FR_NO_MEMORY;
        const bool own = level == tree->levels[cell];
        if (*place == FR_SPLIT && !own)
            break;
        if (*place != FR_NONE)
            return FR_REFUSE("the tree is not valid: cell %d overlaps another", cell);
        *place = own ? cell : FR_SPLIT;
    }
    return FR_OK;
}

static fr_status check_balance(fr_tree_index *index, const fr_tree *tree, int dimension, fr_id cell)
{
    fr_coordinate corner[FR_AXES];
    fr_tree_corner(tree, dimension, cell, corner);
    const int level = tree->levels[cell] - 1;
    const int depth = dimension == 3;
    for (int z = -depth; z <= 2 * depth; z++) {
        for (int y = -1; y <= 2; y++) {
            for (int x = -1; x <= 2; x++) {
                const int outside = (x < 0 || x > 1) + (y < 0 || y > 1) + (z < 0 || z > 1);
                if (outside > 0 && outside < dimension &&
                    fr_tree_index_find(index, level, (corner[0] >> level) + x,
                                       (corner[1] >> level) + y,
                                       (corner[2] >> level) + z) == FR_SPLIT)
                    return FR_REFUSE(
                        "the tree is not valid: cell %d is more than twice the size of "
                        "a neighbour\nsplit it, to keep the 2:1 balance",
                        cell);
            }
        }
    }
    return FR_OK;
}

fr_status fr_tree_index_build(fr_tree_index *index, const fr_tree *tree, int dimension)
{
    for (int level = 0; level <= FR_MAX_LEVEL; level++)
        index->levels[level].dimension = dimension;
    uint8_t top = 0;
    for (fr_index cell = 0; cell < tree->count; cell++)
        top = tree->levels[cell] > top ? tree->levels[cell] : top;
    index->top_level = top;
    if (!fr_bricks_expect(&index->levels[0], tree->count))
        return FR_NO_MEMORY;
    for (fr_id cell = 0; cell < tree->count; cell++)
        FR_TRY(insert(index, tree, dimension, cell));
    for (fr_id cell = 0; top >= 2 && cell < tree->count; cell++)
        if (tree->levels[cell] >= 2)
            FR_TRY(check_balance(index, tree, dimension, cell));
    return FR_OK;
}

void fr_tree_index_free(fr_tree_index *index)
{
    for (int level = 0; level <= FR_MAX_LEVEL; level++)
        fr_bricks_free(&index->levels[level]);
}
