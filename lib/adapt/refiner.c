#include "adapt/refiner.h"

#include "adapt/estimate.h"
#include "base/memory.h"
#include "tree/detail.h"

#include <math.h>

enum { COARSE = 1, NEEDS_FINE = 2, NEEDS_MEDIUM = 4 };

/* Shares of the strain at which damage starts. A rough cell's own strain misses its peaks, so it
 * raises the alarm early. Refining from a lower share still makes each new mesh last a while. */
#define ROUGH_ALARM 0.85
#define ROUGH_AHEAD 0.7
#define MEDIUM_ALARM 0.97
#define MEDIUM_AHEAD 0.9

#define CLEARANCE 0.5  /* of the margin, between damage and any coarse cell */
#define DEVIATIONS 2.5 /* below its mean, to which a random strength may fall in a coarse cell */

static fr_grade grade_of(const fr_refiner *refiner, fr_cube cube)
{
    double corner[FR_AXES];
    const double size = fr_forest_box(&refiner->forest, cube, corner);
    if (size > refiner->rules->medium ||
        (size > 1 && refiner->study->detail.phases != NULL &&
         fr_detail_contents(refiner->study, corner, size, NULL).mixed))
        return FR_ROUGH;
    return size > refiner->rules->finest ? FR_MEDIUM : FR_FINE;
}

static bool is_coarse(const fr_refiner *refiner, fr_index cell)
{
    return refiner->grades[cell] != FR_FINE;
}

static double strength_of(const fr_material *material)
{
    return material->law != FR_LAW_NONE ? material->eps0 * material->young : INFINITY;
}

/* The modulus of a mixture lies between those of its phases side by side and in series. */
static void look_inside(fr_refiner *refiner, fr_index cell)
{
    const fr_material *phases = refiner->materials->phases;
    const fr_material *own =
        fr_phase_material(refiner->materials, cell * refiner->model->mesh.parts);
    double corner[FR_AXES];
    const double size = fr_forest_box(&refiner->forest, refiner->cubes[cell], corner);
    double shares[FR_MAX_PHASES] = {0};
    const fr_contents contents = fr_detail_contents(refiner->study, corner, size, shares);
    double weakest = INFINITY;
    double stiffer = 0;
    double softer = 0;
    for (int phase = 0; contents.mixed && phase < FR_MAX_PHASES; phase++) {
        if (shares[phase] == 0)
            continue;
        stiffer += shares[phase] * (phases[phase].young / own->young - 1);
        softer += shares[phase] * (own->young / phases[phase].young - 1);
        if (strength_of(&phases[phase]) < weakest)
            refiner->hidden[cell] = (fr_phase)phase;
        weakest = fmin(weakest, strength_of(&phases[phase]));
    }
    if (contents.mixed)
        refiner->doubts[cell] = (float)fmin(fmax(stiffer, softer) + contents.scatter, 1e6);
}

static double least_onset(const fr_material *phase)
{
    return phase->eps0 * exp(-DEVIATIONS * sqrt(log1p(phase->variation * phase->variation)));
}

static double find_onset(const fr_refiner *refiner, fr_index part)
{
    fr_material scratch;
    const fr_material *own = fr_cell_material(refiner->materials, part, &scratch);
    if (own->law == FR_LAW_NONE)
        return INFINITY;
    return is_coarse(refiner, part / refiner->model->mesh.parts)
               ? fmin(own->eps0, least_onset(fr_phase_material(refiner->materials, part)))
               : own->eps0;
}

static void watch(fr_refiner *refiner, fr_index cell)
{
    const int parts = refiner->model->mesh.parts;
    for (fr_index part = cell * parts; part < (cell + 1) * parts; part++)
        refiner->onsets[part] = find_onset(refiner, part);
    if (isinf(refiner->onsets[cell * parts]) && refiner->hidden[cell] == FR_VOID)
        return;
    if (is_coarse(refiner, cell) || fr_forest_is_near(&refiner->forest, refiner->cubes[cell],
                                                      COARSE, CLEARANCE * refiner->rules->margin))
        for (fr_index part = cell * parts; part < (cell + 1) * parts; part++)
            refiner->watched[refiner->watched_count++] = (fr_id)part;
}

