#include "segment/segmentation.h"

#include "image/reading.h"
#include "material/material.h"
#include "segment/assume.h"
#include "segment/narrows.h"
#include "segment/placing.h"
#include "segment/shapes.h"
#include "segment/specimen.h"
#include "segment/tracing.h"

#include <math.h>

/* A pixel's grey, and its share of the spreads that the pyramid keeps above it. */
enum { GREY_BYTES = 16 };

static bool holds_void(const fr_phase_map *map, const fr_block *box)
{
    bool found = false;
    FR_EACH_PIXEL(box)
    found |= fr_phase_map_at(map, x, y, z) == FR_VOID;
    return found;
}

/* A tie goes to the first pixel's phase, which favours none on average. `votes` stays zero. */
static void level_block(fr_phase_map *map, const fr_block *box, const fr_classifier *greys,
                        fr_index *votes)
{
    fr_phase winner = fr_phase_map_at(map, box->first[0], box->first[1], box->first[2]);
    double sum = 0;
    double count = 0;
    FR_EACH_PIXEL(box)
    {
        votes[fr_phase_map_at(map, x, y, z)]++;
        sum += map->greys != NULL ? map->greys[fr_phase_map_index(map, x, y, z)] : 0;
        count++;
    }
    fr_index most = 0;
    FR_EACH_PIXEL(box)
    {
        const fr_phase phase = fr_phase_map_at(map, x, y, z);
        winner = votes[phase] > most ? phase : winner;
        most = fr_max(most, votes[phase]);
        votes[phase] = 0;
    }
    const double mean = sum / count;
    if (greys != NULL && !isnan(mean))
        winner = fr_classify(greys, map->whole ? ceil(mean) : mean);
    FR_EACH_PIXEL(box)
    {
        fr_phase_map_edit(map, z * map->size[1] + y)[x] = winner;
        if (map->greys != NULL)
            map->greys[fr_phase_map_index(map, x, y, z)] = mean;
    }
}

void fr_level_blocks(fr_phase_map *map, fr_index side, const fr_classifier *greys, bool only_solid)
{
#pragma omp parallel for collapse(2) if (map->phases != NULL)
    for (fr_index z = 0; z < map->size[2]; z += side) {
        for (fr_index y = 0; y < map->size[1]; y += side) {
            fr_index votes[FR_VOID + 1] = {0};
            for (fr_index x = 0; x < map->size[0]; x += side) {
                const fr_block box = {{x, y, z},
                                      {fr_min(x + side, map->size[0]),
                                       fr_min(y + side, map->size[1]),
                                       fr_min(z + side, map->size[2])}};
                if (!only_solid || !holds_void(map, &box))
                    level_block(map, &box, greys, votes);
            }
        }
    }
}

const char *fr_segmentation_obstacle(const fr_study *study)
{
    const fr_section *tree = fr_study_section(study, "tree");
    if (fr_study_is_smooth(study))
        return "[mesh] smooth = yes";
    if (fr_section_has(tree, "tolerance"))
        return "[tree] tolerance";
    if (fr_study_adapts(study) && fr_section_number(tree, "min", 1) > 1)
        return "[adapt] with [tree] min";
    FR_EACH_SECTION (phase, &study->settings, "phase")
        if (fr_phase_has_formula(phase))
            return "a formula for young";
    FR_EACH_SECTION (shape, &study->settings, "shape")
        if (fr_section_has(shape, "scatter") || fr_section_has(shape, "around"))
            return "a [shape] with scatter or around";
    FR_EACH_SECTION (crack, &study->settings, "crack")
        if (fr_section_has(crack, "values"))
            return "a [crack] with values";
    return NULL;
}

fr_status fr_segmentation_status(const fr_segmentation *parts)
{
    FR_TRY(fr_paged_status(&parts->image.rows));
    return fr_paged_status(&parts->map.rows);
}

fr_status fr_segmentation_make(fr_segmentation *parts, const char *obstacle, fr_study *study)
{
    const fr_section *tree = fr_study_section(study, "tree");
    const double smallest = fr_section_number(tree, "min", 1);
    if (smallest > fr_section_number(tree, "max", INFINITY))
        return FR_REFUSE("[tree] min is larger than max\nlower min, or raise max");
    FR_TRY(fr_materials_check(&study->settings));
    FR_TRY(fr_placing_assume_image(study));
    FR_TRY(fr_image_load(&parts->image, obstacle, study));
    FR_OWNED(fr_tracing_free) fr_tracing tracing = {0};
    FR_TRY(fr_tracing_check(&tracing, study));
    FR_TRY(fr_assume_case(study, &parts->image));
    FR_TRY(fr_materials_check(&study->settings));
    FR_TRY(fr_classifier_build(&parts->classifier, &parts->image, study));

    const bool by_grey = fr_section_has(tree, "tolerance");
    bool keep_greys = by_grey;
    FR_EACH_SECTION (phase, &study->settings, "phase")
        keep_greys |= fr_phase_has_formula(phase);
    if (keep_greys)
        FR_TRY(fr_image_find_room(
            &parts->image, GREY_BYTES + parts->image.storage.bits / 8.0, 0,
            (fr_index)fr_section_number(fr_study_section(study, "image"), "bin", 1), obstacle));
    FR_TRY(fr_phase_map_build(&parts->map, &parts->image, &parts->classifier,
                              keep_greys || tracing.wanted, study));
    const bool smooth = fr_study_is_smooth(study);
    FR_TRY(fr_shapes_paint(&parts->map, smooth ? &parts->painting : NULL, study));
    if (parts->painting.count > 0)
        FR_TRY(fr_narrows_paint(&parts->map, &parts->painting, 1, study));
    FR_TRY(fr_tracing_find(&tracing, &parts->map, &parts->image, study));
    if (!keep_greys) {
        free(parts->map.greys);
        parts->map.greys = NULL;
    }
    if (smallest > 1 && !fr_study_adapts(study) && !smooth)
        fr_level_blocks(&parts->map, (fr_index)smallest, by_grey ? &parts->classifier : NULL,
                        false);
    FR_TRY(fr_specimen_prepare(&parts->map, study));
    FR_TRY(fr_segmentation_status(parts));
    return fr_tracing_store(&tracing, &parts->map, study);
}

void fr_segmentation_free(fr_segmentation *parts)
{
    fr_painting_free(&parts->painting);
    fr_phase_map_free(&parts->map);
    fr_classifier_free(&parts->classifier);
    fr_image_free(&parts->image);
}
