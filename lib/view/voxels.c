#include "view/voxels.h"

#include "view/inside.h"

#include <math.h>

/* In voxels. No face then runs exactly through a centre, where rounding could leave it to no cell.
 */
static const double centres[FR_AXES] = {0.5 + 3.1e-8, 0.5 + 1.3e-8, 0.5 + 0.7e-8};

/* Counted from the corner of the specimen's image, with y up. Half open. */
typedef struct {
    fr_index low[FR_AXES];
    fr_index high[FR_AXES];
    float weight;
} reach;

static reach reach_of(const fr_voxels *voxels, fr_index cell)
{
    const fr_scan *scan = &voxels->scene->document->study.scan;
    const fr_region bounds = fr_scene_bounds(voxels->scene, cell);
    const double fineness = (double)voxels->grid.fineness;
    reach found = {.high = {1, 1, 1}, .weight = 1};
    for (int axis = 0; axis < fr_axes(scan->dimension); axis++) {
        double low = fineness * fr_scan_pixels(scan, axis, bounds.along[axis].low);
        double high = fineness * fr_scan_pixels(scan, axis, bounds.along[axis].high);
        if (high - low < 0.99 && fr_scene_is_box(voxels->scene, cell)) {
            found.weight *= (float)(high - low);
            low = floor((low + high) / 2);
            high = low + 1;
        }
        const double end = fineness * scan->size[axis];
        found.low[axis] = (fr_index)fmin(fmax(ceil(low - centres[axis]), 0), end);
        found.high[axis] = (fr_index)fmin(fmax(ceil(high - centres[axis]), 0), end);
    }
    return found;
}

fr_status fr_voxels_start(fr_voxels *voxels)
{
    const fr_study *study = &voxels->scene->document->study;
    const fr_index cells = fr_scene_cells(voxels->scene);
    const fr_index area = voxels->grid.size[0] * voxels->grid.size[1];
    FR_SCOPED fr_id *layers = NULL;
    if (!FR_NEW(layers, cells) || !FR_NEW(voxels->values, area) || !FR_NEW(voxels->weights, area))
        return FR_NO_MEMORY;
    for (fr_index cell = 0; cell < cells; cell++)
        layers[cell] = (fr_id)(reach_of(voxels, cell).low[2] / voxels->grid.fineness);
    return fr_lists_group(&voxels->starts, layers, cells, study->scan.size[2] + 1);
}

static void blend(fr_voxels *voxels, fr_index voxel, double value, float weight)
{
    const bool first = voxels->weights[voxel] == 0;
    voxels->weights[voxel] += weight;
    if (first || voxels->field->quantity == FR_OF_PHASE)
        voxels->values[voxel] = (float)value;
    else
        voxels->values[voxel] +=
            (float)((value - voxels->values[voxel]) * weight / voxels->weights[voxel]);
}

static void paint(fr_voxels *voxels, fr_index cell, const reach *span, fr_index z,
                  fr_index first_voxel)
{
    const fr_scene *scene = voxels->scene;
    const fr_scan *scan = &scene->document->study.scan;
    const fr_voxel_grid *grid = &voxels->grid;
    const fr_quantity quantity = voxels->field->quantity;
    const bool fills = fr_scene_is_box(scene, cell);
    const bool varies = span->weight == 1 && (quantity == FR_OF_DISPLACEMENT ||
                                              scene->document->model.mesh.covers != NULL);
    double value = fr_scene_value(scene, voxels->field, cell);
    for (fr_index y = span->low[1]; y < span->high[1]; y++) {
        const fr_index row = grid->first[1] + grid->fineness * scan->size[1] - 1 - y;
        for (fr_index x = span->low[0]; x < span->high[0]; x++) {
            const fr_index place[] = {x, y, z};
            fr_point at = {0};
            for (int axis = 0; axis < fr_axes(scan->dimension); axis++)
                at[axis] = fr_scan_mm(
                    scan, axis, ((double)place[axis] + centres[axis]) / (double)grid->fineness);
            if (!fills && !fr_scene_holds(scene, cell, at))
                continue;
            if (varies) {
                double values[FR_TENSOR];
                fr_scene_at(scene, quantity, cell, at, values);
                value = fr_field_pick(voxels->field, values);
            }
            blend(voxels, first_voxel + row * grid->size[0] + grid->first[0] + x, value,
                  span->weight);
        }
    }
}

static void clear(fr_voxels *voxels, fr_index count)
{
    for (fr_index voxel = 0; voxel < count; voxel++) {
        voxels->values[voxel] = NAN;
        voxels->weights[voxel] = 0;
    }
}

fr_status fr_voxels_clear_slab(fr_voxels *voxels, fr_index depth)
{
    const fr_index count = voxels->grid.size[0] * voxels->grid.size[1] * depth;
    if (voxels->values == NULL &&
        (!FR_NEW(voxels->values, count) || !FR_NEW(voxels->weights, count)))
        return FR_NO_MEMORY;
    clear(voxels, count);
    return FR_OK;
}

void fr_voxels_paint_slab(fr_voxels *voxels, fr_index depth)
{
    const fr_index area = voxels->grid.size[0] * voxels->grid.size[1];
    const fr_index first = voxels->slice - voxels->grid.first[2];
    for (fr_index cell = 0; cell < fr_scene_cells(voxels->scene); cell++) {
        const reach span = reach_of(voxels, cell);
        for (fr_index z = fr_max(span.low[2], first); z < fr_min(span.high[2], first + depth); z++)
            paint(voxels, cell, &span, z, (z - first) * area);
    }
}

fr_status fr_voxels_next(fr_voxels *voxels)
{
    const fr_voxel_grid *grid = &voxels->grid;
    const fr_index z = voxels->slice++ - grid->first[2];
    clear(voxels, grid->size[0] * grid->size[1]);
    const fr_index layer = z / grid->fineness;
    if (z >= 0 && z % grid->fineness == 0 && layer < voxels->starts.count) {
        const int count = fr_lists_length(&voxels->starts, layer);
        if (!FR_RESERVE(voxels->active, voxels->active_capacity, voxels->active_count + count))
            return FR_NO_MEMORY;
        for (int i = 0; i < count; i++)
            voxels->active[voxels->active_count++] = fr_lists_at(&voxels->starts, layer)[i];
    }
    fr_index kept = 0;
    for (fr_index i = 0; i < voxels->active_count; i++) {
        const reach span = reach_of(voxels, voxels->active[i]);
        if (z >= span.low[2] && z < span.high[2])
            paint(voxels, voxels->active[i], &span, z, 0);
        if (z + 1 < span.high[2])
            voxels->active[kept++] = voxels->active[i];
    }
    voxels->active_count = kept;
    return FR_OK;
}

void fr_voxels_free(fr_voxels *voxels)
{
    fr_lists_free(&voxels->starts);
    free(voxels->active);
    free(voxels->values);
    free(voxels->weights);
}
