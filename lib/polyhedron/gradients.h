/* The polyhedral elements: each node's gradient at the points of the volume rule. */
#ifndef FR_POLYHEDRON_GRADIENTS_H
#define FR_POLYHEDRON_GRADIENTS_H

#include "base/status.h"
#include "polyhedron/polyhedron.h"

typedef enum { FR_VETFEM, FR_DDPFEM } fr_polyhedral_method;

typedef struct {
    int dimension;
    int count;                   /* of nodes, and of points */
    fr_polyhedral_method method; /* the one that was used */
    int degree;
    double stability; /* the stiffness's least eigenvalue beyond rigid motions, over its largest */
    fr_volume_rule rule;
    double mean[FR_MAX_POLYHEDRON_NODES][FR_AXES];
    double (*values)[FR_AXES]; /* owned; of node a at point q in row q * count + a */
} fr_gradients;

/* VETFEM gives way to DDPFEM on a cell with an edge under 1% of its size. A cell whose rule has a
 * weight that is not positive takes DDPFEM with equal weights. Refuses a cell that would have a
 * mechanism. May run on many threads. */
fr_status fr_gradients_find(fr_gradients *gradients, const fr_polyhedron *cell,
                            fr_polyhedral_method method);

/* For an isotropic solid with these Lamé constants; by rows, node by node. */
void fr_gradients_stiffness(const fr_gradients *gradients, double lame, double shear,
                            double *stiffness);

void fr_gradients_free(fr_gradients *gradients);

#endif
