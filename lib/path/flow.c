/* The residual, the measures of a trial, and the accepted state. */
#include "path/flow.h"

#include "base/parallel.h"
#include "base/vector.h"

#include <math.h>
#include <string.h>

_Static_assert(sizeof(fr_point_state) == FR_POINT_COLUMNS * sizeof(double),
               "the result stores all of it");

static void find_push(fr_flow *flow, const double *displacement)
{
    const fr_loading *loading = flow->system->loading;
    fr_vector_clear(flow->push, flow->system->unknowns);
    for (fr_index i = 0; i < loading->forces.count; i++)
        flow->push[loading->forces.items[i].unknown] += loading->forces.items[i].scaled;
    fr_pressures_add(&flow->pressures, (fr_pressing){displacement, 0, 1}, flow->push);
    for (fr_index i = 0; i < loading->held.count; i++)
        flow->push[loading->held.unknowns[i]] = 0;
    flow->push_square = fr_vector_dot(flow->push, flow->push, flow->system->unknowns);
    flow->eased_push_holds = false;
}

/* Leaves the forces of all cells, reversed, in the system's residual. */
static bool find_forces(fr_flow *flow, const double *displacement, bool elastic)
{
    fr_system *system = flow->system;
    fr_response response = {displacement,     system->damage.scales, elastic,
                            flow->vectors[0], flow->force_scales,    flow->tangent_scales};
    fr_vector_copy(flow->force_scales, response.scales, system->damage.count);
    fr_vector_copy(flow->tangent_scales, response.scales, system->damage.count);
    fr_vector_clear(response.forces, system->unknowns);
    flow->renewed = false;
    if (!fr_medium_respond(&flow->medium, &response))
        return false;
    if (flow->medium.finite)
        fr_vector_clear(system->residual, system->unknowns);
    else
        fr_operator_forces(&system->cellwise, flow->force_scales, -1, displacement,
                           system->residual);
    fr_vector_combine(system->residual, 1, system->residual, -1, response.forces, system->unknowns);
    if (flow->pressed != NULL || flow->push_square == 0)
        find_push(flow, displacement);
    return true;
}

double fr_flow_residual(fr_flow *flow, fr_load_level *level, const double *displacement,
                        bool balances)
{
    fr_system *system = flow->system;
    const fr_load_terms *forces = &system->loading->forces;
    if (!find_forces(flow, displacement, false))
        return NAN;
    fr_pressures_add(&flow->pressures, (fr_pressing){displacement, level->constant, 0},
                     system->residual);
    if (balances) {
        double work = fr_vector_dot(system->residual, flow->push, system->unknowns);
        for (fr_index i = 0; i < forces->count; i++)
            work +=
                level->constant * forces->items[i].constant * flow->push[forces->items[i].unknown];
        level->factor = -work / flow->push_square;
    }
    fr_pressures_add(&flow->pressures, (fr_pressing){displacement, 0, level->factor},
                     system->residual);
    flow->state = (fr_pressing){displacement, level->constant, level->factor};
    return fr_system_balance(system, *level);
}

void fr_flow_rest(fr_flow *flow, fr_load_level level, const double *displacement)
{
    fr_damage_forget_trial(&flow->system->damage);
    find_forces(flow, displacement, true);
    flow->state = (fr_pressing){displacement, level.constant, level.factor};
    flow->wear = INFINITY;
}

/* A pattern knows only the elastic change of the thickness. */
static void drive_thin_cell(fr_flow *flow, const fr_medium_cell *cell, const double *displacement,
                            bool as_accepted)
{
    const fr_medium *medium = &flow->medium;
    const double thinning = as_accepted ? cell->accepted_thinning : cell->thinning;
    const fr_material *material = fr_phase_material(medium->materials, cell->row);
    for (int part = 0; thinning != 0 && part < medium->model->mesh.parts; part++) {
        double strain[FR_TENSOR];
        fr_model_strain(medium->model, cell->row + part, displacement, strain);
        strain[2] += thinning;
        flow->system->damage.driving[cell->row + part] =
            fr_material_equivalent_strain(material, strain);
    }
}

