#include "path/damage.h"

#include "base/parallel.h"
#include "base/team.h"

#include <float.h>
#include <math.h>

#define PARALLEL_CELLS (FR_PARALLEL_FROM / 4)

/* What `rates` leaves out, so that they fit single precision in any units. */
static double rate_unit(const fr_damage *damage)
{
    return damage->materials->phases[0].young * damage->pixel_volume / 2;
}

static void follow_history(fr_damage *damage, fr_index cell)
{
    fr_material scratch;
    const fr_material *material = fr_cell_material(damage->materials, cell, &scratch);
    const double strain = fmax(damage->history[cell], material->eps0);
    const double weight = material->young / damage->materials->phases[0].young *
                          fr_mesh_volume(damage->materials->mesh, cell);
    damage->thresholds[cell] = material->law == FR_LAW_NONE ? DBL_MAX : strain;
    damage->damage[cell] = fr_material_damage(material, strain);
    damage->rates[cell] =
        (float)(weight * strain * (strain * fr_material_damage_rate(material, strain)));
}

void fr_damage_adopt_history(fr_damage *damage)
{
    for (fr_index cell = 0; damage->possible && cell < damage->count; cell++)
        follow_history(damage, cell);
    fr_damage_forget_trial(damage);
}

void fr_damage_freeze(fr_damage *damage)
{
    damage->frozen = true;
    for (fr_index cell = 0; cell < damage->count; cell++)
        damage->thresholds[cell] = DBL_MAX;
}

/* Each measure that a chunk needs is taken of all its places, since lanes cost nothing. */
static void take_strains(void *context, const fr_strain_chunk *chunk)
{
    fr_damage *damage = context;
    const fr_mesh *mesh = damage->materials->mesh;
    double values[FR_CHUNK];
    uint64_t waiting = 0;
    for (int i = 0; i < chunk->count; i++)
        waiting |= (uint64_t)(chunk->cells[i] != FR_NONE) << i;
    while (waiting != 0) {
        const fr_phase measure =
            damage->measure[mesh->cell_phase[chunk->cells[__builtin_ctzll(waiting)]]];
        fr_material_equivalent_strains(&damage->materials->phases[measure], chunk->strains[0],
                                       FR_CHUNK, chunk->count, mesh->dimension == 2, values);
        for (uint64_t rest = waiting; rest != 0; rest &= rest - 1) {
            const int i = __builtin_ctzll(rest);
            if (damage->one_measure ||
                damage->measure[mesh->cell_phase[chunk->cells[i]]] == measure) {
                damage->driving[chunk->cells[i]] = values[i];
                waiting &= ~((uint64_t)1 << i);
            }
        }
    }
}

void fr_damage_strain(fr_damage *damage, const double *displacement)
{
    fr_operator_strains(damage->cellwise, displacement, damage->strained, take_strains, damage);
}

void fr_damage_average(fr_damage *damage)
{
    for (int i = 0; i < damage->average_count; i++)
        fr_average_apply(&damage->averages[i], damage->driving);
}

void fr_damage_drive(fr_damage *damage, const double *displacement)
{
    if (!damage->possible)
        return;
    fr_damage_strain(damage, displacement);
    fr_damage_average(damage);
    fr_cohesion_drive(damage, displacement);
}

double fr_damage_loading(const fr_damage *damage)
{
    double largest = 0;
    for (fr_index cell = 0; damage->possible && cell < damage->count; cell++)
        if (damage->rates[cell] > 0 && damage->driving[cell] > largest * damage->thresholds[cell])
            largest = damage->driving[cell] / damage->thresholds[cell];
    return fr_team_greatest(largest);
}

FR_WIDEST static double sum_growth(const fr_damage *damage, double stretch, int slice,
                                   double *slope)
{
    const fr_index first = fr_slice_start(damage->count, slice);
    const fr_index end = fr_slice_start(damage->count, slice + 1);
    double growth = 0;
    double rise = 0;
#pragma omp simd reduction(+ : growth, rise)
    for (fr_index cell = first; cell < end; cell++) {
        const double excess = stretch * damage->driving[cell] - damage->thresholds[cell];
        const double rate = damage->rates[cell] * (double)(excess > 0);
        growth += rate * excess;
        rise += rate * damage->driving[cell];
    }
    *slope = rise;
    return growth;
}

