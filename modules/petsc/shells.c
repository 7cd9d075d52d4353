/* Dresses the kernels of a level as PETSc's matrices and smoothers. */
#include "module.h"

typedef void (*operation)(void);
typedef void (*mapping)(void *state, const double *input, double *output);

static fr_shell_level *level_of(Mat matrix)
{
    fr_shell_level *level = NULL;
    MatShellGetContext(matrix, &level);
    return level;
}

static PetscErrorCode map(mapping kernel, void *state, Vec input, Vec output)
{
    const double *given = NULL;
    double *found = NULL;
    VecGetArrayRead(input, &given);
    VecGetArray(output, &found);
    kernel(state, given, found);
    VecRestoreArray(output, &found);
    return VecRestoreArrayRead(input, &given);
}

static PetscErrorCode multiply(Mat matrix, Vec vector, Vec product)
{
    return map(level_of(matrix)->multiply, level_of(matrix)->state, vector, product);
}

static PetscErrorCode give_diagonal(Mat matrix, Vec diagonal)
{
    double *values = NULL;
    VecGetArray(diagonal, &values);
    level_of(matrix)->diagonal(level_of(matrix)->state, values);
    return VecRestoreArray(diagonal, &values);
}

Mat fr_petsc_shell_matrix(fr_shell_level *level, int dimension)
{
    Mat matrix = NULL;
    MatCreate(PETSC_COMM_WORLD, &matrix);
    MatSetSizes(matrix, (PetscInt)level->unknowns, (PetscInt)level->unknowns, PETSC_DETERMINE,
                PETSC_DETERMINE);
    MatSetBlockSize(matrix, dimension);
    MatSetType(matrix, MATSHELL);
    MatShellSetContext(matrix, level);
    MatSetUp(matrix);
    MatShellSetOperation(matrix, MATOP_MULT, (operation)multiply);
    MatShellSetOperation(matrix, MATOP_GET_DIAGONAL, (operation)give_diagonal);
    return matrix;
}

static PetscErrorCode descend(Mat matrix, Vec residual, Vec coarse)
{
    return map(level_of(matrix)->descend, level_of(matrix)->state, residual, coarse);
}

static PetscErrorCode ascend(Mat matrix, Vec coarse, Vec base, Vec sum)
{
    if (base != sum)
        VecCopy(base, sum);
    return map(level_of(matrix)->ascend, level_of(matrix)->state, coarse, sum);
}

static PetscErrorCode interpolate(Mat matrix, Vec coarse, Vec fine)
{
    VecZeroEntries(fine);
    return ascend(matrix, coarse, fine, fine);
}

Mat fr_petsc_shell_interpolation(fr_shell_level *level, fr_index coarse_unknowns)
{
    Mat matrix = NULL;
    MatCreateShell(PETSC_COMM_WORLD, (PetscInt)level->unknowns, (PetscInt)coarse_unknowns,
                   PETSC_DETERMINE, PETSC_DETERMINE, level, &matrix);
    MatShellSetManageScalingShifts(matrix);
    MatShellSetOperation(matrix, MATOP_MULT, (operation)interpolate);
    MatShellSetOperation(matrix, MATOP_MULT_ADD, (operation)ascend);
    MatShellSetOperation(matrix, MATOP_MULT_TRANSPOSE, (operation)descend);
    return matrix;
}

PetscErrorCode fr_petsc_shell_residual(Mat matrix, Vec right, Vec solution, Vec residual)
{
    const double *rights = NULL;
    const double *solutions = NULL;
    double *residuals = NULL;
    VecGetArrayRead(right, &rights);
    VecGetArrayRead(solution, &solutions);
    VecGetArray(residual, &residuals);
    level_of(matrix)->residual(level_of(matrix)->state, rights, solutions, residuals);
    VecRestoreArray(residual, &residuals);
    VecRestoreArrayRead(solution, &solutions);
    return VecRestoreArrayRead(right, &rights);
}

static PetscErrorCode smooth(PC shell, Vec right, Vec solution, PetscInt times, bool up)
{
    fr_shell_level *level = NULL;
    const double *rights = NULL;
    double *solutions = NULL;
    PCShellGetContext(shell, &level);
    VecGetArrayRead(right, &rights);
    VecGetArray(solution, &solutions);
    for (PetscInt turn = 0; turn < times; turn++)
        level->smooth(level->state, rights, solutions, up);
    VecRestoreArray(solution, &solutions);
    return VecRestoreArrayRead(right, &rights);
}

static bool goes_up(PC shell)
{
    const char *name = NULL;
    PCShellGetName(shell, &name);
    return name[0] == 'u';
}

static PetscErrorCode iterate(PC shell, Vec right, Vec solution, Vec work, PetscReal relative,
                              PetscReal absolute, PetscReal divergence, PetscInt times,
                              PetscBool from_zero, PetscInt *done,
                              PCRichardsonConvergedReason *reason)
{
    (void)work, (void)relative, (void)absolute, (void)divergence, (void)from_zero;
    *done = times;
    *reason = PCRICHARDSON_CONVERGED_ITS;
    return smooth(shell, right, solution, times, goes_up(shell));
}

/* For another method than Richardson's, which may need symmetry. */
static PetscErrorCode precondition(PC shell, Vec right, Vec solution)
{
    VecZeroEntries(solution);
    smooth(shell, right, solution, 1, false);
    return smooth(shell, right, solution, 1, true);
}

void fr_petsc_shell_smoother(KSP smoother, fr_shell_level *level, bool up)
{
    PC shell = NULL;
    KSPSetType(smoother, KSPRICHARDSON);
    KSPSetInitialGuessNonzero(smoother, PETSC_TRUE);
    KSPSetTolerances(smoother, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, 1);
    KSPGetPC(smoother, &shell);
    PCSetType(shell, PCSHELL);
    PCShellSetContext(shell, level);
    PCShellSetName(shell, up ? "upward sweeps" : "downward sweeps");
    PCShellSetApply(shell, precondition);
    PCShellSetApplyRichardson(shell, iterate);
}
