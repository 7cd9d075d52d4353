#include "nonlocal/pairs.h"

#include "base/memory.h"
#include "base/parallel.h"

#include <math.h>

enum { ROWS = 16 };

/* Points sorted into boxes as wide as the weight's reach. */
typedef struct {
    const fr_weights *weights;
    const fr_sight *sight;
    const double *positions;
    const bool *apart;
    double low[FR_AXES]; /* a rank's points may lie far from the origin */
    double width[FR_AXES];
    double inverse_reach[FR_AXES];
    fr_index size[FR_AXES];
    fr_index count;
    fr_lists members; /* of each box; then of each again, for the points that are apart */
} buckets;

static fr_index bucket_along(const buckets *grid, fr_index point, int axis)
{
    return (fr_index)((grid->positions[FR_AXES * point + axis] - grid->low[axis]) /
                      grid->width[axis]);
}

static fr_status sort_points(buckets *grid, fr_index count)
{
    const double most_along = ceil(pow((double)count, 1.0 / grid->weights->dimension));
    for (int axis = 0; axis < FR_AXES; axis++) {
        double furthest = 0;
        grid->low[axis] = INFINITY;
        for (fr_index point = 0; point < count; point++)
            grid->low[axis] = fmin(grid->low[axis], grid->positions[FR_AXES * point + axis]);
        for (fr_index point = 0; point < count; point++)
            furthest = fmax(furthest, grid->positions[FR_AXES * point + axis] - grid->low[axis]);
        grid->width[axis] =
            fmax((grid->weights->reach[axis] + 1) * grid->weights->step, furthest / most_along);
        grid->size[axis] = (fr_index)(furthest / grid->width[axis]) + 1;
        grid->inverse_reach[axis] = grid->weights->scale.kind == FR_WEIGHT_BELL
                                        ? grid->weights->pixel[axis] / grid->weights->scale.length
                                        : 0;
    }
    grid->count = grid->size[0] * grid->size[1] * grid->size[2];
    FR_SCOPED fr_id *bucket = NULL;
    if (!FR_NEW(bucket, count))
        return FR_NO_MEMORY;
    for (fr_index point = 0; point < count; point++) {
        bucket[point] = grid->apart != NULL && grid->apart[point];
        for (int axis = FR_AXES - 1; axis >= 0; axis--)
            bucket[point] =
                (fr_id)(bucket[point] * grid->size[axis] + bucket_along(grid, point, axis));
    }
    return fr_lists_group(&grid->members, bucket, count, 2 * grid->count);
}

/* Most points in the boxes around are out of reach, and this finds that sooner than the table. */
FR_INLINE double weight_between(const buckets *grid, const double *here, const double *there)
{
    double offset[FR_AXES];
    double square = 0;
    bool beyond = false;
    for (int axis = 0; axis < FR_AXES; axis++) {
        offset[axis] = there[axis] - here[axis];
        square += pow(offset[axis] * grid->inverse_reach[axis], 2);
        beyond |= fabs(offset[axis]) > grid->weights->reach[axis] * grid->weights->step;
    }
    return beyond || square > 1 + 1e-9 ? 0 : fr_weights_between(grid->weights, offset);
}

/* Returns how many neighbours the point has, and lists them if there are arrays. */
static fr_index find_neighbours(const buckets *grid, fr_index point, fr_id *neighbours,
                                float *weights)
{
    fr_index first[FR_AXES];
    fr_index end[FR_AXES];
    for (int axis = 0; axis < FR_AXES; axis++) {
        first[axis] = fr_max(bucket_along(grid, point, axis) - 1, 0);
        end[axis] = fr_min(bucket_along(grid, point, axis) + 2, grid->size[axis]);
    }
    const double *here = grid->positions + FR_AXES * point;
    fr_index count = 0;
    const fr_index layers = end[2] - first[2];
    const int halves = grid->apart != NULL && !grid->apart[point] ? 2 : 1;
    for (fr_index layer = 0; layer < halves * layers; layer++) {
        const fr_index z = layer / layers * grid->size[2] + first[2] + layer % layers;
        for (fr_index y = first[1]; y < end[1]; y++) {
            const fr_index *row = grid->members.start + (z * grid->size[1] + y) * grid->size[0];
            for (fr_index i = row[first[0]]; i < row[end[0]]; i++) {
                const fr_id other = grid->members.items[i];
                const double *there = grid->positions + FR_AXES * (fr_index)other;
                const double weight = weight_between(grid, here, there);
                if (weight == 0 ||
                    (grid->sight != NULL && !fr_sight_is_clear(grid->sight, here, there)))
                    continue;
                if (neighbours != NULL) {
                    neighbours[count] = other;
                    weights[count] = (float)weight;
                }
                count++;
            }
        }
    }
    return count;
}

static fr_status list_pairs(fr_pairs *pairs, buckets *grid, fr_index count, double most)
{
    fr_lists *lists = &pairs->neighbours;
    FR_TRY(sort_points(grid, count));
    if (!FR_NEW(lists->start, count + 1))
        return FR_NO_MEMORY;
#pragma omp parallel for schedule(dynamic, 256)
    for (fr_index point = 0; point < count; point++)
        lists->start[point + 1] = find_neighbours(grid, point, NULL, NULL);
    for (fr_index point = 0; point < count; point++)
        lists->start[point + 1] += lists->start[point];
    if ((double)lists->start[count] > most)
        return FR_OK;
    lists->count = count;
    if (!FR_NEW(lists->items, lists->start[count]) || !FR_NEW(pairs->weights, lists->start[count]))
        return FR_NO_MEMORY;
#pragma omp parallel for schedule(dynamic, 256)
    for (fr_index point = 0; point < count; point++)
        find_neighbours(grid, point, lists->items + lists->start[point],
                        pairs->weights + lists->start[point]);
    return FR_OK;
}

fr_status fr_pairs_build(fr_pairs *pairs, const fr_weights *weights, const fr_sight *sight,
                         const double *positions, const bool *apart, fr_index count, double most)
{
    buckets grid = {.weights = weights, .sight = sight, .positions = positions, .apart = apart};
    const fr_status status = list_pairs(pairs, &grid, count, most);
    fr_lists_free(&grid.members);
    return status;
}

static void add_rows(const fr_pairs *pairs, const double *sources, double *sums, fr_index first)
{
    const fr_lists *lists = &pairs->neighbours;
    for (fr_index point = first; point < fr_min(first + ROWS, lists->count); point++) {
        double sum = 0;
#pragma omp simd reduction(+ : sum)
        for (fr_index i = lists->start[point]; i < lists->start[point + 1]; i++)
            sum += pairs->weights[i] * sources[lists->items[i]];
        sums[point] += sum;
    }
}

/* Runs of rows are dealt out in turn, since their lengths vary from place to place. */
static void add_share(const fr_pairs *pairs, const double *sources, double *sums, int share)
{
    for (fr_index first = (fr_index)share * ROWS; first < pairs->neighbours.count;
         first += FR_SLICES * ROWS)
        add_rows(pairs, sources, sums, first);
}

void fr_pairs_add(const fr_pairs *pairs, const double *sources, double *sums)
{
    FR_EACH(share, FR_SLICES, fr_lists_total(&pairs->neighbours) > FR_PARALLEL_FROM,
            add_share(pairs, sources, sums, share));
}

void fr_pairs_free(fr_pairs *pairs)
{
    fr_lists_free(&pairs->neighbours);
    free(pairs->weights);
    *pairs = (fr_pairs){0};
}
