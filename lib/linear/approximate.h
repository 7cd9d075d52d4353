/* The "approximate solve": all that the path follower knows of linear algebra. */
#ifndef FR_LINEAR_APPROXIMATE_H
#define FR_LINEAR_APPROXIMATE_H

#include "operator/operator.h"

typedef enum {
    FR_LINEAR_AUTO,
    FR_LINEAR_DIRECT,
    FR_LINEAR_MULTIGRID,
    FR_LINEAR_PETSC
} fr_linear_method;

/* This bit, shifted by an axis, holds nothing. It marks a node that is also its image one period
 * along that axis, so that cells which wrap around are not taken for copies of plain ones. */
enum { FR_SEAM = 1 << FR_AXES };

/* The unknowns whose values are prescribed. */
typedef struct {
    fr_index count;
    fr_index *unknowns;
    uint8_t *axes; /* for each node, a bit for each held axis */
} fr_held;

typedef struct {
    void *state;
    /* Follows a change of the cells' stiffness scales. */
    fr_status (*renew)(void *state, const double *scales);
    /* A symmetric, positive guess at the inverse stiffness. Held unknowns are zero in both
     * vectors. Takes the residual's rough norm, and returns the product of the two. */
    double (*solve)(void *state, const double *residual, double size, double *correction);
    void (*release)(void *state);
    double renewal_cost; /* in solves */
    /* Frees what only another renewal would need. May be NULL. */
    void (*settle)(void *state);
} fr_approximate;

/* The faster of the two methods. */
fr_linear_method fr_linear_choice(const fr_mesh *mesh, bool can_damage, bool adapts);

/* Whether a factor is worth having where multigrid converges slowly. */
bool fr_factor_is_affordable(const fr_mesh *mesh);

/* Borrows the operator and the held unknowns. Renew it before the first solve. */
fr_status fr_approximate_create(fr_approximate *approximate, fr_linear_method method,
                                const fr_operator *cellwise, const fr_held *held);

fr_status fr_direct_create(fr_approximate *approximate, const fr_operator *cellwise,
                           const fr_held *held);
fr_status fr_multigrid_create(fr_approximate *approximate, const fr_operator *cellwise,
                              const fr_held *held);

void fr_approximate_free(fr_approximate *approximate);

static inline bool fr_is_held(const fr_held *held, fr_index node, int axis)
{
    return (held->axes[node] >> axis & 1) != 0;
}

#endif
