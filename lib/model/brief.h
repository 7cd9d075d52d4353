/* The matrices of a cut hexahedron in a fifth of their memory, for meshes that have very many.
 *
 * Every element is exact for linear fields. So its stiffness is that of the mean strain, and a rest
 * that acts only on the departures of four nodes from the linear field through the other four. */
#ifndef FR_MODEL_BRIEF_H
#define FR_MODEL_BRIEF_H

#include "base/parallel.h"
#include "element/elasticity.h"
#include "element/simplex.h"

enum {
    FR_BRIEF_NODES = 8,
    FR_BRIEF_OTHERS = FR_BRIEF_NODES - FR_AXES - 1,
    FR_BRIEF_UNKNOWNS = FR_BRIEF_NODES * FR_AXES,
};

/* Its nodes are in the order of an fr_simplex. */
typedef struct {
    uint8_t nodes[FR_BRIEF_NODES]; /* the shape's own number of each */
    double gradients[FR_BRIEF_NODES][FR_AXES];
    double shares[FR_BRIEF_OTHERS][FR_AXES + 1];
    double rest[FR_BRIEF_OTHERS * (FR_BRIEF_OTHERS + 1) / 2][FR_AXES][FR_AXES]; /* lower blocks */
    double lame; /* times the volume */
    double shear;
    double contrast; /* between the largest and the smallest entry of the stiffness's diagonal */
} fr_brief;

/* From the whole matrices of a cell, for which `extent` is the volume that the law fills. */
void fr_brief_make(fr_brief *brief, const fr_polyhedron *cell, const fr_elasticity *law,
                   double extent, const double *stiffness, const double *strain);

void fr_brief_stiffness(const fr_brief *brief, double *stiffness);
void fr_brief_strain(const fr_brief *brief, double *strain);

/* A node's three numbers and one more. */
typedef double fr_brief_node
    __attribute__((vector_size(4 * sizeof(double)), aligned(sizeof(double)), may_alias));

/* Row i of the result is the mean derivative along axis i. */
FR_INLINE void fr_brief_slopes(const fr_brief *brief, const fr_brief_node *moves,
                               fr_brief_node slopes[FR_AXES])
{
#pragma GCC unroll 3
    for (int axis = 0; axis < FR_AXES; axis++) {
        slopes[axis] = (fr_brief_node){0};
#pragma GCC unroll 8
        for (int node = 0; node < FR_BRIEF_NODES; node++)
            slopes[axis] += brief->gradients[node][axis] * moves[node];
    }
}

/* The last number of each departure is zero. */
FR_INLINE void fr_brief_rest(const fr_brief *brief, const fr_brief_node *departures,
                             fr_brief_node *forces)
{
    const double *row = brief->rest[0][0];
#pragma GCC unroll 4
    for (int a = 0; a < FR_BRIEF_OTHERS; a++) {
        fr_brief_node products[FR_AXES] = {0};
        forces[a] = (fr_brief_node){0};
#pragma GCC unroll 4
        for (int b = 0; b <= a; b++)
#pragma GCC unroll 3
            for (int i = 0; i < FR_AXES; i++, row += FR_AXES) {
                forces[b] += departures[a][i] * *(const fr_brief_node *)row;
                if (b < a)
                    products[i] += departures[b] * *(const fr_brief_node *)row;
            }
        if (a > 0)
            forces[a] += (fr_brief_node){products[0][0] + products[0][1] + products[0][2],
                                         products[1][0] + products[1][1] + products[1][2],
                                         products[2][0] + products[2][1] + products[2][2]};
    }
}

/* The stiffness times the moves, whose last numbers are zero. Those of the forces mean nothing. */
FR_INLINE void fr_brief_forces(const fr_brief *brief, const fr_brief_node *moves,
                               fr_brief_node *forces)
{
    fr_brief_node departures[FR_BRIEF_OTHERS];
#pragma GCC unroll 4
    for (int node = 0; node < FR_BRIEF_OTHERS; node++) {
        departures[node] = moves[node];
#pragma GCC unroll 4
        for (int corner = 0; corner <= FR_AXES; corner++)
            departures[node] -= brief->shares[node][corner] * moves[FR_BRIEF_OTHERS + corner];
    }
    fr_brief_rest(brief, departures, forces);
#pragma GCC unroll 4
    for (int corner = 0; corner <= FR_AXES; corner++) {
        forces[FR_BRIEF_OTHERS + corner] = (fr_brief_node){0};
#pragma GCC unroll 4
        for (int node = 0; node < FR_BRIEF_OTHERS; node++)
            forces[FR_BRIEF_OTHERS + corner] -= brief->shares[node][corner] * forces[node];
    }
    fr_brief_node slopes[FR_AXES];
    fr_brief_slopes(brief, moves, slopes);
    const double pressure = brief->lame * (slopes[0][0] + slopes[1][1] + slopes[2][2]);
#pragma GCC unroll 3
    for (int axis = 0; axis < FR_AXES; axis++) {
        const fr_brief_node turned = {slopes[0][axis], slopes[1][axis], slopes[2][axis]};
        const fr_brief_node stress = brief->shear * (slopes[axis] + turned) +
                                     pressure * (fr_brief_node){axis == 0, axis == 1, axis == 2};
#pragma GCC unroll 8
        for (int node = 0; node < FR_BRIEF_NODES; node++)
            forces[node] += brief->gradients[node][axis] * stress;
    }
}

#endif
