#include "linear/approximate.h"

#include "base/machine.h"

enum { MOST_FACTORED = 3000000, FACTOR_BYTES = 2000 /* for each unknown, in 2D */ };

/* Damage renews the solve again and again, so it turns to multigrid sooner. A mesh that will be
 * refined does not even repay the ordering of a factor. */
fr_linear_method fr_linear_choice(const fr_mesh *mesh, bool can_damage, bool adapts)
{
    const fr_index most = adapts                 ? 1000
                          : mesh->dimension == 2 ? (can_damage ? 4000 : 50000)
                                                 : (can_damage ? 2000 : 10000);
    return fr_mesh_unknowns(mesh) <= most ? FR_LINEAR_DIRECT : FR_LINEAR_MULTIGRID;
}

bool fr_factor_is_affordable(const fr_mesh *mesh)
{
    const fr_index unknowns = fr_mesh_unknowns(mesh);
    return unknowns <= (mesh->dimension == 2 ? MOST_FACTORED : 10000) &&
           (double)unknowns * FACTOR_BYTES < fr_machine_memory() / 2;
}

fr_status fr_approximate_create(fr_approximate *approximate, fr_linear_method method,
                                const fr_operator *cellwise, const fr_held *held)
{
    return method == FR_LINEAR_DIRECT ? fr_direct_create(approximate, cellwise, held)
                                      : fr_multigrid_create(approximate, cellwise, held);
}

void fr_approximate_free(fr_approximate *approximate)
{
    if (approximate->state != NULL)
        approximate->release(approximate->state);
    *approximate = (fr_approximate){0};
}
