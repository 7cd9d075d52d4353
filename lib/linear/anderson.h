/* Anderson acceleration of the iteration x <- x + correction(x). */
#ifndef FR_LINEAR_ANDERSON_H
#define FR_LINEAR_ANDERSON_H

#include "base/status.h"

enum { FR_MAX_DEPTH = 32 };

typedef struct {
    fr_index length;
    int depth;
    int count; /* of differences kept */
    int next;
    bool has_previous;
    /* `depth` vectors each; single precision only slows the iteration. Between steps, the pair at
     * `next` holds the last correction and the last move. */
    float *correction_changes;
    float *result_changes;
    double products[FR_MAX_DEPTH][FR_MAX_DEPTH];
} fr_anderson;

fr_status fr_anderson_create(fr_anderson *anderson, fr_index length, int depth);

/* Forgets all earlier iterates. */
void fr_anderson_restart(fr_anderson *anderson);

/* Moves x to the mix of the kept iterates whose correction is least. */
void fr_anderson_step(fr_anderson *anderson, double *x, const double *correction);

void fr_anderson_free(fr_anderson *anderson);

#endif
