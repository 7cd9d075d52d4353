/* The ranks that share one analysis. Each runs the same code on its own cells, and must take the
 * same branches, so whatever decides one goes through here. Without a team these calls do nothing.
 *
 * Displacements are the same on all ranks that have a node. Forces are whole on the first of them,
 * which owns the node, and zero on the others, where it is a ghost.
 *
 * Each call begins with a roll call. A rank that has failed answers it from FR_TEAM_AGREE, so the
 * others never wait for it in vain. */
#ifndef FR_BASE_TEAM_H
#define FR_BASE_TEAM_H

#include "base/links.h"

#include <signal.h>

/* This rank's place in the whole model. */
typedef struct {
    int dimension;
    fr_index ghost_count; /* they are its first nodes */
    fr_index node_count;
    const fr_id *numbers; /* borrowed; of those in the whole, rising */
    fr_links nodes;
} fr_share;

typedef struct fr_engine fr_engine;
typedef struct fr_team fr_team;

struct fr_team {
    const fr_transport *transport;
    const fr_engine *engine;
    const volatile sig_atomic_t *signalled; /* on this rank; may be NULL */
    volatile sig_atomic_t interrupted;      /* on any, by the last roll call */
    /* Ends the process, after a failure that some rank cannot return. All have its message. */
    void (*abandon)(void *context, fr_status status);
    void *context;
    fr_share share;
    struct fr_portion *portion; /* borrowed; the input, on several ranks */
};

/* The calling thread's team, which may be NULL. fr_team_enter returns the one before. */
fr_team *fr_team_now(void);
fr_team *fr_team_enter(fr_team *entered);

int fr_team_rank(void);
int fr_team_size(void);

/* The ranks that share this one's machine, and so its memory; itself included. */
int fr_team_neighbours(void);

static inline bool fr_team_is_several(void)
{
    return fr_team_size() > 1;
}

/* All zero without a team. */
const fr_share *fr_team_share(void);

static inline fr_id fr_share_number(const fr_share *share, fr_id node)
{
    return share->numbers != NULL ? share->numbers[node] : node;
}

/* The node with this number in the whole, or FR_NONE. */
fr_id fr_share_find(const fr_share *share, fr_id number);

/* Only the roll call. */
void fr_team_meet(void);

/* Gives all the status and the message of the first rank that has failed. Ranks that meet here
 * from different places cannot go on together, so then the run is abandoned. */
#define FR_TEAM_AGREE(status) fr_team_agree((status), __LINE__)
fr_status fr_team_agree(fr_status status, int place);

void fr_team_reduce(double *values, fr_index count, fr_reduction reduction);
double fr_team_sum(double value);
double fr_team_greatest(double value);
double fr_team_least(double value);
double fr_team_norm(double norm); /* of the parts together */
bool fr_team_any(bool flag);

/* Gives all the bytes of the first rank that stands, and returns whether any does. */
bool fr_team_elect(bool stands, void *bytes, size_t count);

/* Where a rank's equal slice of so many items begins. */
static inline fr_index fr_team_slice(fr_index count, int rank)
{
    return count * rank / fr_team_size();
}

/* Gives all the whole array, of which each has filled its slice. */
void fr_team_join_slices(void *items, fr_index count, size_t item_bytes);

/* For vectors with a number for each unknown. */
void fr_team_add_forces(double *forces);
void fr_team_copy_displacements(double *displacements);

/* Those of the whole model, from this rank's. */
fr_index fr_team_unknowns(fr_index unknowns);

/* The product of two such vectors, in which each node counts once. */
double fr_team_dot(const double *x, const double *y, fr_index unknowns);

/* Items in the order of the ranks that they go to, or come from. */
typedef struct {
    int *counts; /* for each rank */
    fr_index total;
    void *items;
} fr_parcels;

/* Needs several ranks. */
fr_status fr_team_deliver(const fr_parcels *sent, fr_parcels *received, size_t item_bytes);
void fr_parcels_free(fr_parcels *parcels);

typedef struct {
    uint64_t key;
    double values[FR_AXES];
} fr_keyed_sum;

/* Gives each item the sums over all with its key: on all ranks, or on those up to its own. Needs
 * several ranks. */
fr_status fr_team_tally(fr_keyed_sum *items, fr_index count, bool up_to_own);

#endif