/* A displacement whose residual has not been found has no thinning of its own. That of the last
 * trial would make its measures depend on the iteration. */
static void drive(fr_flow *flow, const double *displacement, bool as_accepted)
{
    fr_damage *damage = &flow->system->damage;
    if (!damage->possible)
        return;
    fr_damage_strain(damage, displacement);
    if (flow->medium.thin)
        FR_EACH(cell, flow->medium.count, flow->medium.count > FR_PARALLEL_FROM,
                drive_thin_cell(flow, &flow->medium.cells[cell], displacement, as_accepted));
    fr_damage_average(damage);
}

void fr_flow_drive(fr_flow *flow, const double *displacement)
{
    drive(flow, displacement, false);
}

void fr_flow_spread(fr_flow *flow)
{
    const fr_medium *medium = &flow->medium;
    const int parts = medium->model->mesh.parts;
    if (!medium->falls)
        return;
    fr_vector_clear(flow->row_values, medium->model->mesh.cells.count);
    for (const fr_medium_cell *cell = medium->cells; cell < medium->cells + medium->count; cell++)
        for (int part = 0; part < parts; part++)
            flow->row_values[cell->row + part] = cell->equivalent;
    for (int i = 0; i < flow->average_count; i++)
        fr_average_apply(&flow->averages[i], flow->row_values);
    for (fr_index cell = 0; cell < medium->count; cell++) {
        medium->nearby[cell] = 0;
        for (int part = 0; part < parts; part++)
            medium->nearby[cell] += flow->row_values[medium->cells[cell].row + part] / parts;
    }
}

double fr_flow_loading(fr_flow *flow, const double *displacement)
{
    drive(flow, displacement, true);
    return fmax(fr_damage_loading(&flow->system->damage),
                fr_medium_survey(&flow->medium, displacement).largest);
}

double fr_flow_growth(fr_flow *flow, const double *displacement)
{
    drive(flow, displacement, true);
    const fr_tally tally = fr_medium_survey(&flow->medium, displacement);
    return tally.inverted ? NAN : tally.sum + fr_damage_growth(&flow->system->damage, 1);
}

fr_damage_account fr_flow_assess(fr_flow *flow, const double *displacement)
{
    fr_system *system = flow->system;
    fr_operator_energies(&system->cellwise, displacement, system->correction);
    const double dissipated = fr_medium_assess(&flow->medium, displacement, system->correction);
    fr_damage_account account = fr_damage_account_for(&system->damage, system->correction);
    account.dissipated += dissipated;
    return account;
}

double fr_flow_surface_work(fr_flow *flow, const double *before)
{
    const fr_index unknowns = flow->system->unknowns;
    double *both = flow->vectors[0];
    if (flow->pressed == NULL)
        return 0;
    fr_vector_copy(both, flow->pressed, unknowns);
    fr_pressures_add(&flow->pressures, flow->state, both);
    return (fr_vector_dot(both, flow->state.displacement, unknowns) -
            fr_vector_dot(both, before, unknowns)) /
           2;
}

static void describe_elastic_row(fr_flow *flow, fr_index row, const double *displacement)
{
    const fr_medium *medium = &flow->medium;
    const fr_damage *damage = &flow->system->damage;
    if (fr_medium_holds(medium, row))
        return;
    const fr_material elastic = {.young = fr_cell_young(medium->materials, row) *
                                          (damage->possible ? 1 - damage->damage[row] : 1),
                                 .poisson = fr_phase_material(medium->materials, row)->poisson};
    fr_model_strain(medium->model, row, displacement, flow->table[row].strain);
    fr_material_stress(&elastic, flow->table[row].strain, flow->table[row].stress);
}