fr_status fr_refiner_create(fr_refiner *refiner, const fr_adapt_rules *rules, const fr_model *model,
                            const fr_cell_materials *materials, const fr_study *study)
{
    const fr_mesh *mesh = &model->mesh;
    const fr_index cells = mesh->cells.count / mesh->parts;
    *refiner = (fr_refiner){
        .rules = rules, .study = study, .model = model, .materials = materials, .cells = cells};
    FR_TRY(fr_forest_plant(&refiner->forest, mesh, &study->scan, fmin(1, rules->finest)));
    if (!FR_NEW(refiner->cubes, cells) || !FR_NEW(refiner->grades, cells) ||
        !FR_NEW(refiner->hidden, cells) || !FR_NEW(refiner->doubts, cells) ||
        !FR_NEW(refiner->onsets, mesh->cells.count) || !FR_NEW(refiner->watched, mesh->cells.count))
        return FR_NO_MEMORY;
    for (fr_index cell = 0; cell < cells; cell++) {
        const fr_cube cube = refiner->cubes[cell] = fr_forest_cube(&refiner->forest, mesh, cell);
        refiner->grades[cell] = (uint8_t)grade_of(refiner, cube);
        refiner->hidden[cell] = FR_VOID;
        if (is_coarse(refiner, cell) && study->detail.phases != NULL)
            look_inside(refiner, cell);
        if (is_coarse(refiner, cell))
            fr_forest_flag(&refiner->forest, cube, COARSE);
    }
    for (fr_index cell = 0; cell < cells; cell++)
        watch(refiner, cell);
    return FR_OK;
}

/* The part's strain over that at which damage may start in it. A softer phase that it hides is
 * taken to carry its stress. */
static double nearness(const fr_refiner *refiner, fr_index part, fr_straining state)
{
    const double own =
        isinf(refiner->onsets[part]) ? 0 : state.driving[part] / refiner->onsets[part];
    const fr_phase hidden = refiner->hidden[part / refiner->model->mesh.parts];
    if (hidden == FR_VOID)
        return own;
    const fr_material *material = &refiner->materials->phases[hidden];
    double strain[FR_TENSOR];
    fr_model_strain(refiner->model, part, state.displacement, strain);
    const double softer = fmax(1, fr_cell_young(refiner->materials, part) / material->young);
    return fmax(own,
                softer * fr_material_equivalent_strain(material, strain) / least_onset(material));
}

double fr_refiner_nearest(const fr_refiner *refiner, fr_straining state)
{
    double nearest = 0;
    for (fr_index i = 0; i < refiner->watched_count; i++)
        nearest = fmax(nearest, nearness(refiner, refiner->watched[i], state));
    return nearest;
}

bool fr_refiner_is_outrun(const fr_refiner *refiner, fr_straining state)
{
    static const double alarms[] = {
        [FR_FINE] = 1 - 1e-3, [FR_MEDIUM] = MEDIUM_ALARM, [FR_ROUGH] = ROUGH_ALARM};
    for (fr_index i = 0; i < refiner->watched_count; i++) {
        const fr_index part = refiner->watched[i];
        if (nearness(refiner, part, state) >
            alarms[refiner->grades[part / refiner->model->mesh.parts]])
            return true;
    }
    return false;
}

static bool is_wanted_finer(const fr_refiner *refiner, fr_cube cube, fr_grade grade)
{
    const unsigned needs = grade == FR_ROUGH ? NEEDS_FINE | NEEDS_MEDIUM : NEEDS_FINE;
    return fr_forest_is_near(&refiner->forest, cube, needs, refiner->rules->margin);
}

/* Splits a cube until its parts are fine: wholly, or only as the marks ask. */
static fr_status deepen(fr_refiner *refiner, fr_cube cube, bool wholly)
{
    const fr_grade grade = grade_of(refiner, cube);
    if (grade == FR_FINE || !(wholly || is_wanted_finer(refiner, cube, grade)))
        return FR_OK;
    FR_TRY(fr_forest_split(&refiner->forest, cube));
    for (int which = 0; which < 1 << refiner->forest.dimension; which++)
        FR_TRY(deepen(refiner, fr_cube_child(cube, which), wholly));
    return FR_OK;
}

