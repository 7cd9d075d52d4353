/* What passes between the ranks of a run. A module supplies it, so that only such runs load MPI.
 * All calls are collective unless they say otherwise, and a failure within one never returns. */
#ifndef FR_BASE_TRANSPORT_H
#define FR_BASE_TRANSPORT_H

#include "base/types.h"

enum { FR_ROLL_FLAGS = 4, FR_ROLL_VALUES = 6 };

typedef enum { FR_SUM, FR_GREATEST, FR_LEAST } fr_reduction;

/* A few values and the state of the ranks, which take one message together. */
typedef struct {
    double flags[FR_ROLL_FLAGS]; /* the greatest of each is kept */
    double values[FR_ROLL_VALUES];
    fr_reduction reduction;
} fr_roll;

/* A place in an array on some rank. */
typedef struct {
    int32_t rank;
    fr_id index;
} fr_address;

/* Ties each of a rank's leaves to a root on any rank. */
typedef struct fr_star fr_star;

typedef struct {
    int rank;
    int size;
    int neighbours; /* the ranks on this machine */
    void (*call_roll)(fr_roll *roll);
    void (*reduce)(double *values, int count, fr_reduction reduction);
    void (*broadcast)(void *bytes, int count, int from);
    /* Only the rank that gives and rank 0 call this. */
    void (*hand_in)(void *bytes, int count, int from);
    /* Each rank gives each some items, in their order. Each array has a number for each rank. */
    void (*swap)(const void *sent, const int *sent_counts, const int *sent_starts, void *received,
                 const int *received_counts, const int *received_starts, int item_bytes);
    fr_star *(*tie)(fr_index root_count, const fr_address *leaf_roots, fr_index leaf_count);
    void (*to_leaves)(fr_star *star, int width, const double *roots, double *leaves);
    void (*to_roots)(fr_star *star, int width, const double *leaves, double *roots,
                     fr_reduction reduction);
    void (*untie)(fr_star *star);
} fr_transport;

#endif
