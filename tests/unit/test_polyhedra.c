/* Single polyhedral cells. The eigenvalues are those of an independent implementation. */
#include "support.h"

#include "base/memory.h"
#include "element/polyhedral.h"

#include "base/space.h"

#include <lapacke.h>
#include <string.h>

enum { MOST = FR_MAX_POLYHEDRON_NODES };

typedef struct {
    fr_polyhedron cell;
    double nodes[MOST][FR_AXES];
    int32_t starts[2 * MOST];
    int32_t corners[8 * MOST];
} solid;

static void begin(solid *body, int dimension)
{
    memset(body, 0, sizeof *body);
    body->cell = (fr_polyhedron){dimension, 0, 0, body->nodes, body->starts, body->corners};
}

static int node_at(solid *body, const double at[FR_AXES])
{
    for (int node = 0; node < body->cell.node_count; node++)
        if (fr_space_distance(body->nodes[node], at) < 1e-13)
            return node;
    memcpy(body->nodes[body->cell.node_count], at, sizeof body->nodes[0]);
    return body->cell.node_count++;
}

static void add_facet(solid *body, int length, double (*corners)[FR_AXES])
{
    const int first = body->starts[body->cell.facet_count];
    for (int i = 0; i < length; i++)
        body->corners[first + i] = node_at(body, corners[i]);
    body->starts[++body->cell.facet_count] = first + length;
}

static void make_polygon(solid *body, int length, const double (*outline)[2])
{
    begin(body, 2);
    for (int i = 0; i < length; i++) {
        const double *next = outline[(i + 1) % length];
        add_facet(body, 2, (double[][FR_AXES]){{outline[i][0], outline[i][1]}, {next[0], next[1]}});
    }
}

static void make_prism(solid *body, int length, const double (*outline)[2])
{
    double low[MOST][FR_AXES] = {0};
    double high[MOST][FR_AXES] = {0};
    begin(body, 3);
    for (int i = 0; i < length; i++) {
        const double *from = outline[i];
        const double *to = outline[(i + 1) % length];
        add_facet(body, 4,
                  (double[][FR_AXES]){{from[0], from[1], 0},
                                      {to[0], to[1], 0},
                                      {to[0], to[1], 1},
                                      {from[0], from[1], 1}});
        memcpy(low[length - 1 - i], from, sizeof outline[i]);
        memcpy(high[i], from, sizeof outline[i]);
        high[i][2] = 1;
    }
    add_facet(body, length, low);
    add_facet(body, length, high);
}

static const double square[][2] = {{0, 0}, {1, 0}, {1, 1}, {0, 1}};

/* The first `quartered` faces, of which the first is x = 0, are split in four. */
static void make_cube(solid *body, int quartered)
{
    begin(body, 3);
    for (int face = 0; face < 6; face++) {
        const int parts = face < quartered ? 2 : 1;
        for (int part = 0; part < parts * parts; part++) {
            double corners[8][FR_AXES];
            int length = 0;
            for (int place = 0; place < 8; place++) {
                const int turn = face % 2 == 1 ? place : (8 - place) % 8;
                const double *from = square[turn / 2];
                const double *to = square[(turn + 1) / 2 % 4];
                const int row = part / 2;
                double *at = corners[length];
                at[face / 2] = face % 2;
                at[(face / 2 + 1) % 3] = ((from[0] + to[0]) / 2 + part % 2) / parts;
                at[(face / 2 + 2) % 3] = ((from[1] + to[1]) / 2 + row) / parts;
                length += place % 2 == 0 || (quartered == 1 && face > 0 && at[0] == 0);
            }
            add_facet(body, length, corners);
        }
    }
}

