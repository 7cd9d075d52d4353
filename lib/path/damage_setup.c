/* Creates the damage state and its non-local averages. */
#include "path/damage.h"

#include "base/memory.h"
#include "base/team.h"
#include "material/hardening.h"

typedef enum { ACROSS_DAMAGEABLE, ACROSS_PHASE, ACROSS_ALL } across_rule;

#define ROOMY 0.85 /* of the weight */

static fr_status build_average(fr_average *average, const fr_damage *damage,
                               const bool member[FR_MAX_PHASES], const fr_average_rules *rules)
{
    const fr_mesh *mesh = damage->materials->mesh;
    fr_index count = 0;
    for (fr_index cell = 0; cell < damage->count; cell++)
        count += member[mesh->cell_phase[cell]];
    if (!fr_team_any(count > 0))
        return FR_OK;
    FR_SCOPED double *positions = NULL;
    if (!FR_NEW(average->points, count) || !FR_NEW(average->volumes, count) ||
        !FR_NEW(positions, FR_AXES * count))
        return FR_NO_MEMORY;
    for (fr_id cell = 0; cell < damage->count; cell++) {
        if (!member[mesh->cell_phase[cell]])
            continue;
        fr_mesh_site(mesh, cell, positions + FR_AXES * average->count);
        average->volumes[average->count] = (float)fr_mesh_volume(mesh, cell);
        average->points[average->count++] = cell;
    }
    return fr_average_build(average, &damage->cellwise->model->weights, positions, rules);
}

/* A fracture energy is calibrated on a band that is free to spread. */
static fr_status check_room(const fr_damage *damage, const bool member[FR_MAX_PHASES],
                            fr_study *study)
{
    const fr_mesh *mesh = damage->materials->mesh;
    FR_SCOPED double *share = NULL;
    if (!FR_NEW(share, damage->count))
        return FR_NO_MEMORY;
    bool calibrated = false;
    bool bounded = false;
    for (fr_index cell = 0; cell < fr_mesh_solid_cells(mesh); cell++) {
        share[cell] = member[mesh->cell_phase[cell]];
        calibrated |=
            share[cell] > 0 && fr_phase_material(damage->materials, cell)->fracture_energy > 0;
        bounded |= share[cell] == 0;
    }
    if (!fr_team_any(calibrated) || !fr_team_any(bounded))
        return FR_OK;
    bool all[FR_MAX_PHASES];
    for (int phase = 0; phase < FR_MAX_PHASES; phase++)
        all[phase] = phase < fr_study_phases(study);
    FR_OWNED(fr_average_free) fr_average average = {0};
    FR_TRY(build_average(&average, damage, all, &(fr_average_rules){.mesh = mesh}));
    fr_average_apply(&average, share);
    double own = 0;
    double volume = 0;
    for (fr_index cell = 0; cell < damage->count; cell++) {
        own += member[mesh->cell_phase[cell]] * share[cell] * fr_mesh_volume(mesh, cell);
        volume += member[mesh->cell_phase[cell]] * fr_mesh_volume(mesh, cell);
    }
    own = fr_team_sum(own);
    volume = fr_team_sum(volume);
    if (own < ROOMY * volume)
        fr_study_note(
            study, FR_WARNING,
            "other phases cut off %.0f%% of the non-local weight of one with a fracture_energy, "
            "so a crack in its thin parts takes less than that; use a shorter length, or "
            "weight = none",
            100 * (1 - own / volume));
    return FR_OK;
}

