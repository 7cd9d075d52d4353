/* STL files, through welding and the tests for what lies within a part. */
#include "segment/part.h"

#include "base/memory.h"

#include <math.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t count);

/* The middle of each triangle must lead to a triangle, and nothing beyond the bounds is inside. */
static void check_part(const fr_part *part)
{
    for (fr_index i = 0; i < fr_min(part->triangles.count, 50); i++) {
        double(*corners)[FR_AXES] = part->triangles.corners[i];
        double point[FR_AXES];
        for (int axis = 0; axis < FR_AXES; axis++)
            point[axis] = corners[0][axis] / 3 + corners[1][axis] / 3 + corners[2][axis] / 3;
        fr_part_holds(part, point);
        const fr_id patch = fr_part_patch(part, point, 0);
        const fr_range along = part->bounds.along[0];
        point[0] = along.high + fabs(along.low) + fabs(along.high) + 1;
        if (patch < 0 || patch >= part->triangles.count || fr_part_holds(part, point))
            abort();
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t count)
{
    FR_OWNED(fr_part_free) fr_part part = {0};
    fr_message_set("%s", "");
    if (fr_stl_parse(&part.triangles, bytes, (fr_index)count) == FR_OK &&
        fr_part_close(&part) == FR_OK && fr_part_prepare(&part) == FR_OK)
        check_part(&part);
    else if (fr_message()[0] == '\0')
        abort();
    return 0;
}
