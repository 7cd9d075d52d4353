#include "stream/paged.h"

#include "base/machine.h"
#include "base/memory.h"
#include "base/sets.h"

#include <math.h>
#include <string.h>

enum { BLANK = -1, ON_DISK = -2 };

/* An array keeps this share of the budget in memory; no stage has more than ten of them at work. */
enum { BUDGET_SHARE = 16, MOST_KEPT_BYTES = 32 << 20, PAGES_KEPT = 512 };

static fr_index page_bytes(const fr_paged *array)
{
    return array->item_size << array->pager->shift;
}

static fr_status start_pager(fr_paged *array)
{
    const fr_index kept = (fr_index)fmin(fr_machine_budget() / BUDGET_SHARE, MOST_KEPT_BYTES);
    if (!FR_NEW(array->pager, 1))
        return FR_NO_MEMORY;
    fr_pager *pager = array->pager;
    while (2 * page_bytes(array) <= fr_max(kept / PAGES_KEPT, 256))
        pager->shift++;
    pager->current.page = FR_NONE;
    pager->slot_count = fr_max(kept / page_bytes(array), FR_PAGED_PLACES + 1);
    if (!FR_NEW(pager->slots, pager->slot_count) ||
        !FR_NEW(array->pager->slots[0].bytes, pager->slot_count * page_bytes(array)))
        return FR_NO_MEMORY;
    for (fr_index slot = 0; slot < pager->slot_count; slot++)
        pager->slots[slot] =
            (fr_page_slot){FR_NONE, 0, pager->slots[0].bytes + slot * page_bytes(array), false};
    return FR_OK;
}

fr_status fr_paged_start(fr_paged *array, fr_index count, size_t item_size, bool on_disk)
{
    fr_paged_free(array);
    array->item_size = (fr_index)item_size;
    if (on_disk) {
        FR_TRY(start_pager(array));
        return fr_paged_reserve(array, count);
    }
    array->count = count;
    array->items = fr_allocate(count, item_size);
    return array->items != NULL ? FR_OK : FR_NO_MEMORY;
}

fr_status fr_paged_reserve(fr_paged *array, fr_index count)
{
    fr_pager *pager = array->pager;
    if (count <= array->count)
        return FR_OK;
    if (pager == NULL)
        return fr_reserve(&array->items, &array->count, count, (size_t)array->item_size)
                   ? FR_OK
                   : FR_NO_MEMORY;
    const fr_index pages = fr_max((count >> pager->shift) + 1, pager->page_count * 9 / 8);
    if (pages > pager->slot_count)
        FR_TRY(fr_scratch_claim(&pager->file, pages * page_bytes(array)));
    if (!FR_RESERVE(pager->slot_of, pager->page_capacity, pages))
        return FR_NO_MEMORY;
    while (pager->page_count < pages)
        pager->slot_of[pager->page_count++] = BLANK;
    array->count = pages << pager->shift;
    return FR_OK;
}

static fr_id load_page(const fr_paged *array, fr_index page)
{
    fr_pager *pager = array->pager;
    const fr_index bytes = page_bytes(array);
    fr_page_slot *slot = pager->slots;
    for (fr_page_slot *other = slot; other < pager->slots + pager->slot_count; other++)
        slot = other->last_use < slot->last_use ? other : slot;
    if (slot->page != FR_NONE) {
        pager->slot_of[slot->page] = ON_DISK;
        if (slot->changed && pager->status == FR_OK)
            pager->status = fr_scratch_write(&pager->file, slot->page * bytes, slot->bytes, bytes);
    }
    if (pager->slot_of[page] == ON_DISK && pager->status == FR_OK)
        pager->status = fr_scratch_read(&pager->file, page * bytes, slot->bytes, bytes);
    else
        memset(slot->bytes, 0, (size_t)bytes);
    slot->page = page;
    slot->changed = false;
    return (fr_id)(slot - pager->slots);
}

char *fr_paged_turn(const fr_paged *array, fr_index item, bool to_change)
{
    fr_pager *pager = array->pager;
    /* Items that were lost may lead anywhere. */
    if (pager->status != FR_OK && (item < 0 || item >= array->count))
        item = 0;
    const fr_index page = item >> pager->shift;
    if (pager->slot_of[page] < 0)
        pager->slot_of[page] = load_page(array, page);
    fr_page_slot *slot = &pager->slots[pager->slot_of[page]];
    slot->last_use = ++pager->uses;
    slot->changed |= to_change;
    pager->current = *slot;
    return slot->bytes + (item - (page << pager->shift)) * array->item_size;
}

fr_status fr_paged_status(const fr_paged *array)
{
    return array->pager != NULL ? array->pager->status : FR_OK;
}

static fr_id parent_of(const fr_paged *parents, fr_id member)
{
    return *(const fr_id *)fr_paged_get(parents, member);
}

static void set_parent(const fr_paged *parents, fr_id member, fr_id parent)
{
    *(fr_id *)fr_paged_edit(parents, member) = parent;
}

static fr_id root_of(const fr_paged *parents, fr_id member)
{
    for (fr_id parent; (parent = parent_of(parents, member)) < member;) {
        const fr_id above = parent_of(parents, parent);
        if (above != parent)
            set_parent(parents, member, above);
        member = above;
    }
    return member;
}

void fr_paged_sets_join(const fr_paged *parents, fr_id first, fr_id second)
{
    if (parents->pager == NULL) {
        fr_sets_join((fr_id *)(void *)parents->items, first, second);
        return;
    }
    first = root_of(parents, first);
    second = root_of(parents, second);
    if (first != second)
        set_parent(parents, first < second ? second : first, first < second ? first : second);
}

fr_id fr_paged_sets_number(const fr_paged *parents, fr_index count)
{
    fr_id sets = 0;
    for (fr_id member = 0; member < count; member++) {
        const fr_id parent = parent_of(parents, member);
        set_parent(parents, member, parent == member ? sets++ : parent_of(parents, parent));
    }
    return sets;
}

void fr_paged_free(fr_paged *array)
{
    fr_pager *pager = array->pager;
    if (pager != NULL) {
        free(pager->slots != NULL ? pager->slots[0].bytes : NULL);
        free(pager->slots);
        free(pager->slot_of);
        fr_scratch_free(&pager->file);
    }
    free(pager);
    free(array->items);
    *array = (fr_paged){0};
}
