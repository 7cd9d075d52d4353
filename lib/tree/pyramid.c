#include "tree/pyramid.h"

#include "base/machine.h"
#include "base/memory.h"
#include "base/parallel.h"
#include "segment/segmentation.h"

#include <math.h>
#include <string.h>

/* Beside the phases and FR_VOID, a box can be in this state. */
enum { SPLIT = FR_VOID - 1 };

/* Of the smallest cells, along a smooth surface. With one, its peak stress comes out 2% lower.
 * In 2D they cost little, so there are twice as many. */
enum { FINE_LAYERS = 4 };

/* Above a map on disk, a layer stays in memory if it takes at most this share of the budget. */
enum { LAYER_SHARE = 8 };

/* All NaN for painted or transparent pixels, which have only a phase. */
typedef struct {
    double least;
    double greatest;
    double mean;
} grey_spread;

typedef struct {
    fr_phase_map states;
    grey_spread *greys;
} layer;

typedef struct {
    const fr_phase_map *map;
    const fr_merge_rules *rules;
    fr_phase *nothing;              /* a row of void */
    layer layers[FR_MAX_LEVEL + 1]; /* the first borrows the map's phases */
    int top;
} pyramid;

/* FR_NONE outside the image. */
static fr_index box_index(const layer *boxes, const fr_index box[FR_AXES])
{
    for (int axis = 0; axis < FR_AXES; axis++)
        if (box[axis] < 0 || box[axis] >= boxes->states.size[axis])
            return FR_NONE;
    return (box[2] * boxes->states.size[1] + box[1]) * boxes->states.size[0] + box[0];
}

/* NULL outside the image. */
FR_INLINE const fr_phase *row_at(const layer *boxes, fr_index y, fr_index z)
{
    const fr_index *size = boxes->states.size;
    return y < 0 || y >= size[1] || z < 0 || z >= size[2]
               ? NULL
               : fr_phase_map_row(&boxes->states, z * size[1] + y);
}

static fr_phase state_at(const layer *boxes, const fr_index box[FR_AXES])
{
    return box_index(boxes, box) == FR_NONE ? FR_VOID : row_at(boxes, box[1], box[2])[box[0]];
}

static void child_of(const fr_index box[FR_AXES], int which, fr_index child[FR_AXES])
{
    for (int axis = 0; axis < FR_AXES; axis++)
        child[axis] = 2 * box[axis] + (which >> axis & 1);
}

/* The rows of the level below that a row of boxes covers; a missing one is all void. */
static void rows_below(const pyramid *all, int level, fr_index y, fr_index z,
                       const fr_phase *rows[4])
{
    const layer *below = &all->layers[level - 1];
    for (int which = 0; which < 4; which++) {
        const fr_phase *row =
            row_at(below, 2 * y + which % 2, all->rules->dimension == 3 ? 2 * z + which / 2 : 0);
        rows[which] = row != NULL ? row : all->nothing;
    }
}

/* The state that all children of each box share, or else SPLIT. */
FR_WIDEST static void find_common(fr_phase *restrict common, const fr_phase *const rows[4],
                                  fr_index width)
{
    const fr_phase *restrict a = rows[0];
    const fr_phase *restrict b = rows[1];
    const fr_phase *restrict c = rows[2];
    const fr_phase *restrict d = rows[3];
    for (fr_index x = 0; x < width / 2; x++) {
        const fr_phase first = a[2 * x];
        const fr_phase differ =
            (fr_phase)((a[2 * x + 1] ^ first) | (b[2 * x] ^ first) | (b[2 * x + 1] ^ first) |
                       (c[2 * x] ^ first) | (c[2 * x + 1] ^ first) | (d[2 * x] ^ first) |
                       (d[2 * x + 1] ^ first));
        common[x] = differ == 0 ? first : SPLIT;
    }
    const fr_index last = width - 1;
    if (width % 2 != 0)
        common[width / 2] = (a[last] & b[last] & c[last] & d[last]) == FR_VOID ? FR_VOID : SPLIT;
}

static grey_spread grey_at(const pyramid *all, int level, const fr_index box[FR_AXES])
{
    const fr_index index = box_index(&all->layers[level], box);
    if (index != FR_NONE && level > 0)
        return all->layers[level].greys[index];
    const double value = index == FR_NONE ? NAN : all->map->greys[index];
    return (grey_spread){value, value, value};
}

