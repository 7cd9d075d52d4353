#include "plastic/response.h"

#include "plastic/trial.h"

#include <string.h>

/* Of the stiffness across the flow, that along it keeps this share: perfect plasticity has none. */
#define LEAST_HARDENING 1e-5

/* Points that have lost their strength flow like a fluid, and the iteration must not chase that. */
#define SPENT_CAUTION 1e-4

static void add_forces(const fr_medium *medium, fr_index cell, const fr_cell_trial *trial,
                       double *forces)
{
    const fr_point_rule *rule = fr_medium_rule(medium, cell);
    const double scale = medium->cells[cell].scale * fr_medium_size(medium, cell);
    fr_group_tensor stresses[FR_MOST_GROUPS];
    memset(&stresses[rule->groups - 1], 0, sizeof *stresses);
    for (int point = 0; point < trial->count; point++) {
        const double *stress = trial->returns[point].stress;
        for (int i = 0; i < FR_AXES; i++) {
            for (int j = 0; j < FR_AXES; j++) {
                double value = medium->finite ? 0 : stress[fr_component(i, j)];
                for (int k = 0; medium->finite && k < FR_AXES; k++)
                    value += stress[fr_component(i, k)] * trial->strains.inverses[point].at[j][k];
                stresses[point / FR_GROUP].at[i][j][point % FR_GROUP] =
                    scale * trial->strains.volumes[point] * value;
            }
        }
    }
    fr_nodal nodal;
    fr_point_rule_forces(rule, stresses, &nodal);
    fr_medium_scatter(medium, cell, &nodal, forces);
}

static void keep_tangent(const fr_medium *medium, fr_index cell, const fr_cell_trial *trial)
{
    for (int point = 0; point < trial->count; point++) {
        const fr_return *result = &trial->returns[point];
        const fr_index group = medium->cells[cell].first_group + point / FR_GROUP;
        const int lane = point % FR_GROUP;
        const double most = (1 - LEAST_HARDENING) * result->stiffness;
        fr_group_tangent *tangent = &medium->tangents[group];
        const double caution = medium->falls && result->relief >= most && result->flow > 0
                                   ? fmax(medium->caution, SPENT_CAUTION)
                                   : medium->caution;
        tangent->stiffness[lane] =
            (float)((1 - caution) * result->stiffness + caution * 2 * medium->cells[cell].shear);
        tangent->relief[lane] =
            (float)((1 - caution) * (result->relief < most ? result->relief : most));
        for (int i = 0; i < FR_TENSOR; i++)
            tangent->normal[i][lane] = (float)result->normal[i];
        if (!medium->finite)
            continue;
        fr_group_geometry *geometry = &medium->geometries[group];
        geometry->volume[lane] = (float)trial->strains.volumes[point];
        for (int i = 0; i < FR_TENSOR; i++)
            geometry->stress[i][lane] = (float)result->stress[i];
        for (int i = 0; i < FR_AXES; i++)
            for (int j = 0; j < FR_AXES; j++)
                geometry->inverse[i][j][lane] = (float)trial->strains.inverses[point].at[i][j];
    }
}

static void take_means(const fr_medium *medium, fr_index index, const fr_cell_trial *trial)
{
    const fr_point_rule *rule = fr_medium_rule(medium, index);
    fr_medium_cell *cell = &medium->cells[index];
    double equivalent = 0;
    double thinning = 0;
    for (int point = 0; point < trial->count; point++) {
        const fr_return *result = &trial->returns[point];
        const fr_point_state *state = fr_medium_state(medium, index, point);
        equivalent += fr_point_rule_weight(rule, point) * (state->equivalent + result->flow);
        thinning += fr_point_rule_weight(rule, point) * fr_plastic_strain(state, result, 2);
    }
    cell->equivalent = equivalent / rule->volume;
    cell->thinning = thinning / rule->volume * 6 * cell->shear / (4 * cell->shear + 3 * cell->bulk);
}

static void respond(const fr_medium *medium, fr_index index, void *context, fr_tally *tally)
{
    const fr_response *response = context;
    const int parts = medium->model->mesh.parts;
    fr_medium_cell *cell = &medium->cells[index];
    fr_cell_trial trial;
    if (!fr_cell_try(&trial, medium, index, response->displacement, response->elastic)) {
        tally->inverted = true;
        return;
    }
    double scale = 0;
    for (int part = 0; part < parts; part++)
        scale += response->scales[cell->row + part] / parts;
    cell->scale = scale / fr_cell_young(medium->materials, cell->row);
    cell->own_tangent = medium->finite || !fr_medium_rule(medium, index)->exact || trial.flows;
    const bool own_forces = cell->own_tangent || cell->worked;
    for (int part = 0; part < parts; part++) {
        response->force_scales[cell->row + part] = own_forces ? 0 : scale;
        response->tangent_scales[cell->row + part] = cell->own_tangent ? 0 : scale;
    }
    take_means(medium, index, &trial);
    if (own_forces)
        add_forces(medium, index, &trial, response->forces);
    if (cell->own_tangent)
        keep_tangent(medium, index, &trial);
}

bool fr_medium_respond(const fr_medium *medium, fr_response *response)
{
    return !fr_medium_visit(medium, respond, response).inverted;
}

fr_cell_tangent fr_medium_tangent(const fr_medium *medium, fr_index index)
{
    const fr_medium_cell *cell = &medium->cells[index];
    return (fr_cell_tangent){fr_medium_rule(medium, index),
                             medium->tangents + cell->first_group,
                             medium->finite ? medium->geometries + cell->first_group : NULL,
                             cell->bulk,
                             cell->scale,
                             medium->thin,
                             medium->mean_dilatation[fr_medium_phase(medium, index)],
                             true};
}

typedef struct {
    const double *input;
    double *output;
} vectors;

static void apply_tangent(const fr_medium *medium, fr_index cell, void *context, fr_tally *tally)
{
    (void)tally;
    const vectors *job = context;
    if (!medium->cells[cell].own_tangent)
        return;
    const fr_cell_tangent tangent = fr_medium_tangent(medium, cell);
    fr_nodal motion;
    fr_nodal forces;
    fr_medium_gather(medium, cell, job->input, &motion);
    fr_cell_tangent_apply(&tangent, &motion, &forces);
    fr_medium_scatter(medium, cell, &forces, job->output);
}

void fr_medium_apply_tangent(const fr_medium *medium, const double *motion, double *forces)
{
    fr_medium_visit(medium, apply_tangent, &(vectors){motion, forces});
}