static double growth_and_slope(const fr_damage *damage, double stretch, double *slope)
{
    double growths[FR_SLICES];
    double slopes[FR_SLICES];
    FR_EACH(slice, FR_SLICES, damage->count > FR_PARALLEL_FROM,
            growths[slice] = sum_growth(damage, stretch, slice, &slopes[slice]));
    double sums[] = {fr_slices_sum(growths), fr_slices_sum(slopes)};
    fr_team_reduce(sums, FR_COUNT(sums), FR_SUM);
    *slope = rate_unit(damage) * sums[1];
    return rate_unit(damage) * sums[0];
}

double fr_damage_growth(const fr_damage *damage, double stretch)
{
    double slope = 0;
    return damage->possible ? growth_and_slope(damage, stretch, &slope) : 0;
}

/* Growth is convex and piecewise linear in the stretch, so Newton's method cannot go astray. */
double fr_damage_stretch_for(const fr_damage *damage, double growth)
{
    double stretch = 1;
    for (int round = 0; round < 200; round++) {
        double slope = 0;
        const double excess = growth_and_slope(damage, stretch, &slope) - growth;
        if (slope > 0 && fabs(excess) <= 1e-6 * growth + 1e-11 * slope * stretch)
            return stretch - excess / slope;
        const double loading = slope > 0 ? 1 : fr_damage_loading(damage);
        if (!(loading > 0))
            break;
        stretch = slope > 0 ? stretch - excess / slope : (1 + 1e-12) / loading;
    }
    return 0;
}

static void try_cells(fr_damage *damage, double stretch, int slice)
{
    const fr_index end = fr_slice_start(damage->count, slice + 1);
    for (fr_index cell = fr_slice_start(damage->count, slice); cell < end; cell++) {
        const double strain = damage->driving[cell] *= stretch;
        fr_material scratch;
        const double value =
            strain > damage->thresholds[cell]
                ? fr_material_damage(fr_cell_material(damage->materials, cell, &scratch), strain)
                : damage->damage[cell];
        damage->scales[cell] = (1 - value) * fr_damage_sound_scale(damage, cell);
    }
}

void fr_damage_try(fr_damage *damage, double stretch)
{
    if (damage->possible)
        FR_EACH(slice, FR_SLICES, damage->count > PARALLEL_CELLS,
                try_cells(damage, stretch, slice));
    fr_cohesion_close(damage, true);
}

void fr_damage_forget_trial(fr_damage *damage)
{
#pragma omp parallel for if (damage->count > FR_PARALLEL_FROM)
    for (fr_index cell = 0; cell < damage->count; cell++)
        damage->scales[cell] =
            (damage->possible ? 1 - damage->damage[cell] : 1) * fr_damage_sound_scale(damage, cell);
    fr_cohesion_close(damage, false);
}

/* Of the energy that damage can release, which that of faces in contact is not. */
static double energy_root(const fr_damage *damage, fr_index cell, double energy)
{
    const fr_index joint = cell - fr_mesh_solid_cells(damage->materials->mesh);
    return energy > 0 && (joint < 0 || !damage->contacts[joint].trial) ? sqrt(energy / 2) : 0;
}

/* The integral of the cell's undamaged energy over its damage, taking the energy's root as linear
 * in the non-local strain. It owes nothing to the external work, so the two can check each other.
 */
