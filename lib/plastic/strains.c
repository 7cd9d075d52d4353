#include "plastic/strains.h"

#include <math.h>

enum { MOST_TERMS = 400, MOST_ROOTS = 60 };

static const fr_matrix identity = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};

static fr_matrix combine(double a, const fr_matrix *first, double b, const fr_matrix *second)
{
    fr_matrix sum;
    for (int i = 0; i < FR_AXES; i++)
        for (int j = 0; j < FR_AXES; j++)
            sum.at[i][j] = a * first->at[i][j] + b * second->at[i][j];
    return sum;
}

static fr_matrix multiply(const fr_matrix *first, const fr_matrix *second)
{
    fr_matrix product;
    for (int i = 0; i < FR_AXES; i++)
        for (int j = 0; j < FR_AXES; j++)
            product.at[i][j] = first->at[i][0] * second->at[0][j] +
                               first->at[i][1] * second->at[1][j] +
                               first->at[i][2] * second->at[2][j];
    return product;
}

static fr_matrix transpose(const fr_matrix *matrix)
{
    fr_matrix turned;
    for (int i = 0; i < FR_AXES; i++)
        for (int j = 0; j < FR_AXES; j++)
            turned.at[i][j] = matrix->at[j][i];
    return turned;
}

static double square_norm(const fr_matrix *matrix)
{
    double sum = 0;
    for (int i = 0; i < FR_AXES; i++)
        for (int j = 0; j < FR_AXES; j++)
            sum += matrix->at[i][j] * matrix->at[i][j];
    return sum;
}

/* Returns the determinant. */
static double invert(const fr_matrix *matrix, fr_matrix *inverse)
{
    const double(*m)[FR_AXES] = matrix->at;
    const fr_matrix adjugate = {
        {{m[1][1] * m[2][2] - m[1][2] * m[2][1], m[0][2] * m[2][1] - m[0][1] * m[2][2],
          m[0][1] * m[1][2] - m[0][2] * m[1][1]},
         {m[1][2] * m[2][0] - m[1][0] * m[2][2], m[0][0] * m[2][2] - m[0][2] * m[2][0],
          m[0][2] * m[1][0] - m[0][0] * m[1][2]},
         {m[1][0] * m[2][1] - m[1][1] * m[2][0], m[0][1] * m[2][0] - m[0][0] * m[2][1],
          m[0][0] * m[1][1] - m[0][1] * m[1][0]}}};
    const double determinant =
        m[0][0] * adjugate.at[0][0] + m[0][1] * adjugate.at[1][0] + m[0][2] * adjugate.at[2][0];
    *inverse = combine(1 / determinant, &adjugate, 0, &adjugate);
    return determinant;
}

/* The rotation R of F = V R, by Heron's iteration. */
static fr_matrix rotation_of(const fr_matrix *deformation)
{
    fr_matrix rotation = *deformation;
    for (int round = 0; round < MOST_ROOTS; round++) {
        fr_matrix inverse;
        invert(&rotation, &inverse);
        inverse = transpose(&inverse);
        const fr_matrix miss = combine(1, &rotation, -1, &inverse);
        rotation = combine(0.5, &rotation, 0.5, &inverse);
        if (square_norm(&miss) < 1e-15)
            break;
    }
    return rotation;
}

/* log V, as 2 artanh((V - 1) / (V + 1)). */
static fr_matrix logarithm_of(const fr_matrix *deformation, const fr_matrix *rotation)
{
    const fr_matrix back = transpose(rotation);
    const fr_matrix stretch = multiply(deformation, &back);
    const fr_matrix less = combine(1, &stretch, -1, &identity);
    const fr_matrix more = combine(1, &stretch, 1, &identity);
    fr_matrix inverse;
    invert(&more, &inverse);
    fr_matrix power = multiply(&less, &inverse);
    const fr_matrix square = multiply(&power, &power);
    fr_matrix sum = combine(2, &power, 0, &power);
    for (int term = 3; term < MOST_TERMS && square_norm(&power) * square_norm(&square) > 1e-32;
         term += 2) {
        power = multiply(&power, &square);
        sum = combine(1, &sum, 2.0 / term, &power);
    }
    return sum;
}

static void take_symmetric(const fr_matrix *matrix, double tensor[FR_TENSOR])
{
    for (int i = 0; i < FR_AXES; i++) {
        const int next = (i + 1) % FR_AXES;
        tensor[i] = matrix->at[i][i];
        tensor[FR_AXES + i] = (matrix->at[i][next] + matrix->at[next][i]) / 2;
    }
}

static void set_trace(double tensor[FR_TENSOR], double trace)
{
    const double change = (trace - tensor[0] - tensor[1] - tensor[2]) / 3;
    for (int i = 0; i < FR_AXES; i++)
        tensor[i] += change;
}

