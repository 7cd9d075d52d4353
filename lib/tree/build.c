/* From an image and a case to a tree. */
#include "tree/pyramid.h"

#include "base/memory.h"
#include "case/cracks.h"
#include "material/length.h"
#include "material/material.h"
#include "segment/segmentation.h"
#include "smooth/level_set.h"
#include "tree/detail.h"

#include <math.h>

/* Linear cells are too stiff in bending unless many lie across the specimen. */
enum { CELLS_ACROSS = 16, CELLS_ACROSS_FOR_TIPS = 32 };

static void limit_sizes(fr_merge_rules *rules, const fr_study *study, double smallest)
{
    const fr_section *section = fr_study_section(study, "tree");
    const fr_scan *scan = &study->scan;
    double thinnest = INFINITY;
    for (int axis = 0; axis < scan->dimension; axis++)
        thinnest = fmin(thinnest, fr_scan_span_pixels(scan, axis));
    const bool has_tips = scan->dimension == 2 && fr_study_section(study, "crack") != NULL &&
                          fr_element_of(study) == FR_ELEMENT_NMM4;
    const double largest = fr_section_number(
        section, "max",
        fmax(smallest, thinnest / (has_tips ? CELLS_ACROSS_FOR_TIPS : CELLS_ACROSS)));
    rules->top_level[FR_VOID] = ilogb(largest);
    int phase = 0;
    FR_EACH_SECTION (material, &study->settings, "phase") {
        double size = largest;
        if (fr_phase_softens(material) && !fr_section_has(section, "max") &&
            !fr_study_adapts(study))
            size = fmin(size, fmax(smallest, fr_length_largest_cell(study, material)));
        if (fr_phase_has_formula(material) && !fr_section_has(section, "max") &&
            rules->greys == NULL)
            size = smallest;
        rules->top_level[phase++] = ilogb(size);
    }
}

static fr_block box_of(const fr_tree *tree, fr_index cell, const fr_scan *scan)
{
    fr_coordinate at[FR_AXES];
    fr_tree_corner(tree, scan->dimension, cell, at);
    const int side = 1 << tree->levels[cell];
    return (fr_block){{at[0], at[1], at[2]},
                      {at[0] + side, at[1] + side, fr_min(at[2] + side, scan->size[2])}};
}

static fr_status keep_greys(fr_tree *tree, const fr_phase_map *map, const fr_study *study)
{
    const fr_section *users[FR_MAX_PHASES] = {NULL};
    const fr_section **user = users;
    bool needed = false;
    FR_EACH_SECTION (phase, &study->settings, "phase") {
        needed |= fr_phase_has_formula(phase);
        *user++ = fr_phase_has_formula(phase) ? phase : NULL;
    }
    if (needed && !FR_NEW(tree->greys, tree->count))
        return FR_NO_MEMORY;
    const bool blank = !fr_section_has(fr_study_section(study, "image"), "file");
    for (fr_index cell = 0; needed && cell < tree->count; cell++) {
        const fr_block box = box_of(tree, cell, &study->scan);
        double mean = 0;
        FR_EACH_PIXEL(&box)
        mean += map->greys[fr_phase_map_index(map, x, y, z)];
        mean /= pow(1 << tree->levels[cell], study->scan.dimension);
        if (users[tree->phases[cell]] != NULL && (blank || isnan(mean)))
            return FR_REFUSE("%s young is a formula, but painted and blank pixels have no grey "
                             "value\ngive them a phase with a plain modulus",
                             users[tree->phases[cell]]->title);
        tree->greys[cell] = fabs(mean) < 1e38 ? (float)mean : 0;
    }
    return FR_OK;
}

static void report(const fr_tree *tree, const fr_tiles *tiles, fr_study *study)
{
    const fr_scan *scan = &study->scan;
    double volumes[FR_MAX_PHASES] = {0};
    fr_tree_volumes(tree, scan, volumes);
    if (tiles != NULL)
        fr_tree_tally_volumes(&tiles->tally, NULL, scan, volumes);
    FR_OWNED(fr_text_free) fr_text text = {0};
    double whole = fr_scan_pixel_volume(scan);
    for (int axis = 0; axis < scan->dimension; axis++) {
        fr_text_add(&text, "%s%d", axis > 0 ? " x " : "", scan->size[axis]);
        whole *= scan->size[axis];
    }
    fr_text_add(&text, " pixels in %ld cells",
                (long)(tree->count + (tiles != NULL ? tiles->tally.cells : 0)));
    const double *volume = volumes;
    FR_EACH_SECTION (phase, &study->settings, "phase") {
        if (*volume == 0 && !fr_detail_has_phase(study, (int)(volume - volumes)))
            fr_study_note(study, FR_WARNING, "%s has no pixels; the image's values span %g..%g",
                          phase->title, scan->values[0], scan->values[1]);
        fr_text_add(&text, "; %s %.1f%%", phase->name, 100 * *volume++ / whole);
    }
    const fr_specimen *specimen = &scan->specimen;
    if (specimen->solid < specimen->pixels ||
        specimen->pixels * fr_scan_pixel_volume(scan) < 0.999 * whole)
        fr_text_add(&text,
                    "\nthe specimen's outline fills %.1f%% of the image, and %.1f%% of it is pores",
                    100 * specimen->pixels * fr_scan_pixel_volume(scan) / whole,
                    100 - 100 * specimen->solid / fmax(specimen->pixels, 1));
    fr_study_note(study, FR_NOTE, "%s", fr_text_string(&text));
}

