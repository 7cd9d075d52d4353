/* The order of a tree's leaves. */
#ifndef FR_TREE_MORTON_H
#define FR_TREE_MORTON_H

#include "base/types.h"

/* Puts two zeros behind each of 21 bits. */
static inline uint64_t fr_morton_spread(fr_coordinate coordinate)
{
    uint64_t bits = (uint64_t)coordinate;
    bits = (bits | bits << 32) & 0x1F00000000FFFF;
    bits = (bits | bits << 16) & 0x1F0000FF0000FF;
    bits = (bits | bits << 8) & 0x100F00F00F00F00F;
    bits = (bits | bits << 4) & 0x10C30C30C30C30C3;
    return (bits | bits << 2) & 0x1249249249249249;
}

/* It rises with each coordinate. A box has the keys from its corner's on, as many as this says. */
static inline uint64_t fr_morton_key(const fr_coordinate point[FR_AXES])
{
    return fr_morton_spread(point[0]) | fr_morton_spread(point[1]) << 1 |
           fr_morton_spread(point[2]) << 2;
}

static inline uint64_t fr_morton_keys(int level)
{
    return (uint64_t)1 << FR_AXES * level;
}

#endif
