#include "view/field.h"

#include "element/elasticity.h"
#include "view/spots.h"

#include <math.h>
#include <string.h>

#define ROUNDING 1e-11 /* of the largest component */

fr_status fr_scene_open(fr_scene *scene, const fr_document *document, const fr_fields *fields)
{
    *scene = (fr_scene){.document = document, .fields = fields};
    if (fields == NULL)
        return FR_OK;
    scene->thickness = fr_study_thickness(&document->study);
    scene->thins =
        document->study.scan.dimension == 2 && fr_plane_of(&document->study) == FR_PLANE_STRESS;
    fr_material *material = scene->materials.phases;
    FR_EACH_SECTION (phase, &document->study.settings, "phase")
        FR_TRY(fr_material_read_elastic(material++, phase));
    return fr_cell_materials_build_elastic(&scene->materials, &document->model.mesh,
                                           &document->study);
}

void fr_scene_free(fr_scene *scene)
{
    fr_cell_materials_free(&scene->materials);
}

fr_index fr_scene_cells(const fr_scene *scene)
{
    return scene->document->tree.count + fr_mesh_solid_cells(&scene->document->model.mesh);
}

double fr_scene_box(const fr_scene *scene, fr_index cell, double corner[FR_AXES])
{
    const fr_document *document = scene->document;
    const int dimension = document->study.scan.dimension;
    if (document->kind != FR_TREE)
        return fr_mesh_box(&document->model.mesh, cell, corner);
    for (int axis = 0; axis < FR_AXES; axis++)
        corner[axis] = axis < dimension ? document->tree.corners[cell * dimension + axis] : 0;
    return 1 << document->tree.levels[cell];
}

static void piece_displacement(const fr_scene *scene, fr_index piece, double values[FR_AXES])
{
    const fr_covers *covers = scene->document->model.mesh.covers;
    const fr_patch patch = fr_piece_patch(covers, piece, 0);
    fr_basis basis;
    fr_point at;
    fr_patch_centre(&patch, covers->dimension, at);
    fr_basis_enter(&basis, covers, piece);
    fr_basis_choose_side(&basis, at);
    const fr_spot spot = fr_spot_find(scene, &basis, at);
    memcpy(values, spot.displacement, sizeof spot.displacement);
}

static void mean_displacement(const fr_scene *scene, fr_index cell, double values[FR_AXES])
{
    const fr_mesh *mesh = &scene->document->model.mesh;
    const fr_shape *shape = fr_mesh_shape(mesh, cell);
    const int corners = shape->is_box ? 1 << mesh->dimension : shape->node_count;
    for (int corner = 0; corner < corners; corner++) {
        const fr_index node = fr_lists_at(&mesh->cells, cell)[corner];
        for (int axis = 0; axis < mesh->dimension; axis++)
            values[axis] += scene->fields->displacement[node * mesh->dimension + axis] / corners;
    }
}

static void find_stress(const fr_scene *scene, fr_index cell, double stress[FR_TENSOR])
{
    const fr_model *model = &scene->document->model;
    double strain[FR_TENSOR];
    fr_model_strain(model, cell, scene->fields->displacement, strain);
    const fr_material elastic = {.young = fr_cell_young(&scene->materials, cell),
                                 .poisson = fr_phase_material(&scene->materials, cell)->poisson};
    fr_material_stress(&elastic, strain, stress);
    for (int i = 0; scene->fields->damage != NULL && i < FR_TENSOR; i++)
        stress[i] *= 1 - scene->fields->damage[cell];
}

/* With plasticity they do not follow from the displacement. */
static void find_tensor(const fr_scene *scene, fr_quantity quantity, fr_index cell,
                        double values[FR_TENSOR])
{
    if (scene->fields->flow != NULL) {
        const fr_flow_row *row = &scene->fields->flow[cell];
        memcpy(values,
               quantity == FR_OF_STRAIN   ? row->strain
               : quantity == FR_OF_STRESS ? row->stress
                                          : row->plastic,
               sizeof row->strain);
    } else if (quantity == FR_OF_STRAIN) {
        fr_model_strain(&scene->document->model, cell, scene->fields->displacement, values);
    } else if (quantity == FR_OF_STRESS) {
        find_stress(scene, cell, values);
    }
}

int fr_scene_quantity(const fr_scene *scene, fr_quantity quantity, fr_index cell,
                      double values[FR_TENSOR])
{
    const fr_document *document = scene->document;
    const fr_fields *fields = scene->fields;
    memset(values, 0, FR_TENSOR * sizeof *values);
    switch (quantity) {
    case FR_OF_PHASE:
        values[0] = document->kind == FR_TREE ? document->tree.phases[cell]
                                              : document->model.mesh.cell_phase[cell];
        return 1;
    case FR_OF_SIZE:
        values[0] = document->kind == FR_TREE ? 1 << document->tree.levels[cell]
                                              : (double)document->model.mesh.cell_size[cell];
        return 1;
    case FR_OF_DAMAGE:
    case FR_OF_HISTORY:
        if (fields->damage != NULL)
            values[0] = (quantity == FR_OF_DAMAGE ? fields->damage : fields->history)[cell];
        return 1;
    case FR_OF_DISSIPATED:
        if (fields->dissipated != NULL && fields->dissipated[cell] != 0)
            values[0] = fields->dissipated[cell] / fr_mesh_volume(&document->model.mesh, cell) /
                        (fr_scan_pixel_volume(&document->study.scan) * scene->thickness);
        return 1;
    case FR_OF_DISPLACEMENT:
        (document->model.mesh.covers != NULL ? piece_displacement : mean_displacement)(scene, cell,
                                                                                       values);
        return FR_AXES;
    case FR_OF_FLOW:
        values[0] = fields->flow != NULL ? fields->flow[cell].equivalent : 0;
        return 1;
    default:
        find_tensor(scene, quantity, cell, values);
        return FR_TENSOR;
    }
}

double fr_scene_value(const fr_scene *scene, const fr_field *field, fr_index cell)
{
    double values[FR_TENSOR];
    fr_scene_quantity(scene, field->quantity, cell, values);
    return fr_field_pick(field, values);
}

/* A zero, such as a stress out of the plane, would else be drawn as a pattern of rounding. */
static double unless_rounding(double value, const double values[FR_TENSOR])
{
    for (int i = 0; i < FR_TENSOR; i++)
        if (fabs(value) < ROUNDING * fabs(values[i]))
            return 0;
    return value;
}

double fr_field_pick(const fr_field *field, const double values[FR_TENSOR])
{
    double principal[FR_AXES];
    switch (field->component) {
    case FR_MAGNITUDE:
        return hypot(hypot(values[0], values[1]), values[2]);
    case FR_LARGEST_PRINCIPAL:
    case FR_MIDDLE_PRINCIPAL:
    case FR_LEAST_PRINCIPAL:
        fr_principal_values(values, principal);
        return unless_rounding(principal[field->component - FR_LARGEST_PRINCIPAL], values);
    case FR_VON_MISES_STRAIN:
        return sqrt(4 * fr_deviator_invariant(values) / 3);
    case FR_VON_MISES:
        return sqrt(3 * fr_deviator_invariant(values));
    default:
        return unless_rounding(values[field->component], values);
    }
}
