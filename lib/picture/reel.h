/* What is kept of each stored step while a result is read. A reel that grows too long or too large
 * drops steps evenly, but neither the peak nor the last. */
#ifndef FR_PICTURE_REEL_H
#define FR_PICTURE_REEL_H

#include "base/status.h"

typedef struct {
    fr_index step;
    void *content; /* owned */
    double bytes;
    fr_index turn; /* how many came before it */
} fr_still;

/* The first three must be set. */
typedef struct {
    int most;
    double most_bytes;
    void (*release)(void *content);
    fr_still *stills; /* by step */
    fr_index count;
    fr_index capacity;
    fr_index turns; /* all that were added */
} fr_reel;

/* Takes the content, even if it fails. */
fr_status fr_reel_add(fr_reel *reel, fr_still still, fr_index peak);

/* Leaves it ready to be filled again. */
void fr_reel_free(fr_reel *reel);

#endif
