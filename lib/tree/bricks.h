/* A sparse map from lattice points to ids, kept in small dense bricks so that neighbours are near
 * in memory. Not for use by several threads. */
#ifndef FR_TREE_BRICKS_H
#define FR_TREE_BRICKS_H

#include "base/table.h"

enum { FR_BRICK_SIDE = 4, FR_RECENT_BRICKS = 64 };

typedef struct {
    int dimension; /* set this in a zeroed map */
    fr_table numbers;
    fr_id *values;
    fr_index capacity;
    uint64_t recent_key[FR_RECENT_BRICKS];   /* of the last bricks looked up, by their place */
    fr_index recent_first[FR_RECENT_BRICKS]; /* their first value, or FR_NONE */
} fr_bricks;

/* Makes room in an empty map for so many points that lie close together. Memory that is taken at
 * once comes in huge pages, and is never copied. False when out of memory. */
bool fr_bricks_expect(fr_bricks *map, fr_index points);

/* Looks a brick up, adds it if asked to, and makes it recent. False when out of memory. */
bool fr_bricks_fetch(fr_bricks *map, uint64_t key, int recent, bool add);

static inline int fr_brick_offset(fr_coordinate x, fr_coordinate y, fr_coordinate z)
{
    return (x & 3) | (y & 3) << 2 | (z & 3) << 4;
}

/* The values of the brick that holds a point, until the next brick is added. A new brick holds
 * FR_NONE. NULL if there is none, or no memory to add it. No coordinate may be negative. */
FR_INLINE fr_id *fr_bricks_around(fr_bricks *map, fr_coordinate x, fr_coordinate y, fr_coordinate z,
                                  bool add)
{
    const uint64_t key =
        1 + ((uint64_t)(x >> 2) | (uint64_t)(y >> 2) << 21 | (uint64_t)(z >> 2) << 42);
    const int recent = fr_brick_offset(x >> 2, y >> 2, z >> 2);
    if ((map->recent_key[recent] != key || (add && map->recent_first[recent] == FR_NONE)) &&
        !fr_bricks_fetch(map, key, recent, add))
        return NULL;
    return map->recent_first[recent] == FR_NONE ? NULL : map->values + map->recent_first[recent];
}

/* The point's value, or FR_NONE. Points below zero have none. */
FR_INLINE fr_id fr_bricks_find(fr_bricks *map, fr_coordinate x, fr_coordinate y, fr_coordinate z)
{
    const fr_id *brick = (x | y | z) < 0 ? NULL : fr_bricks_around(map, x, y, z, false);
    return brick == NULL ? FR_NONE : brick[fr_brick_offset(x, y, z)];
}

/* The place of the point's value; NULL when out of memory. */
FR_INLINE fr_id *fr_bricks_place(fr_bricks *map, fr_coordinate x, fr_coordinate y, fr_coordinate z)
{
    fr_id *brick = fr_bricks_around(map, x, y, z, true);
    return brick == NULL ? NULL : brick + fr_brick_offset(x, y, z);
}

/* Gets a brick's highest point and its values. */
typedef bool (*fr_brick_filter)(const void *context, const fr_coordinate last[FR_AXES],
                                const fr_id *values, int count);

/* Keeps only the bricks that pass. False when out of memory. */
bool fr_bricks_sift(fr_bricks *map, fr_brick_filter passes, const void *context);

void fr_bricks_free(fr_bricks *map);

#endif
