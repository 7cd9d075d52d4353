#include "loading/weight.h"

#include "base/memory.h"
#include "base/space.h"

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

/* A box's corners share its weight. In another cell each facet takes that of its cone to the
 * centroid, which gives the right moment too. */
static void share_weight(const fr_shape *shape, int dimension, double *shares)
{
    for (int node = 0; node < shape->node_count; node++)
        shares[node] = shape->is_box && node < 1 << dimension ? 1.0 / (1 << dimension) : 0;
    const fr_polyhedron cell = fr_shape_polyhedron(shape, dimension);
    for (int index = 0; !shape->is_box && index < shape->facet_count; index++) {
        fr_polyhedron_facet facet;
        fr_polyhedron_measure_facet(&cell, index, &facet);
        const double height = fr_space_dot(facet.centroid, facet.normal) -
                              fr_space_dot(shape->centroid, facet.normal);
        for (int i = 0; i < facet.length; i++)
            shares[facet.nodes[i]] += facet.weights[i] * height / dimension / shape->volume;
    }
}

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
    const double unit = fr_scan_pixel_volume(&study->scan) * fr_study_thickness(study);
    for (fr_index cell = 0; cell < mesh->cells.count; cell++) {
        const fr_shape *shape = fr_mesh_shape(mesh, cell);
        double shares[FR_MAX_POLYHEDRON_NODES];
        share_weight(shape, dimension, shares);
        for (int node = 0; node < shape->node_count; node++)
            for (int axis = 0; axis < dimension; axis++)
                sums[(fr_index)fr_lists_at(&mesh->cells, cell)[node] * dimension + axis] +=
                    weights[mesh->cell_phase[cell]][axis] * fr_mesh_volume(mesh, cell) * unit *
                    shares[node];
    }
    for (fr_index unknown = 0; unknown < fr_mesh_unknowns(mesh); unknown++)
        if (sums[unknown] != 0)
            FR_TRY(fr_load_terms_add(forces, (fr_load_term){unknown, sums[unknown], 0}));
    return FR_OK;
}
