#include "picture/reel.h"

#include "base/memory.h"

#include <string.h>

static bool is_overfull(const fr_reel *reel)
{
    double bytes = 0;
    for (fr_index i = 0; i < reel->count; i++)
        bytes += reel->stills[i].bytes;
    return reel->count > reel->most || bytes > reel->most_bytes;
}

/* The one whose loss leaves the smallest gap, or FR_NONE. */
static fr_index least_missed(const fr_reel *reel, fr_index peak)
{
    fr_index found = FR_NONE;
    fr_index smallest = INT64_MAX;
    for (fr_index i = 0; i + 1 < reel->count; i++) {
        const fr_index gap = reel->stills[i + 1].turn - (i > 0 ? reel->stills[i - 1].turn : -1);
        if (reel->stills[i].step != peak && gap < smallest) {
            smallest = gap;
            found = i;
        }
    }
    return found;
}

fr_status fr_reel_add(fr_reel *reel, fr_still still, fr_index peak)
{
    if (!FR_RESERVE(reel->stills, reel->capacity, reel->count + 1)) {
        reel->release(still.content);
        return FR_NO_MEMORY;
    }
    still.turn = reel->turns++;
    fr_index place = reel->count++;
    for (; place > 0 && reel->stills[place - 1].step > still.step; place--)
        reel->stills[place] = reel->stills[place - 1];
    reel->stills[place] = still;
    while (is_overfull(reel) && (place = least_missed(reel, peak)) != FR_NONE) {
        reel->release(reel->stills[place].content);
        memmove(reel->stills + place, reel->stills + place + 1,
                (size_t)(--reel->count - place) * sizeof still);
    }
    return FR_OK;
}

void fr_reel_free(fr_reel *reel)
{
    for (fr_index i = 0; i < reel->count; i++)
        reel->release(reel->stills[i].content);
    free(reel->stills);
    *reel = (fr_reel){reel->most, reel->most_bytes, .release = reel->release};
}
