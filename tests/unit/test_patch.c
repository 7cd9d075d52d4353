/* The patch test on seeded random trees: a linear field on the boundary must come back inside. */
#include "support.h"

#include "linear/approximate.h"

static const double gradient[FR_AXES][FR_AXES] = {
    {1, 0.4, -0.3}, {0.7, -0.6, 0.2}, {0.5, 0.9, 0.8}};

static void hold_boundary(const fr_document *document, uint8_t *held, double *exact,
                          double *displacement)
{
    const fr_scan *scan = &document->study.scan;
    const int dimension = fr_axes(scan->dimension);
    for (fr_index node = 0; node < document->model.mesh.node_count; node++) {
        const double *position = fr_mesh_position(&document->model.mesh, node);
        for (int axis = 0; axis < dimension; axis++) {
            if (position[axis] == 0 || position[axis] == scan->size[axis])
                held[node] = 7;
            for (int row = 0; row < dimension; row++)
                exact[node * dimension + row] +=
                    gradient[row][axis] * position[axis] * scan->pixel[axis];
        }
        for (int row = 0; held[node] != 0 && row < dimension; row++)
            displacement[node * dimension + row] = exact[node * dimension + row];
    }
}

static void solve_inside(const fr_model *model, const fr_held *held, double *displacement)
{
    const fr_mesh *mesh = &model->mesh;
    FR_SCOPED double *scales = new_numbers(mesh->cells.count);
    FR_SCOPED double *forces = new_numbers(fr_mesh_unknowns(mesh));
    FR_SCOPED double *correction = new_numbers(fr_mesh_unknowns(mesh));
    FR_OWNED(fr_operator_free) fr_operator cellwise = {0};
    FR_OWNED(fr_approximate_free) fr_approximate direct = {0};
    for (fr_index cell = 0; cell < mesh->cells.count; cell++)
        scales[cell] = mesh->dimension == 3 ? mesh->cell_size[cell] : 1;
    assert_ok(fr_operator_build(&cellwise, model, FR_KERNEL_AUTO));
    assert_ok(fr_direct_create(&direct, &cellwise, held));
    assert_ok(direct.renew(direct.state, scales));
    fr_operator_forces(&cellwise, scales, 1, displacement, forces);
    for (fr_index i = 0; i < fr_mesh_unknowns(mesh); i++)
        forces[i] *= held->axes[i / mesh->dimension] == 0;
    direct.solve(direct.state, forces, 1, correction);
    for (fr_index i = 0; i < fr_mesh_unknowns(mesh); i++)
        displacement[i] -= correction[i];
}

static void check_strains(const fr_model *model, const double *displacement)
{
    const bool plane = model->mesh.dimension == 2;
    /* In plane stress, with a Poisson's ratio of 0.3. */
    const double expected[FR_TENSOR] = {
        1, -0.6, plane ? -0.3 / 0.7 * 0.4 : 0.8, 0.55, plane ? 0 : 0.55, plane ? 0 : 0.1};
    for (fr_index cell = 0; cell < model->mesh.cells.count; cell++) {
        double strain[FR_TENSOR];
        fr_model_strain(model, cell, displacement, strain);
        for (int i = 0; i < FR_TENSOR; i++)
            assert_near(strain[i], expected[i], 1e-10);
    }
}

static void run_patch_test(int dimension, int seed, const char *extra)
{
    FR_OWNED(fr_document_free) fr_document document;
    build_random_model(&document, dimension, seed, false, extra);
    const fr_mesh *mesh = &document.model.mesh;
    assert_true(mesh->shape_count >= (dimension == 2 ? 5 : 30));
    FR_SCOPED double *exact = new_numbers(fr_mesh_unknowns(mesh));
    FR_SCOPED double *displacement = new_numbers(fr_mesh_unknowns(mesh));
    FR_SCOPED uint8_t *axes = (uint8_t *)new_numbers(mesh->node_count);
    hold_boundary(&document, axes, exact, displacement);
    solve_inside(&document.model, &(fr_held){.axes = axes}, displacement);
    for (fr_index i = 0; i < fr_mesh_unknowns(mesh); i++)
        assert_near(displacement[i], exact[i], 1e-10);
    check_strains(&document.model, displacement);
}

TEST(random_quadtrees)
{
    for (int seed = 0; seed < 20; seed++)
        run_patch_test(2, seed, "image.pixel=1");
}

TEST(random_octrees)
{
    for (int seed = 0; seed < 4; seed++)
        run_patch_test(3, seed, "image.pixel=1");
}

TEST(unequal_pixels)
{
    run_patch_test(2, 1, "image.pixel=0.9 1.3");
    run_patch_test(3, 1, "image.pixel=1.2 0.8 1.2");
}

TEST(gauss_points)
{
    run_patch_test(2, 2, "model.points=gauss");
    run_patch_test(3, 2, "model.points=gauss");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_quadtrees),
        cmocka_unit_test(random_octrees),
        cmocka_unit_test(unequal_pixels),
        cmocka_unit_test(gauss_points),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
