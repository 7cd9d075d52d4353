#include "model/cell_materials.h"

#include "base/memory.h"
#include "base/team.h"
#include "case/formula.h"
#include "material/interface.h"
#include "material/length.h"
#include "material/noise.h"
#include "tree/detail.h"

#include <math.h>
#include <string.h>

/* With a faint flaw, one step can pass the strength of the rest too, and start several cracks. A
 * gradual rise keeps the peak and the energy of a wide band. */
#define STRONGER_REST 0.1
#define RAMP_RADII 4.0

double fr_largest_cell_of(const fr_mesh *mesh, int phase, const fr_study *study)
{
    float largest = 0;
    for (fr_index cell = 0; cell < mesh->cells.count; cell++)
        if (mesh->cell_phase[cell] == phase && mesh->cell_size[cell] > largest)
            largest = mesh->cell_size[cell];
    if (!fr_study_adapts(study))
        return fr_team_greatest(largest);
    const fr_coordinate *size = study->scan.size;
    const bool hidden = largest == 0 && study->detail.phases != NULL &&
                        memchr(study->detail.phases, phase,
                               (size_t)size[0] * (size_t)size[1] * (size_t)size[2]) != NULL;
    return largest > 0 || hidden ? fr_finest_cell(study) : 0;
}

static fr_status apply_formula(fr_cell_materials *materials, const fr_section *section, int phase)
{
    const fr_mesh *mesh = materials->mesh;
    if (mesh->cell_grey == NULL)
        return FR_REFUSE("%s young is a formula, but the cells have no grey values\n"
                         "run img2tree again with this formula, on a grey image",
                         section->title);
    FR_OWNED(fr_formula_free) fr_formula formula = {0};
    FR_TRY(fr_formula_parse(&formula, fr_section_text(section, "young")));
    double sum = 0;
    double volume = 0;
    for (fr_index cell = 0; cell < mesh->cells.count; cell++) {
        if (mesh->cell_phase[cell] != phase)
            continue;
        const double young = materials->young[cell] =
            fr_formula_value(&formula, mesh->cell_grey[cell]);
        if (!(young >= 1e-30 && young <= 1e30))
            return FR_REFUSE("%s young = %s gives %g at grey = %g\n"
                             "it must be positive for all the phase's values; try max(1, ...)",
                             section->title, fr_section_text(section, "young"), young,
                             mesh->cell_grey[cell]);
        sum += young * fr_mesh_volume(mesh, cell);
        volume += fr_mesh_volume(mesh, cell);
    }
    sum = fr_team_sum(sum);
    volume = fr_team_sum(volume);
    materials->phases[phase].young = volume > 0 ? sum / volume : 1;
    return FR_OK;
}

fr_status fr_cell_materials_build_elastic(fr_cell_materials *materials, const fr_mesh *mesh,
                                          const fr_study *study)
{
    materials->mesh = mesh;
    int phase = 0;
    FR_EACH_SECTION (section, &study->settings, "phase") {
        if (fr_phase_has_formula(section) && materials->young == NULL) {
            if (!FR_NEW(materials->young, mesh->cells.count))
                return FR_NO_MEMORY;
            for (fr_index cell = 0; cell < mesh->cells.count; cell++)
                materials->young[cell] = fr_phase_material(materials, cell)->young;
            materials->varies = true;
        }
        if (fr_phase_has_formula(section))
            FR_TRY(apply_formula(materials, section, phase));
        phase++;
    }
    return FR_OK;
}

/* A log-normal field with a mean of 1. It depends on place alone, so every mesh sees the same one.
 */
static fr_status draw_strengths(fr_cell_materials *materials, const fr_section *section, int phase,
                                const fr_study *study)
{
    const fr_mesh *mesh = materials->mesh;
    if (materials->weakness == NULL && !FR_NEW(materials->weakness, mesh->cells.count))
        return FR_NO_MEMORY;
    const double radius =
        fmax(fr_length_phase_radius(study, section), fr_scan_longest_pixel(&study->scan));
    const double length = fr_section_number(section, "correlation", radius);
    const double spread = sqrt(log1p(pow(materials->phases[phase].variation, 2)));
    const uint64_t seed =
        (uint64_t)fr_section_number(section, "seed", 1) * FR_VOID + (uint64_t)phase;
#pragma omp parallel for
    for (fr_index cell = 0; cell < mesh->cells.count; cell++) {
        if (mesh->cell_phase[cell] != phase)
            continue;
        double place[FR_AXES];
        fr_mesh_centre(mesh, cell, place);
        for (int axis = 0; axis < FR_AXES; axis++)
            place[axis] = fmin(place[axis] * study->scan.pixel[axis] / length, 1e15);
        materials->weakness[cell] = (float)exp(spread * (fr_noise(seed, place) - spread / 2));
    }
    return FR_OK;
}

