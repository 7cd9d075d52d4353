#include "segment/painting.h"

#include "base/memory.h"
#include "base/space.h"
#include "segment/patches.h"

#include <math.h>
#include <string.h>

enum { BRICK = 8, BISECTIONS = 20 };

fr_status fr_painting_begin(fr_painting *painting, const fr_phase_map *bare, const fr_scan *scan)
{
    painting->scan = scan;
    memcpy(painting->bare.size, bare->size, sizeof bare->size);
    painting->bare.phases = fr_duplicate(bare->phases, fr_phase_map_pixels(bare), sizeof(fr_phase));
    return painting->bare.phases != NULL ? FR_OK : FR_NO_MEMORY;
}

fr_status fr_painting_add(fr_painting *painting, const fr_solid *solid, fr_phase phase)
{
    if (!FR_RESERVE(painting->coats, painting->capacity, painting->count + 1))
        return FR_NO_MEMORY;
    fr_coat *coat = &painting->coats[painting->count++];
    *coat = (fr_coat){.solid = *solid, .phase = phase};
    for (int axis = 0; axis < FR_AXES; axis++) {
        coat->solid.bounds.along[axis].low -= FR_SOLID_SLACK * painting->scan->pixel[axis];
        coat->solid.bounds.along[axis].high += FR_SOLID_SLACK * painting->scan->pixel[axis];
    }
    if (solid->kind != FR_POLYGON)
        return FR_OK;
    coat->solid.corners = coat->corners = fr_duplicate(solid->corners, 1, sizeof *solid->corners);
    return coat->corners != NULL ? FR_OK : FR_NO_MEMORY;
}

fr_status fr_painting_add_part(fr_painting *painting, fr_part *part, fr_phase phase)
{
    FR_TRY(fr_painting_add(painting, &(fr_solid){.kind = FR_PART, .bounds = part->bounds}, phase));
    fr_coat *coat = &painting->coats[painting->count - 1];
    coat->solid.part = coat->part = fr_duplicate(part, 1, sizeof *part);
    if (coat->part == NULL)
        return FR_NO_MEMORY;
    *part = (fr_part){0};
    return FR_OK;
}

static fr_index brick_along(const fr_painting *painting, int axis, double pixels)
{
    const double last = (double)(painting->bricks[axis] - 1);
    return pixels > 0 ? (fr_index)(pixels / BRICK < last ? pixels / BRICK : last) : 0;
}

fr_status fr_painting_index(fr_painting *painting, int step)
{
    const fr_scan *scan = painting->scan;
    fr_table_free(&painting->witness_of);
    fr_lists_free(&painting->near);
    fr_index *bricks = painting->bricks;
    for (int axis = 0; axis < FR_AXES; axis++) {
        painting->step[axis] = axis < scan->dimension ? step : 1;
        bricks[axis] = (scan->size[axis] + BRICK - 1) / BRICK;
    }
    FR_OWNED(fr_lists_free) fr_lists reached = {0};
    FR_SCOPED fr_id *list = NULL;
    if (!FR_NEW(list, bricks[0] * bricks[1] * bricks[2]))
        return FR_NO_MEMORY;
    for (fr_index coat = 0; coat < painting->count; coat++) {
        fr_index first[FR_AXES];
        fr_index last[FR_AXES];
        for (int axis = 0; axis < FR_AXES; axis++) {
            const fr_range range = painting->coats[coat].solid.bounds.along[axis];
            first[axis] = brick_along(painting, axis, range.low / scan->pixel[axis] - 0.1);
            last[axis] = brick_along(painting, axis, range.high / scan->pixel[axis] + 0.1);
        }
        fr_index count = 0;
        for (fr_index z = first[2]; z <= last[2]; z++)
            for (fr_index y = first[1]; y <= last[1]; y++)
                for (fr_index x = first[0]; x <= last[0]; x++)
                    list[count++] = (fr_id)((z * bricks[1] + y) * bricks[0] + x);
        FR_TRY(fr_lists_append(&reached, list, count));
    }
    return fr_lists_invert(&painting->near, &reached, bricks[0] * bricks[1] * bricks[2]);
}

