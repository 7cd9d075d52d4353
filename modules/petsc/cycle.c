/* The approximate solve: one cycle of PCMG over the tree's levels, with GAMG below them. */
#include "module.h"

#include <string.h>

/* Rounding, and coarse functions that supports make alike, need a slightly heavier diagonal. */
#define SHIFT 1e-6

struct fr_cycle {
    KSP solver;
    int count;
    fr_shell_level *levels;
    Mat *matrices; /* of those */
    Mat last;
    Vec right; /* these two borrow their arrays for each solve */
    Vec solution;
};

static void attach_rigid_motions(Mat matrix, const fr_assembled_level *last)
{
    Vec positions = NULL;
    MatNullSpace motions = NULL;
    VecCreateMPIWithArray(PETSC_COMM_WORLD, last->dimension,
                          (PetscInt)last->node_count * last->dimension, PETSC_DECIDE,
                          last->positions, &positions);
    MatNullSpaceCreateRigidBody(positions, &motions);
    MatSetNearNullSpace(matrix, motions);
    MatNullSpaceDestroy(&motions);
    VecDestroy(&positions);
}

static Mat create_last(const fr_assembled_level *last)
{
    const PetscInt unknowns = (PetscInt)last->node_count * last->dimension;
    Mat matrix = NULL;
    PetscInt *rows = NULL;
    PetscInt *columns = NULL;
    PetscMalloc2(last->entry_count, &rows, last->entry_count, &columns);
    for (fr_index i = 0; i < last->entry_count; i++) {
        rows[i] = last->rows[i];
        columns[i] = last->columns[i];
    }
    MatCreate(PETSC_COMM_WORLD, &matrix);
    MatSetSizes(matrix, unknowns, unknowns, PETSC_DETERMINE, PETSC_DETERMINE);
    MatSetBlockSize(matrix, last->dimension);
    MatSetType(matrix, MATAIJ);
    MatSetPreallocationCOO(matrix, last->entry_count, rows, columns);
    PetscFree2(rows, columns);
    MatSetOption(matrix, MAT_SPD, PETSC_TRUE);
    MatSetOption(matrix, MAT_SPD_ETERNAL, PETSC_TRUE);
    attach_rigid_motions(matrix, last);
    return matrix;
}

/* PETSc counts its levels from the coarsest. */
static void add_level(fr_cycle *cycle, PC multigrid, int depth, fr_index coarse_unknowns)
{
    fr_shell_level *level = &cycle->levels[depth];
    const int number = cycle->count - depth;
    Mat matrix = cycle->matrices[depth];
    Mat interpolation = fr_petsc_shell_interpolation(level, coarse_unknowns);
    PCMGSetInterpolation(multigrid, number, interpolation);
    MatDestroy(&interpolation);
    PCMGSetResidual(multigrid, number, fr_petsc_shell_residual, matrix);
    PCMGSetCycleTypeOnLevel(multigrid, number,
                            level->descends_twice ? PC_MG_CYCLE_W : PC_MG_CYCLE_V);
    KSP smoothers[2] = {NULL};
    PCMGGetSmootherDown(multigrid, number, &smoothers[0]);
    PCMGGetSmootherUp(multigrid, number, &smoothers[1]);
    for (int up = 0; up < 2; up++) {
        KSPSetOperators(smoothers[up], matrix, matrix);
        fr_petsc_shell_smoother(smoothers[up], level, up);
        /* Out of the reach of options, since the finest level keeps its vectors to itself. */
        if (depth == 0)
            KSPSetOptionsPrefix(smoothers[up], "fused_with_the_cell_kernel_");
    }
}

/* The level is small, so GAMG can afford small aggregates and an early factor. Large ones bend
 * badly in a slender or cracked specimen, and change with the number of ranks. */
static void suggest_coarse_solver(void)
{
    fr_petsc_suggest("-mg_coarse_pc_type", PCGAMG);
    fr_petsc_suggest("-mg_coarse_pc_gamg_aggressive_coarsening", "0");
    fr_petsc_suggest("-mg_coarse_pc_gamg_coarse_eq_limit", "1000");
}

static void check_order(PC multigrid)
{
    PetscBool is_multigrid = PETSC_FALSE;
    PCMGType type = PC_MG_MULTIPLICATIVE;
    PetscObjectTypeCompare((PetscObject)multigrid, PCMG, &is_multigrid);
    if (is_multigrid)
        PCMGGetType(multigrid, &type);
    if (type != PC_MG_MULTIPLICATIVE)
        fr_petsc_fail("the finest level runs only with -pc_mg_type multiplicative\n"
                      "remove that option",
                      false);
}

