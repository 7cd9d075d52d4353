#include "plastic/kernel.h"

#include "base/parallel.h"

#define WIDE(narrow) __builtin_convertvector(narrow, fr_group)
#define FOLD(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)

/* The commonest cells get loops of known length. */
#define FOR_THE_SIZE(function, rule, ...)                                                          \
    do {                                                                                           \
        if ((rule)->dimension == 3 && (rule)->count == 8)                                          \
            function((sizes){3, 8, 2}, rule, __VA_ARGS__);                                         \
        else if ((rule)->dimension == 3)                                                           \
            function((sizes){3, (rule)->count, (rule)->groups}, rule, __VA_ARGS__);                \
        else if ((rule)->count == 4)                                                               \
            function((sizes){2, 4, 1}, rule, __VA_ARGS__);                                         \
        else                                                                                       \
            function((sizes){2, (rule)->count, (rule)->groups}, rule, __VA_ARGS__);                \
    } while (0)

typedef struct {
    int axes;
    int nodes;
    int groups;
} sizes;

/* Lane i of the result is the sum of the lanes of parts[i]. */
FR_INLINE void sum_each(const fr_group parts[FR_GROUP], fr_group *sums)
{
    const fr_group first =
        FOLD(parts[0], parts[1], 0, 4, 2, 6) + FOLD(parts[0], parts[1], 1, 5, 3, 7);
    const fr_group last =
        FOLD(parts[2], parts[3], 0, 4, 2, 6) + FOLD(parts[2], parts[3], 1, 5, 3, 7);
    *sums = FOLD(first, last, 0, 1, 4, 5) + FOLD(first, last, 2, 3, 6, 7);
}

FR_INLINE void filter(sizes size, const fr_point_rule *rule, const fr_nodal *values,
                      fr_nodal *filtered)
{
    const int height = size.axes * size.groups;
    for (int row = 0; row < height; row++) {
        fr_group sums[FR_AXES] = {{0}};
        for (int node = 0; node < size.nodes; node++)
            for (int axis = 0; axis < size.axes; axis++)
                sums[axis] += rule->filter[(axis * size.nodes + node) * height + row] *
                              values->values[axis * size.groups * FR_GROUP + node];
        filtered->groups[row] = sums[0] + sums[1] + sums[2];
    }
}

FR_INLINE void filter_back(sizes size, const fr_point_rule *rule, const fr_nodal *filtered,
                           fr_nodal *forces)
{
    const int height = size.axes * size.groups;
    for (int axis = 0; axis < size.axes; axis++) {
        for (int group = 0; group < size.groups; group++) {
            fr_group parts[FR_GROUP];
            for (int lane = 0; lane < FR_GROUP; lane++) {
                const int node = group * FR_GROUP + lane;
                fr_group sum = {0};
                for (int row = 0; node < size.nodes && row < height; row++)
                    sum += rule->filter[(axis * size.nodes + node) * height + row] *
                           filtered->groups[row];
                parts[lane] = sum;
            }
            sum_each(parts, &forces->groups[axis * size.groups + group]);
        }
    }
}

FR_INLINE void find_gradients(sizes size, const fr_point_rule *rule, const fr_nodal *values,
                              fr_group_tensor *gradients)
{
    fr_nodal filtered;
    if (rule->filter != NULL) {
        filter(size, rule, values, &filtered);
        values = &filtered;
    }
    for (int group = 0; group < size.groups; group++) {
        const fr_group *slopes = rule->gradients + group * size.nodes * size.axes;
        for (int i = 0; i < FR_AXES; i++) {
            for (int j = 0; j < FR_AXES; j++) {
                fr_group sum = {0};
                for (int node = 0; i < size.axes && j < size.axes && node < size.nodes; node++)
                    sum += slopes[node * size.axes + j] *
                           values->values[i * size.groups * FR_GROUP + node];
                gradients[group].at[i][j] = sum;
            }
        }
    }
}

