/* Gives up threads while other programs need the cores. OpenMP's threads spin as they wait for one
 * that has no core, which makes a small model ten times slower than on one thread. */
#ifndef FR_BASE_CROWDING_H
#define FR_BASE_CROWDING_H

/* Starts as zeros. Times are in seconds. */
typedef struct {
    int wanted;    /* threads; 0 while none has been given up */
    double looked; /* when */
    double queued; /* how long the threads had waited for a core by then, in all */
    double pause;  /* before all threads are tried again */
    double retry;  /* when */
} fr_crowding;

/* The threads to go on with, given the time and how long those in use have waited for a core. */
int fr_crowding_judge(fr_crowding *crowding, int threads, double now, double queued);

/* Sets OpenMP's thread count. Call it often, outside parallel regions. */
void fr_crowding_review(fr_crowding *crowding);

/* Takes all threads back. */
void fr_crowding_end(fr_crowding *crowding);

#endif
