/* solve as one of the ranks of a run on PETSc. Rank 0 speaks and writes for all. */
#ifndef FR_SOLVE_RANKS_H
#define FR_SOLVE_RANKS_H

#include "base/team.h"
#include "common/tool.h"
#include "result/portion.h"
#include "solve/launch.h"

typedef struct {
    fr_launch launch;
    int lone_tasks;   /* of Slurm, if this is one of several that each run alone */
    int option_count; /* this and the next are PETSc's command line, with a name in front */
    char **options;
    FILE *voice; /* standard error, while a later rank is kept quiet */
    fr_invocation *call;
    fr_team team; /* it has a transport once it is started */
    fr_portion portion;
    fr_text copy; /* the name of a temporary model */
} fr_ranks;

/* Takes PETSc's options off the arguments, and returns how many are left. */
int fr_ranks_prepare(fr_ranks *ranks, int count, char **arguments);

/* Lets one of Slurm's tasks run alone, unless the settings or the input file ask for PETSc. */
void fr_ranks_review_launch(fr_ranks *ranks, const fr_invocation *call);

/* Starts MPI and enters the team. */
fr_status fr_ranks_start(fr_ranks *ranks, fr_invocation *call,
                         const volatile sig_atomic_t *signalled);

/* On several ranks: gives each its cells of the input, with this tool's settings applied. */
fr_status fr_ranks_read(fr_ranks *ranks);

/* Returns the status of the first rank that has failed. */
fr_status fr_ranks_leave(fr_ranks *ranks, fr_status status);

/* The last call of the process. */
void fr_ranks_finish(fr_ranks *ranks, int exit_status);

/* Says where the steps of a run that has failed are. */
void fr_say_where_steps_are(fr_invocation *call);

#endif
