/* The material points of one pattern: one for each node, with each node's gradient there. The
 * points of a cell lie side by side in vector lanes. See docs/plasticity.md. */
#ifndef FR_PLASTIC_RULE_H
#define FR_PLASTIC_RULE_H

#include "element/elasticity.h"
#include "model/model.h"

enum {
    FR_GROUP = 4,
    FR_MOST_POINTS = FR_MAX_POLYHEDRON_NODES,
    FR_MOST_GROUPS = FR_MOST_POINTS / FR_GROUP,
};

typedef double fr_group __attribute__((vector_size(8 * FR_GROUP), aligned(32), may_alias));
typedef float fr_narrow_group __attribute__((vector_size(4 * FR_GROUP), aligned(16), may_alias));

/* For a cell one pixel wide, in mm and in its shape's axes. Spare lanes are zero. */
typedef struct {
    int dimension;
    int count; /* of nodes, and of points */
    int groups;
    double volume;
    fr_group *weights;   /* owned, with the gradients */
    fr_group *gradients; /* by group, node and axis */
    /* Owned, or NULL. Maps the nodes' values before their gradient is taken; by columns. */
    fr_group *filter;
    bool exact; /* while the points are elastic, they give the pattern's own stiffness */
} fr_point_rule;

/* A vector at each node of a cell: the groups of each axis in turn. */
typedef union {
    fr_group groups[FR_AXES * FR_MOST_GROUPS];
    double values[FR_AXES * FR_MOST_POINTS];
} fr_nodal;

/* At the points of one group. */
typedef struct {
    fr_group at[FR_AXES][FR_AXES];
} fr_group_tensor;

static inline int fr_groups_of(int points)
{
    return (points + FR_GROUP - 1) / FR_GROUP;
}

static inline bool fr_study_is_polyhedral(const fr_study *study)
{
    return fr_element_of(study) == FR_ELEMENT_VETFEM || fr_element_of(study) == FR_ELEMENT_DDPFEM;
}

static inline bool fr_study_is_thin(const fr_study *study)
{
    return study->scan.dimension == 2 && fr_plane_of(study) == FR_PLANE_STRESS;
}

static inline int fr_point_rule_place(const fr_point_rule *rule, int node, int axis)
{
    return axis * rule->groups * FR_GROUP + node;
}

static inline double fr_point_rule_weight(const fr_point_rule *rule, int point)
{
    return rule->weights[point / FR_GROUP][point % FR_GROUP];
}

static inline void fr_point_rule_clear(const fr_point_rule *rule, fr_nodal *nodal)
{
    for (int i = 0; i < rule->dimension * rule->groups; i++)
        nodal->groups[i] = (fr_group){0};
}

/* Of the pattern of a whole cell, given by its first row. May run on many threads. */
fr_status fr_point_rule_build(fr_point_rule *rule, const fr_model *model, fr_index cell,
                              double poisson, bool mean_dilatation, const fr_study *study);

/* The points of a scaled boundary cell: each node's sector, with its volume and, in row
 * point * nodes + node, the mean gradients. False if the cell has no such solution. */
bool fr_sectors_find(const fr_shape *shape, int dimension, const double pixel[FR_AXES],
                     double *weights, double (*gradients)[FR_AXES]);

/* Gives the rule the filter with which its stiffness `own` becomes `wanted`. Both are by rows, and
 * are used up. `nodes` are in mm. */
fr_status fr_point_rule_match(fr_point_rule *rule, double (*nodes)[FR_AXES], double *own,
                              double *wanted);

void fr_point_rule_free(fr_point_rule *rule);

#endif
