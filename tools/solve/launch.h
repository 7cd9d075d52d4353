/* How solve was started, and the module that lets its ranks work together. */
#ifndef FR_SOLVE_LAUNCH_H
#define FR_SOLVE_LAUNCH_H

#include "cluster/engine.h"
#include "base/status.h"

/* What mpirun or srun has left in the environment. */
typedef struct {
    const char *variable; /* that gives the size; NULL without a launcher */
    int size;
    int rank;
    bool is_slurm; /* whose tasks are as often separate jobs, or a shell */
} fr_launch;

fr_launch fr_launch_read(void);

/* mpirun gives each rank a terminal of its own, wherever its own output goes. */
bool fr_launch_writes_to_terminal(const fr_launch *launch);

fr_status fr_engine_load(const fr_engine **engine);

#endif
