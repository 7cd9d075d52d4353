#include "segment/part.h"

#include "base/memory.h"
#include "base/space.h"
#include "segment/welding.h"

#include <math.h>
#include <string.h>

enum {
    SHADOW_BITS = 30,
    MOST_BUCKET_BITS = 10,
    ENTRIES_PER_TRIANGLE = 16,
    SPARE_ENTRIES = 1 << 22
};
enum { MOST_NESTED = 64 };

/* Of the shadows' units: a point of the surface is found less exactly than that. */
enum { MARGIN = 1024 };

/* A line along x. */
typedef struct {
    int32_t shadow[2];
    const fr_id *next; /* the triangles that it may meet */
    const fr_id *end;
} ray;

static int32_t shadow_of(const fr_part *part, const double point[FR_AXES], int which)
{
    const fr_range range = part->bounds.along[which + 1];
    const double share = (point[which + 1] - range.low) / (range.high - range.low);
    return share > 0 ? (int32_t)((share < 1 ? share : 1) * ((1 << SHADOW_BITS) - 1)) : 0;
}

static ray cast(const fr_part *part, const double point[FR_AXES])
{
    ray line = {.shadow = {shadow_of(part, point, 0), shadow_of(part, point, 1)}};
    const fr_index bucket = (line.shadow[1] >> part->shift << (SHADOW_BITS - part->shift)) +
                            (line.shadow[0] >> part->shift);
    line.next = fr_lists_at(&part->buckets, bucket);
    line.end = fr_lists_at(&part->buckets, bucket + 1);
    return line;
}

/* A line through an edge or a corner counts as lying a hair higher in y, and less still in z. So it
 * meets one of the triangles there, or two where they fold back. */
static bool meets(const fr_part *part, const ray *line, fr_id triangle, double *x)
{
    int positive = 0;
    double sum = 0;
    double total = 0;
    for (int corner = 0; corner < 3; corner++) {
        const int32_t *from = part->shadows[triangle][(corner + 1) % 3];
        const int32_t *to = part->shadows[triangle][(corner + 2) % 3];
        const int64_t along_y = to[0] - from[0];
        const int64_t along_z = to[1] - from[1];
        const int64_t area =
            along_y * (line->shadow[1] - from[1]) - along_z * (line->shadow[0] - from[0]);
        positive += (area != 0 ? area : along_z != 0 ? -along_z : along_y) > 0;
        sum += (double)area * part->triangles.corners[triangle][corner][0];
        total += (double)area;
    }
    if (positive % 3 != 0 || total == 0)
        return false;
    *x = sum / total;
    return true;
}

/* Passes over the triangles of the next shell, and tells whether that holds the point at x. */
static bool next_shell_holds(const fr_part *part, ray *line, double x)
{
    bool inside = false;
    for (const fr_id shell = part->shell_of[*line->next];
         line->next < line->end && part->shell_of[*line->next] == shell; line->next++) {
        double crossing = 0;
        inside ^= meets(part, line, *line->next, &crossing) && crossing <= x;
    }
    return inside;
}

static bool is_beside(const fr_part *part, const double point[FR_AXES])
{
    const fr_range *along = part->bounds.along;
    return point[1] < along[1].low || point[1] > along[1].high || point[2] < along[2].low ||
           point[2] > along[2].high;
}

bool fr_part_holds(const fr_part *part, const double point[FR_AXES])
{
    if (is_beside(part, point))
        return false;
    int depth = 0;
    for (ray line = cast(part, point); line.next < line.end;) {
        const int sign = part->signs[part->shell_of[*line.next]];
        depth += next_shell_holds(part, &line, point[0]) ? sign : 0;
    }
    return depth > 0;
}

/* The first of the points that is not before x, by the very sum that gives their places. */
static fr_index first_from(double x, double first, double step, fr_index count)
{
    fr_index index = (fr_index)fmin(fmax(floor((x - first) / step), 0), (double)count);
    while (index < count && first + (double)index * step < x)
        index++;
    return index;
}