/* Keeps the part of a convex solid where normal . x <= level. */
static void clip(solid *body, const double normal[FR_AXES], double level)
{
    solid whole = *body;
    double rim[MOST][2][FR_AXES] = {{{0}}};
    int edges = 0;
    begin(body, 3);
    for (int facet = 0; facet < whole.cell.facet_count; facet++) {
        const int32_t *nodes = whole.corners + whole.starts[facet];
        const int count = whole.starts[facet + 1] - whole.starts[facet];
        double corners[MOST][FR_AXES] = {0};
        int length = 0;
        int crossings = 0;
        for (int i = 0; i < count; i++) {
            const double *from = whole.nodes[nodes[i]];
            const double *to = whole.nodes[nodes[(i + 1) % count]];
            const double here = fr_space_dot(normal, from) - level;
            const double there = fr_space_dot(normal, to) - level;
            if (here < 0)
                fr_space_add(corners[length++], 1, from);
            if ((here < 0) == (there < 0))
                continue;
            fr_space_add(corners[length], there / (there - here), from);
            fr_space_add(corners[length], here / (here - there), to);
            memcpy(rim[edges][here < 0], corners[length++], sizeof corners[0]);
            crossings++;
        }
        edges += crossings > 0;
        if (length > 0)
            add_facet(body, length, corners);
    }
    double cap[MOST][FR_AXES];
    for (int i = 0, edge = 0; i < edges; i++) {
        memcpy(cap[i], rim[edge][1], sizeof cap[i]);
        for (edge = 0; edge + 1 < edges && fr_space_distance(rim[edge][0], cap[i]) > 1e-13;)
            edge++;
    }
    if (edges > 0)
        add_facet(body, edges, cap);
}

static void make_tetrahedron(solid *body)
{
    begin(body, 3);
    add_facet(body, 3, (double[][FR_AXES]){{0, 0, 0}, {0, 1, 0}, {1, 0, 0}});
    add_facet(body, 3, (double[][FR_AXES]){{0, 0, 0}, {0, 0, 1}, {0, 1, 0}});
    add_facet(body, 3, (double[][FR_AXES]){{0, 0, 0}, {1, 0, 0}, {0, 0, 1}});
    add_facet(body, 3, (double[][FR_AXES]){{1, 0, 0}, {0, 1, 0}, {0, 0, 1}});
}

static void make_angle(solid *body, double arm)
{
    make_prism(body, 6,
               (const double[][2]){{0, 0}, {1, 0}, {1, arm}, {arm, arm}, {arm, 1}, {0, 1}});
}

static uint64_t state = 1;

static double uniform(void)
{
    state = state * 6364136223846793005U + 1442695040888963407U;
    return (double)(state >> 11) * 0x1p-53;
}

static void random_direction(double direction[FR_AXES])
{
    for (int axis = 0; axis < FR_AXES; axis++)
        direction[axis] = 2 * uniform() - 1;
    fr_space_scale(direction, 1 / sqrt(fr_space_dot(direction, direction)));
}

/* Linear fields are exact at each point, and a constant stress gives the facets' forces. */
static void check_consistency(const solid *body, const fr_gradients *gradients, double tolerance)
{
    const int nodes = gradients->count;
    const int dimension = body->cell.dimension;
    double forces[MOST][FR_AXES] = {0};
    for (int index = 0; index < body->cell.facet_count; index++) {
        fr_polyhedron_facet facet;
        fr_polyhedron_measure_facet(&body->cell, index, &facet);
        for (int i = 0; i < facet.length; i++)
            fr_space_add(forces[facet.nodes[i]], facet.weights[i], facet.normal);
    }
    for (int point = 0; point < nodes; point++) {
        const double slope[FR_AXES] = {0.3, -0.7, 0.5};
        double found[FR_AXES] = {0};
        for (int node = 0; node < nodes; node++) {
            const double *gradient = gradients->values[point * nodes + node];
            fr_space_add(found, 0.2 + fr_space_dot(slope, body->nodes[node]), gradient);
            fr_space_add(forces[node], -gradients->rule.weights[point], gradient);
        }
        for (int axis = 0; axis < fr_axes(dimension); axis++)
            assert_near(found[axis], slope[axis], tolerance);
    }
    for (int node = 0; node < nodes; node++)
        assert_near(sqrt(fr_space_dot(forces[node], forces[node])), 0, tolerance);
}

typedef struct {
    int degree;
    fr_polyhedral_method method;
    int zero_modes;
    double least;
    double largest;
} spectrum;

