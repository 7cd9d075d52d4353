#include "tree/bricks.h"

#include "base/memory.h"

#include <string.h>

bool fr_bricks_expect(fr_bricks *map, fr_index points)
{
    /* Pores leave bricks partly empty. */
    map->capacity = points + points / 2;
    return FR_NEW(map->values, map->capacity);
}

bool fr_bricks_fetch(fr_bricks *map, uint64_t key, int recent, bool add)
{
    const fr_index volume = (fr_index)1 << (2 * map->dimension);
    fr_id number = fr_table_find(&map->numbers, key);
    if (number == FR_NONE && add) {
        number = (fr_id)map->numbers.count;
        fr_id *place = FR_RESERVE(map->values, map->capacity, (map->numbers.count + 1) * volume)
                           ? fr_table_place(&map->numbers, key)
                           : NULL;
        if (place == NULL)
            return false;
        *place = number;
        memset(map->values + number * volume, 0xFF, (size_t)volume * sizeof *map->values);
    }
    map->recent_key[recent] = key;
    map->recent_first[recent] = number == FR_NONE ? FR_NONE : number * volume;
    return true;
}

bool fr_bricks_sift(fr_bricks *map, fr_brick_filter passes, const void *context)
{
    const int volume = 1 << (2 * map->dimension);
    FR_OWNED(fr_bricks_free) fr_bricks all = *map;
    *map = (fr_bricks){.dimension = all.dimension};
    for (fr_index i = 0; i < all.numbers.capacity; i++) {
        const fr_table_slot slot = all.numbers.slots[i];
        if (!slot.used)
            continue;
        const fr_id *values = all.values + (fr_index)slot.value * volume;
        fr_coordinate last[FR_AXES];
        for (int axis = 0; axis < FR_AXES; axis++)
            last[axis] = (fr_coordinate)((slot.key - 1) >> 21 * axis & ((1 << 21) - 1)) << 2 | 3;
        if (!passes(context, last, values, volume))
            continue;
        fr_id *kept = fr_bricks_around(map, last[0], last[1], last[2], true);
        if (kept == NULL)
            return false;
        memcpy(kept, values, (size_t)volume * sizeof *values);
    }
    return true;
}

void fr_bricks_free(fr_bricks *map)
{
    fr_table_free(&map->numbers);
    free(map->values);
    *map = (fr_bricks){0};
}