void fr_part_hold_row(const fr_part *part, const double first[FR_AXES], double step, fr_index count,
                      int *depths, bool *flips)
{
    memset(depths, 0, (size_t)count * sizeof *depths);
    if (is_beside(part, first))
        return;
    for (ray line = cast(part, first); line.next < line.end;) {
        const fr_id shell = part->shell_of[*line.next];
        fr_index low = count;
        fr_index high = 0;
        for (; line.next < line.end && part->shell_of[*line.next] == shell; line.next++) {
            double x = 0;
            if (!meets(part, &line, *line.next, &x))
                continue;
            const fr_index index = first_from(x, first[0], step, count);
            flips[index] ^= true;
            low = fr_min(low, index);
            high = fr_max(high, index);
        }
        bool inside = false;
        for (fr_index index = low; index <= high; index++) {
            inside ^= flips[index];
            flips[index] = false;
            depths[index] += inside ? part->signs[shell] : 0;
        }
    }
}

/* Counts the buckets that a triangle's shadow may reach, and lists them unless `list` is NULL. */
static fr_index list_buckets(const fr_part *part, fr_index triangle, fr_id *list)
{
    fr_index first[2];
    fr_index last[2];
    for (int which = 0; which < 2; which++) {
        const int32_t a = part->shadows[triangle][0][which];
        const int32_t b = part->shadows[triangle][1][which];
        const int32_t c = part->shadows[triangle][2][which];
        first[which] = fr_max(fr_min(fr_min(a, b), c) - MARGIN, 0) >> part->shift;
        last[which] =
            fr_min(fr_max(fr_max(a, b), c) + MARGIN, (1 << SHADOW_BITS) - 1) >> part->shift;
    }
    for (fr_index z = first[1]; list != NULL && z <= last[1]; z++)
        for (fr_index y = first[0]; y <= last[0]; y++)
            *list++ = (fr_id)((z << (SHADOW_BITS - part->shift)) + y);
    return (last[0] - first[0] + 1) * (last[1] - first[1] + 1);
}

static fr_status fill_buckets(fr_part *part, const fr_lists *shells)
{
    const fr_index count = part->triangles.count;
    int bits = (int)fr_min(ilogb((double)count) / 2 + 2, MOST_BUCKET_BITS);
    /* Long slivers reach many buckets. */
    for (;; bits--) {
        part->shift = SHADOW_BITS - bits;
        fr_index entries = 0;
        for (fr_index triangle = 0; triangle < count; triangle++)
            entries += list_buckets(part, triangle, NULL);
        if (bits == 0 || entries <= ENTRIES_PER_TRIANGLE * count + SPARE_ENTRIES)
            break;
    }
    FR_OWNED(fr_lists_free) fr_lists reached = {0};
    FR_SCOPED fr_id *list = NULL;
    if (!FR_NEW(list, 1 << 2 * bits))
        return FR_NO_MEMORY;
    for (fr_index i = 0; i < count; i++)
        FR_TRY(fr_lists_append(&reached, list, list_buckets(part, shells->items[i], list)));
    FR_TRY(fr_lists_invert(&part->buckets, &reached, 1 << 2 * bits));
    for (fr_index i = 0; i < fr_lists_total(&part->buckets); i++)
        part->buckets.items[i] = shells->items[part->buckets.items[i]];
    return FR_OK;
}

/* Keeps those of the `count` shells in `outer` that hold a point; with FR_NONE, lists all that do.
 */
static int keep_holders(const fr_part *part, const double point[FR_AXES], fr_id own,
                        fr_id outer[MOST_NESTED], int count)
{
    int kept = 0;
    int next = 0;
    for (ray line = cast(part, point); line.next < line.end && kept < MOST_NESTED;) {
        const fr_id shell = part->shell_of[*line.next];
        while (next < count && outer[next] < shell)
            next++;
        if (next_shell_holds(part, &line, point[0]) && shell != own &&
            (count == FR_NONE || (next < count && outer[next] == shell)))
            outer[kept++] = shell;
    }
    return kept;
}

