/* The solid within closed shells of triangles. A shell that lies wholly within another is a cavity
 * in it, and shells that overlap are joined. The triangles may face either way. */
#ifndef FR_SEGMENT_PART_H
#define FR_SEGMENT_PART_H

#include "base/lists.h"
#include "segment/stl.h"

/* Owns its arrays. Zeroed is empty. */
typedef struct {
    fr_triangles triangles;
    fr_region bounds;
    fr_id shell_count;
    fr_id *shell_of;          /* each triangle */
    int *signs;               /* of each shell: -1 for a cavity */
    int32_t (*shadows)[3][2]; /* each corner's y and z as whole numbers, for exact tests */
    int shift;                /* from those to a bucket */
    fr_lists buckets;         /* the triangles that a line along x may meet, shell by shell */
} fr_part;

/* Needs `triangles`. Refuses an open surface, in words that go on from the file's name. */
fr_status fr_part_close(fr_part *part);

/* Comes after that, and once the triangles are in their place. */
fr_status fr_part_prepare(fr_part *part);

bool fr_part_holds(const fr_part *part, const double point[FR_AXES]);

/* The same for `count` points that lie `step` apart along x: `depths` is positive within.
 * Both arrays have room for count + 1, and `flips` is and stays zero. */
void fr_part_hold_row(const fr_part *part, const double first[FR_AXES], double step, fr_index count,
                      int *depths, bool *flips);

/* The triangle on which a point of the surface lies. Off the surface, one no further than `guess`.
 */
fr_id fr_part_patch(const fr_part *part, const double point[FR_AXES], fr_id guess);

/* The distance from its plane, along the unit `normal`. That is zero if it has no area. */
double fr_part_plane(const fr_part *part, fr_id triangle, const double point[FR_AXES],
                     double normal[FR_AXES]);

void fr_part_free(fr_part *part);

#endif