FR_INLINE void find_forces(sizes size, const fr_point_rule *rule, const fr_group_tensor *stresses,
                           fr_nodal *forces)
{
    fr_nodal filtered;
    fr_nodal *sums = rule->filter != NULL ? &filtered : forces;
    for (int i = 0; i < size.axes; i++) {
        for (int first = 0; first < size.nodes; first += FR_GROUP) {
            fr_group parts[FR_GROUP];
            for (int node = first; node < first + FR_GROUP; node++) {
                fr_group sum = {0};
                for (int group = 0; node < size.nodes && group < size.groups; group++)
                    for (int j = 0; j < size.axes; j++)
                        sum += rule->gradients[(group * size.nodes + node) * size.axes + j] *
                               stresses[group].at[i][j];
                parts[node - first] = sum;
            }
            sum_each(parts, &sums->groups[i * size.groups + first / FR_GROUP]);
        }
    }
    if (rule->filter != NULL)
        filter_back(size, rule, &filtered, forces);
}

FR_WIDEST void fr_point_rule_gradients(const fr_point_rule *rule, const fr_nodal *values,
                                       fr_group_tensor *gradients)
{
    FOR_THE_SIZE(find_gradients, rule, values, gradients);
}

FR_WIDEST void fr_point_rule_forces(const fr_point_rule *rule, const fr_group_tensor *stresses,
                                    fr_nodal *forces)
{
    FOR_THE_SIZE(find_forces, rule, stresses, forces);
}

/* Between the slopes along the first axes and along the present ones, or with `back` the reverse
 * for stresses. */
FR_INLINE void carry(const fr_group_geometry *geometry, bool back, fr_group_tensor *tensor)
{
    for (int i = 0; i < FR_AXES; i++) {
        const fr_group row[FR_AXES] = {tensor->at[i][0], tensor->at[i][1], tensor->at[i][2]};
        for (int j = 0; j < FR_AXES; j++) {
            fr_group sum = {0};
            for (int k = 0; k < FR_AXES; k++)
                sum += row[k] * WIDE(back ? geometry->inverse[j][k] : geometry->inverse[k][j]);
            tensor->at[i][j] = sum;
        }
    }
}

/* The turning of the stress, and the change of the areas on which it acts. */
FR_INLINE void add_stress_stiffness(const fr_group_geometry *geometry, bool thin,
                                    const fr_group_tensor *motion, fr_group_tensor *change)
{
    const fr_group swelling =
        WIDE(geometry->stress[0] + geometry->stress[1] + geometry->stress[2]) *
        (motion->at[0][0] + motion->at[1][1] + motion->at[2][2]) * (thin ? 0 : 1.0 / 3);
    for (int i = 0; i < FR_AXES; i++) {
        for (int j = 0; j < FR_AXES; j++) {
            fr_group sum = {0};
            for (int k = 0; k < FR_AXES; k++)
                sum += (motion->at[i][k] - motion->at[k][i]) *
                           WIDE(geometry->stress[fr_component(k, j)]) -
                       WIDE(geometry->stress[fr_component(i, k)]) *
                           (motion->at[k][j] + motion->at[j][k]);
            change->at[i][j] += sum * 0.5;
        }
        change->at[i][i] += swelling;
    }
}