static spectrum analyse(const solid *body, fr_polyhedral_method method, double poisson, bool mean)
{
    assert_null(fr_polyhedron_fault(&body->cell));
    FR_OWNED(fr_gradients_free) fr_gradients gradients = {0};
    assert_ok(fr_gradients_find(&gradients, &body->cell, method));
    check_consistency(body, &gradients, 1e-11);
    const fr_elasticity law = fr_elasticity_make(body->cell.dimension, FR_PLANE_STRAIN, poisson);
    const int n = gradients.count * law.fields;
    FR_SCOPED double *stiffness = new_numbers(n * n);
    FR_SCOPED double *values = new_numbers(n);
    fr_polyhedral_matrices(&gradients, &law, mean, stiffness, NULL);
    assert_int_equal(LAPACKE_dsyev(LAPACK_COL_MAJOR, 'N', 'U', n, stiffness, n, values), 0);
    spectrum found = {gradients.degree, gradients.method, .largest = values[n - 1]};
    while (fabs(values[found.zero_modes]) < 1e-10 * found.largest)
        found.zero_modes++;
    found.least = values[found.zero_modes];
    return found;
}

static void check_row(const solid *body, int nodes, int facets, const double rows[2][3])
{
    assert_int_equal(body->cell.node_count, nodes);
    assert_int_equal(body->cell.facet_count, facets);
    for (fr_polyhedral_method method = FR_VETFEM; method <= FR_DDPFEM; method++) {
        const spectrum found = analyse(body, method, 0.3, false);
        assert_int_equal(found.method, method);
        assert_int_equal(found.zero_modes, 6);
        assert_int_equal(found.degree, (int)rows[method][0]);
        assert_near(found.least, rows[method][1], 1e-5);
        assert_near(found.largest, rows[method][2], 1e-5);
    }
}

TEST(six_cells_have_the_reference_eigenvalues)
{
    solid body;
    make_cube(&body, 0);
    check_row(&body, 8, 6, (const double[][3]){{5, 0.048077, 1.25}, {3, 0.048077, 1.25}});
    clip(&body, (const double[]){1, 1, 1}, 2.5);
    check_row(&body, 10, 7, (const double[][3]){{6, 0.033117, 1.11814}, {3, 0.048846, 1.11995}});
    make_tetrahedron(&body);
    check_row(&body, 4, 4, (const double[][3]){{5, 0.128205, 1.00543}, {2, 0.128205, 1.00543}});
    make_cube(&body, 1);
    check_row(&body, 13, 9, (const double[][3]){{6, 0.036635, 1.06895}, {3, 0.007062, 1.05530}});
    make_cube(&body, 6);
    check_row(&body, 26, 24, (const double[][3]){{7, 0.015066, 0.94625}, {6, 0.045516, 1.20699}});
    make_angle(&body, 0.5);
    check_row(&body, 12, 8, (const double[][3]){{6, 0.017100, 1.44256}, {3, 0.000601, 1.24499}});
}

TEST(a_square_gets_the_bilinear_functions)
{
    solid body;
    make_polygon(&body, 4, square);
    FR_OWNED(fr_gradients_free) fr_gradients gradients = {0};
    assert_ok(fr_gradients_find(&gradients, &body.cell, FR_VETFEM));
    for (int point = 0; point < 4; point++) {
        const double *at = gradients.rule.points[point];
        assert_near(at[0], 0.25 + square[point][0] / 2, 1e-14);
        assert_near(gradients.values[point * 4 + 2][0], at[1], 1e-11);
        assert_near(gradients.values[point * 4 + 2][1], at[0], 1e-11);
    }
}

TEST(cuts_down_to_a_millionth_stay_stable)
{
    double stiffest[2] = {0};
    for (int sample = 0; sample < 200; sample++) {
        solid body;
        double normal[FR_AXES];
        double highest = 0;
        random_direction(normal);
        for (int axis = 0; axis < FR_AXES; axis++)
            highest += fmax(0, normal[axis]);
        make_cube(&body, 0);
        clip(&body, normal,
             highest - 0.8 * pow(1e-6, sample % 2 == 0 ? uniform() : uniform() / 10));
        for (fr_polyhedral_method method = FR_VETFEM; method <= FR_DDPFEM; method++) {
            const spectrum found = analyse(&body, method, 0.3, false);
            assert_int_equal(found.zero_modes, 6);
            stiffest[method] = fmax(stiffest[method], found.largest);
        }
    }
    /* The reference has 61 for VETFEM at a cut of 1%, and a hundred times that at 0.1%. */
    assert_true(stiffest[FR_VETFEM] < 100 && stiffest[FR_DDPFEM] < 10);
}

