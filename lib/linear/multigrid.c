/* The approximate solve as one Galerkin multigrid cycle, in single precision. The coarsest level is
 * factored. */
#include "linear/approximate.h"

#include "base/memory.h"
#include "linear/finest.h"
#include "linear/hierarchy.h"

typedef struct {
    fr_finest finest;
    float *result; /* the vector in which the odd number of sweeps ends */
    fr_hierarchy coarse;
} multigrid;

static fr_status renew(void *state, const double *scales)
{
    multigrid *self = state;
    fr_finest_renew(&self->finest, scales);
    return fr_hierarchy_renew(&self->coarse);
}

/* The other two vectors borrow the caller's correction. */
static double solve(void *state, const double *residual, double size, double *correction)
{
    multigrid *self = state;
    fr_finest *finest = &self->finest;
    size = size > 0 ? size : 1;
    finest->solution = (float *)(void *)correction;
    finest->right = finest->solution + finest->unknowns;
    finest->spare = self->result;
    fr_finest_begin(finest, residual, size);
    fr_finest_restrict(finest);
    fr_hierarchy_solve(&self->coarse);
    fr_finest_prolong(finest);
    return fr_finest_end(finest, residual, size, correction);
}

static void settle(void *state)
{
    multigrid *self = state;
    fr_finest_settle(&self->finest);
    for (int depth = 0; depth < self->coarse.count; depth++)
        fr_level_settle(&self->coarse.levels[depth]);
}

static void release(void *state)
{
    multigrid *self = state;
    fr_hierarchy_free(&self->coarse);
    fr_finest_free(&self->finest);
    free(self->result);
    free(self);
}

fr_status fr_multigrid_create(fr_approximate *approximate, const fr_operator *cellwise,
                              const fr_held *held)
{
    const fr_mesh *mesh = &cellwise->model->mesh;
    multigrid *self = NULL;
    if (!FR_NEW(self, 1))
        return FR_NO_MEMORY;
    *approximate = (fr_approximate){self, renew, solve, release, 3, settle};
    FR_OWNED(fr_homes_free) fr_homes homes = {0};
    FR_TRY(fr_homes_find(&homes, mesh));
    const fr_grid grid = fr_finest_grid(mesh, &homes);
    FR_TRY(fr_hierarchy_build(&self->coarse, &grid, homes.spacing));
    FR_TRY(fr_finest_build(&self->finest, cellwise, held, &homes, &self->coarse.levels[0]));
    return FR_NEW(self->result, self->finest.unknowns + FR_SPARE) ? FR_OK : FR_NO_MEMORY;
}
