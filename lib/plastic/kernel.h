/* The arithmetic of one cell: from its nodes to its points, and back. */
#ifndef FR_PLASTIC_KERNEL_H
#define FR_PLASTIC_KERNEL_H

#include "plastic/rule.h"

/* The members of an fr_return. Single precision only slows the iteration. */
typedef struct {
    fr_narrow_group normal[FR_TENSOR];
    fr_narrow_group stiffness;
    fr_narrow_group relief;
} fr_group_tangent;

/* What finite strain adds to them. */
typedef struct {
    fr_narrow_group inverse[FR_AXES][FR_AXES]; /* of the deformation gradient */
    fr_narrow_group stress[FR_TENSOR];
    fr_narrow_group volume;
} fr_group_geometry;

typedef struct {
    const fr_point_rule *rule;
    const fr_group_tangent *material;
    const fr_group_geometry *geometry; /* NULL at small strain */
    double bulk;
    double scale;
    bool thin;
    bool mean_dilatation;
    bool stress_stiffens; /* without it the tangent is sure to be positive */
} fr_cell_tangent;

/* The place of a pair of axes in a symmetric tensor. */
static inline int fr_component(int first, int second)
{
    return first == second ? first : first + second == 1 ? 3 : first + second == 3 ? 4 : 5;
}

/* at[i][j] is the slope of component i along axis j. */
void fr_point_rule_gradients(const fr_point_rule *rule, const fr_nodal *values,
                             fr_group_tensor *gradients);

/* The transpose: the forces of stresses that are already multiplied by their volumes. */
void fr_point_rule_forces(const fr_point_rule *rule, const fr_group_tensor *stresses,
                          fr_nodal *forces);

void fr_cell_tangent_apply(const fr_cell_tangent *tangent, const fr_nodal *motion,
                           fr_nodal *forces);

/* By rows, with the axes of each node together. */
void fr_cell_tangent_matrix(const fr_cell_tangent *tangent, double *matrix);

#endif
