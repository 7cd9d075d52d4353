/* The last accepted point of the path, and how the path came to it. */
#ifndef FR_PATH_STATE_H
#define FR_PATH_STATE_H

#include "path/flow.h"

/* A point on the curve, or the difference of two. */
typedef struct {
    double guide;
    double factor;
    double displacement;
    double force;
} fr_path_point;

/* All that a resumed run needs beside the fields. Stored as it is: see formats/result.md. */
typedef struct {
    fr_path_point point;
    fr_path_point change; /* along the increment */
    double peak_force;    /* these four are the largest sizes so far */
    double furthest;
    double largest_work;
    double largest_load_size;
    double work;
    double stored;
    double dissipated;
    double direction;     /* the sign of the guide's travel */
    double elastic;       /* 1 while the increment is exact, else 0 */
    double elastic_limit; /* the guide's value up to which it is */
    double reach;         /* the next step's wanted length, in lengths of the last */
    double leg;
    double reached;           /* the guide's furthest value on that leg */
    double side_peaks[2];     /* the largest negative and positive force, as sizes */
    double largest_reactions; /* their norm */
} fr_path_memory;

typedef struct {
    fr_system *system; /* these three are borrowed */
    const fr_plan *plan;
    fr_study *study;
    fr_flow *flow; /* borrowed; if set, it has the equations */
    fr_path_memory now;
    double constant_level;
    double largest_damage;
    double error; /* the relative residual */
    double *displacement;
    double *increment; /* of the last step, or an elastic direction */
    double *trial;
    double *rest; /* the displacement at load factor 0; NULL without constant loads */
    double *reactions;
    int idle_steps; /* in a row that got nowhere */
    bool jump_noted;
} fr_path;

/* What a converged trial would make of the path. */
typedef struct {
    fr_load_level level;
    fr_path_point point;
    double work; /* in this step */
    fr_damage_account account;
    double error;
} fr_outcome;

fr_status fr_path_create(fr_path *path, fr_system *system, const fr_plan *plan, fr_study *study);

/* The norm of the last accepted reactions. */
double fr_path_reaction_size(const fr_path *path);

/* The point that a displacement makes with the system's current reactions. */
fr_path_point fr_path_point_of(const fr_path *path, double factor, const double *displacement);

/* Puts the last accepted displacement plus `ratio` increments into a new trial at that load. */
fr_trial fr_path_predict(const fr_path *path, double ratio);

/* Iterates with the plan's method. */
fr_status fr_path_solve(const fr_path *path, fr_trial *trial);

/* Iterates to the equilibrium at which the guide has this value. */
fr_status fr_path_solve_at(const fr_path *path, double guide, fr_trial *trial);

fr_outcome fr_path_assess(const fr_path *path, const fr_trial *trial);

/* Moves to the trial that was assessed last. */
void fr_path_accept(fr_path *path, const fr_outcome *outcome);

/* FR_STOPPED, for this reason unless the run was interrupted. */
fr_status fr_path_give_up(const fr_path *path, const char *reason);

void fr_path_free(fr_path *path);

#endif
