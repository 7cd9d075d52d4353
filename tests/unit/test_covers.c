/* The plate with a hole under its exact outer tractions, which a case file cannot give. */
#include "support.h"

#include "cover/basis.h"
#include "cover/samples.h"
#include "path/problem.h"

#define YOUNG 1000.0
#define POISSON 0.3

typedef double plane_tensor[2][2];

static void exact_stress(const fr_point at, plane_tensor stress)
{
    const double inverse = 1 / (at[0] * at[0] + at[1] * at[1]);
    const double angle = atan2(at[1], at[0]);
    const double fourth = 1.5 * inverse * inverse;
    stress[0][0] = 1 - inverse * (1.5 * cos(2 * angle) + cos(4 * angle)) + fourth * cos(4 * angle);
    stress[1][1] = -inverse * (0.5 * cos(2 * angle) - cos(4 * angle)) - fourth * cos(4 * angle);
    stress[0][1] = stress[1][0] =
        -inverse * (0.5 * sin(2 * angle) + sin(4 * angle)) + fourth * sin(4 * angle);
}

typedef struct {
    fr_basis basis;
    const double *displacement;
    double error;
    double energy;
} measure;

static void found_stress(const measure *state, plane_tensor stress)
{
    const double shear = YOUNG / (2 + 2 * POISSON);
    fr_point gradient[FR_AXES];
    fr_basis_displacement(&state->basis, state->displacement, (fr_point){0}, gradient);
    for (int i = 0; i < 2; i++)
        for (int j = 0; j < 2; j++)
            stress[i][j] = shear * (gradient[i][j] + gradient[j][i] +
                                    (i == j) * 2 * POISSON / (1 - 2 * POISSON) *
                                        (gradient[0][0] + gradient[1][1]));
}

/* In plane strain, but for a constant factor. */
static double energy_of(plane_tensor stress)
{
    return pow(stress[0][0], 2) + pow(stress[1][1], 2) + 2 * pow(stress[0][1], 2) -
           POISSON * pow(stress[0][0] + stress[1][1], 2);
}

static void add_error(void *context, const fr_station *station)
{
    measure *state = context;
    plane_tensor exact;
    plane_tensor error;
    exact_stress(station->at, exact);
    found_stress(state, error);
    for (int i = 0; i < 4; i++)
        error[i / 2][i % 2] -= exact[i / 2][i % 2];
    state->energy += station->weight * energy_of(exact);
    state->error += station->weight * energy_of(error);
}

static void apply_tractions(fr_load_terms *forces, const fr_covers *covers, fr_basis *basis)
{
    fr_samples samples = {0};
    forces->count = 0;
    for (fr_index face = 0; face < covers->face_count; face++)
        assert_ok(fr_samples_add_face(&samples, covers, face, 0));
    for (fr_index i = 0; i < samples.count; i++) {
        const fr_station *station = &samples.items[i].station;
        plane_tensor stress;
        if (fmax(station->at[0], station->at[1]) < 3 - 1e-9)
            continue;
        exact_stress(station->at, stress);
        fr_basis_enter(basis, covers, samples.items[i].piece);
        fr_basis_evaluate(basis, station->at);
        for (int j = 0; j < 2 * basis->count; j++) {
            const double traction =
                stress[j % 2][0] * station->normal[0] + stress[j % 2][1] * station->normal[1];
            assert_ok(fr_load_terms_add(
                forces, (fr_load_term){2 * basis->nodes[j / 2] + j % 2, 0,
                                       station->weight * basis->values[j / 2] * traction}));
        }
    }
    fr_samples_free(&samples);
}

/* Returns the relative error in the energy norm. */
static double solve_plate(const char *family, int cells, double *top_stress)
{
    char size[40];
    char pixel[40];
    snprintf(size, sizeof size, "image.size=%d %d", cells, cells);
    snprintf(pixel, sizeof pixel, "image.pixel=%.17g", 3.0 / cells);
    const char *const settings[] = {family,
                                    size,
                                    pixel,
                                    "tree.max=1",
                                    "model.plane=strain",
                                    "model.thickness=1",
                                    "phase.plate.young=1000",
                                    "phase.plate.poisson=0.3",
                                    "shape.hole.circle=0 0 1",
                                    "shape.hole.phase=void",
                                    "fix.left.where=x=0",
                                    "fix.left.ux=0",
                                    "fix.base.where=y=0",
                                    "fix.base.uy=0",
                                    "force.right.where=x=3",
                                    "force.right.fx=3"};
    fr_document document = {.kind = FR_MESH};
    fr_problem problem = {.document = &document};
    for (int i = 0; i < FR_COUNT(settings); i++)
        assert_ok(fr_settings_assign(&document.study.settings, settings[i]));
    assert_ok(fr_tree_build(&document.tree, &document.study));
    assert_ok(fr_mesh_build(&document.model.mesh, &document.tree, &document.study));
    assert_ok(fr_problem_create(&problem));
    const fr_covers *covers = document.model.mesh.covers;
    measure state = {.displacement = problem.path.displacement};
    apply_tractions(&problem.loading.forces, covers, &state.basis);
    assert_ok(
        fr_system_solve_linear(&problem.system, (fr_load_level){0, 1}, problem.path.displacement));
    const fr_rule rule = fr_rule_make(2, 2, 6);
    for (fr_index piece = 0; piece < covers->piece_count; piece++) {
        plane_tensor stress;
        fr_basis_enter(&state.basis, covers, piece);
        fr_basis_integrate(&state.basis, &rule, add_error, &state);
        fr_basis_evaluate(&state.basis, (fr_point){0, 1});
        found_stress(&state, stress);
        if (fr_piece_holds(covers, piece, (fr_point){0, 1}, 1e-9, (fr_point){0}))
            *top_stress = stress[0][0];
    }
    fr_problem_free(&problem);
    fr_document_free(&document);
    return sqrt(state.error / state.energy);
}

static void check_family(const char *family, double coarse, double fine)
{
    double stress = 0;
    assert_near(solve_plate(family, 16, &stress), coarse, 0.1 * coarse);
    assert_near(solve_plate(family, 32, &stress), fine, 0.1 * fine);
    assert_near(stress, 3, 0.03);
}

TEST(bilinear_covers_converge_at_first_order)
{
    check_family("mesh.element=nmm4", 0.0478, 0.0247);
}

TEST(quadratic_covers_converge_at_second_order)
{
    check_family("mesh.element=nmm9", 0.00527, 0.00133);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bilinear_covers_converge_at_first_order),
        cmocka_unit_test(quadratic_covers_converge_at_second_order),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
