#include "plastic/account.h"

#include "base/vector.h"
#include "plastic/trial.h"

#define SMALL_MOTION 0.01

typedef struct {
    const double *displacement;
    double *energies;
    fr_flow_row *table;
} pass;

static void survey(const fr_medium *medium, fr_index cell, void *context, fr_tally *tally)
{
    const fr_solid solid = fr_medium_solid(medium, cell, medium->accepted_nearby);
    fr_cell_strains strains;
    if (solid.law->yield == 0)
        return;
    if (!fr_cell_strains_find(&strains, medium, cell, ((const pass *)context)->displacement)) {
        tally->inverted = true;
        return;
    }
    const double scale = medium->cells[cell].accepted_scale * pow(fr_medium_size(medium, cell), 2);
    for (int point = 0; point < fr_medium_rule(medium, cell)->count; point++) {
        const double yield =
            fr_solid_yield(&solid, fr_medium_state(medium, cell, point)->equivalent);
        const double stress = fr_solid_von_mises(&solid, strains.elastic[point]);
        if (stress > tally->largest * yield)
            tally->largest = stress / yield;
        if (stress > yield)
            tally->sum +=
                scale * strains.volumes[point] * yield * (stress - yield) / (3 * solid.shear);
    }
}

fr_tally fr_medium_survey(const fr_medium *medium, const double *displacement)
{
    return fr_medium_visit(medium, survey, &(pass){.displacement = displacement});
}

static void rate_cell(const fr_medium *medium, fr_index cell, void *context, fr_tally *tally)
{
    const fr_solid solid = fr_medium_solid(medium, cell, medium->accepted_nearby);
    fr_cell_strains strains;
    fr_cell_strains_linear(&strains, medium, cell, ((const pass *)context)->displacement);
    for (int point = 0; solid.law->yield > 0 && point < fr_medium_rule(medium, cell)->count;
         point++)
        tally->largest =
            fmax(tally->largest,
                 fr_solid_von_mises(&solid, strains.elastic[point]) /
                     fr_solid_yield(&solid, fr_medium_state(medium, cell, point)->equivalent));
    for (int i = 0; medium->finite && i < FR_AXES; i++)
        for (int j = 0; j < FR_AXES; j++)
            tally->largest =
                fmax(tally->largest, fabs(strains.mean_gradient.at[i][j]) / SMALL_MOTION);
}

double fr_medium_loading_rate(const fr_medium *medium, const double *motion)
{
    return fr_medium_visit(medium, rate_cell, &(pass){.displacement = motion}).largest;
}

/* Along the point's own law, so that it owes nothing to the external work. */
static double mean_yield(const fr_medium *medium, fr_index cell, double equivalent, double flow)
{
    static const double places[] = {0.1127016653792583, 0.5, 0.8872983346207417};
    static const double weights[] = {5.0 / 18, 8.0 / 18, 5.0 / 18};
    fr_solid solid = fr_medium_solid(medium, cell, medium->accepted_nearby);
    const double change = medium->falls ? medium->nearby[cell] - solid.nearby : 0;
    const double first = solid.nearby;
    double mean = 0;
    for (int i = 0; i < FR_COUNT(places); i++) {
        solid.nearby = first + places[i] * change;
        mean += weights[i] * fr_solid_yield(&solid, equivalent + places[i] * flow);
    }
    return mean;
}

/* A true stress works on a volume that changes on the way. This is the mean of that volume over the
 * last one, under proportional loading. */
static double swelling_share(const double elastic[FR_TENSOR])
{
    const double trace = elastic[0] + elastic[1] + elastic[2];
    return fabs(trace) < 1e-4 ? 1 - trace / 3 : 2 * (trace + expm1(-trace)) / (trace * trace);
}