static fr_phase phase_by_grey(const pyramid *all, int level, const fr_index box[FR_AXES],
                              fr_phase common, grey_spread *spread)
{
    const int children = 1 << all->rules->dimension;
    *spread = (grey_spread){INFINITY, -INFINITY, 0};
    bool split = false;
    for (int which = 0; which < children; which++) {
        fr_index child[FR_AXES];
        child_of(box, which, child);
        const grey_spread part = grey_at(all, level - 1, child);
        const fr_phase state = state_at(&all->layers[level - 1], child);
        split |= state == SPLIT || (state == FR_VOID && all->rules->keeps_void);
        spread->least = fmin(spread->least, part.least);
        spread->greatest = fmax(spread->greatest, part.greatest);
        spread->mean += part.mean / children;
    }
    if (isnan(spread->mean))
        return common;
    if (split || spread->greatest - spread->least > all->rules->tolerance)
        return SPLIT;
    const fr_phase phase =
        fr_classify(all->rules->greys, all->map->whole ? ceil(spread->mean) : spread->mean);
    return phase == FR_VOID && all->rules->keeps_void ? SPLIT : phase;
}

static bool holds_split(const fr_phase *row, fr_index first, fr_index end, fr_index width)
{
    bool split = false;
    for (fr_index x = fr_max(first, 0); x < fr_min(end, width); x++)
        split |= row[x] == SPLIT;
    return split;
}

/* The rows below that run beside a row of boxes and hold any split box. */
typedef struct {
    int count;
    const fr_phase *rows[16];
    int reach[16]; /* 1 if the row's boxes just beyond a box's ends still meet it in more than a
                      corner */
} surroundings;

static surroundings rows_around(const pyramid *all, int level, fr_index y, fr_index z)
{
    const layer *below = &all->layers[level - 1];
    const int depth = all->rules->dimension == 3;
    surroundings near = {0};
    for (int deep = -depth; level > 1 && deep <= 2 * depth; deep++) {
        for (int up = -1; up <= 2; up++) {
            const fr_phase *row = row_at(below, 2 * y + up, 2 * z + deep);
            if (row == NULL || memchr(row, SPLIT, (size_t)below->states.size[0]) == NULL)
                continue;
            near.rows[near.count] = row;
            near.reach[near.count++] =
                (up < 0 || up > 1) + (deep < 0 || deep > 1) + 1 < all->rules->dimension;
        }
    }
    return near;
}

/* Whether a split box of the level below meets this one at a face or an edge. */
static bool borders_finer(const surroundings *near, fr_index x, fr_index width)
{
    for (int i = 0; i < near->count; i++)
        if (holds_split(near->rows[i], 2 * x - near->reach[i], 2 * x + 2 + near->reach[i], width))
            return true;
    return false;
}

/* Whether a place comes near enough to a row of boxes to cut any. */
static bool meets_places(const pyramid *all, int level, fr_index y, fr_index z)
{
    const fr_places *places = all->rules->places;
    for (const fr_place *place = places->items; place < places->items + places->count; place++) {
        const fr_range along = place->box.along[0];
        /* The box of the row that holds an end of the place stands for all. */
        for (int end = 0; end < 2; end++) {
            const double x = fmin(fmax(end == 0 ? along.low + 0.5 : along.high - 0.5, 0),
                                  (double)all->map->size[0]);
            for (int shift = -1; shift <= 1; shift++) {
                const double corner[FR_AXES] = {
                    (double)((((fr_index)x >> level) + shift) * (1 << level)), (double)(y << level),
                    (double)(z << level)};
                if (fr_place_cuts(place, corner, 1 << level, all->rules->dimension))
                    return true;
            }
        }
    }
    return false;
}

static bool is_cut(const pyramid *all, int level, const fr_index box[FR_AXES])
{
    const fr_merge_rules *rules = all->rules;
    const double corner[FR_AXES] = {(double)(box[0] << level), (double)(box[1] << level),
                                    (double)(box[2] << level)};
    for (int axis = 0; rules->fine_frame && axis < fr_axes(rules->dimension); axis++)
        if (box[axis] == 0 || (box[axis] + 1) << level >= all->map->size[axis])
            return true;
    for (fr_index i = 0; i < rules->places->count; i++)
        if (fr_place_cuts(&rules->places->items[i], corner, 1 << level, rules->dimension))
            return true;
    return false;
}

