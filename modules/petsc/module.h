/* What the files of the PETSc module share. Its error handler never returns, so no call's status
 * needs a look. */
#ifndef FR_PETSC_MODULE_H
#define FR_PETSC_MODULE_H

#include "cluster/engine.h"

#include <petscksp.h>

#if defined(PETSC_USE_COMPLEX) || !defined(PETSC_USE_REAL_DOUBLE)
#error "Fractree needs a PETSc with real numbers in double precision"
#endif

const fr_transport *fr_petsc_open_transport(void);
void fr_petsc_close_transport(void);

/* Sets an option unless the user has. */
void fr_petsc_suggest(const char *name, const char *value);

/* Ends the run; `alone` if the other ranks may not be here too. */
void fr_petsc_fail(const char *message, bool alone);

fr_cycle *fr_petsc_create_cycle(const fr_shell_level *levels, int count,
                                const fr_assembled_level *last);
void fr_petsc_renew_cycle(fr_cycle *cycle, const double *entries);
void fr_petsc_run_cycle(fr_cycle *cycle, const double *residual, double *correction);
void fr_petsc_release_cycle(fr_cycle *cycle);

/* A shell level as PETSc's objects. They borrow it. */
Mat fr_petsc_shell_matrix(fr_shell_level *level, int dimension);
Mat fr_petsc_shell_interpolation(fr_shell_level *level, fr_index coarse_unknowns);
void fr_petsc_shell_smoother(KSP smoother, fr_shell_level *level, bool up);
PetscErrorCode fr_petsc_shell_residual(Mat matrix, Vec right, Vec solution, Vec residual);

#endif