/* What follows from the accepted states alone. */
static void derive_the_rest(fr_flow *flow, const double *displacement)
{
    fr_medium *medium = &flow->medium;
    flow->largest_strain = 0;
    flow->point_count = 0;
    for (fr_index index = 0; index < medium->count; index++) {
        fr_medium_cell *cell = &medium->cells[index];
        cell->accepted_thinning = cell->thinning;
        const int count = cell->worked ? fr_medium_rule(medium, index)->count : 0;
        memcpy(flow->points + flow->point_count * FR_POINT_COLUMNS,
               medium->states + cell->first_point, (size_t)count * sizeof *medium->states);
        flow->point_count += count;
        flow->largest_strain = fmax(flow->largest_strain, cell->equivalent);
        const fr_flow_row *row = &flow->table[cell->row];
        for (int i = 0; medium->finite && i < FR_TENSOR; i++)
            flow->largest_elastic_strain =
                fmax(flow->largest_elastic_strain, fabs(row->strain[i] - row->plastic[i]));
    }
    fr_flow_spread(flow);
    if (medium->falls)
        fr_vector_copy(medium->accepted_nearby, medium->nearby, medium->count);
    flow->state.displacement = displacement;
    if (flow->pressed != NULL) {
        fr_vector_clear(flow->pressed, flow->system->unknowns);
        fr_pressures_add(&flow->pressures, flow->state, flow->pressed);
    }
}

void fr_flow_accept(fr_flow *flow, const double *displacement)
{
    const fr_index rows = flow->system->damage.count;
    double *dissipated = flow->system->damage.dissipated;
    const int parts = flow->medium.model->mesh.parts;
    for (fr_index i = 0; dissipated != NULL && i < flow->medium.count; i++) {
        fr_medium_cell *cell = &flow->medium.cells[i];
        for (int part = 0; part < parts; part++)
            dissipated[cell->row + part] += cell->dissipated / parts;
        cell->dissipated = 0;
    }
    fr_medium_accept(&flow->medium, displacement, flow->table);
    FR_EACH(row, rows, rows > FR_PARALLEL_FROM, describe_elastic_row(flow, row, displacement));
    derive_the_rest(flow, displacement);
}

static bool take_states(fr_medium *medium, const fr_fields *fields)
{
    fr_index taken = 0;
    for (fr_index index = 0; index < medium->count; index++) {
        fr_medium_cell *cell = &medium->cells[index];
        cell->worked =
            fields->point_count > 0 && (medium->finite || fields->flow[cell->row].equivalent > 0);
        const int count = cell->worked ? fr_medium_rule(medium, index)->count : 0;
        if (taken + count > fields->point_count)
            return false;
        for (int point = 0; point < count; point++) {
            fr_point_state *state = &medium->states[cell->first_point + point];
            memcpy(state, fields->points + taken++ * FR_POINT_COLUMNS, sizeof *state);
            if (state->equivalent < 0)
                return false;
        }
    }
    return taken == fields->point_count;
}

fr_status fr_flow_restore(fr_flow *flow, const fr_fields *fields, const double *displacement,
                          double factor)
{
    fr_system *system = flow->system;
    fr_medium *medium = &flow->medium;
    fr_load_level level = {1, factor};
    if (fields->flow == NULL || !take_states(medium, fields))
        return FR_REFUSE("the result is not valid: its plastic state does not match its cells");
    memcpy(flow->table, fields->flow, (size_t)system->damage.count * sizeof *flow->table);
    if (medium->finite)
        fr_vector_copy(medium->accepted, displacement, system->unknowns);
    fr_flow_rest(flow, level, displacement);
    for (fr_medium_cell *cell = medium->cells; cell < medium->cells + medium->count; cell++)
        cell->accepted_scale = cell->scale;
    derive_the_rest(flow, displacement);
    if (!isfinite(fr_flow_residual(flow, &level, displacement, false)))
        return FR_REFUSE("the result is not valid: its displacement turns a cell inside out");
    fr_flow_drive(flow, displacement);
    fr_flow_assess(flow, displacement);
    fr_damage_remember(&system->damage, system->correction);
    return FR_OK;
}
