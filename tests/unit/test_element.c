/* Master cells, against independently computed eigenvalues and their own symmetry. */
#include "support.h"

#include "base/random.h"
#include "element/scaled_boundary.h"

#include <lapacke.h>

enum { MOST = FR_MAX_SHAPE_NODES * FR_AXES };

static const double unit_pixel[FR_AXES] = {1, 1, 1};

static int solve_master(unsigned flags, int dimension, int parts, double *stiffness)
{
    FR_OWNED(fr_shape_free) fr_shape shape = {0};
    assert_ok(fr_shape_build(&shape, flags, dimension));
    const fr_elasticity law = fr_elasticity_make(dimension, FR_PLANE_STRESS, 0.2);
    double strain[8 * FR_TENSOR * MOST];
    assert_ok(fr_scaled_boundary_solve(&shape, unit_pixel, &law, parts, stiffness, strain));
    return shape.node_count * dimension;
}

/* Checks that just the rigid modes are zero, and returns the other eigenvalues, rising. */
static const double *eigenvalues(unsigned flags, int dimension, int *count)
{
    static double values[MOST];
    double stiffness[MOST * MOST];
    const int n = solve_master(flags, dimension, 1, stiffness);
    const int rigid = 3 * (dimension - 1);
    assert_int_equal(LAPACKE_dsyev(LAPACK_ROW_MAJOR, 'N', 'U', n, stiffness, n, values), 0);
    for (int i = 0; i < rigid; i++)
        assert_near(values[i], 0, 1e-12);
    assert_true(values[rigid] > 1e-3);
    *count = n - rigid;
    return values + rigid;
}

static void check_eigenvalues(unsigned flags, int dimension, const double *expected,
                              int expected_count)
{
    int count = 0;
    const double *values = eigenvalues(flags, dimension, &count);
    assert_int_equal(count, expected_count);
    for (int i = 0; i < expected_count; i++)
        assert_near(values[i], expected[i], 1e-9);
}

TEST(square_has_the_known_eigenvalues)
{
    const double expected[] = {0.416666667, 0.416666667, 0.833333333, 0.833333333, 1.25};
    check_eigenvalues(0, 2, expected, FR_COUNT(expected));
}

TEST(square_with_a_hanging_node_has_the_known_eigenvalues)
{
    const double expected[] = {0.338500822, 0.396271347, 0.652190814, 0.719192985,
                               0.896178877, 1.045673212, 1.218658048};
    for (int edge = 0; edge < 4; edge++)
        check_eigenvalues(1U << edge, 2, expected, FR_COUNT(expected));
}

TEST(cube_has_the_known_eigenvalues)
{
    const double expected[] = {0.069444444, 0.069444444, 0.099665079, 0.099665079, 0.099665079,
                               0.208333333, 0.208333333, 0.208333333, 0.249412106, 0.249412106,
                               0.249412106, 0.277777778, 0.416666667, 0.416666667, 0.416666667,
                               0.416666667, 0.416666667, 0.833333333};
    check_eigenvalues(0, 3, expected, FR_COUNT(expected));
}

/* Equal for two shapes with the same facets in the same places. */
static uint64_t fingerprint(unsigned flags, int frame, int dimension)
{
    FR_OWNED(fr_shape_free) fr_shape shape = {0};
    assert_ok(fr_shape_build(&shape, flags, dimension));
    uint64_t sum = 0;
    for (int facet = 0; facet < shape.facet_count; facet++) {
        uint64_t corners = 0;
        for (int i = 0; i < fr_shape_facet_length(&shape, facet); i++) {
            double at[FR_AXES] = {0};
            fr_frame_turn(frame, shape.nodes[fr_shape_facet(&shape, facet)[i]], at, dimension);
            corners += fr_hash(0, (uint64_t)(2 * at[0] + 8 * at[1] + 32 * at[2] + 64));
        }
        sum += fr_scramble(corners);
    }
    return sum;
}

/* Solves one pattern of each class, and shows that each of the others is a turned copy of it. */
static int check_all_patterns(int dimension)
{
    bool covered[1 << 12] = {false};
    int classes = 0;
    for (unsigned flags = 0; flags < 1U << fr_edge_count(dimension); flags++) {
        if (covered[flags])
            continue;
        classes++;
        eigenvalues(flags, dimension, &(int){0});
        for (int frame = 0; fr_frame_fits(frame, dimension, unit_pixel); frame++) {
            const unsigned turned = fr_edge_flags_turn(flags, frame, dimension);
            assert_true(fingerprint(flags, frame, dimension) == fingerprint(turned, 0, dimension));
            covered[turned] = true;
        }
    }
    return classes;
}

/* The numbers of classes are those of Burnside's lemma. */
TEST(every_pattern_has_only_rigid_zero_modes)
{
    assert_int_equal(check_all_patterns(2), 6);
    assert_int_equal(check_all_patterns(3), 218);
}

/* Boxes take the Schur form of the whole cell, and other shapes doubling on what is not linear. */
TEST(doubling_agrees_with_the_schur_form)
{
    const unsigned patterns[][2] = {{2, 0}, {2, 5}, {2, 15}, {3, 0}, {3, 0x2B1}, {3, 0xFFF}};
    for (int i = 0; i < FR_COUNT(patterns); i++) {
        const int dimension = (int)patterns[i][0];
        FR_OWNED(fr_shape_free) fr_shape shape = {0};
        assert_ok(fr_shape_build(&shape, patterns[i][1], dimension));
        const fr_elasticity law =
            fr_elasticity_make(dimension, FR_PLANE_STRAIN, i % 2 == 0 ? 0.2 : 0.48);
        double stiffness[2][MOST * MOST];
        double strain[FR_TENSOR * MOST];
        for (int way = 0; way < 2; way++) {
            shape.is_box = way == 0;
            assert_ok(fr_scaled_boundary_solve(&shape, (const double[]){0.5, 0.3, 0.4}, &law, 1,
                                               stiffness[way], strain));
        }
        const int n = shape.node_count * dimension;
        for (int entry = 0; entry < n * n; entry++)
            assert_near(stiffness[1][entry], stiffness[0][entry], 1e-8);
    }
}

TEST(gauss_points_share_the_whole_stiffness)
{
    static double parts[8 * MOST * MOST];
    const unsigned patterns[][2] = {{2, 0}, {2, 5}, {2, 15}, {3, 0}, {3, 0x2B1}, {3, 0xFFF}};
    for (int i = 0; i < FR_COUNT(patterns); i++) {
        const int dimension = (int)patterns[i][0];
        double whole[MOST * MOST];
        const int n = solve_master(patterns[i][1], dimension, 1, whole);
        solve_master(patterns[i][1], dimension, 1 << dimension, parts);
        for (int entry = 0; entry < n * n; entry++) {
            double sum = 0;
            for (int part = 0; part < 1 << dimension; part++)
                sum += parts[part * n * n + entry];
            assert_near(sum, whole[entry], 1e-12);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(square_has_the_known_eigenvalues),
        cmocka_unit_test(square_with_a_hanging_node_has_the_known_eigenvalues),
        cmocka_unit_test(cube_has_the_known_eigenvalues),
        cmocka_unit_test(every_pattern_has_only_rigid_zero_modes),
        cmocka_unit_test(doubling_agrees_with_the_schur_form),
        cmocka_unit_test(gauss_points_share_the_whole_stiffness),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
