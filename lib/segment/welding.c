#include "segment/welding.h"

#include "base/memory.h"
#include "base/sets.h"
#include "base/table.h"

#include <math.h>
#include <string.h>

/* Corners in the same box, or in neighbouring ones, of so many across the part are one. */
#define BOXES 2e6

static uint64_t box_key(const fr_index box[FR_AXES], int neighbour)
{
    return (uint64_t)(box[0] + neighbour % 3) | (uint64_t)(box[1] + neighbour / 3 % 3) << 21 |
           (uint64_t)(box[2] + neighbour / 9) << 42;
}

/* Gives each corner the number, and the place, of the first that is like it. */
static fr_status number_corners(fr_triangles *triangles, fr_id *numbers)
{
    enum { NEIGHBOURS = 27, ITSELF = 13 };
    const fr_region bounds = fr_triangles_bounds(triangles);
    double width = 1e-30;
    for (int axis = 0; axis < FR_AXES; axis++)
        width = fmax(width, bounds.along[axis].high - bounds.along[axis].low);
    FR_OWNED(fr_table_free) fr_table known = {0};
    for (fr_id corner = 0; corner < 3 * triangles->count; corner++) {
        double *place = triangles->corners[corner / 3][corner % 3];
        fr_index box[FR_AXES];
        for (int axis = 0; axis < FR_AXES; axis++)
            box[axis] = (fr_index)((place[axis] - bounds.along[axis].low) / width * BOXES);
        fr_id *first = fr_table_place(&known, box_key(box, ITSELF));
        if (first == NULL)
            return FR_NO_MEMORY;
        for (int neighbour = 0; *first == FR_NONE && neighbour < NEIGHBOURS; neighbour++)
            *first = fr_table_find(&known, box_key(box, neighbour));
        numbers[corner] = *first = *first == FR_NONE ? corner : *first;
        memmove(place, triangles->corners[*first / 3][*first % 3], FR_AXES * sizeof *place);
    }
    return FR_OK;
}

static uint64_t edge_key(const fr_id corners[3], int edge)
{
    const fr_id from = corners[edge];
    const fr_id to = corners[(edge + 1) % 3];
    return (uint64_t)fr_min(from, to) << 32 | (uint64_t)fr_max(from, to);
}

static void drop_collapsed(fr_triangles *triangles, fr_id *numbers)
{
    fr_index kept = 0;
    for (fr_index i = 0; i < triangles->count; i++) {
        const fr_id *own = numbers + 3 * i;
        if (own[0] == own[1] || own[1] == own[2] || own[2] == own[0])
            continue;
        memmove(triangles->corners[kept], triangles->corners[i], sizeof *triangles->corners);
        memmove(numbers + 3 * kept++, own, 3 * sizeof *own);
    }
    triangles->count = kept;
}

static fr_status check_closed(const fr_triangles *triangles, const fr_id *numbers,
                              const fr_table *unpaired)
{
    fr_index open = 0;
    fr_index first = 0;
    for (fr_index edge = 0; edge < 3 * triangles->count; edge++)
        if (fr_table_find(unpaired, edge_key(numbers + edge / 3 * 3, (int)(edge % 3))) == 1 &&
            open++ == 0)
            first = edge;
    if (open == 0)
        return FR_OK;
    const double *from = triangles->corners[first / 3][first % 3];
    const double *to = triangles->corners[first / 3][(first + 1) % 3];
    return FR_REFUSE("is not a closed surface: it has a gap at the edge from (%g, %g, %g) to "
                     "(%g, %g, %g), one of %ld that lack a partner\n"
                     "close it, or export the part as one watertight solid",
                     from[0], from[1], from[2], to[0], to[1], to[2], (long)open);
}

fr_status fr_triangles_weld(fr_triangles *triangles, fr_id *shell_of, fr_id *shell_count)
{
    FR_SCOPED fr_id *numbers = NULL;
    if (!FR_NEW(numbers, 3 * triangles->count))
        return FR_NO_MEMORY;
    FR_TRY(number_corners(triangles, numbers));
    drop_collapsed(triangles, numbers);
    if (triangles->count == 0)
        return FR_REFUSE("has no triangle with three different corners\nexport it again");
    FR_OWNED(fr_table_free) fr_table unpaired = {0};
    FR_OWNED(fr_table_free) fr_table owners = {0};
    fr_sets_start(shell_of, triangles->count);
    for (fr_id edge = 0; edge < 3 * triangles->count; edge++) {
        const uint64_t key = edge_key(numbers + edge / 3 * 3, edge % 3);
        fr_id *odd = fr_table_place(&unpaired, key);
        fr_id *owner = fr_table_place(&owners, key);
        if (odd == NULL || owner == NULL)
            return FR_NO_MEMORY;
        *odd = *odd != 1;
        *owner = *owner == FR_NONE ? edge / 3 : *owner;
        fr_sets_join(shell_of, *owner, edge / 3);
    }
    *shell_count = fr_sets_number(shell_of, triangles->count);
    return check_closed(triangles, numbers, &unpaired);
}
