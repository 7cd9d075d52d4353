#include "plastic/kernel.h"

#include "base/memory.h"
#include "model/elements.h"
#include "polyhedron/gradients.h"

#include <math.h>

/* Beyond this, the stiffness of a scaled boundary cell locks, and is not worth matching. */
#define MOST_MATCHED_POISSON 0.45

#define EXACT 1e-9

static fr_status lay_out(fr_point_rule *rule, const double *weights, double (*gradients)[FR_AXES])
{
    const int nodes = rule->count;
    if (!FR_NEW_ALIGNED(rule->weights, rule->groups * (1 + nodes * rule->dimension)))
        return FR_NO_MEMORY;
    rule->gradients = rule->weights + rule->groups;
    for (int point = 0; point < nodes; point++) {
        const int group = point / FR_GROUP;
        rule->volume += rule->weights[group][point % FR_GROUP] = weights[point];
        for (int node = 0; node < nodes; node++)
            for (int axis = 0; axis < rule->dimension; axis++)
                rule->gradients[(group * nodes + node) * rule->dimension + axis][point % FR_GROUP] =
                    gradients[point * nodes + node][axis];
    }
    return FR_OK;
}

static fr_status find_points(fr_point_rule *rule, const fr_shape *shape,
                             const fr_polyhedron *stretched, const fr_study *study)
{
    FR_OWNED(fr_gradients_free) fr_gradients found = {0};
    if (!fr_study_is_polyhedral(study)) {
        if (!FR_NEW(found.values, rule->count * rule->count))
            return FR_NO_MEMORY;
        if (fr_sectors_find(shape, rule->dimension, study->scan.pixel, found.rule.weights,
                            found.values))
            return lay_out(rule, found.rule.weights, found.values);
        fr_gradients_free(&found);
    }
    FR_TRY(fr_gradients_find(&found, stretched,
                             fr_element_of(study) == FR_ELEMENT_VETFEM ? FR_VETFEM : FR_DDPFEM));
    return lay_out(rule, found.rule.weights, found.values);
}

/* Whether the points give this stiffness, to judge by one motion that has a part of every mode. */
static bool reproduces(const fr_cell_tangent *elastic, const double *stiffness)
{
    const fr_point_rule *rule = elastic->rule;
    const int dimension = rule->dimension;
    const int n = rule->count * dimension;
    double values[FR_AXES * FR_MOST_POINTS];
    fr_nodal motion;
    fr_nodal forces;
    for (int i = 0; i < n; i++)
        motion.values[fr_point_rule_place(rule, i / dimension, i % dimension)] = values[i] =
            sin(1 + i * i);
    fr_cell_tangent_apply(elastic, &motion, &forces);
    double size = 0;
    double miss = 0;
    for (int i = 0; i < n; i++) {
        double force = 0;
        for (int j = 0; j < n; j++)
            force += stiffness[i * n + j] * values[j];
        size += fabs(force);
        miss +=
            fabs(force - forces.values[fr_point_rule_place(rule, i / dimension, i % dimension)]);
    }
    return miss <= EXACT * size;
}

fr_status fr_point_rule_build(fr_point_rule *rule, const fr_model *model, fr_index cell,
                              double poisson, bool mean_dilatation, const fr_study *study)
{
    const fr_shape *shape = fr_mesh_shape(&model->mesh, cell);
    const int dimension = model->mesh.dimension;
    const int n = shape->node_count * dimension;
    double nodes[FR_MOST_POINTS][FR_AXES];
    const fr_polyhedron stretched = fr_shape_stretch(shape, dimension, study->scan.pixel, nodes);
    *rule = (fr_point_rule){.dimension = dimension,
                            .count = shape->node_count,
                            .groups = fr_groups_of(shape->node_count)};
    FR_TRY(find_points(rule, shape, &stretched, study));

    /* In units of twice the shear modulus, which single precision holds exactly. */
    fr_group_tangent material[FR_MOST_GROUPS] = {0};
    for (int group = 0; group < rule->groups; group++)
        material[group].stiffness += 1;
    const fr_cell_tangent elastic = {.rule = rule,
                                     .material = material,
                                     .bulk = (1 + poisson) / (3 * (1 - 2 * poisson)),
                                     .scale = 1 / (1 + poisson),
                                     .thin = fr_study_is_thin(study),
                                     .mean_dilatation = mean_dilatation};
    FR_SCOPED double *stiffness = NULL;
    if (!FR_NEW(stiffness, 3 * n * n))
        return FR_NO_MEMORY;
    double *wanted = stiffness + n * n;
    double *own = wanted + n * n;
    for (int part = 0; part < model->mesh.parts; part++) {
        fr_pattern_room room;
        const double *matrix = fr_pattern_stiffness(fr_model_pattern(model, cell + part), &room);
        for (int i = 0; i < n * n; i++)
            wanted[i] = stiffness[i] += matrix[i];
    }
    if (!fr_study_is_polyhedral(study) && (elastic.thin || poisson <= MOST_MATCHED_POISSON)) {
        fr_cell_tangent_matrix(&elastic, own);
        FR_TRY(fr_point_rule_match(rule, nodes, own, wanted));
    }
    rule->exact = reproduces(&elastic, stiffness);
    return FR_OK;
}

void fr_point_rule_free(fr_point_rule *rule)
{
    free(rule->weights);
    free(rule->filter);
    *rule = (fr_point_rule){0};
}