fr_cycle *fr_petsc_create_cycle(const fr_shell_level *levels, int count,
                                const fr_assembled_level *last)
{
    fr_cycle *cycle = NULL;
    PetscNew(&cycle);
    cycle->count = count;
    PetscMalloc2(count, &cycle->levels, count, &cycle->matrices);
    memcpy(cycle->levels, levels, (size_t)count * sizeof *levels);
    for (int depth = 0; depth < count; depth++)
        cycle->matrices[depth] = fr_petsc_shell_matrix(&cycle->levels[depth], last->dimension);
    cycle->last = create_last(last);
    VecCreateMPIWithArray(PETSC_COMM_WORLD, last->dimension, (PetscInt)levels[0].unknowns,
                          PETSC_DECIDE, NULL, &cycle->right);
    VecCreateMPIWithArray(PETSC_COMM_WORLD, last->dimension, (PetscInt)levels[0].unknowns,
                          PETSC_DECIDE, NULL, &cycle->solution);

    PC multigrid = NULL;
    KSP coarse = NULL;
    KSPCreate(PETSC_COMM_WORLD, &cycle->solver);
    KSPSetOperators(cycle->solver, cycle->matrices[0], cycle->matrices[0]);
    KSPSetType(cycle->solver, KSPPREONLY);
    KSPGetPC(cycle->solver, &multigrid);
    PCSetType(multigrid, PCMG);
    PCMGSetLevels(multigrid, count + 1, NULL);
    PCMGSetGalerkin(multigrid, PC_MG_GALERKIN_NONE);
    for (int depth = 0; depth < count; depth++)
        add_level(cycle, multigrid, depth,
                  depth + 1 < count ? levels[depth + 1].unknowns
                                    : last->node_count * last->dimension);
    /* PETSc would write to one that it made for one rank, and so take its memory. */
    Vec residual = NULL;
    VecDuplicate(cycle->right, &residual);
    PCMGSetR(multigrid, count, residual);
    VecDestroy(&residual);
    PCMGGetCoarseSolve(multigrid, &coarse);
    KSPSetOperators(coarse, cycle->last, cycle->last);
    suggest_coarse_solver();
    KSPSetFromOptions(cycle->solver);
    check_order(multigrid);
    return cycle;
}

/* An axis that supports have emptied gets a one. */
static void weigh_diagonal(Mat matrix)
{
    Vec diagonal = NULL;
    PetscInt count = 0;
    double *values = NULL;
    MatCreateVecs(matrix, &diagonal, NULL);
    MatGetDiagonal(matrix, diagonal);
    VecGetLocalSize(diagonal, &count);
    VecGetArray(diagonal, &values);
    for (PetscInt i = 0; i < count; i++)
        values[i] = values[i] > 0 ? values[i] * (1 + SHIFT) : 1;
    VecRestoreArray(diagonal, &values);
    MatDiagonalSet(matrix, diagonal, INSERT_VALUES);
    VecDestroy(&diagonal);
}

void fr_petsc_renew_cycle(fr_cycle *cycle, const double *entries)
{
    MatSetValuesCOO(cycle->last, entries, INSERT_VALUES);
    weigh_diagonal(cycle->last);
    for (int depth = 0; depth < cycle->count; depth++) {
        MatAssemblyBegin(cycle->matrices[depth], MAT_FINAL_ASSEMBLY);
        MatAssemblyEnd(cycle->matrices[depth], MAT_FINAL_ASSEMBLY);
    }
    KSPSetUp(cycle->solver);
}

void fr_petsc_run_cycle(fr_cycle *cycle, const double *residual, double *correction)
{
    VecPlaceArray(cycle->right, residual);
    VecPlaceArray(cycle->solution, correction);
    KSPSolve(cycle->solver, cycle->right, cycle->solution);
    VecResetArray(cycle->solution);
    VecResetArray(cycle->right);
}

void fr_petsc_release_cycle(fr_cycle *cycle)
{
    KSPDestroy(&cycle->solver);
    for (int depth = 0; depth < cycle->count; depth++)
        MatDestroy(&cycle->matrices[depth]);
    MatDestroy(&cycle->last);
    VecDestroy(&cycle->right);
    VecDestroy(&cycle->solution);
    PetscFree2(cycle->levels, cycle->matrices);
    PetscFree(cycle);
}
