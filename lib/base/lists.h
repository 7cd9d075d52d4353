/* Many lists of ids in two arrays: the nodes of cells, the neighbours of nodes, and the like. */
#ifndef FR_BASE_LISTS_H
#define FR_BASE_LISTS_H

#include "base/status.h"

typedef struct {
    fr_index count;
    fr_index *start; /* count + 1 offsets into `items` */
    fr_id *items;
    fr_index start_capacity; /* while lists are appended */
    fr_index item_capacity;
} fr_lists;

static inline int fr_lists_length(const fr_lists *lists, fr_index list)
{
    return (int)(lists->start[list + 1] - lists->start[list]);
}

static inline const fr_id *fr_lists_at(const fr_lists *lists, fr_index list)
{
    return lists->items + lists->start[list];
}

static inline fr_index fr_lists_total(const fr_lists *lists)
{
    return lists->count > 0 ? lists->start[lists->count] : 0;
}

fr_status fr_lists_append(fr_lists *lists, const fr_id *items, fr_index length);

/* For each of `item_count` ids, the lists that hold it, in rising order. */
fr_status fr_lists_invert(fr_lists *inverse, const fr_lists *lists, fr_index item_count);

/* For each of `group_count` groups, the members whose `group` it is, in rising order. */
fr_status fr_lists_group(fr_lists *members, const fr_id *group, fr_index member_count,
                         fr_index group_count);

/* For each id, the sorted ids that share a list with it, itself included. */
fr_status fr_lists_neighbours(fr_lists *neighbours, const fr_lists *lists, const fr_lists *inverse);

/* Numbers the sets of ids that the lists join, in the order of their first ids. Returns how many.
 */
fr_id fr_lists_connect(fr_id *set_of, fr_index item_count, const fr_lists *lists);

/* The offset in `items` of an id that a sorted list is known to hold. */
static inline fr_index fr_lists_find(const fr_lists *lists, fr_index list, fr_id item)
{
    fr_index first = lists->start[list];
    for (fr_index length = lists->start[list + 1] - first; length > 1; length -= length / 2)
        first += lists->items[first + length / 2] <= item ? length / 2 : 0;
    return first;
}

void fr_lists_free(fr_lists *lists);

#endif
