/* All that passes between solve and the module that holds PETSc. */
#ifndef FR_CLUSTER_ENGINE_H
#define FR_CLUSTER_ENGINE_H

#include "base/transport.h"

/* Rises with any change to this file or to the transport. */
enum { FR_ENGINE_VERSION = 2 };

#define FR_ENGINE_SYMBOL "fr_petsc_engine"

/* A level of multigrid that has no assembled matrix. Vectors hold what this rank owns. */
typedef struct {
    void *state;
    fr_index unknowns;
    bool descends_twice;
    void (*multiply)(void *state, const double *vector, double *product);
    void (*diagonal)(void *state, double *diagonal);
    /* The way up must be the transpose of the way down. */
    void (*smooth)(void *state, const double *right, double *solution, bool up);
    void (*residual)(void *state, const double *right, const double *solution, double *residual);
    void (*descend)(void *state, const double *residual, double *coarse_right);
    void (*ascend)(void *state, const double *coarse_solution, double *solution); /* adds */
} fr_shell_level;

/* The level below those. Its entries may repeat, and may lie in the rows of other ranks. */
typedef struct {
    int dimension;
    fr_index node_count; /* that this rank owns */
    const double *positions;
    fr_index entry_count;
    const fr_id *rows; /* these two count the unknowns of all ranks in turn */
    const fr_id *columns;
} fr_assembled_level;

typedef struct fr_cycle fr_cycle;

/* `alone` means that the other ranks have not failed, so that they must be ended by force. */
typedef void (*fr_engine_failure)(void *context, const char *message, bool alone);

typedef struct fr_engine {
    int version;
    fr_index most_unknowns; /* that its indices can count */
    /* `options` are PETSc's, as on a command line. `fail` must not return. */
    const fr_transport *(*start)(int count, char **options, fr_engine_failure fail, void *context);
    /* Names the options that nothing has read. */
    void (*list_unused)(void (*name)(void *context, const char *option), void *context);
    void (*finish)(bool after_failure);
    void (*abort)(int status);

    /* The finest level comes first. It may keep its vectors to itself from one call to the next,
     * since it is only ever taken down and up again in the usual order. */
    fr_cycle *(*create)(const fr_shell_level *levels, int count, const fr_assembled_level *last);
    void (*renew)(fr_cycle *cycle, const double *entries);
    void (*solve)(fr_cycle *cycle, const double *residual, double *correction);
    void (*release)(fr_cycle *cycle);
} fr_engine;

#endif