fr_status fr_averages_build(fr_average averages[FR_MAX_PHASES], int *count,
                            const bool softening[FR_MAX_PHASES], const fr_damage *damage,
                            fr_study *study)
{
    const fr_section *section = fr_study_section(study, "nonlocal");
    const across_rule rule = (across_rule)fr_section_choice(section, "across", ACROSS_DAMAGEABLE);
    FR_OWNED(fr_sight_free) fr_sight sight = {0};
    fr_average_rules rules = {0};
    FR_TRY(fr_average_rules_read(&rules, &sight, damage->materials->mesh, study));
    const int phases = fr_study_phases(study);
    for (int group = 0; group < (rule == ACROSS_PHASE ? phases : 1); group++) {
        bool member[FR_MAX_PHASES] = {false};
        for (int phase = 0; phase < phases; phase++)
            member[phase] = rule == ACROSS_ALL ||
                            (softening[phase] && (rule == ACROSS_DAMAGEABLE || phase == group));
        fr_average *average = &averages[*count];
        const fr_status status = build_average(average, damage, member, &rules);
        *count += average->points != NULL;
        FR_TRY(status);
        const double halo = fr_team_greatest((double)average->halo_count);
        if (halo > 0)
            fr_study_note(study, FR_NOTE, "the non-local halo of a rank has up to %.0f points",
                          halo);
        FR_TRY(check_room(damage, member, study));
    }
    return FR_OK;
}

static void choose_measures(fr_damage *damage, const fr_study *study)
{
    const fr_material *phases = damage->materials->phases;
    const bool all =
        fr_section_choice(fr_study_section(study, "nonlocal"), "across", 0) == ACROSS_ALL;
    int first = FR_NONE;
    damage->one_measure = true;
    for (int phase = 0; phase < fr_study_phases(study); phase++) {
        damage->strained[phase] = all || phases[phase].law != FR_LAW_NONE;
        first = first == FR_NONE && damage->strained[phase] ? phase : first;
    }
    for (int phase = 0; first != FR_NONE && phase < fr_study_phases(study); phase++) {
        const fr_material *own = &phases[phase];
        int like = first;
        while (damage->strained[phase] &&
               (phases[like].strain != own->strain || phases[like].poisson != own->poisson ||
                phases[like].k != own->k))
            like++;
        damage->measure[phase] = (fr_phase)like;
        damage->one_measure &= like == first;
    }
}

fr_status fr_damage_create(fr_damage *damage, const fr_operator *cellwise,
                           const fr_cell_materials *materials, fr_study *study)
{
    const fr_index count = damage->count = materials->mesh->cells.count;
    damage->cellwise = cellwise;
    damage->materials = materials;
    damage->thickness = fr_study_thickness(study);
    damage->pixel_volume = damage->thickness * fr_scan_pixel_volume(&study->scan);
    damage->possible = materials->can_damage;
    if (!FR_NEW(damage->scales, count))
        return FR_NO_MEMORY;
    if (damage->possible &&
        (!FR_NEW(damage->driving, count) || !FR_NEW(damage->history, count) ||
         !FR_NEW(damage->damage, count) || !FR_NEW(damage->thresholds, count) ||
         !FR_NEW(damage->rates, count) || !FR_NEW(damage->last_driving, count) ||
         !FR_NEW(damage->last_energy_root, count)))
        return FR_NO_MEMORY;
    if ((damage->possible || fr_study_flows(study)) && !FR_NEW(damage->dissipated, count))
        return FR_NO_MEMORY;
    const fr_index joints = count - fr_mesh_solid_cells(materials->mesh);
    if (damage->possible && joints > 0 && !FR_NEW(damage->contacts, joints))
        return FR_NO_MEMORY;
    choose_measures(damage, study);
    fr_damage_adopt_history(damage);
    const bool averaged = damage->possible && cellwise->model->weights.scale.kind != FR_WEIGHT_NONE;
    bool softening[FR_MAX_PHASES];
    for (int phase = 0; phase < FR_MAX_PHASES; phase++)
        softening[phase] = materials->phases[phase].law != FR_LAW_NONE;
    return averaged ? fr_averages_build(damage->averages, &damage->average_count, softening, damage,
                                        study)
                    : FR_OK;
}

void fr_damage_free(fr_damage *damage)
{
    for (int i = 0; i < damage->average_count; i++)
        fr_average_free(&damage->averages[i]);
    free(damage->scales);
    free(damage->contacts);
    free(damage->driving);
    free(damage->history);
    free(damage->dissipated);
    free(damage->damage);
    free(damage->thresholds);
    free(damage->rates);
    free(damage->last_driving);
    free(damage->last_energy_root);
}
