#include "segment/skeleton.h"

#include <math.h>

typedef struct {
    fr_index count;
    fr_index *pixels; /* of all features */
    fr_index *chosen; /* room for as many */
} worklist;

static void free_worklist(worklist *list)
{
    free(list->pixels);
    free(list->chosen);
}

static uint8_t neighbour(const fr_features *features, fr_index pixel, int way)
{
    return features->marks[pixel + features->around[way % 8]];
}

/* Void counts as line, so that a feature which touches it stays joined to it. */
static bool is_open(const fr_features *features, fr_index pixel, int way)
{
    return neighbour(features, pixel, way) >= FR_MARK_LINE;
}

int fr_skeleton_ways(const fr_features *features, fr_index pixel, int ways[8])
{
    int count = 0;
    for (int way = 0; way < 8; way++) {
        const bool cuts_corner = way % 2 == 1 && (is_open(features, pixel, way + 1) ||
                                                  is_open(features, pixel, way + 7));
        bool same_void = way % 2 == 0;
        for (int back = 6; back <= 8; back++)
            same_void &= neighbour(features, pixel, way + back) == FR_MARK_VOID;
        if (is_open(features, pixel, way) && !cuts_corner && !same_void)
            ways[count++] = way;
    }
    return count;
}

double fr_skeleton_step(const fr_features *features, int way)
{
    return way % 2 == 1 ? hypot(features->pixel[0], features->pixel[1])
                        : features->pixel[way / 2 % 2];
}

/* Not an end, and nothing is parted or joined without it: Yokoi's connectivity number is 1. */
static bool is_spare(const fr_features *features, fr_index pixel)
{
    int neighbours = 0;
    int groups = 0;
    for (int way = 0; way < 8; way++) {
        neighbours += is_open(features, pixel, way);
        groups += way % 2 == 0 && !is_open(features, pixel, way) &&
                  (is_open(features, pixel, way + 1) || is_open(features, pixel, way + 2));
    }
    return neighbours > 1 && groups == 1;
}

static void remove_chosen(fr_features *features, const worklist *list, fr_index count)
{
    for (fr_index i = 0; i < count; i++)
        features->marks[list->chosen[i]] = FR_MARK_BESIDE;
}

/* Rosenfeld's thinning peels one side at a time, which keeps a line centred and at its length. */
static void peel(fr_features *features, const worklist *list)
{
    static const int sides[] = {2, 6, 0, 4};
    for (int turn = 0, idle = 0; idle < FR_COUNT(sides); turn = (turn + 1) % FR_COUNT(sides)) {
        fr_index count = 0;
        for (fr_index i = 0; i < list->count; i++) {
            const fr_index pixel = list->pixels[i];
            if (features->marks[pixel] == FR_MARK_LINE && !is_open(features, pixel, sides[turn]) &&
                is_spare(features, pixel))
                list->chosen[count++] = pixel;
        }
        remove_chosen(features, list, count);
        idle = count > 0 ? 0 : idle + 1;
    }
}

/* Lists the pixels from a free end up to a junction or void, if they are few. */
static fr_index list_spur(const fr_features *features, fr_index pixel, fr_index *spur)
{
    int ways[8];
    if (features->marks[pixel] != FR_MARK_LINE || fr_skeleton_ways(features, pixel, ways) != 1)
        return 0;
    fr_index count = 0;
    double length = 0;
    for (int way = ways[0]; length < features->width;) {
        spur[count++] = pixel;
        pixel += features->around[way];
        if (features->marks[pixel] == FR_MARK_VOID)
            return count;
        const int links = fr_skeleton_ways(features, pixel, ways);
        if (links != 2)
            return links > 2 ? count : 0;
        length += fr_skeleton_step(features, way);
        way = ways[ways[0] == (way + 4) % 8];
    }
    return 0;
}

/* All go at once: of a forked end, neither prong is the crack. */
static void prune(fr_features *features, const worklist *list)
{
    fr_index count = 0;
    for (fr_index i = 0; i < list->count; i++)
        count += list_spur(features, list->pixels[i], list->chosen + count);
    remove_chosen(features, list, count);
}

/* The length of the lines that join `first`. */
static double measure_lines(const fr_features *features, fr_index first, bool *seen,
                            fr_index *queue)
{
    double length = 0;
    queue[0] = first;
    seen[first] = true;
    for (fr_index i = 0, end = 1; i < end; i++) {
        int ways[8];
        const int links = fr_skeleton_ways(features, queue[i], ways);
        for (int link = 0; link < links; link++) {
            const fr_index next = queue[i] + features->around[ways[link]];
            if (!seen[next] && features->marks[next] == FR_MARK_LINE) {
                seen[next] = true;
                queue[end++] = next;
                length += fr_skeleton_step(features, ways[link]);
            }
        }
    }
    return length;
}

static void keep_feature(const fr_features *features, fr_index first, bool *kept, fr_index *queue)
{
    queue[0] = first;
    kept[first] = true;
    for (fr_index i = 0, end = 1; i < end; i++) {
        for (int way = 0; way < 8; way++) {
            const fr_index next = queue[i] + features->around[way];
            if (!kept[next] && fr_features_hold(features, next)) {
                kept[next] = true;
                queue[end++] = next;
            }
        }
    }
}

/* A feature with one long line keeps its short ones too: all of it becomes solid, so they would
 * leave ligaments. */
static fr_status drop_specks(fr_features *features, const worklist *list)
{
    FR_SCOPED bool *seen = NULL;
    FR_SCOPED bool *kept = NULL;
    if (!FR_NEW(seen, fr_features_count(features)) || !FR_NEW(kept, fr_features_count(features)))
        return FR_NO_MEMORY;
    for (const fr_index *pixel = list->pixels; pixel < list->pixels + list->count; pixel++)
        if (!seen[*pixel] && !kept[*pixel] && features->marks[*pixel] == FR_MARK_LINE &&
            measure_lines(features, *pixel, seen, list->chosen) >= 2 * features->width)
            keep_feature(features, *pixel, kept, list->chosen);
    for (const fr_index *pixel = list->pixels; pixel < list->pixels + list->count; pixel++)
        if (!kept[*pixel])
            features->marks[*pixel] = FR_MARK_BESIDE;
    return FR_OK;
}

fr_status fr_skeleton_make(fr_features *features)
{
    FR_OWNED(free_worklist) worklist list = {0};
    fr_index most = 1;
    for (fr_index pixel = 0; pixel < fr_features_count(features); pixel++)
        most += features->marks[pixel] == FR_MARK_LINE;
    if (!FR_NEW(list.pixels, most) || !FR_NEW(list.chosen, most))
        return FR_NO_MEMORY;
    for (fr_index pixel = 0; pixel < fr_features_count(features); pixel++)
        if (features->marks[pixel] == FR_MARK_LINE)
            list.pixels[list.count++] = pixel;
    peel(features, &list);
    /* The second round takes the stalks of forked spurs. */
    for (int round = 0; round < 2; round++) {
        prune(features, &list);
        peel(features, &list);
    }
    return drop_specks(features, &list);
}