void fr_refiner_mark(fr_refiner *refiner, fr_straining state, bool foreseen)
{
    const fr_mesh *mesh = &refiner->model->mesh;
    for (fr_index part = 0; part < mesh->cells.count; part++) {
        const double near = nearness(refiner, part, state);
        const unsigned needs = near > (foreseen ? 1 : MEDIUM_AHEAD) ? NEEDS_FINE
                               : near > ROUGH_AHEAD && !foreseen    ? NEEDS_MEDIUM
                                                                    : 0;
        if (needs != 0)
            fr_forest_flag(&refiner->forest, refiner->cubes[part / mesh->parts], needs);
    }
}

fr_status fr_refiner_split_marked(fr_refiner *refiner)
{
    for (fr_index cell = 0; cell < refiner->cells; cell++)
        if (is_coarse(refiner, cell))
            FR_TRY(deepen(refiner, refiner->cubes[cell], false));
    return FR_OK;
}

static bool is_damaged(const fr_refiner *refiner, const double *damage, double least, fr_index cell)
{
    const int parts = refiner->model->mesh.parts;
    bool damaged = false;
    for (fr_index part = cell * parts; part < (cell + 1) * parts; part++)
        damaged |= damage[part] >= least;
    return damaged;
}

fr_index fr_refiner_count_damaged(const fr_refiner *refiner, const double *damage, double least,
                                  fr_index *coarse)
{
    fr_index count = 0;
    *coarse = 0;
    for (fr_index cell = 0; cell < refiner->cells; cell++) {
        const bool damaged = is_damaged(refiner, damage, least, cell);
        count += damaged;
        *coarse += damaged && is_coarse(refiner, cell);
    }
    return count;
}

fr_status fr_refiner_split_damaged(fr_refiner *refiner, const double *damage)
{
    for (fr_index cell = 0; cell < refiner->cells; cell++)
        if (is_damaged(refiner, damage, refiner->rules->threshold, cell))
            FR_TRY(deepen(refiner, refiner->cubes[cell], true));
    return FR_OK;
}

fr_status fr_refiner_split_hiding(fr_refiner *refiner)
{
    const fr_cell_materials *materials = refiner->materials;
    for (fr_index cell = 0; cell < refiner->cells; cell++)
        if (refiner->hidden[cell] != FR_VOID &&
            strength_of(&materials->phases[refiner->hidden[cell]]) <
                strength_of(fr_phase_material(materials, cell * refiner->model->mesh.parts)))
            FR_TRY(fr_forest_split(&refiner->forest, refiner->cubes[cell]));
    return FR_OK;
}

/* What is fine enough for damage may still be too stiff at a notch or under a point load. Later
 * such a cell may be damaged, and splitting it would move the curve. */
static bool may_split(const fr_refiner *refiner, fr_index cell, bool first)
{
    return is_coarse(refiner, cell) ||
           (first &&
            ldexp(refiner->forest.unit, refiner->cubes[cell].level) > refiner->rules->least);
}

fr_status fr_refiner_split_inexact(fr_refiner *refiner, const double *scales,
                                   const double *displacement, double stored, bool first)
{
    FR_SCOPED double *errors = NULL;
    FR_SCOPED double *ranked = NULL;
    if (refiner->rules->error == 1)
        return FR_OK;
    if (!FR_NEW(errors, refiner->cells) || !FR_NEW(ranked, refiner->cells))
        return FR_NO_MEMORY;
#pragma omp parallel for schedule(dynamic, 256) if (refiner->cells > 4096)
    for (fr_index cell = 0; cell < refiner->cells; cell++)
        if (may_split(refiner, cell, first))
            errors[cell] = fr_cell_error(refiner->model, &refiner->study->scan, cell,
                                         refiner->doubts[cell], scales, displacement);
    fr_index count = 0;
    for (fr_index cell = 0; cell < refiner->cells; cell++)
        if (may_split(refiner, cell, first))
            ranked[count++] = errors[cell];
    const double least = fr_error_to_split(ranked, count, refiner->rules->error * stored);
    for (fr_index cell = 0; cell < refiner->cells; cell++)
        if (errors[cell] > least)
            FR_TRY(fr_forest_split(&refiner->forest, refiner->cubes[cell]));
    return FR_OK;
}

void fr_refiner_free(fr_refiner *refiner)
{
    fr_forest_free(&refiner->forest);
    free(refiner->cubes);
    free(refiner->grades);
    free(refiner->hidden);
    free(refiner->doubts);
    free(refiner->onsets);
    free(refiner->watched);
    *refiner = (fr_refiner){0};
}