static void scale(const fr_painting *painting, const double from[FR_AXES], double to[FR_AXES])
{
    for (int axis = 0; axis < FR_AXES; axis++)
        to[axis] = from[axis] * painting->step[axis] * painting->scan->pixel[axis];
}

fr_id fr_painting_top(const fr_painting *painting, const double point[FR_AXES])
{
    double place[FR_AXES];
    scale(painting, point, place);
    fr_index brick = 0;
    for (int axis = FR_AXES - 1; axis >= 0; axis--)
        brick = brick * painting->bricks[axis] +
                brick_along(painting, axis, point[axis] * painting->step[axis]);
    const fr_lists *near = &painting->near;
    for (fr_index i = near->start[brick + 1] - 1; i >= near->start[brick]; i--)
        if (fr_solid_holds(&painting->coats[near->items[i]].solid, place))
            return near->items[i];
    return FR_NONE;
}

fr_phase fr_painting_phase(const fr_painting *painting, const double point[FR_AXES])
{
    const fr_id coat = fr_painting_top(painting, point);
    if (coat != FR_NONE)
        return painting->coats[coat].phase;
    fr_index at[FR_AXES];
    for (int axis = 0; axis < FR_AXES; axis++)
        at[axis] = fr_max(
            fr_min((fr_index)(point[axis] * painting->step[axis]), painting->bare.size[axis] - 1),
            0);
    return painting->bare.phases[fr_phase_map_index(&painting->bare, at[0], at[1], at[2])];
}

fr_coat_patch fr_painting_cross(const fr_painting *painting, double from[FR_AXES],
                                const double to[FR_AXES])
{
    const fr_phase own = fr_painting_phase(painting, from);
    double beyond[FR_AXES] = {to[0], to[1], to[2]};
    for (int step = 0; step < BISECTIONS; step++) {
        double middle[FR_AXES];
        for (int axis = 0; axis < FR_AXES; axis++)
            middle[axis] = (from[axis] + beyond[axis]) / 2;
        memcpy(fr_painting_phase(painting, middle) == own ? from : beyond, middle, sizeof middle);
    }
    const fr_id near = fr_painting_top(painting, from);
    const fr_id coat = (fr_id)fr_max(near, fr_painting_top(painting, beyond));
    /* At a corner, only a point outside tells by which side it has left. */
    double place[FR_AXES];
    scale(painting, coat == near ? beyond : from, place);
    return (fr_coat_patch){
        coat, coat != FR_NONE ? fr_solid_patch(&painting->coats[coat].solid, place) : 0};
}

fr_coat_patch fr_painting_follow(const fr_painting *painting, fr_coat_patch patch,
                                 const double point[FR_AXES])
{
    double place[FR_AXES];
    scale(painting, point, place);
    patch.number = fr_solid_follow(&painting->coats[patch.coat].solid, patch.number, place);
    return patch;
}

double fr_painting_plane(const fr_painting *painting, fr_coat_patch patch,
                         const double point[FR_AXES], double normal[FR_AXES])
{
    double place[FR_AXES];
    scale(painting, point, place);
    const double distance =
        fr_solid_plane(&painting->coats[patch.coat].solid, patch.number, place, normal);
    scale(painting, normal, normal);
    const double length = fr_space_normalise(normal);
    return length > 0 ? distance / length : 0;
}

void fr_painting_free(fr_painting *painting)
{
    for (fr_coat *coat = painting->coats; coat < painting->coats + painting->count; coat++) {
        if (coat->part != NULL)
            fr_part_free(coat->part);
        free(coat->part);
        free(coat->corners);
    }
    free(painting->coats);
    free(painting->witnesses);
    fr_phase_map_free(&painting->bare);
    fr_lists_free(&painting->near);
    fr_table_free(&painting->witness_of);
    fr_table_free(&painting->open_faces);
    *painting = (fr_painting){0};
}
