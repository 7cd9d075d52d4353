#include "cover/advance.h"

#include <math.h>

enum { CHORDS = 16 };

/* Of the step. A shorter ligament would leave no room for the next integral. */
#define LIGAMENT 0.25

/* How far the ray goes to the line; infinity if it misses. */
static double meet(const double *start, const double *direction, const double *from,
                   const double *to)
{
    const double x = to[0] - from[0];
    const double y = to[1] - from[1];
    const double area = direction[0] * y - direction[1] * x;
    const double share =
        ((from[0] - start[0]) * direction[1] - (from[1] - start[1]) * direction[0]) / area;
    const double distance = ((from[0] - start[0]) * y - (from[1] - start[1]) * x) / area;
    return share >= -1e-9 && share <= 1 + 1e-9 && distance > 0 ? distance : INFINITY;
}

/* It goes a little past a free surface, since arcs are taken as chords here. */
static double room_ahead(const fr_cracks *cracks, const fr_covers *covers, const fr_tip *tip,
                         const double *direction)
{
    double room = INFINITY;
    for (fr_index face = 0; face < covers->face_count; face++) {
        const fr_patch *line = &covers->facets[face].patch;
        const int chords = fr_patch_is_curved(line) ? CHORDS : 1;
        for (int i = 0; covers->faces[face].pieces[1] == FR_NONE && i < chords; i++) {
            fr_point ends[2];
            for (int end = 0; end < 2; end++)
                fr_patch_map(line, 1, &(double){(double)(i + end) / chords}, ends[end], NULL);
            room = fmin(room, meet(tip->at, direction, ends[0], ends[1]) +
                                  (chords > 1 ? 0.01 * fr_surface_size(line, 2) : 0));
        }
    }
    for (const fr_crack *crack = cracks->items; crack < cracks->items + cracks->count; crack++) {
        for (fr_id i = 1; i < crack->count; i++) {
            const double distance =
                meet(tip->at, direction, crack->points[i - 1], crack->points[i]);
            room = distance > 1e-6 * tip->cell ? fmin(room, distance) : room;
        }
    }
    return room;
}

fr_status fr_tip_advance(fr_cracks *cracks, const fr_covers *covers, fr_index tip, double angle,
                         double length, bool *arrived)
{
    const fr_tip *own = &covers->tips[tip];
    const fr_tip_owner owner = covers->tip_owners[tip];
    const double direction[] = {cos(angle) * own->direction[0] - sin(angle) * own->direction[1],
                                sin(angle) * own->direction[0] + cos(angle) * own->direction[1]};
    const double room = room_ahead(cracks, covers, own, direction);
    if (room < (1 + LIGAMENT) * length) {
        *arrived = true;
        length = room;
    }
    fr_crack *crack = &cracks->items[owner.crack];
    fr_index capacity = crack->count;
    if (!FR_RESERVE(crack->points, capacity, crack->count + 1))
        return FR_NO_MEMORY;
    if (owner.end == 0)
        memmove(crack->points + 1, crack->points, (size_t)crack->count * sizeof *crack->points);
    memcpy(crack->points[owner.end == 0 ? 0 : crack->count],
           (fr_point){own->at[0] + length * direction[0], own->at[1] + length * direction[1]},
           sizeof(fr_point));
    crack->count++;
    return FR_OK;
}
