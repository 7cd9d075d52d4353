#include "view/section.h"

#include <math.h>

bool fr_sheet_meets(const fr_sheet *sheet, const fr_region *bounds)
{
    const fr_range out = bounds->along[sheet->axes[2]];
    bool meets = sheet->depth >= out.low && sheet->depth < out.high;
    for (int k = 0; k < 2; k++)
        meets &= bounds->along[sheet->axes[k]].high > sheet->window[k].low &&
                 bounds->along[sheet->axes[k]].low < sheet->window[k].high;
    return meets;
}

fr_status fr_cross_section_add_fleck(fr_cross_section *section, fr_index cell,
                                     const fr_vertex *vertices, int count)
{
    if (!FR_RESERVE(section->flecks, section->fleck_capacity, section->fleck_count + 1) ||
        !FR_RESERVE(section->vertices, section->vertex_capacity, section->vertex_count + count))
        return FR_NO_MEMORY;
    section->flecks[section->fleck_count++] =
        (fr_fleck){.first = section->vertex_count, .cell = (fr_id)cell, .count = (int16_t)count};
    memcpy(section->vertices + section->vertex_count, vertices, (size_t)count * sizeof *vertices);
    section->vertex_count += count;
    return FR_OK;
}

fr_status fr_cross_section_add_line(fr_cross_section *section, fr_mesh_line line)
{
    if (!FR_RESERVE(section->lines, section->line_capacity, section->line_count + 1))
        return FR_NO_MEMORY;
    section->lines[section->line_count++] = line;
    return FR_OK;
}

fr_status fr_cross_section_build(fr_cross_section *section, const fr_scene *scene)
{
    return scene->document->model.mesh.covers != NULL ? fr_cross_section_of_covers(section, scene)
                                                      : fr_cross_section_of_cells(section, scene);
}

static double fleck_value(const fr_cross_section *section, const fr_scene *scene,
                          const fr_field *field, const fr_fleck *fleck)
{
    double middle[2] = {0};
    for (int i = 0; i < fleck->count; i++)
        for (int k = 0; k < 2; k++)
            middle[k] += section->vertices[fleck->first + i].at[k] / fleck->count;
    fr_point point;
    fr_sheet_point(&section->sheet, middle, point);
    return fr_scene_shown(scene, field, fleck->cell, point);
}

void fr_cross_section_evaluate(fr_cross_section *section, const fr_scene *scene,
                               const fr_field *field)
{
    const bool varies =
        scene->document->model.mesh.covers != NULL || field->quantity == FR_OF_DISPLACEMENT;
    for (fr_index i = 0; i < section->fleck_count; i++) {
        fr_fleck *fleck = &section->flecks[i];
        fleck->value = !varies && i > 0 && fleck[-1].cell == fleck->cell
                           ? fleck[-1].value
                           : fleck_value(section, scene, field, fleck);
    }
}

fr_range fr_cross_section_values(const fr_cross_section *section, const fr_field *field)
{
    const bool singular = field->quantity == FR_OF_STRAIN || field->quantity == FR_OF_STRESS;
    fr_range range = {INFINITY, -INFINITY};
    for (fr_index i = 0; i < section->fleck_count; i++)
        if (!(singular && section->flecks[i].near_tip))
            fr_range_include(&range, section->flecks[i].value);
    return range;
}

double fr_cross_section_bytes(const fr_cross_section *section)
{
    return (double)section->vertex_count * sizeof(fr_vertex) +
           (double)section->fleck_count * sizeof(fr_fleck) +
           (double)section->line_count * sizeof(fr_mesh_line);
}

void fr_cross_section_free(fr_cross_section *section)
{
    free(section->vertices);
    free(section->flecks);
    free(section->lines);
    free(section->strokes);
    *section = (fr_cross_section){0};
}