/* `mean` is the cell's change of volume. */
FR_INLINE void find_stress_change(const fr_cell_tangent *tangent, int group, double mean,
                                  const fr_group_tensor *motion, fr_group_tensor *change)
{
    const fr_group_tangent *material = &tangent->material[group];
    const fr_group stiffness = WIDE(material->stiffness);
    const fr_group relief = WIDE(material->relief);
    fr_group normal[FR_TENSOR];
    fr_group strain[FR_TENSOR];
    fr_group along = {0};
    for (int i = 0; i < FR_AXES; i++) {
        const int next = (i + 1) % FR_AXES;
        normal[i] = WIDE(material->normal[i]);
        normal[FR_AXES + i] = WIDE(material->normal[FR_AXES + i]);
        strain[i] = motion->at[i][i];
        strain[FR_AXES + i] = (motion->at[i][next] + motion->at[next][i]) * 0.5;
        along += normal[i] * strain[i] + 2 * normal[FR_AXES + i] * strain[FR_AXES + i];
    }
    if (tangent->thin) {
        strain[2] = (relief * along * normal[2] -
                     (tangent->bulk - stiffness * (1.0 / 3)) * (strain[0] + strain[1])) /
                    (tangent->bulk + stiffness * (2.0 / 3) - relief * normal[2] * normal[2]);
        along += normal[2] * strain[2];
    }
    const fr_group trace = strain[0] + strain[1] + strain[2];
    fr_group pressure = trace * tangent->bulk;
    if (tangent->mean_dilatation)
        pressure = (fr_group){0} + mean * tangent->bulk;
    pressure -= stiffness * trace * (1.0 / 3);
    along *= relief;
    for (int i = 0; i < FR_AXES; i++) {
        const int next = (i + 1) % FR_AXES;
        change->at[i][i] = stiffness * strain[i] - along * normal[i] + pressure;
        change->at[i][next] = change->at[next][i] =
            stiffness * strain[FR_AXES + i] - along * normal[FR_AXES + i];
    }
}

FR_INLINE void apply(sizes size, const fr_point_rule *rule, const fr_cell_tangent *tangent,
                     const fr_nodal *motion, fr_nodal *forces)
{
    const fr_group_geometry *geometry = tangent->geometry;
    fr_group_tensor tensors[FR_MOST_GROUPS];
    fr_group volumes[FR_MOST_GROUPS];
    fr_group growth = {0};
    fr_group volume = {0};
    find_gradients(size, rule, motion, tensors);
    for (int group = 0; group < size.groups; group++) {
        fr_group_tensor *tensor = &tensors[group];
        volumes[group] = rule->weights[group];
        if (geometry != NULL) {
            carry(&geometry[group], false, tensor);
            volumes[group] = WIDE(geometry[group].volume);
        }
        growth += volumes[group] * (tensor->at[0][0] + tensor->at[1][1] + tensor->at[2][2]);
        volume += volumes[group];
    }
    fr_group totals;
    sum_each((const fr_group[FR_GROUP]){growth, volume}, &totals);
    for (int group = 0; group < size.groups; group++) {
        fr_group_tensor change;
        find_stress_change(tangent, group, totals[0] / totals[1], &tensors[group], &change);
        if (geometry != NULL && tangent->stress_stiffens)
            add_stress_stiffness(&geometry[group], tangent->thin, &tensors[group], &change);
        if (geometry != NULL)
            carry(&geometry[group], true, &change);
        for (int i = 0; i < size.axes; i++)
            for (int j = 0; j < size.axes; j++)
                tensors[group].at[i][j] = change.at[i][j] * (volumes[group] * tangent->scale);
    }
    find_forces(size, rule, tensors, forces);
}

FR_WIDEST void fr_cell_tangent_apply(const fr_cell_tangent *tangent, const fr_nodal *motion,
                                     fr_nodal *forces)
{
    FOR_THE_SIZE(apply, tangent->rule, tangent, motion, forces);
}

void fr_cell_tangent_matrix(const fr_cell_tangent *tangent, double *matrix)
{
    const fr_point_rule *rule = tangent->rule;
    fr_nodal unit;
    fr_nodal forces;
    fr_point_rule_clear(rule, &unit);
    for (int row = 0; row < rule->count * rule->dimension; row++) {
        double *one =
            &unit.values[fr_point_rule_place(rule, row / rule->dimension, row % rule->dimension)];
        *one = 1;
        fr_cell_tangent_apply(tangent, &unit, &forces);
        *one = 0;
        for (int node = 0; node < rule->count; node++)
            for (int axis = 0; axis < rule->dimension; axis++)
                *matrix++ = forces.values[fr_point_rule_place(rule, node, axis)];
    }
}
