#include "picture/cubes.h"

#include <math.h>

/* Along the longest axis. Finer voxels keep the edges of a small specimen sharp, and follow cells
 * that are not boxes. */
enum { LEAST_OF_SOLID = 96, LEAST_OF_CRACK = 24 };

static fr_status lay_grid(fr_cubes *voxels, const fr_scan *scan, int least, int most)
{
    double pixels[FR_AXES];
    for (int axis = 0; axis < FR_AXES; axis++) {
        const fr_range range = voxels->box.along[axis];
        pixels[axis] = (range.high - range.low) / scan->pixel[axis];
    }
    const double longest = fmax(1, round(fmax(pixels[0], fmax(pixels[1], pixels[2]))));
    /* A long beam may be longer than a cube of as many voxels. */
    const double cube = cbrt(fmax(1, pixels[0] * pixels[1] * pixels[2]));
    const double coarse = fmax(cube / most, longest / (4 * most));
    const double per_pixel =
        coarse > 1 ? 1 / ceil(coarse - 1e-9) : fmax(1, floor(fmin(least, most) / longest));
    for (int axis = 0; axis < FR_AXES; axis++)
        voxels->size[axis] = (int)fmax(1, round(pixels[axis] * per_pixel));
    if (!FR_NEW(voxels->cells, fr_cubes_count(voxels)))
        return FR_NO_MEMORY;
    for (fr_index i = 0; i < fr_cubes_count(voxels); i++)
        voxels->cells[i] = FR_NONE;
    return FR_OK;
}

/* Marks the voxels whose middles the cell holds; if it `persists`, at least one. */
static void add_cell(fr_cubes *voxels, const fr_scene *scene, fr_index cell, bool persists)
{
    const fr_region bounds = fr_scene_bounds(scene, cell);
    double pitch[FR_AXES];
    int first[FR_AXES];
    int end[FR_AXES];
    bool exact = !fr_scene_is_box(scene, cell);
    for (int axis = 0; axis < FR_AXES; axis++) {
        const fr_range box = voxels->box.along[axis];
        const double size = voxels->size[axis];
        pitch[axis] = (box.high - box.low) / size;
        const double low = fmax(0, (bounds.along[axis].low - box.low) / pitch[axis]);
        const double high = fmin(size, (bounds.along[axis].high - box.low) / pitch[axis]);
        if (!(high - low > 1e-6))
            return;
        first[axis] = (int)(low + 0.499);
        end[axis] = (int)(high + 0.499);
        if (first[axis] < end[axis] || !persists)
            continue;
        first[axis] = (int)((low + high) / 2);
        end[axis] = first[axis] + 1;
        exact = false;
    }
    const fr_range *box = voxels->box.along;
    for (fr_index z = first[2]; z < end[2]; z++) {
        for (fr_index y = first[1]; y < end[1]; y++) {
            for (fr_index x = first[0]; x < end[0]; x++) {
                const fr_point middle = {box[0].low + ((double)x + 0.50001) * pitch[0],
                                         box[1].low + ((double)y + 0.50002) * pitch[1],
                                         box[2].low + ((double)z + 0.50004) * pitch[2]};
                if (!exact || fr_scene_holds(scene, cell, middle))
                    voxels->cells[(z * voxels->size[1] + y) * voxels->size[0] + x] = (fr_id)cell;
            }
        }
    }
}

fr_status fr_cubes_of_solid(fr_cubes *voxels, const fr_scene *scene, int most)
{
    FR_TRY(lay_grid(voxels, &scene->document->study.scan, LEAST_OF_SOLID, most));
    for (fr_index cell = 0; cell < fr_scene_cells(scene); cell++)
        add_cell(voxels, scene, cell, false);
    return FR_OK;
}

static const double *damage_of(const fr_scene *scene)
{
    return scene->fields != NULL ? scene->fields->damage : NULL;
}

fr_status fr_cubes_of_crack(fr_cubes *voxels, const fr_scene *scene, int most, double level)
{
    const double *damage = damage_of(scene);
    const fr_scan *scan = &scene->document->study.scan;
    FR_TRY(lay_grid(voxels, scan, scan->drawn ? LEAST_OF_SOLID : LEAST_OF_CRACK, most));
    for (fr_index cell = 0; damage != NULL && cell < fr_scene_cells(scene); cell++)
        if (damage[cell] >= fmin(level, FR_MAX_DAMAGE))
            add_cell(voxels, scene, cell, true);
    return FR_OK;
}

double fr_crack_level(const fr_scene *scene, double wanted)
{
    if (!isnan(wanted))
        return wanted;
    const double *damage = damage_of(scene);
    double largest = 0;
    for (fr_index cell = 0; damage != NULL && cell < scene->document->model.mesh.cells.count;
         cell++)
        largest = damage[cell] > largest ? damage[cell] : largest;
    const double level = floor(100 * FR_CRACK_LEVEL * largest + 0.01) / 100;
    return level > 0 && level < 0.98 * FR_CRACK_LEVEL ? level : FR_CRACK_LEVEL;
}

void fr_cubes_free(fr_cubes *voxels)
{
    free(voxels->cells);
    voxels->cells = NULL;
}
