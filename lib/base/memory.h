/* Allocation that checks for overflow and leaves a message when it fails. All of it ends in free().
 */
#ifndef FR_BASE_MEMORY_H
#define FR_BASE_MEMORY_H

#include "base/status.h"

#include <stdlib.h>

/* Zeroed, or NULL. */
void *fr_allocate(fr_index count, size_t item_size);

/* The same, starting on a cache line. */
void *fr_allocate_aligned(fr_index count, size_t item_size);

/* Gives back what the array at *address has beyond `count` items. */
void fr_trim(void *address, fr_index count, size_t item_size);

/* Hands the system what the allocator still holds of freed arrays. */
void fr_memory_return(void);

/* For an allocation that failed on another thread, which has kept the message. */
fr_status fr_memory_failure(void);

/* Makes the array at *address hold `needed` items. New items are not zeroed. */
bool fr_reserve(void *address, fr_index *capacity, fr_index needed, size_t item_size);

void *fr_duplicate(const void *items, fr_index count, size_t item_size);

void fr_release(void *address);

#define FR_NEW(pointer, count) (((pointer) = fr_allocate((count), sizeof *(pointer))) != NULL)
#define FR_NEW_ALIGNED(pointer, count)                                                             \
    (((pointer) = fr_allocate_aligned((count), sizeof *(pointer))) != NULL)
#define FR_TRIM(pointer, count) fr_trim((void *)&(pointer), (count), sizeof *(pointer))
#define FR_RESERVE(pointer, capacity, needed)                                                      \
    fr_reserve((void *)&(pointer), &(capacity), (needed), sizeof *(pointer))

/* A local that is released on every way out of its scope. */
#define FR_OWNED(release) __attribute__((cleanup(release)))
#define FR_SCOPED FR_OWNED(fr_release)

#endif
