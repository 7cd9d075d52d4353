/* The consistent tangents, against differences of the stresses and of the forces. */
#include "support.h"

#include "base/random.h"
#include "base/vector.h"
#include "plastic/account.h"
#include "plastic/response.h"

static fr_hardening_row rows[] = {{0, 0, 0}, {0.002, 30, 0}, {0.05, 80, 0}};
static const fr_hardening laws[] = {{.yield = 250},
                                    {.yield = 250, .slope = 5000},
                                    {.yield = 250, .exponent = 0.15, .reference = 0.1},
                                    {.yield = 250, .count = 3, .rows = rows}};

static fr_return return_from(const fr_solid *solid, const double *strain, int component,
                             double change)
{
    double elastic[FR_TENSOR];
    for (int i = 0; i < FR_TENSOR; i++)
        elastic[i] = strain[i] + (i == component ? change : 0);
    fr_return result;
    fr_return_find(&result, solid, 0.001, elastic);
    return result;
}

TEST(point_lands_on_the_yield_surface_and_has_its_tangent)
{
    const double strain[FR_TENSOR] = {0.006, -0.002, 0.001, 0.003, -0.001, 0.002};
    for (int law = 0; law < FR_COUNT(laws); law++) {
        const fr_solid solid = {&laws[law], 160000, 80000, 1, 0, false};
        const fr_return at = return_from(&solid, strain, 0, 0);
        const double e = 0.001 + at.flow;
        const double yields[] = {250, 250 + 5000 * e, 250 * (1 + pow(e / 0.1, 0.15)),
                                 280 + 50 * (e - 0.002) / 0.048};
        assert_near(sqrt(3 * fr_deviator_invariant(at.stress)), yields[law], 1e-8);
        for (int j = 0; j < FR_TENSOR; j++) {
            const fr_return more = return_from(&solid, strain, j, 1e-7);
            const fr_return less = return_from(&solid, strain, j, -1e-7);
            for (int i = 0; i < FR_TENSOR; i++)
                assert_near((i < FR_AXES && j < FR_AXES) * (solid.bulk - at.stiffness / 3) +
                                (i == j) * at.stiffness -
                                at.relief * at.normal[i] * at.normal[j] * (j < FR_AXES ? 1 : 2),
                            (more.stress[i] - less.stress[i]) / 2e-7, 0.01);
        }
    }
}

/* The speck gives it cells of two sizes, with hanging nodes. */
static void build_block(fr_document *document, const char *const choices[4])
{
    const char *const settings[] = {"tree.max=2",
                                    "phase.a.young=1000",
                                    "phase.a.poisson=0.3",
                                    "phase.a.yield=0.5",
                                    "phase.a.hardening=50",
                                    "shape.speck.box=x=0..1 y=0..1",
                                    "shape.speck.phase=void"};
    *document = (fr_document){.kind = FR_MODEL};
    for (int i = 0; i < FR_COUNT(settings); i++)
        assert_ok(fr_settings_assign(&document->study.settings, settings[i]));
    for (int i = 0; i < 4 && choices[i] != NULL; i++)
        assert_ok(fr_settings_assign(&document->study.settings, choices[i]));
    assert_ok(fr_tree_build(&document->tree, &document->study));
    assert_ok(fr_mesh_build(&document->model.mesh, &document->tree, &document->study));
    assert_ok(fr_model_assemble(&document->model, &document->study));
}

/* Adds `sign` times the forces at `at` + `step` `motion`. */
static void add_forces(const fr_medium *medium, const double *at, double step, const double *motion,
                       double sign, double *sum)
{
    const fr_mesh *mesh = &medium->model->mesh;
    const fr_index n = fr_mesh_unknowns(mesh);
    const fr_index cells = mesh->cells.count;
    FR_SCOPED double *moved = new_numbers(2 * n);
    FR_SCOPED double *scales = new_numbers(3 * cells);
    for (fr_index cell = 0; cell < cells; cell++)
        scales[cell] = 1000 * (mesh->dimension == 3 ? mesh->cell_size[cell] : 1);
    fr_vector_combine(moved, 1, at, step, motion, n);
    fr_response response = {moved, scales, false, moved + n, scales + cells, scales + 2 * cells};
    assert_true(fr_medium_respond(medium, &response));
    for (fr_index cell = 0; cell < cells; cell++)
        assert_true(medium->cells[cell].own_tangent);
    fr_vector_combine(sum, 1, sum, sign, response.forces, n);
}

/* The specimen is first turned by `angle`, and flows in all its cells. */
static void check_tangent(const char *const choices[4], double angle, double tolerance)
{
    FR_OWNED(fr_document_free) fr_document document = {0};
    FR_OWNED(fr_cell_materials_free) fr_cell_materials materials = {0};
    FR_OWNED(fr_medium_free) fr_medium medium = {0};
    build_block(&document, choices);
    const fr_mesh *mesh = &document.model.mesh;
    assert_ok(fr_materials_read(materials.phases, &document.study));
    assert_ok(fr_cell_materials_build(&materials, mesh, &document.study));
    assert_ok(fr_medium_create(&medium, &document.model, &materials, 0, &document.study));
    const fr_index n = fr_mesh_unknowns(mesh);
    FR_SCOPED double *at = new_numbers(n);
    FR_SCOPED double *motion = new_numbers(n);
    FR_SCOPED double *miss = new_numbers(n);
    FR_SCOPED double *forces = new_numbers(n);
    uint64_t seed = 3;
    for (fr_index i = 0; i < n; i++) {
        const double *place = fr_mesh_position(mesh, i / mesh->dimension);
        const double x = 1.003 * place[0];
        const double y = 0.999 * place[1];
        const double moves[] = {x * cos(angle) - y * sin(angle) - place[0],
                                x * sin(angle) + y * cos(angle) - place[1], 0};
        at[i] = moves[i % mesh->dimension] + 5e-4 * fr_random(&seed);
        motion[i] = fr_random(&seed) - 0.5;
    }
    add_forces(&medium, at, 1e-7, motion, -5e6, miss);
    add_forces(&medium, at, -1e-7, motion, 5e6, miss);
    add_forces(&medium, at, 0, motion, 0, miss);
    fr_medium_apply_tangent(&medium, motion, forces);
    fr_vector_combine(miss, 1, miss, 1, forces, n);
    assert_near(sqrt(fr_vector_dot(miss, miss, n) / fr_vector_dot(forces, forces, n)), 0,
                tolerance);
}

TEST(cells_have_the_tangent_of_their_forces)
{
    const char *const elements[] = {"mesh.element=sbfem", "mesh.element=vetfem",
                                    "mesh.element=ddpfem"};
    const char *const spaces[][2] = {{"image.size=4 4", "model.plane=stress"},
                                     {"image.size=4 4", "model.plane=strain"},
                                     {"image.size=4 4 2", NULL}};
    for (int element = 0; element < FR_COUNT(elements); element++) {
        for (int space = 0; space < FR_COUNT(spaces); space++) {
            const char *const *in = spaces[space];
            check_tangent((const char *[]){elements[element], "model.strain=small", in[0], in[1]},
                          0, 1e-6);
            /* That tangent is symmetric, and leaves out terms of the order of the step's strain. */
            if (element > 0)
                check_tangent(
                    (const char *[]){elements[element], "model.strain=finite", in[0], in[1]}, 1,
                    2e-3);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(point_lands_on_the_yield_surface_and_has_its_tangent),
        cmocka_unit_test(cells_have_the_tangent_of_their_forces),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
