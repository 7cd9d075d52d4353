/* The finest level of multigrid, in single precision. It has no matrix and takes Chebyshev sweeps.
 * These are so cheap that the next level can be four times as coarse, which leaves little to store.
 */
#ifndef FR_LINEAR_FINEST_H
#define FR_LINEAR_FINEST_H

#include "linear/homes.h"
#include "linear/reduced.h"

enum { FR_SWEEPS = 3, FR_SPARE = 2 /* numbers that transfers read past a vector */ };

typedef struct {
    const fr_operator *cellwise; /* these three are borrowed */
    const fr_held *held;
    fr_level *next;
    fr_index unknowns;
    fr_index ghost_unknowns; /* they come first, and vectors in double precision leave them out */
    double eigenvalue;       /* no less than the largest of the stiffness over its diagonal */
    double unit;             /* the stiffness that is 1 in single precision */
    float relaxation[FR_SWEEPS];
    float *scales;
    float *seated_scales;
    float *inverse_diagonal; /* zero for held unknowns */
    fr_reduced reduced;
    float *right; /* the caller lends these three; each sweep exchanges the last two */
    float *solution;
    float *spare;
} fr_finest;

/* What the next level is built from. */
fr_grid fr_finest_grid(const fr_mesh *mesh, const fr_homes *homes);

fr_status fr_finest_build(fr_finest *finest, const fr_operator *cellwise, const fr_held *held,
                          const fr_homes *homes, fr_level *next);

/* Also fills the blocks of the next level. */
void fr_finest_renew(fr_finest *finest, const double *scales);

/* A cycle: sweeps from zero for the residual over its `size`; the next level's `right`; the
 * correction from its `solution`; and sweeps again, which return the product of the two vectors. */
void fr_finest_begin(fr_finest *finest, const double *residual, double size);
void fr_finest_restrict(fr_finest *finest);
void fr_finest_prolong(fr_finest *finest);
double fr_finest_end(fr_finest *finest, const double *residual, double size, double *correction);

/* spare = right - stiffness * solution, as forces on the unknowns that are not held. */
void fr_finest_find_residual(fr_finest *finest);

void fr_finest_clear_held(const fr_finest *finest, float *vector);

/* Frees what only another renewal would need. */
void fr_finest_settle(fr_finest *finest);

void fr_finest_free(fr_finest *finest);

#endif
