#include "view/overlay.h"

#include "view/inside.h"

#include <math.h>

typedef enum { GRID_SCAN, GRID_CROP, GRID_MODEL } grid_kind;

#define LARGE_BYTES 1e9

static int kind_of(const char *word)
{
    return word != NULL ? fr_choice_find(FR_OVERLAY_GRIDS, word) : GRID_SCAN;
}

fr_status fr_overlay_check_grid(const char *word)
{
    if (kind_of(word) != FR_NONE)
        return FR_OK;
    return FR_FAIL(FR_BAD_USAGE, "--grid takes scan, crop or model, not '%s'", word);
}

static fr_status lay_out(fr_voxel_grid *grid, fr_stack *stack, grid_kind kind, fr_study *study)
{
    const fr_scan *scan = &study->scan;
    const fr_section *image = fr_study_section(study, "image");
    const double bin = fr_section_number(image, "bin", 1);
    fr_crop crop = {0};
    if (fr_section_has(image, "crop"))
        FR_TRY(fr_crop_parse(&crop, fr_section_text(image, "crop")));
    if (kind == GRID_SCAN && scan->file.size[0] == 0 && (crop.axes > 0 || bin > 1))
        fr_study_note(study, FR_WARNING,
                      "this file is too old to know the size of the whole scan, so the stack may "
                      "end before it does; run img2tree again");
    grid->fineness = kind == GRID_MODEL ? 1 : (fr_index)fmin(bin, 1 << FR_MAX_LEVEL);
    for (int axis = 0; axis < FR_AXES; axis++) {
        const bool flat = axis >= scan->dimension;
        const fr_index offset = flat || axis >= crop.axes ? 0 : crop.first[axis];
        const fr_index whole = scan->file.size[axis];
        const fr_index cropped = axis < crop.axes ? crop.end[axis] - offset : whole;
        grid->first[axis] = kind == GRID_SCAN ? offset : 0;
        grid->size[axis] = grid->first[axis] + grid->fineness * scan->size[axis];
        if (kind != GRID_MODEL)
            grid->size[axis] = fr_max(grid->size[axis], kind == GRID_SCAN ? whole : cropped);
        stack->size[axis] = grid->size[axis] = flat ? 1 : grid->size[axis];
        stack->voxel[axis] = scan->pixel[axis] / (double)grid->fineness;
        stack->origin[axis] = (double)(grid->first[axis] - offset) * (double)grid->fineness / bin;
        if (grid->size[axis] > 1 << FR_MAX_LEVEL)
            return FR_REFUSE("[image] crop and bin do not fit the scan\nrun img2tree again");
    }
    stack->orientation = (int)fr_max(scan->file.orientation, 1);
    return fr_stack_check(stack);
}

void fr_overlay_measure(fr_range *values, const fr_scene *scene, const fr_field *field)
{
    for (fr_index cell = 0; cell < fr_scene_cells(scene); cell++)
        fr_range_include(values, fr_scene_value(scene, field, cell));
}

static void announce(const fr_stack *stack, const fr_field *field, fr_study *study)
{
    const fr_scan *scan = &study->scan;
    const fr_index *size = stack->size;
    const double bytes = 4 * (double)size[0] * (double)size[1] * (double)size[2];
    const bool wasteful =
        bytes > LARGE_BYTES && bytes > 8.0 * scan->size[0] * scan->size[1] * scan->size[2];
    fr_study_note(study, wasteful ? FR_WARNING : FR_NOTE,
                  "the stack holds %s on %ld x %ld x %ld voxels, in %.3g MB%s", field->name,
                  (long)size[0], (long)size[1], (long)size[2], bytes / 1e6,
                  wasteful ? "; --grid model makes it smaller" : "");
}

fr_status fr_overlay_open(fr_overlay *overlay, const fr_field *field, fr_range values,
                          const char *grid, const char *path, fr_study *study)
{
    overlay->voxels.field = field;
    FR_TRY(fr_overlay_check_grid(grid));
    FR_TRY(lay_out(&overlay->voxels.grid, &overlay->stack, (grid_kind)kind_of(grid), study));
    overlay->stack.shown = values.low <= values.high ? values : (fr_range){0, 1};
    FR_TRY(fr_output_open_binary(&overlay->output, path));
    announce(&overlay->stack, field, study);
    fr_stack_write_head(overlay->output.file, &overlay->stack);
    return FR_OK;
}

fr_status fr_overlay_add(fr_overlay *overlay, fr_index slices)
{
    const fr_index area = overlay->stack.size[0] * overlay->stack.size[1];
    for (fr_index slice = 0; slice < slices; slice++)
        fr_stack_write_slice(overlay->output.file, &overlay->stack,
                             overlay->voxels.values + slice * area);
    return fr_flush(overlay->output.file, fr_text_string(&overlay->output.path));
}

fr_status fr_overlay_finish(fr_overlay *overlay)
{
    fr_stack_write_tail(overlay->output.file, &overlay->stack);
    return fr_output_finish(&overlay->output);
}

void fr_overlay_free(fr_overlay *overlay)
{
    fr_voxels_free(&overlay->voxels);
    fr_output_free(&overlay->output);
}

fr_status fr_overlay_write(const fr_scene *scene, const fr_field *field, const char *grid,
                           const char *path, fr_study *study)
{
    FR_OWNED(fr_overlay_free) fr_overlay overlay = {.voxels.scene = scene};
    fr_range values = {INFINITY, -INFINITY};
    FR_TRY(fr_field_check(field, scene));
    fr_overlay_measure(&values, scene, field);
    FR_TRY(fr_overlay_open(&overlay, field, values, grid, path, study));
    FR_TRY(fr_voxels_start(&overlay.voxels));
    while (overlay.voxels.slice < overlay.stack.size[2]) {
        FR_TRY(fr_voxels_next(&overlay.voxels));
        FR_TRY(fr_overlay_add(&overlay, 1));
    }
    return fr_overlay_finish(&overlay);
}
