#include "loading/weight.h"

#include "base/memory.h"

/* From kg/m^3 times mm^3 times m/s^2 to N. */
#define NEWTONS 1e-9

fr_status fr_phase_weights(fr_point weights[FR_MAX_PHASES], const fr_study *study)
{
    const fr_section *gravity = fr_study_section(study, "gravity");
    const int dimension = study->scan.dimension;
    memset(weights, 0, FR_MAX_PHASES * sizeof *weights);
    if (gravity == NULL)
        return FR_OK;
    FR_TRY(fr_section_require(gravity, "g"));
    fr_numbers g;
    fr_section_numbers(gravity, "g", &g);
    if (g.count != dimension)
        return FR_REFUSE("[gravity] g needs %d numbers, one for each axis\nwrite it like g = %s",
                         dimension, dimension == 2 ? "0 -9.81" : "0 0 -9.81");
    FR_EACH_SECTION (phase, &study->settings, "phase") {
        FR_TRY(fr_section_require(phase, "density"));
        for (int axis = 0; axis < fr_axes(dimension); axis++)
            (*weights)[axis] = NEWTONS * fr_section_number(phase, "density", 0) * g.items[axis];
        weights++;
    }
    return FR_OK;
}

/* A cell's corners share its weight. */
fr_status fr_add_weight(fr_load_terms *forces, const fr_mesh *mesh, const fr_study *study)
{
    if (fr_study_section(study, "gravity") == NULL)
        return FR_OK;
    fr_point weights[FR_MAX_PHASES];
    FR_SCOPED double *sums = NULL;
    FR_TRY(fr_phase_weights(weights, study));
    if (!FR_NEW(sums, fr_mesh_unknowns(mesh)))
        return FR_NO_MEMORY;
    const int dimension = fr_axes(mesh->dimension);
    const int corners = 1 << dimension;
    const double unit = fr_scan_pixel_volume(&study->scan) * fr_study_thickness(study) / corners;
    for (fr_index cell = 0; cell < mesh->cells.count; cell++)
        for (int i = 0; i < corners * dimension; i++)
            sums[(fr_index)fr_lists_at(&mesh->cells, cell)[i / dimension] * dimension +
                 i % dimension] +=
                weights[mesh->cell_phase[cell]][i % dimension] * fr_mesh_volume(mesh, cell) * unit;
    for (fr_index unknown = 0; unknown < fr_mesh_unknowns(mesh); unknown++)
        if (sums[unknown] != 0)
            FR_TRY(fr_load_terms_add(forces, (fr_load_term){unknown, sums[unknown], 0}));
    return FR_OK;
}