/* Merged slivers and blocks change the cells from what was measured. */
static void measure_again(const fr_tree *tree, fr_scan *scan)
{
    for (int axis = 0; axis < scan->dimension; axis++) {
        const int step = tree->surface.step;
        scan->solid_low[axis] = (scan->solid_low[axis] + (step - 1) / 2) / step * step;
        scan->solid_high[axis] = (scan->solid_high[axis] + step / 2) / step * step;
    }
    scan->specimen.all_solid = fr_tree_measure(tree, scan);
}

static fr_status build(fr_tree *tree, fr_tiles *tiles, fr_segmentation *parts, fr_study *study)
{
    FR_OWNED(fr_places_free) fr_places places = {0};
    if (fr_study_is_smooth(study))
        FR_TRY(fr_surface_find(&tree->surface, parts, study));
    fr_paged_free(&parts->image.rows);

    const fr_section *section = fr_study_section(study, "tree");
    fr_scan *scan = &study->scan;
    fr_merge_rules rules = {.dimension = scan->dimension,
                            .places = &places,
                            .surface = &tree->surface,
                            .fine_frame =
                                fr_study_is_smooth(study) && fr_asks_for_tensor(&study->settings)};
    if (fr_section_has(section, "tolerance")) {
        const double range = scan->values[1] - scan->values[0] + parts->map.whole;
        const double spread = fr_section_number(section, "tolerance", 0) * range;
        rules.greys = &parts->classifier;
        rules.tolerance = parts->map.whole ? round(spread) : spread;
    }
    FR_TRY(fr_places_read(&places, study));
    const double smallest = fr_section_number(section, "min", 1);
    limit_sizes(&rules, study, smallest);
    /* Refinement can bring back the phases within the solid, but not another outline. */
    rules.keeps_void = fr_study_adapts(study) && fr_tree_hides_detail(study);
    if (rules.keeps_void)
        FR_TRY(fr_detail_keep(study, &parts->map));
    if (rules.keeps_void && smallest > 1)
        fr_level_blocks(&parts->map, (fr_index)smallest, NULL, true);
    FR_TRY(fr_pyramid_merge(tree, tiles, &parts->map, &rules, study));
    FR_TRY(keep_greys(tree, &parts->map, study));
    if (rules.keeps_void)
        fr_detail_label(tree, study);
    if (rules.greys != NULL) {
        /* A cell takes the phase of its mean, so the tree's solid is not quite the map's. */
        fr_specimen *specimen = &scan->specimen;
        const double gained = fr_tree_measure(tree, scan) - specimen->all_solid;
        specimen->all_solid += gained;
        specimen->solid = fmin(fmax(specimen->solid + gained, 0), specimen->pixels);
    }
    if (tree->surface.step > 0)
        measure_again(tree, scan);
    report(tree, tiles, study);
    return FR_OK;
}

static fr_status segment_and_build(fr_tree *tree, fr_tiles *tiles, const char *obstacle,
                                   fr_study *study)
{
    FR_OWNED(fr_segmentation_free) fr_segmentation parts = {0};
    if (fr_study_is_smooth(study))
        FR_TRY(fr_smooth_check(study));
    FR_TRY(fr_segmentation_make(&parts, obstacle, study));
    const fr_status status = build(tree, obstacle == NULL ? tiles : NULL, &parts, study);
    if (status == FR_NO_MEMORY && obstacle != NULL)
        fr_message_prefix("%s does not work in pieces", obstacle);
    return status;
}

fr_status fr_tiles_build(fr_tiles *tiles, fr_tree *tree, fr_study *study)
{
    return segment_and_build(tree, tiles, fr_segmentation_obstacle(study), study);
}

fr_status fr_tree_build(fr_tree *tree, fr_study *study)
{
    const char *obstacle = fr_segmentation_obstacle(study);
    return segment_and_build(tree, NULL, obstacle != NULL ? obstacle : "this tree", study);
}

static fr_status paint_cells(fr_phase_map *map, const fr_tree *tree, const fr_study *study)
{
    const fr_scan *scan = &study->scan;
    *map = (fr_phase_map){.size = {scan->size[0], scan->size[1], scan->size[2]}};
    const fr_index pixels = fr_phase_map_pixels(map);
    FR_TRY(fr_study_check_memory(study, "the smooth surfaces",
                                 (double)pixels * (tree->greys != NULL ? 10 : 2)));
    if (!FR_NEW(map->phases, pixels) || (tree->greys != NULL && !FR_NEW(map->greys, pixels)))
        return FR_NO_MEMORY;
    fr_phase_map_paint(map, 0, pixels, FR_VOID);
    for (fr_index cell = 0; cell < tree->count; cell++) {
        const fr_block box = box_of(tree, cell, scan);
        FR_EACH_PIXEL(&box)
        {
            map->phases[fr_phase_map_index(map, x, y, z)] = tree->phases[cell];
            if (map->greys != NULL)
                map->greys[fr_phase_map_index(map, x, y, z)] = tree->greys[cell];
        }
    }
    return FR_OK;
}

fr_status fr_tree_smooth(fr_tree *smooth, const fr_tree *tree, fr_study *study)
{
    /* The settings alone may tell all, unless someone has changed the cells. */
    bool drawn = !fr_section_has(fr_study_section(study, "image"), "file") &&
                 study->scan.specimen.pixels > 0;
    FR_EACH_SECTION (shape, &study->settings, "shape")
        drawn &= !fr_section_has(shape, "stl");
    if (drawn)
        return fr_tree_build(smooth, study);
    fr_study_note(
        study, FR_WARNING,
        "[mesh] smooth = yes came after img2tree, so it has only the pixels' phases to go by\n"
        "for surfaces from grey values and shapes, give it to img2tree");
    FR_OWNED(fr_segmentation_free) fr_segmentation parts = {.image.blank = true};
    FR_TRY(paint_cells(&parts.map, tree, study));
    return build(smooth, NULL, &parts, study);
}
