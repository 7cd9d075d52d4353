#include "view/field.h"

#include "element/elasticity.h"
#include "view/spots.h"

#include <math.h>
#include <string.h>
#include <strings.h>

static const fr_field known[] = {
    {"phase", "Phase", FR_OF_PHASE, 0},
    {"damage", "Damage", FR_OF_DAMAGE, 0},
    {"stress", "Von Mises stress, MPa", FR_OF_STRESS, FR_VON_MISES},
    {"von-mises", "Von Mises stress, MPa", FR_OF_STRESS, FR_VON_MISES},
    {"stress-1", "Largest principal stress, MPa", FR_OF_STRESS, FR_LARGEST_PRINCIPAL},
    {"stress-xx", "Stress xx, MPa", FR_OF_STRESS, 0},
    {"stress-yy", "Stress yy, MPa", FR_OF_STRESS, 1},
    {"stress-zz", "Stress zz, MPa", FR_OF_STRESS, 2},
    {"stress-xy", "Stress xy, MPa", FR_OF_STRESS, 3},
    {"stress-yz", "Stress yz, MPa", FR_OF_STRESS, 4},
    {"stress-xz", "Stress xz, MPa", FR_OF_STRESS, 5},
    {"strain", "Largest principal strain", FR_OF_STRAIN, FR_LARGEST_PRINCIPAL},
    {"strain-xx", "Strain xx", FR_OF_STRAIN, 0},
    {"strain-yy", "Strain yy", FR_OF_STRAIN, 1},
    {"strain-zz", "Strain zz", FR_OF_STRAIN, 2},
    {"strain-xy", "Strain xy", FR_OF_STRAIN, 3},
    {"strain-yz", "Strain yz", FR_OF_STRAIN, 4},
    {"strain-xz", "Strain xz", FR_OF_STRAIN, 5},
    {"plastic-strain", "Equivalent plastic strain", FR_OF_FLOW, 0},
    {"plastic-strain-xx", "Plastic strain xx", FR_OF_PLASTIC_STRAIN, 0},
    {"plastic-strain-yy", "Plastic strain yy", FR_OF_PLASTIC_STRAIN, 1},
    {"plastic-strain-zz", "Plastic strain zz", FR_OF_PLASTIC_STRAIN, 2},
    {"plastic-strain-xy", "Plastic strain xy", FR_OF_PLASTIC_STRAIN, 3},
    {"plastic-strain-yz", "Plastic strain yz", FR_OF_PLASTIC_STRAIN, 4},
    {"plastic-strain-xz", "Plastic strain xz", FR_OF_PLASTIC_STRAIN, 5},
    {"history", "Largest non-local strain so far", FR_OF_HISTORY, 0},
    {"displacement", "Displacement, mm", FR_OF_DISPLACEMENT, FR_MAGNITUDE},
    {"ux", "Displacement x, mm", FR_OF_DISPLACEMENT, 0},
    {"uy", "Displacement y, mm", FR_OF_DISPLACEMENT, 1},
    {"uz", "Displacement z, mm", FR_OF_DISPLACEMENT, 2},
    {"size", "Cell size, pixels", FR_OF_SIZE, 0},
};

fr_status fr_field_find(const fr_field **field, const char *name)
{
    FR_OWNED(fr_text_free) fr_text names = {0};
    for (int i = 0; i < FR_COUNT(known); i++) {
        *field = &known[i];
        if (strcasecmp(name, known[i].name) == 0)
            return FR_OK;
        fr_text_add(&names, "%s%s", i % 8 == 0 ? "\n" : " ", known[i].name);
    }
    return FR_FAIL(FR_BAD_USAGE, "unknown field '%s'; choose from%s", name, fr_text_string(&names));
}

const fr_field *fr_field_default(const fr_scene *scene)
{
    const fr_field *field = NULL;
    if (scene->fields != NULL && scene->fields->damage == NULL && scene->fields->point_count > 0 &&
        fr_field_find(&field, "plastic-strain") == FR_OK)
        return field;
    return &known[scene->fields == NULL ? 0 : scene->fields->damage != NULL ? 1 : 2];
}

fr_status fr_scene_open(fr_scene *scene, const fr_document *document, const fr_fields *fields)
{
    *scene = (fr_scene){.document = document, .fields = fields};
    if (fields == NULL)
        return FR_OK;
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

double fr_field_pick(const fr_field *field, const double values[FR_TENSOR])
{
    double principal[FR_AXES];
    switch (field->component) {
    case FR_MAGNITUDE:
        return hypot(hypot(values[0], values[1]), values[2]);
    case FR_LARGEST_PRINCIPAL:
        fr_principal_values(values, principal);
        return principal[0];
    case FR_VON_MISES:
        return sqrt(3 * fr_deviator_invariant(values));
    default:
        return values[field->component];
    }
}
