#include "exchange/fit.h"

#include "base/parallel.h"
#include "exchange/brick_energy.h"
#include "path/system.h"

#define WANTED_EXCESS 0.01
#define NEGLIGIBLE_GAIN 0.1 /* of the mean cell's */

/* A cell's energies under the solution. */
typedef struct {
    double own;
    double elements;
    double gain; /* what softer elements would take off that */
    fr_index cell;
} account;

bool fr_deck_is_anchored(const fr_deck *deck, fr_index cell)
{
    const fr_mesh *mesh = &deck->model->mesh;
    bool anchored = false;
    for (int i = 0; i < fr_lists_length(&mesh->cells, cell * mesh->parts); i++)
        anchored |= deck->around.anchored[fr_lists_at(&mesh->cells, cell * mesh->parts)[i]];
    return anchored;
}

static fr_status solve(fr_deck *deck, fr_study *study, double *displacement, account *accounts)
{
    const fr_loading *loading = &deck->loading;
    FR_OWNED(fr_system_free) fr_system system = {.loading = loading};
    FR_TRY(fr_system_create(&system, deck->model, &deck->materials, study, false));
    const fr_status status =
        fr_system_solve_linear(&system, (fr_load_level){1, deck->factor}, displacement);
    if (status != FR_OK)
        return status == FR_STOPPED ? FR_BAD_INPUT : status;
    deck->displacement =
        loading->moves ? deck->factor : fr_load_terms_dot(&loading->forces, displacement);
    deck->force = loading->moves ? 0 : deck->factor;
    for (fr_index i = 0; i < loading->displacements.count; i++)
        deck->force += loading->displacements.items[i].scaled * system.reactions[i];
    const int parts = deck->model->mesh.parts;
    fr_operator_energies(&system.cellwise, displacement, system.correction);
    for (fr_index part = 0; part < deck->cell_count * parts; part++) {
        const double energy = system.damage.scales[part] * system.correction[part] / 2;
        accounts[part / parts].own += energy;
        deck->energy += energy;
    }
    return FR_OK;
}

static double energy_of(const fr_deck *deck, fr_index cell, fr_division division,
                        const double *displacement)
{
    const fr_mesh *mesh = &deck->model->mesh;
    const fr_index part = cell * mesh->parts;
    const fr_elasticity law =
        fr_elasticity_make(mesh->dimension, fr_plane_of(deck->study),
                           fr_phase_material(&deck->materials, part)->poisson);
    fr_bricks bricks;
    fr_bricks_make(&bricks, &deck->around, part, division);
    return fr_cell_young(&deck->materials, part) * fr_study_thickness(deck->study) / 2 *
           fr_bricks_energy(&bricks, deck->study->scan.pixel, &law, displacement);
}

static int by_falling_gain(const void *first, const void *second)
{
    const account *a = first;
    const account *b = second;
    return a->gain != b->gain ? (a->gain < b->gain ? 1 : -1) : (a->cell > b->cell ? 1 : -1);
}

/* CalculiX has no incompatible modes in 2D. */
static fr_division softer_division(const fr_deck *deck)
{
    return deck->model->mesh.dimension == 3 ? FR_SUPPLE : FR_LOOSENED;
}

static double gain_of(const fr_deck *deck, const account *entry, const double *displacement)
{
    const fr_division softer = softer_division(deck);
    if (softer == FR_SUPPLE ? deck->divisions[entry->cell] != FR_ONE_BRICK
                            : fr_deck_is_anchored(deck, entry->cell))
        return 0;
    return entry->elements - energy_of(deck, entry->cell, softer, displacement);
}

/* What the elements would store under the cell's forces, not its displacements. */
static double under_forces(const account *entry, double elements)
{
    return elements > 0 ? entry->own * entry->own / elements : 0;
}

/* A softer cell in a strut gives way further, so the estimate under forces limits the choice. */
static void soften_cells(fr_deck *deck, account *accounts, const double *displacement)
{
    const fr_index count = deck->cell_count;
    FR_EACH(cell, count, count >= FR_PARALLEL_FROM,
            accounts[cell].gain = gain_of(deck, &accounts[cell], displacement));
    qsort(accounts, (size_t)count, sizeof *accounts, by_falling_gain);
    double negligible = 0;
    double compliance = 0;
    for (const account *entry = accounts; entry < accounts + count; entry++) {
        negligible += NEGLIGIBLE_GAIN * entry->gain / (double)count;
        compliance += under_forces(entry, entry->elements);
    }
    for (const account *next = accounts;
         next < accounts + count && deck->excess > WANTED_EXCESS && next->gain > negligible;
         next++) {
        const double rise =
            under_forces(next, next->elements - next->gain) - under_forces(next, next->elements);
        if (compliance + rise > (1 + WANTED_EXCESS) * deck->energy)
            continue;
        compliance += rise;
        deck->divisions[next->cell] = (uint8_t)softer_division(deck);
        deck->excess -= next->gain / deck->energy;
    }
}

/* The elements can take the cells' displacements, so their energy there bounds their stiffness. */
fr_status fr_deck_fit(fr_deck *deck, fr_study *study)
{
    const fr_index count = deck->cell_count;
    FR_SCOPED double *displacement = NULL;
    FR_SCOPED account *accounts = NULL;
    if (!FR_NEW(displacement, fr_mesh_unknowns(&deck->model->mesh)) || !FR_NEW(accounts, count))
        return FR_NO_MEMORY;
    FR_TRY(solve(deck, study, displacement, accounts));
    if (!(deck->energy > 0))
        return FR_OK;
    FR_EACH(cell, count, count >= FR_PARALLEL_FROM,
            accounts[cell].elements = energy_of(deck, cell, deck->divisions[cell], displacement));
    deck->excess = -1;
    for (fr_index cell = 0; cell < count; cell++) {
        accounts[cell].cell = cell;
        deck->excess += accounts[cell].elements / deck->energy;
    }
    if (deck->excess > WANTED_EXCESS)
        soften_cells(deck, accounts, displacement);
    return FR_OK;
}