static void merge_row(const pyramid *all, int level, fr_index y, fr_index z)
{
    const layer *boxes = &all->layers[level];
    const fr_index width = all->layers[level - 1].states.size[0];
    const fr_index first = box_index(boxes, (const fr_index[]){0, y, z});
    fr_phase *states = fr_phase_map_edit(&boxes->states, z * boxes->states.size[1] + y);
    const fr_phase *rows[4];
    rows_below(all, level, y, z, rows);
    find_common(states, rows, width);
    const surroundings near = rows_around(all, level, y, z);
    const bool placed = 1 << level > all->rules->surface->step &&
                        (all->rules->fine_frame || meets_places(all, level, y, z));
    for (fr_index x = 0; x < boxes->states.size[0]; x++) {
        const fr_index box[FR_AXES] = {x, y, z};
        const fr_phase common = states[x];
        const fr_phase phase = all->rules->greys == NULL ? common
                                                         : phase_by_grey(all, level, box, common,
                                                                         &boxes->greys[first + x]);
        /* Empty space needs no cells, so it is never split. */
        if (common == FR_VOID)
            continue;
        const bool leaf = phase != SPLIT && level <= all->rules->top_level[phase] &&
                          !borders_finer(&near, x, width) && !(placed && is_cut(all, level, box));
        states[x] = leaf ? phase : SPLIT;
    }
}

static void split_at_surface(const pyramid *all, int level)
{
    const fr_surface *surface = all->rules->surface;
    const fr_index margin =
        (fr_index)FINE_LAYERS * surface->step * (all->rules->dimension == 2 ? 2 : 1);
    const layer *boxes = &all->layers[level];
    for (fr_index node = 0; node < surface->count; node++) {
        if (!fr_surface_moves(surface, node))
            continue;
        fr_block near;
        for (int axis = 0; axis < FR_AXES; axis++) {
            near.first[axis] = fr_max(surface->points[node][axis] - margin, 0) >> level;
            near.end[axis] = fr_min(((surface->points[node][axis] + margin - 1) >> level) + 1,
                                    boxes->states.size[axis]);
        }
        FR_EACH_PIXEL(&near)
        {
            fr_phase *state = fr_phase_map_edit(&boxes->states, z * boxes->states.size[1] + y) + x;
            *state = *state == FR_VOID ? FR_VOID : SPLIT;
        }
    }
}

static fr_status add_layer(pyramid *all, int level)
{
    layer *boxes = &all->layers[level];
    for (int axis = 0; axis < FR_AXES; axis++)
        boxes->states.size[axis] = (all->layers[level - 1].states.size[axis] + 1) / 2;
    const fr_index count = fr_phase_map_pixels(&boxes->states);
    const bool from_disk = all->layers[level - 1].states.phases == NULL;
    FR_TRY(fr_phase_map_start(&boxes->states,
                              from_disk && (double)count > fr_machine_budget() / LAYER_SHARE));
    if (all->rules->greys != NULL && !FR_NEW(boxes->greys, count))
        return FR_NO_MEMORY;
#pragma omp parallel for collapse(2) if (!from_disk)
    for (fr_index z = 0; z < boxes->states.size[2]; z++)
        for (fr_index y = 0; y < boxes->states.size[1]; y++)
            merge_row(all, level, y, z);
    if (1 << level == 2 * all->rules->surface->step && level <= all->rules->top_level[FR_VOID])
        split_at_surface(all, level);
    return FR_OK;
}

