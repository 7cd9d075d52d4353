#include "nonlocal/sight.h"

#include "base/memory.h"

#include <math.h>

#define GRAZE 1e-9

fr_status fr_sight_build(fr_sight *sight, const fr_mesh *mesh, const fr_scan *scan)
{
    *sight = (fr_sight){.size = {scan->size[0], scan->size[1], scan->size[2]}};
    if (!FR_NEW(sight->solid, sight->size[0] * sight->size[1] * sight->size[2]))
        return FR_NO_MEMORY;
    for (fr_index cell = 0; cell < fr_mesh_solid_cells(mesh); cell++) {
        double corner[FR_AXES];
        const fr_index side = (fr_index)ceil(fr_mesh_box(mesh, cell, corner));
        const fr_index first[FR_AXES] = {(fr_index)fmax(0, corner[0]), (fr_index)fmax(0, corner[1]),
                                         (fr_index)fmax(0, corner[2])};
        for (fr_index z = first[2]; z < fr_min(first[2] + side, sight->size[2]); z++)
            for (fr_index y = first[1]; y < fr_min(first[1] + side, sight->size[1]); y++)
                for (fr_index x = first[0]; x < fr_min(first[0] + side, sight->size[0]); x++)
                    sight->solid[(z * sight->size[1] + y) * sight->size[0] + x] = true;
    }
    return FR_OK;
}

fr_status fr_sight_add_cracks(fr_sight *sight, const fr_cracks *cracks, const fr_scan *scan,
                              double reach)
{
    enum { MOST_BLOCKS = 32 /* along an axis */ };
    FR_SCOPED fr_id *near = NULL;
    FR_TRY(fr_walls_list(&sight->walls, cracks));
    if (!FR_NEW(near, sight->walls.count))
        return FR_NO_MEMORY;
    for (int axis = 0; axis < FR_AXES; axis++) {
        sight->pixel[axis] = scan->pixel[axis];
        sight->blocks[axis] = fr_min(scan->size[axis], MOST_BLOCKS);
        sight->block[axis] = scan->size[axis] / (double)sight->blocks[axis];
    }
    for (fr_index block = 0; block < sight->blocks[0] * sight->blocks[1] * sight->blocks[2];
         block++) {
        fr_region box;
        fr_index count = 0;
        for (fr_index axis = 0, rest = block; axis < FR_AXES; rest /= sight->blocks[axis++]) {
            const double side = sight->block[axis] * scan->pixel[axis];
            const double low = (double)(rest % sight->blocks[axis]) * side;
            box.along[axis] = (fr_range){low - reach, low + side + reach};
        }
        for (fr_id wall = 0; wall < sight->walls.count; wall++)
            if (fr_wall_is_near(&sight->walls.items[wall], &box, 0))
                near[count++] = wall;
        FR_TRY(fr_lists_append(&sight->near, near, count));
    }
    return FR_OK;
}

static bool crosses_crack(const fr_sight *sight, const double from[FR_AXES],
                          const double to[FR_AXES])
{
    fr_point ends[2];
    fr_index block = 0;
    for (int axis = FR_AXES - 1; axis >= 0; axis--) {
        ends[0][axis] = from[axis] * sight->pixel[axis];
        ends[1][axis] = to[axis] * sight->pixel[axis];
        block = block * sight->blocks[axis] +
                fr_min((fr_index)(from[axis] / sight->block[axis]), sight->blocks[axis] - 1);
    }
    for (fr_index i = sight->near.start[block]; i < sight->near.start[block + 1]; i++)
        if (fr_wall_parts(&sight->walls.items[sight->near.items[i]], ends[0], ends[1]))
            return true;
    return false;
}

/* A point on a face between pixels is solid if either of them is. */
static bool is_solid(const fr_sight *sight, const double point[FR_AXES])
{
    fr_index first[FR_AXES];
    fr_index last[FR_AXES];
    for (int axis = 0; axis < FR_AXES; axis++) {
        first[axis] = (fr_index)(point[axis] - GRAZE);
        last[axis] = fr_min((fr_index)(point[axis] + GRAZE), sight->size[axis] - 1);
    }
    for (fr_index z = first[2]; z <= last[2]; z++)
        for (fr_index y = first[1]; y <= last[1]; y++)
            for (fr_index x = first[0]; x <= last[0]; x++)
                if (sight->solid[(z * sight->size[1] + y) * sight->size[0] + x])
                    return true;
    return false;
}

/* Looks once between each two places where the line enters another pixel. */
bool fr_sight_is_clear(const fr_sight *sight, const double from[FR_AXES], const double to[FR_AXES])
{
    if (sight->walls.count > 0 && crosses_crack(sight, from, to))
        return false;
    if (sight->solid == NULL)
        return true;
    double next[FR_AXES];
    double stride[FR_AXES];
    for (int axis = 0; axis < FR_AXES; axis++) {
        const double span = to[axis] - from[axis];
        const double inside = from[axis] - floor(from[axis]);
        stride[axis] = span != 0 ? 1 / fabs(span) : 2;
        next[axis] = span != 0 ? stride[axis] * (span > 0 ? 1 - inside : inside) : 2;
    }
    for (double done = 0; done < 1;) {
        const int first = next[0] < next[1] ? 0 : 1;
        const int axis = next[first] < next[2] ? first : 2;
        const double reached = next[axis] < 1 ? next[axis] : 1;
        double middle[FR_AXES];
        for (int i = 0; i < FR_AXES; i++)
            middle[i] = from[i] + (to[i] - from[i]) * (done + reached) / 2;
        if (reached - done > GRAZE && !is_solid(sight, middle))
            return false;
        done = reached;
        next[axis] += stride[axis];
    }
    return true;
}

void fr_sight_free(fr_sight *sight)
{
    free(sight->solid);
    fr_walls_free(&sight->walls);
    fr_lists_free(&sight->near);
    sight->solid = NULL;
}