/* How many other shells hold all its corners and the middles of its triangles. */
static int nesting_depth(const fr_part *part, const fr_lists *shells, fr_id shell)
{
    fr_id outer[MOST_NESTED];
    int count = FR_NONE;
    for (fr_index i = shells->start[shell]; i < shells->start[shell + 1] && count != 0; i++) {
        double(*corners)[FR_AXES] = part->triangles.corners[shells->items[i]];
        double middle[FR_AXES];
        for (int axis = 0; axis < FR_AXES; axis++)
            middle[axis] = (corners[0][axis] + corners[1][axis] + corners[2][axis]) / 3;
        for (int corner = 0; corner <= 3; corner++)
            count = keep_holders(part, corner < 3 ? corners[corner] : middle, shell, outer, count);
    }
    return count;
}

fr_status fr_part_close(fr_part *part)
{
    if (!FR_NEW(part->shell_of, part->triangles.count))
        return FR_NO_MEMORY;
    FR_TRY(fr_triangles_weld(&part->triangles, part->shell_of, &part->shell_count));
    const fr_region bounds = fr_triangles_bounds(&part->triangles);
    for (int axis = 0; axis < FR_AXES; axis++)
        if (!(bounds.along[axis].high > bounds.along[axis].low))
            return FR_REFUSE("is flat along %c, and holds no volume\nexport the part as a solid",
                             fr_axis_name(axis));
    return FR_OK;
}

fr_status fr_part_prepare(fr_part *part)
{
    const fr_id shell_count = part->shell_count;
    const fr_index count = part->triangles.count;
    part->bounds = fr_triangles_bounds(&part->triangles);
    if (!FR_NEW(part->shadows, count) || !FR_NEW(part->signs, shell_count))
        return FR_NO_MEMORY;
    for (fr_index i = 0; i < 6 * count; i++)
        part->shadows[i / 6][i / 2 % 3][i % 2] =
            shadow_of(part, part->triangles.corners[i / 6][i / 2 % 3], (int)(i % 2));
    FR_OWNED(fr_lists_free) fr_lists shells = {0};
    FR_TRY(fr_lists_group(&shells, part->shell_of, count, shell_count));
    FR_TRY(fill_buckets(part, &shells));
    for (fr_id shell = 0; shell < shell_count; shell++)
        part->signs[shell] = nesting_depth(part, &shells, shell) % 2 == 0 ? 1 : -1;
    return FR_OK;
}

double fr_part_plane(const fr_part *part, fr_id triangle, const double point[FR_AXES],
                     double normal[FR_AXES])
{
    double(*corners)[FR_AXES] = part->triangles.corners[triangle];
    double offset[FR_AXES];
    fr_space_triangle(corners[0], corners[1], corners[2], normal);
    fr_space_subtract(point, corners[0], offset);
    return fr_space_normalise(normal) > 0 ? fr_space_dot(offset, normal) : INFINITY;
}

/* From the triangle's plane, or from its sides if it lies further beyond one of those. */
static double distance_from(const fr_part *part, fr_id triangle, const double point[FR_AXES],
                            double enough)
{
    double(*corners)[FR_AXES] = part->triangles.corners[triangle];
    double normal[FR_AXES];
    double distance = fabs(fr_part_plane(part, triangle, point, normal));
    for (int corner = 0; corner < 3 && distance < enough; corner++) {
        const double *next = corners[(corner + 1) % 3];
        double area[FR_AXES];
        fr_space_triangle(next, corners[corner], point, area);
        distance = fmax(distance,
                        2 * fr_space_dot(area, normal) / fr_space_distance(next, corners[corner]));
    }
    return distance;
}

fr_id fr_part_patch(const fr_part *part, const double point[FR_AXES], fr_id guess)
{
    double least = distance_from(part, guess, point, INFINITY);
    for (ray line = cast(part, point); line.next < line.end; line.next++) {
        const double distance = distance_from(part, *line.next, point, least);
        guess = distance < least ? *line.next : guess;
        least = fmin(least, distance);
    }
    return guess;
}

void fr_part_free(fr_part *part)
{
    fr_triangles_free(&part->triangles);
    free(part->shell_of);
    free(part->signs);
    free(part->shadows);
    fr_lists_free(&part->buckets);
    *part = (fr_part){0};
}
