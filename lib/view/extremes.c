#include "view/extremes.h"

#include "base/memory.h"
#include "view/recovery.h"

#include <math.h>
#include <string.h>

static void consider(fr_extremes *extremes, const fr_scan *scan, fr_range values,
                     const double *position)
{
    fr_extreme here = {0};
    for (int axis = 0; axis < fr_axes(scan->dimension); axis++)
        here.at[axis] = scan->origin[axis] + position[axis] * scan->pixel[axis];
    if ((here.value = values.low) < extremes->low.value)
        extremes->low = here;
    if ((here.value = values.high) > extremes->high.value)
        extremes->high = here;
}

static fr_range displacement_at(const fr_scene *scene, const fr_field *field, fr_index node)
{
    const int dimension = scene->document->study.scan.dimension;
    double values[FR_TENSOR] = {0};
    memcpy(values, scene->fields->displacement + node * dimension,
           (size_t)dimension * sizeof *values);
    const double value = fr_field_pick(field, values);
    return (fr_range){value, value};
}

fr_status fr_extremes_find(fr_extremes *extremes, const fr_scene *scene, const fr_field *field,
                           const fr_range *fits)
{
    const fr_mesh *mesh = &scene->document->model.mesh;
    const fr_scan *scan = &scene->document->study.scan;
    if (scene->fields == NULL || mesh->covers != NULL)
        return FR_REFUSE("--summary gives the extremes of a --field only for a result, and not on "
                         "covers\nleave out --field, or use --vtk");
    FR_TRY(fr_field_check(field, scene));
    *extremes =
        (fr_extremes){field, scene->fields->step, .low.value = INFINITY, .high.value = -INFINITY};
    for (fr_index cell = 0; cell < mesh->cells.count; cell++) {
        double centre[FR_AXES];
        const double value = fr_scene_value(scene, field, cell);
        if (!isfinite(value))
            return FR_REFUSE("the field %s is not finite in cell %ld", field->name, (long)cell);
        fr_mesh_centre(mesh, cell, centre);
        consider(extremes, scan, (fr_range){value, value}, centre);
    }
    extremes->of_cells = (fr_range){extremes->low.value, extremes->high.value};
    const bool fitted = fr_field_is_fitted(field);
    if (!fitted && field->quantity != FR_OF_DISPLACEMENT)
        return FR_OK;
    FR_OWNED(fr_recovered_free) fr_recovered recovered = {0};
    if (fitted && fits == NULL) {
        FR_TRY(fr_recover(&recovered, scene, field));
        fits = recovered.ranges;
    }
    extremes->low.value = INFINITY;
    extremes->high.value = -INFINITY;
    for (fr_index node = 0; node < mesh->node_count; node++)
        consider(extremes, scan, fitted ? fits[node] : displacement_at(scene, field, node),
                 fr_mesh_position(mesh, node));
    return FR_OK;
}

void fr_extremes_add(fr_extremes *sum, const fr_extremes *later)
{
    if (sum->field == NULL)
        *sum = *later;
    if (later->low.value < sum->low.value)
        sum->low = later->low;
    if (later->high.value > sum->high.value)
        sum->high = later->high;
    sum->of_cells = (fr_range){fmin(sum->of_cells.low, later->of_cells.low),
                               fmax(sum->of_cells.high, later->of_cells.high)};
}
