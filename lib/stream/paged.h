/* An array that lies in memory, or in a temporary file with its most recent pages in memory. One
 * thread uses such a file at a time. */
#ifndef FR_STREAM_PAGED_H
#define FR_STREAM_PAGED_H

#include "stream/scratch.h"

/* The place of an item holds until this many others of the same array have been asked for. */
enum { FR_PAGED_PLACES = 31 };

typedef struct {
    fr_index page;
    fr_index last_use;
    char *bytes;
    bool changed;
} fr_page_slot;

typedef struct {
    int shift;            /* a page has 2^shift items */
    fr_page_slot current; /* a copy of the last one used */
    fr_page_slot *slots;
    fr_index slot_count;
    fr_id *slot_of; /* each page; or it is on disk, or was never written */
    fr_index page_count;
    fr_index page_capacity;
    fr_index uses;
    fr_scratch file;
    fr_status status;
} fr_pager;

/* Owns its parts. Zeroed is empty. */
typedef struct {
    char *items;     /* all of them, or NULL */
    fr_pager *pager; /* otherwise */
    fr_index item_size;
    fr_index count;
} fr_paged;

/* Zeroed items. With `on_disk`, the file's room is claimed at once, so a full disk shows here. */
fr_status fr_paged_start(fr_paged *array, fr_index count, size_t item_size, bool on_disk);

/* Makes room for at least `count` items. Only on disk are the new ones zeroed. */
fr_status fr_paged_reserve(fr_paged *array, fr_index count);

char *fr_paged_turn(const fr_paged *array, fr_index item, bool to_change);

/* These cannot fail: after a fault of the disk they give other items, and fr_paged_status tells. */
FR_INLINE char *fr_paged_place(const fr_paged *array, fr_index item, bool to_change)
{
    const fr_pager *pager = array->pager;
    if (pager == NULL)
        return array->items + item * array->item_size;
    if (item >> pager->shift != pager->current.page || (to_change && !pager->current.changed))
        return fr_paged_turn(array, item, to_change);
    return pager->current.bytes + (item - (pager->current.page << pager->shift)) * array->item_size;
}

FR_INLINE const void *fr_paged_get(const fr_paged *array, fr_index item)
{
    return fr_paged_place(array, item, false);
}

FR_INLINE void *fr_paged_edit(const fr_paged *array, fr_index item)
{
    return fr_paged_place(array, item, true);
}

static inline bool fr_paged_is_on_disk(const fr_paged *array)
{
    return array->pager != NULL;
}

fr_status fr_paged_status(const fr_paged *array);

/* For an array of fr_id, as in base/sets.h. */
void fr_paged_sets_join(const fr_paged *parents, fr_id first, fr_id second);
fr_id fr_paged_sets_number(const fr_paged *parents, fr_index count);

void fr_paged_free(fr_paged *array);

#endif