void fr_cell_material_vary(const fr_cell_materials *materials, fr_index cell, fr_material *material)
{
    const fr_index joint = cell - fr_mesh_solid_cells(materials->mesh);
    if (joint >= 0) {
        *material = materials->interfaces[materials->mesh->covers->joints[joint].crack];
        return;
    }
    const fr_material *phase = fr_phase_material(materials, cell);
    *material = *phase;
    material->young = fr_cell_young(materials, cell);
    if (phase->law == FR_LAW_NONE)
        return;
    const double stiffer = material->young / phase->young;
    const double chance = materials->weakness != NULL && materials->weakness[cell] > 0
                              ? materials->weakness[cell]
                              : 1;
    const double stretch = chance / (phase->strength > 0 ? stiffer : 1);
    const double narrower =
        phase->band_size > 0 ? phase->band_size / materials->mesh->cell_size[cell] : 1;
    const double span = fr_material_span(phase);
    material->eps0 *= stretch;
    /* A given fracture energy holds in every cell; without one the whole law stretches. */
    const double area = phase->fracture_energy > 0
                            ? fr_material_area(phase) * narrower / (stretch * stiffer)
                            : fr_material_area(phase) * stretch;
    if (isfinite(area))
        fr_material_set_area(material, area);
    else
        material->beta = 1 / (span * stretch);
}

static fr_status check_tree(double largest, const fr_section *phase, const fr_study *study)
{
    const fr_section *tree = fr_study_section(study, "tree");
    if (!fr_section_has(fr_study_section(study, "nonlocal"), "weight"))
        return FR_REFUSE("a phase can now damage, but assemble ran without [nonlocal]\n"
                         "run assemble again with these settings");
    const double allowed = fmax(1, fr_length_largest_cell(study, phase));
    if (!study->scan.drawn && !fr_section_has(tree, "max") && !fr_study_adapts(study) &&
        largest > fmax(allowed, fr_section_number(tree, "min", 1)))
        return FR_REFUSE("img2tree sized the cells for other laws or another [nonlocal]: some that "
                         "can damage are %g pixels wide, and these settings allow %g\n"
                         "run img2tree again with these settings, or with [tree] max",
                         largest, floor(allowed));
    return FR_OK;
}

static bool warn_if_coarse(double largest, const fr_section *phase, fr_study *study)
{
    const double allowed = fr_length_largest_cell(study, phase);
    const double pixel = fr_scan_longest_pixel(&study->scan);
    if (allowed == 0 || largest <= allowed)
        return false;
    fr_study_note(study, FR_WARNING,
                  "cells that can damage are too coarse for the non-local length: those of %s are "
                  "up to %g mm wide, so the curve will depend on the mesh; use cells of at most "
                  "%.3g mm, or a longer length",
                  phase->title, largest * pixel, allowed * pixel);
    return true;
}

/* The least modulus over size among the cells along the cracks. */
static double softest_cell(const fr_cell_materials *materials)
{
    const fr_covers *covers = materials->mesh->covers;
    double softest = INFINITY;
    for (const fr_face *face = covers->faces; face < covers->faces + covers->face_count; face++)
        for (int side = 0; side < 2 && face->crack != FR_NONE; side++)
            softest = fmin(softest, fr_cell_young(materials, face->pieces[side]) /
                                        covers->boxes[face->pieces[side]][FR_AXES]);
    return softest / fr_covers_unit(covers);
}

static fr_status add_interfaces(fr_cell_materials *materials, fr_study *study)
{
    const fr_covers *covers = materials->mesh->covers;
    if (covers->degree == 2 && materials->can_damage)
        return FR_REFUSE("phases cannot damage on nmm9, whose smooth weights cannot form a "
                         "band\nuse nmm4, or law = none");
    if (covers->joint_count == 0)
        return FR_OK;
    const double softest = softest_cell(materials);
    double *young = NULL;
    if (!FR_NEW(materials->interfaces, covers->cracks.count) ||
        !FR_NEW(young, materials->mesh->cells.count))
        return FR_NO_MEMORY;
    for (fr_index piece = 0; piece < covers->piece_count; piece++)
        young[piece] = fr_cell_young(materials, piece);
    free(materials->young);
    materials->young = young;
    materials->varies = true;
    for (fr_id crack = 0; crack < covers->cracks.count; crack++)
        FR_TRY(fr_interface_read(&materials->interfaces[crack], &covers->cracks.items[crack],
                                 softest, study));
    for (fr_index joint = 0; joint < covers->joint_count; joint++) {
        young[covers->piece_count + joint] =
            materials->interfaces[covers->joints[joint].crack].young;
        materials->can_damage |= covers->joints[joint].kind != FR_JOINT_SPRING;
    }
    return FR_OK;
}

