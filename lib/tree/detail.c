#include "tree/detail.h"

#include "base/memory.h"
#include "material/length.h"
#include "material/material.h"

#include <math.h>
#include <string.h>

/* Two cells to the radius resolve damage, and four leave an error of well under a percent. */
#define GOOD_SHARE 0.5
#define SMALLEST_CHOICE 0.125 /* pixels; a length that needs less is probably a mistake */

double fr_finest_cell(const fr_study *study)
{
    const double enough = fr_length_common_cell(study);
    const double needed = fmax(SMALLEST_CHOICE, fmin(1, enough));
    const double chosen = enough > 0 ? fmax(needed, GOOD_SHARE * enough) : 1;
    const double size = fr_section_number(fr_study_section(study, "adapt"), "size", chosen);
    const double most =
        fr_section_number(fr_study_section(study, "tree"), "max", 1 << FR_MAX_LEVEL);
    return ldexp(1, ilogb(fmin(size, most)));
}

static bool has_formula(const fr_study *study)
{
    bool found = false;
    FR_EACH_SECTION (phase, &study->settings, "phase")
        found |= fr_phase_has_formula(phase);
    return found;
}

bool fr_tree_hides_detail(const fr_study *study)
{
    const fr_section *tree = fr_study_section(study, "tree");
    return fr_section_number(tree, "min", 1) > 1 || fr_section_has(tree, "tolerance") ||
           (has_formula(study) && fr_section_number(tree, "max", 1) > 1);
}

fr_status fr_detail_keep(fr_study *study, const fr_phase_map *map)
{
    const fr_index pixels = fr_phase_map_pixels(map);
    fr_detail *detail = &study->detail;
    detail->phases = fr_duplicate(map->phases, pixels, sizeof *map->phases);
    if (detail->phases == NULL || (has_formula(study) && !FR_NEW(detail->greys, pixels)))
        return FR_NO_MEMORY;
    bool varies[FR_VOID + 1] = {false};
    int phase = 0;
    FR_EACH_SECTION (section, &study->settings, "phase")
        varies[phase++] = fr_phase_has_formula(section);
    for (fr_index pixel = 0; detail->greys != NULL && pixel < pixels; pixel++)
        if (varies[map->phases[pixel]] && fabs(map->greys[pixel]) < 1e38)
            detail->greys[pixel] = (float)map->greys[pixel];
    return FR_OK;
}

bool fr_detail_has_phase(const fr_study *study, int phase)
{
    const fr_coordinate *size = study->scan.size;
    return study->detail.phases != NULL &&
           memchr(study->detail.phases, phase,
                  (size_t)size[0] * (size_t)size[1] * (size_t)size[2]) != NULL;
}

fr_contents fr_detail_contents(const fr_study *study, const double corner[FR_AXES], double size,
                               double shares[FR_MAX_PHASES])
{
    const fr_detail *detail = &study->detail;
    const fr_coordinate *extent = study->scan.size;
    fr_block box;
    for (int axis = 0; axis < FR_AXES; axis++) {
        box.first[axis] = (fr_index)corner[axis];
        box.end[axis] = fr_min(box.first[axis] + (fr_index)ceil(size), extent[axis]);
    }
    const fr_index first = (box.first[2] * extent[1] + box.first[1]) * extent[0] + box.first[0];
    const double share = pow(ceil(size), -study->scan.dimension);
    fr_index votes[FR_VOID + 1] = {0};
    fr_contents contents = {.phase = detail->phases[first]};
    FR_EACH_PIXEL(&box)
    {
        const fr_index pixel = (z * extent[1] + y) * extent[0] + x;
        const fr_phase phase = detail->phases[pixel];
        contents.mixed |= phase != detail->phases[first] ||
                          (detail->greys != NULL && detail->greys[pixel] != detail->greys[first]);
        if (phase != FR_VOID && ++votes[phase] > votes[contents.phase])
            contents.phase = phase;
        if (phase != FR_VOID && shares != NULL)
            shares[phase] += share;
    }
    if (detail->greys == NULL || contents.phase == FR_VOID)
        return contents;
    double sum = 0;
    double squares = 0;
    FR_EACH_PIXEL(&box)
    {
        const fr_index pixel = (z * extent[1] + y) * extent[0] + x;
        const double grey = detail->phases[pixel] == contents.phase ? detail->greys[pixel] : 0;
        sum += grey;
        squares += grey * grey;
    }
    contents.grey = (float)(sum / (double)votes[contents.phase]);
    contents.scatter = sum != 0 ? squares * (double)votes[contents.phase] / (sum * sum) - 1 : 0;
    return contents;
}

void fr_detail_label(fr_tree *tree, const fr_study *study)
{
#pragma omp parallel for schedule(dynamic, 1024)
    for (fr_index cell = 0; cell < tree->count; cell++) {
        fr_coordinate at[FR_AXES];
        fr_tree_corner(tree, study->scan.dimension, cell, at);
        const fr_contents contents = fr_detail_contents(
            study, (const double[]){at[0], at[1], at[2]}, 1 << tree->levels[cell], NULL);
        tree->phases[cell] = contents.phase;
        if (tree->greys != NULL)
            tree->greys[cell] = contents.grey;
    }
}
