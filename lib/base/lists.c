#include "base/lists.h"

#include "base/memory.h"
#include "base/sets.h"

#include <string.h>

fr_status fr_lists_append(fr_lists *lists, const fr_id *items, fr_index length)
{
    const fr_index total = fr_lists_total(lists);
    if (!FR_RESERVE(lists->start, lists->start_capacity, lists->count + 2) ||
        !FR_RESERVE(lists->items, lists->item_capacity, total + length + 1))
        return FR_NO_MEMORY;
    if (length > 0)
        memcpy(lists->items + total, items, (size_t)length * sizeof *items);
    lists->start[lists->count] = total;
    lists->start[++lists->count] = total + length;
    return FR_OK;
}

/* Leaves each list's first offset in start[list + 1], ready to serve as its write cursor. */
static fr_status size_by_counting(fr_lists *lists, const fr_id *keys, fr_index key_count,
                                  fr_index list_count)
{
    lists->count = list_count;
    if (!FR_NEW(lists->start, list_count + 2) || !FR_NEW(lists->items, key_count))
        return FR_NO_MEMORY;
    for (fr_index i = 0; i < key_count; i++)
        lists->start[keys[i] + 2]++;
    for (fr_index list = 0; list < list_count; list++)
        lists->start[list + 2] += lists->start[list + 1];
    return FR_OK;
}

fr_status fr_lists_invert(fr_lists *inverse, const fr_lists *lists, fr_index item_count)
{
    FR_TRY(size_by_counting(inverse, lists->items, fr_lists_total(lists), item_count));
    for (fr_index list = 0; list < lists->count; list++)
        for (fr_index i = lists->start[list]; i < lists->start[list + 1]; i++)
            inverse->items[inverse->start[lists->items[i] + 1]++] = (fr_id)list;
    return FR_OK;
}

fr_status fr_lists_group(fr_lists *members, const fr_id *group, fr_index member_count,
                         fr_index group_count)
{
    FR_TRY(size_by_counting(members, group, member_count, group_count));
    for (fr_index member = 0; member < member_count; member++)
        members->items[members->start[group[member] + 1]++] = (fr_id)member;
    return FR_OK;
}

static void insert_sorted(fr_id *items, fr_index length, fr_id item)
{
    for (; length > 0 && items[length - 1] > item; length--)
        items[length] = items[length - 1];
    items[length] = item;
}

fr_status fr_lists_neighbours(fr_lists *neighbours, const fr_lists *lists, const fr_lists *inverse)
{
    FR_SCOPED fr_id *seen_by = NULL;
    FR_SCOPED fr_id *row = NULL;
    if (!FR_NEW(seen_by, inverse->count) || !FR_NEW(row, inverse->count))
        return FR_NO_MEMORY;
    for (fr_id id = 0; id < inverse->count; id++) {
        fr_index length = 0;
        for (fr_index i = inverse->start[id]; i < inverse->start[id + 1]; i++) {
            const fr_id list = inverse->items[i];
            for (fr_index j = lists->start[list]; j < lists->start[list + 1]; j++) {
                const fr_id other = lists->items[j];
                if (seen_by[other] != id + 1)
                    insert_sorted(row, length++, other);
                seen_by[other] = id + 1;
            }
        }
        FR_TRY(fr_lists_append(neighbours, row, length));
    }
    return FR_OK;
}

fr_id fr_lists_connect(fr_id *set_of, fr_index item_count, const fr_lists *lists)
{
    fr_sets_start(set_of, item_count);
    for (fr_index list = 0; list < lists->count; list++)
        for (int i = 1; i < fr_lists_length(lists, list); i++)
            fr_sets_join(set_of, fr_lists_at(lists, list)[0], fr_lists_at(lists, list)[i]);
    return fr_sets_number(set_of, item_count);
}

void fr_lists_free(fr_lists *lists)
{
    free(lists->start);
    free(lists->items);
    *lists = (fr_lists){0};
}
