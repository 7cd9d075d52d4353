#include "piecewise/halo.h"

#include "base/memory.h"
#include "tree/morton.h"

enum { SIGNPOST_GAP = 1 << 10 };

/* The keys of a batch, and the empty ones behind it. Half open. */
typedef struct {
    uint64_t first;
    uint64_t end;
} stretch;

static uint64_t key_of(const fr_halo *halo, fr_index leaf)
{
    return fr_morton_key(fr_leaves_at(halo->leaves, leaf)->corner);
}

static fr_status put_signposts(fr_halo *halo)
{
    if (!FR_NEW(halo->signposts, halo->leaves->count / SIGNPOST_GAP + 1))
        return FR_NO_MEMORY;
    for (fr_index leaf = 0; leaf < halo->leaves->count; leaf += SIGNPOST_GAP)
        halo->signposts[leaf / SIGNPOST_GAP] = key_of(halo, leaf);
    return FR_OK;
}

/* The last leaf that begins at or before a key, or else the first. */
static fr_index search(fr_halo *halo, uint64_t key)
{
    const fr_index count = halo->leaves->count;
    const fr_index posts = (count + SIGNPOST_GAP - 1) / SIGNPOST_GAP;
    fr_index post = halo->last_found / SIGNPOST_GAP;
    if (halo->signposts[post] > key || (post + 1 < posts && halo->signposts[post + 1] <= key)) {
        post = 0;
        for (fr_index length = posts; length > 1; length -= length / 2)
            post += halo->signposts[post + length / 2] <= key ? length / 2 : 0;
    }
    fr_index leaf = post * SIGNPOST_GAP;
    for (fr_index length = fr_min(SIGNPOST_GAP, count - leaf); length > 1; length -= length / 2)
        leaf += key_of(halo, leaf + length / 2) <= key ? length / 2 : 0;
    return halo->last_found = leaf;
}

/* One leaf in a box tells all that matters: that it is split, or which cell fills it. */
static fr_status add_witness(fr_halo *halo, fr_cell_range range, uint64_t key, int level)
{
    const fr_index leaf = search(halo, key + fr_morton_keys(level) - 1);
    const uint64_t first = key_of(halo, leaf);
    if ((leaf >= range.first && leaf < range.first + range.count) ||
        first >= key + fr_morton_keys(level) ||
        first + fr_morton_keys(fr_leaves_at(halo->leaves, leaf)->level) <= key)
        return FR_OK;
    fr_id *known = fr_table_place(&halo->known, (uint64_t)leaf);
    if (known == NULL || !FR_RESERVE(halo->items, halo->capacity, halo->count + 1))
        return FR_NO_MEMORY;
    if (*known != FR_NONE)
        return FR_OK;
    *known = halo->items[halo->count++] = (fr_id)leaf;
    return fr_leaves_load_more(halo->leaves, leaf);
}

/* Looks into the boxes of `level` that touch a cell at a face or an edge. A pixel has no hanging
 * nodes. */
static fr_status look_around(fr_halo *halo, fr_cell_range range, stretch own, const fr_leaf *cell,
                             int level, const fr_scan *scan)
{
    const int most_outside = cell->level == 0 ? 1 : 2;
    const int side = 1 << level;
    const int width = 1 << cell->level;
    const int depth = scan->dimension == 3;
    for (int z = -side * depth; z <= width * depth; z += side) {
        for (int y = -side; y <= width; y += side) {
            for (int x = -side; x <= width; x += side) {
                const int outside =
                    (x < 0 || x == width) + (y < 0 || y == width) + (z < 0 || z == width);
                const fr_coordinate at[FR_AXES] = {cell->corner[0] + x, cell->corner[1] + y,
                                                   cell->corner[2] + z};
                if (outside == 0 || outside > most_outside || (at[0] | at[1] | at[2]) < 0)
                    continue;
                const uint64_t key = fr_morton_key(at);
                if (key < own.first || key + fr_morton_keys(level) > own.end)
                    FR_TRY(add_witness(halo, range, key, level));
            }
        }
    }
    return FR_OK;
}

/* Whether the boxes around a cell have only keys of the batch. */
static bool lies_deep(const fr_leaf *cell, stretch own, const fr_scan *scan)
{
    const int width = 1 << cell->level;
    fr_coordinate low[FR_AXES];
    fr_coordinate high[FR_AXES];
    for (int axis = 0; axis < FR_AXES; axis++) {
        low[axis] = (fr_coordinate)fr_max(cell->corner[axis] - width, 0);
        high[axis] = (fr_coordinate)fr_min(cell->corner[axis] + 2 * width, scan->size[axis]) - 1;
    }
    return fr_morton_key(low) >= own.first && fr_morton_key(high) < own.end;
}

fr_status fr_halo_load(fr_halo *halo, fr_cell_range range, const fr_scan *scan)
{
    fr_leaves *leaves = halo->leaves;
    const fr_index end = range.first + range.count;
    if (halo->signposts == NULL)
        FR_TRY(put_signposts(halo));
    fr_table_free(&halo->known);
    halo->count = 0;
    FR_TRY(fr_leaves_load(leaves, range));
    const stretch own = {key_of(halo, range.first),
                         end < leaves->count ? key_of(halo, end) : UINT64_MAX};
    for (fr_index i = 0; i < range.count; i++) {
        fr_leaf cell = {.level = leaves->batch.levels[i]};
        fr_tree_corner(&leaves->batch, scan->dimension, i, cell.corner);
        if (lies_deep(&cell, own, scan))
            continue;
        FR_TRY(look_around(halo, range, own, &cell, cell.level, scan));
        if (cell.level >= 2)
            FR_TRY(look_around(halo, range, own, &cell, cell.level - 1, scan));
    }
    return fr_paged_status(&leaves->items);
}

void fr_halo_free(fr_halo *halo)
{
    free(halo->signposts);
    free(halo->items);
    fr_table_free(&halo->known);
    *halo = (fr_halo){0};
}
