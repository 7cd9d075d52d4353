#include "cutting/boxes.h"

#include "tree/index.h"

#include <math.h>

enum { LEVELS_IN_A_PIXEL = 8 };

fr_status fr_boxes_split(fr_boxes *boxes, fr_id box)
{
    const int children = 1 << boxes->scan->dimension;
    if (boxes->count > FR_ID_MAX / 16)
        return FR_REFUSE("the specimen has too many cells for covers\nuse [image] crop or bin");
    if (!FR_RESERVE(boxes->items, boxes->capacity, boxes->count + children))
        return FR_NO_MEMORY;
    const fr_box parent = boxes->items[box];
    boxes->items[box].first_child = (fr_id)boxes->count;
    for (int i = 0; i < children; i++) {
        fr_box *child = &boxes->items[boxes->count++];
        *child = parent;
        child->level--;
        for (int axis = 0; axis < FR_AXES; axis++)
            child->corner[axis] += (i >> axis & 1) << child->level;
    }
    return FR_OK;
}

fr_id fr_boxes_find(const fr_boxes *boxes, const fr_coordinate at[FR_AXES], int level)
{
    const fr_box *box = boxes->items;
    if ((uint32_t)(at[0] | at[1] | at[2]) >> box->level != 0)
        return FR_NONE;
    while (box->first_child != FR_NONE && box->level > level) {
        const int bit = box->level - 1;
        box = boxes->items + box->first_child + (at[0] >> bit & 1) + 2 * (at[1] >> bit & 1) +
              4 * (at[2] >> bit & 1);
    }
    return (fr_id)(box - boxes->items);
}

fr_id fr_boxes_locate(const fr_boxes *boxes, const double *at)
{
    fr_coordinate units[FR_AXES] = {0};
    for (int axis = 0; axis < fr_axes(boxes->scan->dimension); axis++) {
        const double pixels = at[axis] / boxes->scan->pixel[axis];
        if (!(pixels >= 0 && pixels < boxes->scan->size[axis]))
            return FR_NONE;
        units[axis] = (fr_coordinate)ldexp(pixels, boxes->pixel_level);
    }
    return fr_boxes_find(boxes, units, 0);
}

static fr_status insert(fr_boxes *boxes, const fr_tree *tree, fr_index cell)
{
    const int level = tree->levels[cell] + boxes->pixel_level;
    fr_coordinate at[FR_AXES];
    fr_tree_corner(tree, boxes->scan->dimension, cell, at);
    for (int axis = 0; axis < FR_AXES; axis++)
        at[axis] <<= boxes->pixel_level;
    fr_id box = fr_boxes_find(boxes, at, level);
    for (; boxes->items[box].level > level; box = fr_boxes_find(boxes, at, level))
        FR_TRY(fr_boxes_split(boxes, box));
    boxes->items[box].phase = tree->phases[cell];
    boxes->items[box].grey = tree->greys != NULL ? tree->greys[cell] : 0;
    return FR_OK;
}

fr_status fr_boxes_build(fr_boxes *boxes, const fr_tree *tree, const fr_scan *scan)
{
    FR_OWNED(fr_tree_index_free) fr_tree_index checked = {0};
    FR_TRY(fr_tree_index_build(&checked, tree, scan->dimension));
    *boxes = (fr_boxes){scan, .pixel_level = scan->dimension == 2 ? LEVELS_IN_A_PIXEL : 0};
    if (!FR_RESERVE(boxes->items, boxes->capacity, 1))
        return FR_NO_MEMORY;
    int level = 0;
    while (1 << level < fr_max(fr_max(scan->size[0], scan->size[1]), scan->size[2]))
        level++;
    boxes->items[boxes->count++] = (fr_box){.level = level + boxes->pixel_level,
                                            .phase = FR_VOID,
                                            .first_child = FR_NONE,
                                            .walls = FR_NONE};
    for (fr_index cell = 0; cell < tree->count; cell++)
        FR_TRY(insert(boxes, tree, cell));
    return FR_OK;
}

fr_region fr_boxes_region(const fr_boxes *boxes, fr_id box)
{
    const fr_box *own = &boxes->items[box];
    const double unit = 1.0 / (1 << boxes->pixel_level);
    fr_region region = {0};
    for (int axis = 0; axis < fr_axes(boxes->scan->dimension); axis++)
        region.along[axis] =
            (fr_range){own->corner[axis] * unit * boxes->scan->pixel[axis],
                       (own->corner[axis] + (1 << own->level)) * unit * boxes->scan->pixel[axis]};
    return region;
}

double fr_boxes_side(const fr_boxes *boxes, int level)
{
    return ldexp(fmax(boxes->scan->pixel[0], boxes->scan->pixel[1]), level - boxes->pixel_level);
}

void fr_boxes_free(fr_boxes *boxes)
{
    free(boxes->items);
    *boxes = (fr_boxes){0};
}
