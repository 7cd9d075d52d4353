#include "piecewise/leaves.h"

#include "base/memory.h"
#include "piecewise/excerpt.h"
#include "piecewise/piecewise.h"
#include "tree/morton.h"

#include <string.h>

/* `passed` is the first key that no leaf has yet. */
static fr_status store(fr_leaves *leaves, const fr_tree *tree, uint64_t *passed)
{
    for (fr_index cell = 0; cell < tree->count; cell++) {
        fr_leaf *leaf = fr_paged_edit(&leaves->items, leaves->count++);
        *leaf = (fr_leaf){.level = tree->levels[cell],
                          .phase = tree->phases[cell],
                          .grey = tree->greys != NULL ? tree->greys[cell] : 0};
        fr_tree_corner(tree, leaves->dimension, cell, leaf->corner);
        const uint64_t key = fr_morton_key(leaf->corner);
        if (key < *passed)
            return FR_STOPPED;
        *passed = key + fr_morton_keys(leaf->level);
    }
    return fr_paged_status(&leaves->items);
}

fr_status fr_leaves_read(fr_leaves *leaves, fr_archive *archive)
{
    fr_study *study = &archive->document->study;
    const fr_subject subject = {.document = archive->document};
    const fr_index count = fr_subject_cells(&subject);
    const fr_index batch = fr_piecewise_batch();
    if (count > FR_ID_MAX)
        return FR_SHELF_INVALID(&archive->shelf, "it has more than %d cells", FR_ID_MAX);
    leaves->dimension = study->scan.dimension;
    FR_TRY(fr_paged_start(&leaves->items, count, sizeof(fr_leaf), true));
    fr_tree_tally tally = {0};
    uint64_t passed = 0;
    for (fr_index first = 0; first < count; first += batch) {
        FR_OWNED(fr_excerpt_free) fr_excerpt excerpt = {0};
        FR_TRY(fr_excerpt_load(&excerpt, &subject,
                               &(fr_cell_range){first, fr_min(batch, count - first)}, 1));
        const fr_tree *tree = &excerpt.document.tree;
        leaves->has_greys = tree->greys != NULL;
        fr_tree_tally_add(&tally, tree, leaves->dimension);
        FR_TRY(store(leaves, tree, &passed));
    }
    fr_tree_tally_settle(&tally, &study->scan);
    return FR_OK;
}

static bool make_room(fr_leaves *leaves, fr_index count)
{
    fr_tree *tree = &leaves->batch;
    const fr_index had = leaves->batch_capacity;
    /* All grow alike from the same capacity. In 2D, the last corner has a spare z. */
    return count <= had ||
           (fr_reserve(&tree->corners, &(fr_index){had}, count, sizeof(fr_coordinate[FR_AXES])) &&
            FR_RESERVE(tree->levels, (fr_index){had}, count) &&
            (!leaves->has_greys || FR_RESERVE(tree->greys, (fr_index){had}, count)) &&
            FR_RESERVE(tree->phases, leaves->batch_capacity, count));
}

FR_INLINE void add_leaf(fr_tree *tree, int dimension, const fr_leaf *leaf)
{
    const fr_index cell = tree->count++;
    memcpy(tree->corners + cell * dimension, leaf->corner, sizeof leaf->corner);
    tree->levels[cell] = leaf->level;
    tree->phases[cell] = leaf->phase;
    if (tree->greys != NULL)
        tree->greys[cell] = leaf->grey;
}

fr_status fr_leaves_load(fr_leaves *leaves, fr_cell_range range)
{
    if (!make_room(leaves, range.count))
        return FR_NO_MEMORY;
    fr_tree tree = leaves->batch;
    tree.count = 0;
    for (fr_index leaf = range.first; leaf < range.first + range.count; leaf++)
        add_leaf(&tree, leaves->dimension, fr_leaves_at(leaves, leaf));
    leaves->batch = tree;
    return fr_paged_status(&leaves->items);
}

fr_status fr_leaves_load_more(fr_leaves *leaves, fr_index leaf)
{
    if (!make_room(leaves, leaves->batch.count + 1))
        return FR_NO_MEMORY;
    add_leaf(&leaves->batch, leaves->dimension, fr_leaves_at(leaves, leaf));
    return fr_paged_status(&leaves->items);
}

void fr_leaves_free(fr_leaves *leaves)
{
    fr_paged_free(&leaves->items);
    fr_tree_free(&leaves->batch);
    *leaves = (fr_leaves){0};
}