/* Of the displacement at each point. Returns their mean. */
static fr_matrix find_gradients(const fr_medium *medium, fr_index cell, const double *displacement,
                                fr_matrix *gradients)
{
    const fr_point_rule *rule = fr_medium_rule(medium, cell);
    const double scale = 1 / (double)medium->model->mesh.cell_size[medium->cells[cell].row];
    fr_nodal nodal;
    fr_group_tensor groups[FR_MOST_GROUPS];
    fr_medium_gather(medium, cell, displacement, &nodal);
    fr_point_rule_gradients(rule, &nodal, groups);
    fr_matrix sum = {0};
    for (int point = 0; point < rule->count; point++) {
        const fr_group_tensor *group = &groups[point / FR_GROUP];
        const double weight = fr_point_rule_weight(rule, point);
        for (int i = 0; i < FR_AXES; i++) {
            for (int j = 0; j < FR_AXES; j++) {
                gradients[point].at[i][j] = scale * group->at[i][j][point % FR_GROUP];
                sum.at[i][j] += weight * gradients[point].at[i][j];
            }
        }
    }
    return combine(1 / rule->volume, &sum, 0, &sum);
}

void fr_cell_strains_linear(fr_cell_strains *strains, const fr_medium *medium, fr_index cell,
                            const double *displacement)
{
    const fr_point_rule *rule = fr_medium_rule(medium, cell);
    const bool even = medium->mean_dilatation[fr_medium_phase(medium, cell)];
    fr_matrix gradients[FR_MOST_POINTS];
    const fr_matrix mean = strains->mean_gradient =
        find_gradients(medium, cell, displacement, gradients);
    for (int point = 0; point < rule->count; point++) {
        strains->volumes[point] = fr_point_rule_weight(rule, point);
        take_symmetric(&gradients[point], strains->elastic[point]);
        if (even)
            set_trace(strains->elastic[point], mean.at[0][0] + mean.at[1][1] + mean.at[2][2]);
    }
}

/* The accepted elastic strain, turned with the step's deformation and with its stretch added. */
static void carry_strain(const fr_matrix *step, const double before[FR_TENSOR],
                         double after[FR_TENSOR])
{
    fr_matrix strain;
    for (int i = 0; i < FR_AXES; i++)
        for (int j = 0; j < FR_AXES; j++)
            strain.at[i][j] = before[fr_component(i, j)];
    const fr_matrix rotation = rotation_of(step);
    const fr_matrix back = transpose(&rotation);
    const fr_matrix added = logarithm_of(step, &rotation);
    strain = multiply(&rotation, &strain);
    strain = multiply(&strain, &back);
    strain = combine(1, &strain, 1, &added);
    take_symmetric(&strain, after);
}

static bool find_finite(fr_cell_strains *strains, const fr_medium *medium, fr_index cell,
                        const double *displacement)
{
    const fr_point_rule *rule = fr_medium_rule(medium, cell);
    const fr_point_state *states = medium->states + medium->cells[cell].first_point;
    fr_matrix gradients[FR_MOST_POINTS];
    fr_matrix accepted[FR_MOST_POINTS];
    strains->mean_gradient = find_gradients(medium, cell, displacement, gradients);
    find_gradients(medium, cell, medium->accepted, accepted);
    double volume = 0;
    for (int point = 0; point < rule->count; point++) {
        const fr_matrix now = combine(1, &identity, 1, &gradients[point]);
        const fr_matrix before = combine(1, &identity, 1, &accepted[point]);
        const double swelling = invert(&now, &strains->inverses[point]);
        if (!(swelling > 0))
            return false;
        volume += strains->volumes[point] = swelling * fr_point_rule_weight(rule, point);
        fr_matrix back;
        invert(&before, &back);
        const fr_matrix step = multiply(&now, &back);
        carry_strain(&step, states[point].strain, strains->elastic[point]);
    }
    /* Flow keeps the volume, so all of its change is elastic. */
    const double dilatation = log(volume / rule->volume);
    if (medium->mean_dilatation[fr_medium_phase(medium, cell)])
        for (int point = 0; point < rule->count; point++)
            set_trace(strains->elastic[point], dilatation);
    return true;
}

bool fr_cell_strains_find(fr_cell_strains *strains, const fr_medium *medium, fr_index cell,
                          const double *displacement)
{
    if (medium->finite)
        return find_finite(strains, medium, cell, displacement);
    const fr_point_state *states = medium->states + medium->cells[cell].first_point;
    fr_cell_strains_linear(strains, medium, cell, displacement);
    for (int point = 0; medium->cells[cell].worked && point < fr_medium_rule(medium, cell)->count;
         point++)
        for (int i = 0; i < FR_TENSOR; i++)
            strains->elastic[point][i] -= states[point].strain[i];
    return true;
}

void fr_cell_strains_total(const fr_cell_strains *strains, bool finite, double total[FR_TENSOR])
{
    fr_matrix strain = strains->mean_gradient;
    if (finite) {
        const fr_matrix deformation = combine(1, &identity, 1, &strain);
        const fr_matrix rotation = rotation_of(&deformation);
        strain = logarithm_of(&deformation, &rotation);
    }
    take_symmetric(&strain, total);
}