TEST(grains_of_many_facets_stay_stable)
{
    for (int sample = 0; sample < 30; sample++) {
        solid body;
        make_cube(&body, 0);
        for (int cut = 0; cut < 3 + sample / 2; cut++) {
            double normal[FR_AXES];
            random_direction(normal);
            clip(&body, normal, (normal[0] + normal[1] + normal[2]) / 2 + 0.3 + 0.2 * uniform());
        }
        for (fr_polyhedral_method method = FR_VETFEM; method <= FR_DDPFEM; method++) {
            const spectrum found = analyse(&body, method, 0.3, false);
            assert_int_equal(found.zero_modes, 6);
        }
    }
}

TEST(polygons_have_three_zero_modes)
{
    for (int length = 3; length <= 32; length++) {
        double outline[MOST][2];
        for (int i = 0; i < length; i++) {
            const double angle = 2 * FR_PI * (i + (length % 2) * 0.8 * uniform()) / length;
            outline[i][0] = 3 + cos(angle);
            outline[i][1] = 0.6 * sin(angle);
        }
        solid body;
        make_polygon(&body, length, (const double(*)[2])outline);
        for (fr_polyhedral_method method = FR_VETFEM; method <= FR_DDPFEM; method++) {
            const spectrum found = analyse(&body, method, 0.3, false);
            assert_int_equal(found.zero_modes, 3);
        }
    }
}

/* Only the change of the whole volume may feel the bulk modulus. */
TEST(mean_dilatation_leaves_one_stiff_mode)
{
    solid body;
    make_cube(&body, 1);
    FR_OWNED(fr_gradients_free) fr_gradients gradients = {0};
    assert_ok(fr_gradients_find(&gradients, &body.cell, FR_VETFEM));
    const fr_elasticity law = fr_elasticity_make(3, FR_PLANE_STRAIN, 0.49999);
    const int n = gradients.count * law.fields;
    FR_SCOPED double *stiffness = new_numbers(n * n);
    FR_SCOPED double *values = new_numbers(n);
    fr_polyhedral_matrices(&gradients, &law, true, stiffness, NULL);
    assert_int_equal(LAPACKE_dsyev(LAPACK_COL_MAJOR, 'N', 'U', n, stiffness, n, values), 0);
    assert_true(values[6] > 1e-3 && values[n - 2] < 2 && values[n - 1] > 1e4);
}

TEST(thin_angles_are_stable_though_their_weights_are_not_positive)
{
    for (int i = 0; i < 4; i++) {
        solid body;
        make_angle(&body, 0.3 - 0.08 * i);
        assert_false(fr_polyhedron_rule(&body.cell, &(fr_volume_rule){0}));
        const spectrum found = analyse(&body, FR_VETFEM, 0.3, false);
        assert_int_equal(found.method, FR_DDPFEM);
        assert_int_equal(found.zero_modes, 6);
        assert_true(found.least > 0);
    }
}

TEST(bad_cells_are_named)
{
    solid body;

    make_cube(&body, 0);
    body.nodes[0][0] -= 0.01;
    assert_string_equal(fr_polyhedron_fault(&body.cell), "has a facet that is not plane");
    body.cell.facet_count--;
    assert_string_equal(fr_polyhedron_fault(&body.cell), "is not closed");
    make_polygon(&body, 3, (const double[][2]){{0, 0}, {0, 1}, {1, 0}});
    assert_string_equal(fr_polyhedron_fault(&body.cell), "is flat or inside out");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(six_cells_have_the_reference_eigenvalues),
        cmocka_unit_test(a_square_gets_the_bilinear_functions),
        cmocka_unit_test(cuts_down_to_a_millionth_stay_stable),
        cmocka_unit_test(grains_of_many_facets_stay_stable),
        cmocka_unit_test(polygons_have_three_zero_modes),
        cmocka_unit_test(mean_dilatation_leaves_one_stiff_mode),
        cmocka_unit_test(thin_angles_are_stable_though_their_weights_are_not_positive),
        cmocka_unit_test(bad_cells_are_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