/* Lists the leaves in a split box. It only counts while the tree has no arrays. */
static void list_leaves(fr_tree *tree, const pyramid *all, int level, const fr_index box[FR_AXES])
{
    const int dimension = fr_axes(all->rules->dimension);
    const fr_phase *rows[4];
    rows_below(all, level, box[1], box[2], rows);
    const bool halved = 2 * box[0] + 1 == all->layers[level - 1].states.size[0];
    fr_tree list = *tree;
#pragma GCC unroll 8
    for (int which = 0; which < 8; which++) {
        if (which >= 1 << dimension || (halved && which % 2 != 0))
            continue;
        fr_index child[FR_AXES];
        child_of(box, which, child);
        const fr_phase state = rows[which / 2][child[0]];
        if (state == SPLIT && level > 1)
            list_leaves(&list, all, level - 1, child);
        /* The arrays have a spare cell, so that void needs no branch. */
        if (list.phases != NULL) {
            for (int axis = 0; axis < dimension; axis++)
                list.corners[list.count * dimension + axis] =
                    (fr_coordinate)(child[axis] << (level - 1));
            list.levels[list.count] = (uint8_t)(level - 1);
            list.phases[list.count] = state;
        }
        list.count += state < SPLIT;
    }
    tree->count = list.count;
}

/* A leaf that is no smaller than a tile belongs to the tile in its lowest corner. */
static void list_tile(void *context, fr_tree *tree, int level, const fr_index tile[FR_AXES])
{
    const pyramid *all = context;
    for (int above = all->top; above >= level; above--) {
        const int up = above - level;
        const fr_phase state = state_at(
            &all->layers[above], (const fr_index[]){tile[0] >> up, tile[1] >> up, tile[2] >> up});
        if (state == SPLIT)
            continue;
        for (int axis = 0; axis < fr_axes(all->rules->dimension); axis++)
            tree->corners[axis] = (fr_coordinate)(tile[axis] << level);
        tree->levels[0] = (uint8_t)above;
        tree->phases[0] = state;
        tree->count = state != FR_VOID && ((tile[0] | tile[1] | tile[2]) & ((1 << up) - 1)) == 0;
        return;
    }
    list_leaves(tree, all, level, tile);
}

static fr_status list_all(fr_tree *tree, fr_tiles *tiles, pyramid *all, const fr_study *study)
{
    const int dimension = all->rules->dimension;
    const fr_index root[FR_AXES] = {0};
    const bool greys = all->map->greys != NULL;
    /* The top box is the first child of one more. */
    if (all->map->phases != NULL)
        list_leaves(tree, all, all->top + 1, root);
    FR_TRY(fr_tree_check_count(tree->count));
    const double bytes = (double)tree->count * (4 * dimension + 2 + 4 * greys) +
                         (double)fr_phase_map_pixels(all->map) * (greys ? 16 : 1.4);
    if (all->map->phases == NULL ||
        (tiles != NULL && fr_scratch_is_needed(bytes, fr_machine_budget()))) {
        tree->count = 0;
        return fr_tiles_gather(tiles, &study->scan, all->top, list_tile, all);
    }
    FR_TRY(fr_study_check_memory(study, "the tree", bytes));
    if (!FR_NEW(tree->corners, (tree->count + 1) * dimension) ||
        !FR_NEW(tree->levels, tree->count + 1) || !FR_NEW(tree->phases, tree->count + 1))
        return FR_NO_MEMORY;
    tree->count = 0;
    list_leaves(tree, all, all->top + 1, root);
    return FR_OK;
}

static fr_status merge(fr_tree *tree, fr_tiles *tiles, pyramid *all, const fr_study *study)
{
    const fr_index *size = all->map->size;
    if (!FR_NEW(all->nothing, size[0]))
        return FR_NO_MEMORY;
    memset(all->nothing, FR_VOID, (size_t)size[0]);
    while ((fr_index)1 << all->top < fr_max(fr_max(size[0], size[1]), size[2]))
        FR_TRY(add_layer(all, ++all->top));
    FR_TRY(list_all(tree, tiles, all, study));
    for (int level = 0; level <= all->top; level++)
        FR_TRY(fr_paged_status(&all->layers[level].states.rows));
    return FR_OK;
}

fr_status fr_pyramid_merge(fr_tree *tree, fr_tiles *tiles, const fr_phase_map *map,
                           const fr_merge_rules *rules, const fr_study *study)
{
    pyramid all = {.map = map, .rules = rules, .layers[0].states = *map};
    const fr_status status = merge(tree, tiles, &all, study);
    for (int level = 1; level <= FR_MAX_LEVEL; level++) {
        fr_phase_map_free(&all.layers[level].states);
        free(all.layers[level].greys);
    }
    free(all.nothing);
    return status;
}
