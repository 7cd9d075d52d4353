#include "base/compact.h"

#include "base/memory.h"

/* A bit for each id, but only in the pages of ids that are used. */
enum { WORD_BITS = 64, PAGE_WORDS = 64, PAGE_BITS = WORD_BITS * PAGE_WORDS };

typedef struct {
    uint64_t bits;
    fr_id before;
} word;

static fr_index word_of(const fr_id *pages, uint32_t id)
{
    return (fr_index)pages[id / PAGE_BITS] * PAGE_WORDS + id % PAGE_BITS / WORD_BITS;
}

fr_status fr_ids_compact(fr_id *ids, fr_index count, fr_index limit, fr_id **distinct,
                         fr_index *distinct_count)
{
    const fr_index page_count = limit / PAGE_BITS + 1;
    FR_SCOPED fr_id *pages = NULL;
    FR_SCOPED word *words = NULL;
    if (!FR_NEW(pages, page_count))
        return FR_NO_MEMORY;
    for (fr_index i = 0; i < count; i++)
        pages[ids[i] / PAGE_BITS] = 1;
    fr_id used = 0;
    for (fr_index page = 0; page < page_count; page++)
        pages[page] = pages[page] != 0 ? used++ : FR_NONE;
    if (!FR_NEW(words, (fr_index)used * PAGE_WORDS))
        return FR_NO_MEMORY;
    for (fr_index i = 0; i < count; i++)
        words[word_of(pages, (uint32_t)ids[i])].bits |= (uint64_t)1 << (uint32_t)ids[i] % WORD_BITS;
    *distinct_count = 0;
    for (fr_index i = 0; i < (fr_index)used * PAGE_WORDS; i++) {
        words[i].before = (fr_id)*distinct_count;
        *distinct_count += __builtin_popcountll(words[i].bits);
    }
    if (!FR_NEW(*distinct, *distinct_count))
        return FR_NO_MEMORY;
    for (fr_index i = 0; i < count; i++) {
        const uint32_t id = (uint32_t)ids[i];
        const word *own = &words[word_of(pages, id)];
        ids[i] =
            own->before + __builtin_popcountll(own->bits & (((uint64_t)1 << id % WORD_BITS) - 1));
        (*distinct)[ids[i]] = (fr_id)id;
    }
    return FR_OK;
}