fr_status fr_cell_materials_build(fr_cell_materials *materials, const fr_mesh *mesh,
                                  fr_study *study)
{
    FR_TRY(fr_cell_materials_build_elastic(materials, mesh, study));
    const bool local = fr_length_read(study).kind == FR_WEIGHT_NONE;
    bool warned = false;
    int phase = 0;
    FR_EACH_SECTION (section, &study->settings, "phase") {
        fr_material *material = &materials->phases[phase];
        const double size =
            material->law != FR_LAW_NONE ? fr_largest_cell_of(mesh, phase, study) : 0;
        materials->can_damage |= size > 0;
        if (material->strength > 0)
            material->eps0 = material->strength / material->young;
        if (size > 0) {
            FR_TRY(fr_material_check_softening(material, section));
            FR_TRY(check_tree(size, section, study));
            warned = warned || warn_if_coarse(size, section, study);
        }
        if (local && material->fracture_energy > 0)
            material->band_size = size;
        if ((size > 0 || material->yield > 0) && material->variation > 0)
            FR_TRY(draw_strengths(materials, section, phase, study));
        materials->varies |= material->band_size > 0 || materials->weakness != NULL;
        phase++;
    }
    return mesh->covers != NULL ? add_interfaces(materials, study) : FR_OK;
}

static bool is_perfect_block(const fr_cell_materials *materials, fr_phase phase,
                             const fr_scan *scan)
{
    const fr_mesh *mesh = materials->mesh;
    double missing = 1;
    for (int axis = 0; axis < scan->dimension; axis++)
        missing *= fr_scan_span_pixels(scan, axis);
    missing = fr_team_rank() == 0 ? missing : 0;
    for (fr_index cell = 0; cell < mesh->cells.count; cell++)
        if (mesh->cell_phase[cell] == phase)
            missing -= fr_mesh_volume(mesh, cell);
    return fabs(fr_team_sum(missing)) < 1e-6 && materials->young == NULL &&
           materials->weakness == NULL;
}

fr_status fr_cell_materials_add_flaw(fr_cell_materials *materials, int axis, fr_study *study)
{
    const fr_mesh *mesh = materials->mesh;
    const fr_scan *scan = &study->scan;
    struct {
        fr_phase phase;
        float size;
    } first = {mesh->cell_phase[0], mesh->cell_size[0]};
    fr_team_elect(true, &first, sizeof first);
    if (axis == FR_NONE || !materials->can_damage || fr_study_section(study, "crack") != NULL ||
        materials->phases[first.phase].fracture_energy == 0 ||
        fr_scan_span_pixels(scan, axis) <= first.size ||
        !is_perfect_block(materials, first.phase, scan))
        return FR_OK;
    if (!FR_NEW(materials->weakness, mesh->cells.count))
        return FR_NO_MEMORY;
    const double ramp = fmin(RAMP_RADII * fr_length_radius(study) / scan->pixel[axis],
                             fr_scan_span_pixels(scan, axis) / 2.0);
    const double middle = (scan->solid_low[axis] + scan->solid_high[axis]) / 2.0;
    for (fr_index cell = 0; cell < mesh->cells.count; cell++) {
        double corner[FR_AXES];
        const double size = fr_mesh_whole_box(mesh, cell, corner);
        /* In whole cells, since a band that is centred between two takes more energy. */
        const double cells = floor((middle - corner[axis]) / size);
        const double away = ramp > 0 ? cells * size / ramp : cells;
        materials->weakness[cell] = (float)(1 + fmin(1, away * away) * STRONGER_REST);
    }
    materials->varies = true;
    fr_study_note(study, FR_ASSUMPTION,
                  "that all but the middle slice is %s%g%% stronger (a perfect block has nowhere "
                  "to crack)",
                  ramp > 0 ? "up to " : "", 100 * STRONGER_REST);
    return FR_OK;
}

void fr_cell_materials_free(fr_cell_materials *materials)
{
    free(materials->young);
    free(materials->weakness);
    free(materials->interfaces);
    materials->interfaces = NULL;
    materials->young = NULL;
    materials->weakness = NULL;
}
