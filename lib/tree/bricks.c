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

void fr_bricks_free(fr_bricks *map)
{
    fr_table_free(&map->numbers);
    free(map->values);
    *map = (fr_bricks){0};
}
