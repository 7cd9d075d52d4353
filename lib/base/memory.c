#include "base/memory.h"

#include <string.h>
#include <sys/mman.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

/* Beyond any machine, and far from overflow. */
#define MAX_BYTES 5e14

static bool fits(fr_index count, size_t item_size)
{
    return count >= 0 && (double)count * (double)item_size < MAX_BYTES;
}

static void report(fr_index count, size_t item_size)
{
    fr_message_set("out of memory: cannot get another %.3g GB\n"
                   "make the specimen smaller with [image] crop or bin",
                   (double)count * (double)item_size / 1e9);
}

/* Large arrays are swept again and again; huge pages spare most faults and address misses. */
static void prefer_huge_pages(char *items, size_t bytes)
{
#ifdef MADV_HUGEPAGE
    const size_t page = (size_t)1 << 21;
    const size_t skip = (page - (uintptr_t)items % page) % page;
    if (bytes >= skip + page)
        madvise(items + skip, (bytes - skip) / page * page, MADV_HUGEPAGE);
#else
    (void)items;
    (void)bytes;
#endif
}

void *fr_allocate(fr_index count, size_t item_size)
{
    void *items = fits(count, item_size) ? calloc((size_t)fr_max(count, 1), item_size) : NULL;
    if (items == NULL)
        report(count, item_size);
    else
        prefer_huge_pages(items, (size_t)count * item_size);
    return items;
}

void *fr_allocate_aligned(fr_index count, size_t item_size)
{
    const size_t line = 64;
    const size_t bytes = fits(count, item_size) ? ((size_t)count * item_size / line + 1) * line : 0;
    void *items = bytes > 0 ? aligned_alloc(line, bytes) : NULL;
    if (items == NULL) {
        report(count, item_size);
        return NULL;
    }
    prefer_huge_pages(items, bytes);
    return memset(items, 0, bytes);
}

void fr_trim(void *address, fr_index count, size_t item_size)
{
    void *items = NULL;
    memcpy(&items, address, sizeof items);
    items = count > 0 ? realloc(items, (size_t)count * item_size) : NULL;
    if (items != NULL)
        memcpy(address, &items, sizeof items);
}

void fr_memory_return(void)
{
#ifdef __GLIBC__
    malloc_trim(0);
#endif
}

fr_status fr_memory_failure(void)
{
    return FR_FAIL(FR_NO_MEMORY,
                   "out of memory\nmake the specimen smaller with [image] crop or bin");
}

bool fr_reserve(void *address, fr_index *capacity, fr_index needed, size_t item_size)
{
    if (needed <= *capacity)
        return true;
    void *items = NULL;
    memcpy(&items, address, sizeof items);
    const fr_index count = fr_max(needed, *capacity + *capacity / 2 + 16);
    items = fits(count, item_size) ? realloc(items, (size_t)count * item_size) : NULL;
    if (items == NULL) {
        report(count, item_size);
        return false;
    }
    memcpy(address, &items, sizeof items);
    *capacity = count;
    return true;
}

void *fr_duplicate(const void *items, fr_index count, size_t item_size)
{
    void *copy = fr_allocate(count, item_size);
    if (copy != NULL && count > 0)
        memcpy(copy, items, (size_t)count * item_size);
    return copy;
}

void fr_release(void *address)
{
    void *items = NULL;
    memcpy(&items, address, sizeof items);
    free(items);
}
