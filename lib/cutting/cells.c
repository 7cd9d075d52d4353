/* Walks down the boxes with the edges and cracks that meet each. */
#include "cutting/cutting.h"

#include "case/places.h"

#include <math.h>

/* A cell is split within this many of its sides from a tip, by the weights' degree. */
static const double grading[] = {[1] = 3, [2] = 2};

typedef struct {
    fr_cutting *cutting;
    FR_ARRAY(fr_id, near); /* strokes, then walls, then tips: of each box on the way down */
    FR_ARRAY(fr_stroke, strokes);
} walker;

static void walker_free(walker *state)
{
    free(state->near.items);
    free(state->strokes.items);
}

/* The places in `near` of the strokes, the walls and the tips, and the end. */
typedef struct {
    fr_index start[4];
} company;

static bool wants_split(const fr_cutting *cutting, const fr_tip *tip, const fr_region *box,
                        int level)
{
    double away[2];
    for (int axis = 0; axis < 2; axis++)
        away[axis] = fmax(
            0, fmax(box->along[axis].low - tip->at[axis], tip->at[axis] - box->along[axis].high));
    const double side = fr_boxes_side(&cutting->boxes, level);
    return level > 0 && side > 1.01 * tip->cell &&
           hypot(away[0], away[1]) < 0.999 * grading[cutting->covers->degree] * side;
}

static fr_status narrow(walker *state, fr_id box, company *near)
{
    const fr_cutting *cutting = state->cutting;
    const fr_region region = fr_boxes_region(&cutting->boxes, box);
    const company wide = *near;
    for (int kind = 0; kind < 3; kind++) {
        near->start[kind] = state->near.count;
        for (fr_index i = wide.start[kind]; i < wide.start[kind + 1]; i++) {
            const fr_id item = state->near.items[i];
            const bool meets =
                kind == 0
                    ? fr_stroke_meets(&cutting->drawing.strokes[item], &region, -cutting->rounding)
                : kind == 1
                    ? fr_wall_is_near(&cutting->walls.items[item], &region, 1e3 * cutting->rounding)
                    : wants_split(cutting, &cutting->covers->tips[item], &region,
                                  cutting->boxes.items[box].level);
            if (meets && !FR_PUSH(state->near, item))
                return FR_NO_MEMORY;
        }
    }
    near->start[3] = state->near.count;
    return FR_OK;
}

static fr_status cut_plane_cell(walker *state, fr_id box, const company *near)
{
    fr_cutting *cutting = state->cutting;
    state->strokes.count = 0;
    for (fr_index i = near->start[0]; i < near->start[2]; i++) {
        fr_stroke stroke = {0};
        if (i < near->start[1]) {
            stroke = cutting->drawing.strokes[state->near.items[i]];
        } else {
            const fr_wall *wall = &cutting->walls.items[state->near.items[i]];
            memcpy(stroke.from, wall->crack->points[wall->segment], sizeof stroke.from);
            memcpy(stroke.to, wall->crack->points[wall->segment + 1], sizeof stroke.to);
        }
        if (!FR_PUSH(state->strokes, stroke))
            return FR_NO_MEMORY;
    }
    return fr_cut_slabs(cutting, box, state->strokes.items, state->strokes.count,
                        near->start[1] > near->start[0]);
}

static fr_status cut_cell(walker *state, fr_id box, const company *near)
{
    fr_cutting *cutting = state->cutting;
    fr_box *own = &cutting->boxes.items[box];
    own->first_atom = (fr_id)cutting->atoms.count;
    if (near->start[2] > near->start[1]) {
        own->walls = (fr_id)cutting->near_walls.count;
        FR_TRY(fr_lists_append(&cutting->near_walls, state->near.items + near->start[1],
                               near->start[2] - near->start[1]));
    }
    if (near->start[2] == near->start[0]) {
        const fr_region region = fr_boxes_region(&cutting->boxes, box);
        fr_atom atom = {box, .phase = own->phase, .grey = own->grey};
        for (int axis = 0; axis < FR_AXES; axis++)
            atom.centre[axis] = (region.along[axis].low + region.along[axis].high) / 2;
        if (!FR_PUSH(cutting->atoms, atom))
            return FR_NO_MEMORY;
    } else {
        FR_TRY(cutting->covers->dimension == 2 ? cut_plane_cell(state, box, near)
                                               : fr_cut_wedges(cutting, box));
    }
    own->atom_count = (fr_id)cutting->atoms.count - own->first_atom;
    return FR_OK;
}

static fr_status walk(walker *state, fr_id box, company near)
{
    fr_boxes *boxes = &state->cutting->boxes;
    const fr_index depth = state->near.count;
    boxes->items[box].atom_count = 0;
    boxes->items[box].walls = FR_NONE;
    const fr_box own = boxes->items[box];
    bool overhangs = false;
    for (int axis = 0; axis < boxes->scan->dimension; axis++) {
        const fr_coordinate end = boxes->scan->size[axis] << boxes->pixel_level;
        if (own.corner[axis] >= end)
            return FR_OK;
        overhangs |= own.corner[axis] + (1 << own.level) > end;
    }
    FR_TRY(narrow(state, box, &near));
    const bool painted = near.start[1] > near.start[0];
    if (own.first_child == FR_NONE && (painted || own.phase != FR_VOID)) {
        /* An exact edge takes in slivers of what the pixels left void. */
        const bool too_large =
            own.phase == FR_VOID &&
            (overhangs || 1 << own.level >> boxes->pixel_level > state->cutting->drawing.block);
        FR_TRY(too_large || near.start[3] > near.start[2] ? fr_boxes_split(boxes, box)
                                                          : cut_cell(state, box, &near));
    }
    const fr_id first_child = boxes->items[box].first_child;
    for (int i = 0; first_child != FR_NONE && i < 1 << boxes->scan->dimension; i++)
        FR_TRY(walk(state, first_child + i, near));
    state->near.count = depth;
    return FR_OK;
}

fr_status fr_cut_cells(fr_cutting *cutting)
{
    FR_OWNED(walker_free) walker state = {.cutting = cutting};
    fr_walls_free(&cutting->walls);
    fr_lists_free(&cutting->near_walls);
    cutting->atoms.count = cutting->patches.count = cutting->bounds.count =
        cutting->contacts.count = 0;
    FR_TRY(fr_walls_list(&cutting->walls, &cutting->covers->cracks));
    const fr_index counts[] = {cutting->drawing.stroke_count, cutting->walls.count,
                               cutting->covers->tip_count};
    company all = {0};
    for (int kind = 0; kind < 3; kind++) {
        for (fr_id item = 0; item < counts[kind]; item++)
            if (!FR_PUSH(state.near, item))
                return FR_NO_MEMORY;
        all.start[kind + 1] = state.near.count;
    }
    FR_TRY(walk(&state, 0, all));
    return fr_contacts_find(cutting);
}