static double dissipation(const fr_damage *damage, fr_index cell, double root)
{
    fr_material scratch;
    const fr_material *material = fr_cell_material(damage->materials, cell, &scratch);
    const double first = damage->thresholds[cell];
    const double last = damage->driving[cell];
    const double before = fmin(damage->last_driving[cell], first);
    const double slope = (root - damage->last_energy_root[cell]) / (last - before);
    const double end = fmin(last, fmax(first, fr_material_last_strain(material)));
    const int pieces = (int)ceil(8 * (1 - first / end));
    double previous_root = root - slope * (last - first);
    double previous_damage = damage->damage[cell];
    double sum = 0;
    for (int piece = 1; piece <= pieces; piece++) {
        const double strain = first + (end - first) * piece / pieces;
        const double next_root = root - slope * (last - strain);
        const double next_damage = fr_material_damage(material, strain);
        sum += previous_root * next_root * (next_damage - previous_damage);
        previous_root = next_root;
        previous_damage = next_damage;
    }
    return sum * fr_damage_sound_scale(damage, cell);
}

fr_damage_account fr_damage_assess(const fr_damage *damage, const double *displacement,
                                   double *energies)
{
    fr_operator_energies(damage->cellwise, displacement, energies);
    return fr_damage_account_for(damage, energies);
}

fr_damage_account fr_damage_account_for(const fr_damage *damage, const double *energies)
{
    double stored[FR_SLICES];
    double dissipated[FR_SLICES];
#pragma omp parallel for schedule(dynamic) if (damage->count > PARALLEL_CELLS)
    for (int slice = 0; slice < FR_SLICES; slice++) {
        fr_damage_account part = {0};
        const fr_index end = fr_slice_start(damage->count, slice + 1);
        for (fr_index cell = fr_slice_start(damage->count, slice); cell < end; cell++) {
            part.stored += damage->scales[cell] * energies[cell] / 2;
            if (damage->possible && damage->driving[cell] > damage->thresholds[cell])
                part.dissipated +=
                    dissipation(damage, cell, energy_root(damage, cell, energies[cell]));
        }
        stored[slice] = part.stored;
        dissipated[slice] = part.dissipated;
    }
    return (fr_damage_account){fr_team_sum(fr_slices_sum(stored)),
                               fr_team_sum(fr_slices_sum(dissipated))};
}

static void remember(fr_damage *damage, fr_index cell, double energy)
{
    damage->last_driving[cell] = (float)damage->driving[cell];
    damage->last_energy_root[cell] = (float)energy_root(damage, cell, energy);
}

static void add_dissipation(fr_damage *damage, fr_index cell, double energy)
{
    if (damage->driving[cell] > damage->thresholds[cell])
        damage->dissipated[cell] += dissipation(damage, cell, energy_root(damage, cell, energy));
}

double fr_damage_accept(fr_damage *damage, const double *energies)
{
    double largest = 0;
    if (!damage->possible)
        return largest;
    if (damage->dissipated != NULL)
        FR_EACH(cell, damage->count, damage->count > PARALLEL_CELLS,
                add_dissipation(damage, cell, energies[cell]));
    fr_cohesion_accept(damage);
#pragma omp parallel for schedule(static, 512)                                                     \
    reduction(max                                                                                  \
              : largest) if (damage->count > PARALLEL_CELLS)
    for (fr_index cell = 0; cell < damage->count; cell++) {
        if (damage->driving[cell] > damage->history[cell] && damage->thresholds[cell] < DBL_MAX)
            damage->history[cell] = damage->driving[cell];
        if (damage->driving[cell] > damage->thresholds[cell])
            follow_history(damage, cell);
        remember(damage, cell, energies[cell]);
        largest = damage->damage[cell] > largest ? damage->damage[cell] : largest;
    }
    return fr_team_greatest(largest);
}

void fr_damage_recall(fr_damage *damage, const double *displacement, double *energies)
{
    fr_damage_drive(damage, displacement);
    fr_cohesion_accept(damage);
    fr_cohesion_close(damage, false);
    fr_operator_energies(damage->cellwise, displacement, energies);
    fr_damage_remember(damage, energies);
}

void fr_damage_remember(fr_damage *damage, const double *energies)
{
    for (fr_index cell = 0; damage->possible && cell < damage->count; cell++)
        remember(damage, cell, energies[cell]);
}