static void assess(const fr_medium *medium, fr_index index, void *context, fr_tally *tally)
{
    const pass *job = context;
    fr_medium_cell *cell = &medium->cells[index];
    const int parts = medium->model->mesh.parts;
    fr_cell_trial trial;
    cell->dissipated = 0;
    if (!fr_cell_try(&trial, medium, index, job->displacement, false))
        return;
    const double area = pow(fr_medium_size(medium, index), 2);
    double work = 0;
    for (int point = 0; point < trial.count; point++) {
        const fr_return *result = &trial.returns[point];
        const double volume = area * trial.strains.volumes[point];
        const double *elastic = trial.strains.elastic[point];
        const double storing = medium->finite ? volume * swelling_share(elastic) : volume;
        for (int i = 0; i < FR_TENSOR; i++)
            work += (i < FR_AXES ? 1 : 2) * storing * result->stress[i] * elastic[i];
        if (result->flow > 0)
            cell->dissipated +=
                (cell->accepted_scale + cell->scale) / 2 * volume * result->flow *
                mean_yield(medium, index, fr_medium_state(medium, index, point)->equivalent,
                           result->flow);
    }
    tally->sum += cell->dissipated;
    for (int part = 0; part < parts; part++)
        job->energies[cell->row + part] =
            work / parts / fr_cell_young(medium->materials, cell->row);
}

double fr_medium_assess(const fr_medium *medium, const double *displacement, double *energies)
{
    return fr_medium_visit(medium, assess, &(pass){displacement, energies, NULL}).sum;
}

/* In the shape's axes, and without damage. */
static fr_flow_row summarise(const fr_medium *medium, fr_index cell, const fr_cell_trial *trial)
{
    fr_flow_row row = {.equivalent = medium->cells[cell].equivalent};
    double elastic[FR_TENSOR] = {0};
    double volume = 0;
    for (int point = 0; point < trial->count; point++)
        volume += trial->strains.volumes[point];
    for (int point = 0; point < trial->count; point++) {
        const double share = trial->strains.volumes[point] / volume;
        for (int i = 0; i < FR_TENSOR; i++) {
            row.stress[i] += share * trial->returns[point].stress[i];
            elastic[i] += share * trial->strains.elastic[point][i];
        }
    }
    fr_cell_strains_total(&trial->strains, medium->finite, row.strain);
    if (medium->thin)
        row.strain[2] = elastic[0] + elastic[1] + elastic[2] - row.strain[0] - row.strain[1];
    for (int i = 0; row.equivalent > 0 && i < FR_TENSOR; i++)
        row.plastic[i] = row.strain[i] - elastic[i];
    return row;
}

static void accept(const fr_medium *medium, fr_index index, void *context, fr_tally *tally)
{
    (void)tally;
    const pass *job = context;
    const fr_mesh *mesh = &medium->model->mesh;
    fr_medium_cell *cell = &medium->cells[index];
    fr_cell_trial trial;
    if (!fr_cell_try(&trial, medium, index, job->displacement, false))
        return;
    const fr_flow_row own = summarise(medium, index, &trial);
    fr_flow_row row = own;
    fr_frame_turn_tensor(mesh->cell_frame[cell->row], own.strain, row.strain);
    fr_frame_turn_tensor(mesh->cell_frame[cell->row], own.stress, row.stress);
    fr_frame_turn_tensor(mesh->cell_frame[cell->row], own.plastic, row.plastic);
    for (int i = 0; i < FR_TENSOR; i++)
        row.stress[i] *= cell->scale /
                         (mesh->dimension == 2 ? medium->thickness : fr_medium_size(medium, index));
    for (int part = 0; part < mesh->parts; part++)
        job->table[cell->row + part] = row;
    cell->accepted_scale = cell->scale;
    cell->worked = medium->finite || cell->equivalent > 0;
    for (int point = 0; cell->worked && point < trial.count; point++) {
        fr_point_state *state = &medium->states[cell->first_point + point];
        for (int i = 0; i < FR_TENSOR; i++)
            state->strain[i] = medium->finite ? trial.strains.elastic[point][i]
                                              : fr_plastic_strain(state, &trial.returns[point], i);
        state->equivalent += trial.returns[point].flow;
    }
}

void fr_medium_accept(fr_medium *medium, const double *displacement, fr_flow_row *table)
{
    fr_medium_visit(medium, accept, &(pass){displacement, NULL, table});
    if (medium->finite)
        fr_vector_copy(medium->accepted, displacement, fr_mesh_unknowns(&medium->model->mesh));
}
