/* The gradient weight: its master cells and its solve, against closed forms. */
#include "support.h"

#include "base/random.h"
#include "element/scalar.h"
#include "gradient/gradient.h"

#include <omp.h>

#define LENGTH 2.0
#define ROOT_C (LENGTH / sqrt(2))

typedef struct {
    fr_document document;
    fr_gradient gradient;
    fr_index count;
    double *values;
} specimen;

static void specimen_free(specimen *body)
{
    fr_document_free(&body->document);
    fr_gradient_free(&body->gradient);
    free(body->values);
}

FR_PRINTF(2, 3) static void set(specimen *body, const char *format, ...)
{
    char setting[200];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(setting, sizeof setting, format, arguments);
    va_end(arguments);
    assert_ok(fr_settings_assign(&body->document.study.settings, setting));
}

static void build_mesh(specimen *body)
{
    fr_document *document = &body->document;
    assert_ok(fr_tree_build(&document->tree, &document->study));
    assert_ok(fr_mesh_build(&document->model.mesh, &document->tree, &document->study));
}

/* On all cells, with a length for the first phase and one for the rest. */
static void build_with_lengths(specimen *body, double first, double rest, fr_gradient_method method)
{
    double lengths[FR_MAX_PHASES] = {first};
    for (int phase = 1; phase < FR_MAX_PHASES; phase++)
        lengths[phase] = rest;
    const fr_scan *scan = &body->document.study.scan;
    const fr_mesh *mesh = &body->document.model.mesh;
    body->count = mesh->cells.count;
    FR_SCOPED fr_id *points = (fr_id *)new_numbers(body->count);
    for (fr_id point = 0; point < body->count; point++)
        points[point] = point;
    fr_gradient_free(&body->gradient);
    free(body->values);
    body->values = new_numbers(body->count);
    const fr_gradient_problem problem = {
        mesh, points, body->count, scan->pixel, fr_scan_shortest_pixel(scan), lengths};
    assert_ok(fr_gradient_build(&body->gradient, &problem, method));
}

static void build_gradient(specimen *body, double length, fr_gradient_method method)
{
    build_with_lengths(body, length, length, method);
}

static double volume(const specimen *body, fr_index point)
{
    return fr_mesh_volume(&body->document.model.mesh, point);
}

/* In mm. */
static double place(const specimen *body, fr_index point, int axis)
{
    double centre[FR_AXES];
    fr_mesh_centre(&body->document.model.mesh, point, centre);
    return centre[axis] * body->document.study.scan.pixel[axis];
}

static void smooth(specimen *body)
{
    for (fr_index point = 0; point < body->count; point++)
        body->values[point] *= volume(body, point);
    fr_gradient_apply(&body->gradient, body->values);
}

static void smooth_noise(specimen *body, uint64_t seed)
{
    for (fr_index point = 0; point < body->count; point++)
        body->values[point] = fr_random(&seed);
    smooth(body);
}

/* The multilinear functions are harmonic, so a box must have their matrices. */
TEST(a_box_has_the_multilinear_matrices)
{
    const double pixel[FR_AXES] = {0.8, 1.1, 2};
    for (int dimension = 2; dimension <= 3; dimension++) {
        FR_OWNED(fr_shape_free) fr_shape box = {0};
        fr_scalar_cell cell;
        assert_ok(fr_shape_build(&box, 0, dimension));
        assert_true(fr_scalar_cell_solve(&cell, &box, dimension, pixel));
        const int n = box.node_count;
        for (int i = 0; i < n * n; i++) {
            double mass = 1;
            double ratio = 0;
            for (int axis = 0; axis < dimension; axis++) {
                const bool level = box.nodes[i / n][axis] == box.nodes[i % n][axis];
                mass /= level ? 3 : 6;
                ratio += (level ? 3 : -6) / pow(pixel[axis], 2);
            }
            assert_near(cell.mass[i], mass, 1e-12);
            assert_near(cell.conduction[i], mass * ratio, 1e-12);
        }
    }
}

/* For the field 1 + x + 2 y + 3 z, the means of its square and of its gradient's are known. */
static void check_linear_field(unsigned flags, int dimension, const double pixel[FR_AXES])
{
    FR_OWNED(fr_shape_free) fr_shape shape = {0};
    fr_scalar_cell cell;
    assert_ok(fr_shape_build(&shape, flags, dimension));
    assert_true(fr_scalar_cell_solve(&cell, &shape, dimension, pixel));
    const int n = shape.node_count;
    double field[FR_MAX_SHAPE_NODES] = {0};
    double square = 1;
    double slope = 0;
    for (int axis = 0; axis < dimension; axis++) {
        for (int node = 0; node < n; node++)
            field[node] += (axis == 0) + (axis + 1) * shape.nodes[node][axis] * pixel[axis];
        square += pow((axis + 1) * pixel[axis], 2) / 12;
        slope += pow(axis + 1, 2);
    }
    for (int i = 0; i < n * n; i++) {
        square -= field[i / n] * cell.mass[i] * field[i % n];
        slope -= field[i / n] * cell.conduction[i] * field[i % n];
    }
    assert_near(square, 0, 1e-9);
    assert_near(slope, 0, 1e-9);
}

TEST(cells_with_hanging_nodes_integrate_linear_fields)
{
    const double pixel[FR_AXES] = {0.8, 1.1, 2};
    for (unsigned flags = 0; flags < 16; flags++)
        check_linear_field(flags, 2, pixel);
    for (unsigned flags = 0; flags < 4096; flags += 65)
        check_linear_field(flags, 3, pixel);
}

/* In a bar from 0 to `end` whose local strain is 1 below `step` and 0 above. */
static double step_solution(double x, double step, double end)
{
    if (x < step)
        return 1 - sinh((end - step) / ROOT_C) * cosh(x / ROOT_C) / sinh(end / ROOT_C);
    return sinh(step / ROOT_C) * cosh((end - x) / ROOT_C) / sinh(end / ROOT_C);
}

typedef struct {
    int dimension;
    int axis;
    bool hanging; /* a corner of the bar has cells of half the size */
    bool split;
} bar_plan;

/* The largest error in a bar of 16 mm with this many cells along it. */
static double step_error(const bar_plan *plan, int cells)
{
    FR_OWNED(specimen_free) specimen bar = {.document.kind = FR_MESH};
    const double pixel = 8.0 / cells;
    const int along = 2 * cells;
    const int size[] = {plan->axis == 0 ? along : 6, plan->axis == 1 ? along : 6,
                        plan->axis == 2 ? along : 6};
    if (plan->dimension == 2)
        set(&bar, "image.size=%d %d", size[0], size[1]);
    else
        set(&bar, "image.size=%d %d %d", size[0], size[1], size[2]);
    set(&bar, "image.pixel=%.17g %.17g %.17g", pixel * (plan->axis == 0 ? 1 : 0.7),
        pixel * (plan->axis == 1 ? 1 : 1.3), pixel);
    set(&bar, "tree.max=2");
    set(&bar, "phase.solid.poisson=0");
    if (plan->hanging) {
        const int across = plan->axis == 0 ? 1 : 0;
        set(&bar, "phase.skin.poisson=0");
        set(&bar, "shape.skin.box=%c=0..%.17g %c=0..7", fr_axis_name(across), pixel,
            fr_axis_name(plan->axis));
        set(&bar, "shape.skin.phase=skin");
    }
    build_mesh(&bar);
    assert_int_equal(bar.document.model.mesh.shape_count > 1, plan->hanging);
    if (plan->split)
        assert_ok(fr_mesh_split_cells(&bar.document.model.mesh));
    build_gradient(&bar, LENGTH, FR_GRADIENT_BY_SWEEPS);
    for (fr_index point = 0; point < bar.count; point++)
        bar.values[point] = place(&bar, point, plan->axis) < 6;
    smooth(&bar);
    double error = 0;
    for (fr_index point = 0; point < bar.count; point++)
        error = fmax(
            error, fabs(bar.values[point] - step_solution(place(&bar, point, plan->axis), 6, 16)));
    return error;
}

TEST(a_step_in_a_bar_converges_to_the_closed_form_at_second_order)
{
    const bar_plan plans[] = {{2, 0, false, false}, {2, 1, true, false}, {2, 0, true, true},
                              {3, 0, false, false}, {3, 2, true, false}, {3, 1, true, true}};
    for (const bar_plan *plan = plans; plan < plans + FR_COUNT(plans); plan++) {
        const double errors[] = {step_error(plan, 32), step_error(plan, 64), step_error(plan, 128)};
        print_message("%dD, hanging %d, split %d: %.3g %.3g %.3g\n", plan->dimension, plan->hanging,
                      plan->split, errors[0], errors[1], errors[2]);
        /* Interpolation alone leaves h^2/8 times the curvature, which is about 1/(2 c). */
        assert_true(errors[2] < pow(16.0 / 128 / ROOT_C, 2) / 16);
        assert_near(log2(errors[1] / errors[2]), 2, 0.15);
    }
}

/* A bar of 16 mm whose first 6 mm are one phase, with a local strain of 1, and the rest another. */
static double two_length_error(int dimension, int cells, double first, double rest)
{
    FR_OWNED(specimen_free) specimen bar = {.document.kind = FR_MESH};
    set(&bar, "image.size=%d 4%s", cells, dimension == 3 ? " 4" : "");
    set(&bar, "image.pixel=%.17g", 16.0 / cells);
    set(&bar, "tree.max=1");
    set(&bar, "phase.first.poisson=0");
    set(&bar, "phase.rest.poisson=0");
    set(&bar, "shape.rest.box=x=6..16");
    set(&bar, "shape.rest.phase=rest");
    build_mesh(&bar);
    build_with_lengths(&bar, first * sqrt(2), rest * sqrt(2), FR_GRADIENT_CHEAPEST);
    for (fr_index point = 0; point < bar.count; point++)
        bar.values[point] = place(&bar, point, 0) < 6;
    smooth(&bar);
    /* The value and the flux are continuous at the step. */
    const double step = 1 / (1 + rest * tanh(10 / rest) / (first * tanh(6 / first)));
    double error = 0;
    for (fr_index point = 0; point < bar.count; point++) {
        const double x = place(&bar, point, 0);
        const double exact = x < 6 ? 1 - (1 - step) * cosh(x / first) / cosh(6 / first)
                                   : step * cosh((16 - x) / rest) / cosh(10 / rest);
        error = fmax(error, fabs(bar.values[point] - exact));
    }
    return error;
}

TEST(phases_with_two_lengths_converge_to_the_closed_form_at_second_order)
{
    for (int dimension = 2; dimension <= 3; dimension++) {
        const double coarse = two_length_error(dimension, 128, 3, 1);
        const double fine = two_length_error(dimension, 256, 3, 1);
        print_message("%dD: %.3g %.3g\n", dimension, coarse, fine);
        assert_true(fine < pow(16.0 / 256, 2) / 8); /* interpolation, at a curvature of 1 */
        assert_near(log2(coarse / fine), 2, 0.15);
    }
}

TEST(the_weight_has_the_variance_of_the_length_on_any_cell_size)
{
    for (int i = 0; i < 12; i++) {
        const double length = (const double[]){0.4, 0.75, 3}[i / 4];
        FR_OWNED(specimen_free) specimen bar = {.document.kind = FR_MESH};
        set(&bar, "image.size=101 2%s", i % 2 ? " 2" : "");
        set(&bar, "image.pixel=1");
        set(&bar, "tree.max=1");
        set(&bar, "phase.solid.poisson=0");
        build_mesh(&bar);
        if (i & 2)
            assert_ok(fr_mesh_split_cells(&bar.document.model.mesh));
        build_gradient(&bar, length, FR_GRADIENT_BY_FACTOR);
        for (fr_index point = 0; point < bar.count; point++)
            bar.values[point] = pow(place(&bar, point, 0) - 50.5, 2);
        /* Each pass raises a parabola by the variance, once the parts of a cell have settled. */
        for (int pass = 0; pass < (int)(8 / (length * length)); pass++)
            smooth(&bar);
        fr_index middle = 0;
        while (fabs(place(&bar, middle, 0) - 50.5) > 0.5)
            middle++;
        const double before = bar.values[middle];
        smooth(&bar);
        assert_near(bar.values[middle] - before, length * length, 1e-6);
    }
}

static const char *uneven_pixel(int dimension)
{
    return dimension == 2 ? "image.pixel=0.8 1.1" : "image.pixel=1 1 0.7";
}

/* A product of cosines that fits the box is only scaled, by 1/(1 + c k^2). */
TEST(a_wave_on_a_random_tree_is_damped_as_the_equation_says)
{
    for (int dimension = 2; dimension <= 3; dimension++) {
        FR_OWNED(specimen_free) specimen body = {0};
        build_random_model(&body.document, dimension, 3, false, uneven_pixel(dimension));
        const fr_scan *scan = &body.document.study.scan;
        set(&body, "tree.max=2");
        fr_tree_free(&body.document.tree);
        fr_model_free(&body.document.model);
        build_mesh(&body);
        const double length = fr_scan_span(scan, 0) / 4;
        build_gradient(&body, length, FR_GRADIENT_CHEAPEST);
        FR_SCOPED double *wave = new_numbers(body.count);
        double damping = 1;
        double allowed = 0; /* four means over a cell of 2 pixels, each off by (k h)^2/24 */
        for (int axis = 0; axis < dimension; axis++) {
            const double k = FR_PI / fr_scan_span(scan, axis);
            damping += pow(length * k, 2) / 2;
            allowed += pow(2 * scan->pixel[axis] * k, 2) / 6;
            for (fr_index i = 0; i < body.count; i++)
                body.values[i] = wave[i] =
                    (axis > 0 ? wave[i] : 1) * cos(k * place(&body, i, axis));
        }
        smooth(&body);
        for (fr_index i = 0; i < body.count; i++)
            assert_near(body.values[i] * damping, wave[i], allowed);
    }
}

TEST(sweeps_agree_with_the_factor_among_pores)
{
    for (int i = 0; i < 6; i++) {
        const double length = (const double[]){0.4, 3, 12}[i / 2];
        FR_OWNED(specimen_free) specimen body = {0};
        build_random_model(&body.document, 2 + i % 2, 4, true, uneven_pixel(2 + i % 2));
        build_gradient(&body, length, FR_GRADIENT_BY_FACTOR);
        smooth_noise(&body, 7);
        FR_SCOPED double *exact = body.values;
        body.values = NULL;
        build_gradient(&body, length, FR_GRADIENT_BY_SWEEPS);
        smooth_noise(&body, 7);
        uint64_t seed = 7;
        double gained = 0;
        for (fr_index point = 0; point < body.count; point++) {
            assert_near(body.values[point], exact[point], 2e-5);
            gained += (exact[point] - fr_random(&seed)) * volume(&body, point);
        }
        assert_near(gained, 0, 1e-7); /* nothing flows out */
    }
}

TEST(cells_wider_than_the_length_do_not_oscillate)
{
    for (int i = 0; i < 6; i++) {
        FR_OWNED(specimen_free) specimen body = {0};
        build_random_model(&body.document, 2 + i % 2, 5, true, "image.pixel=1");
        build_gradient(&body, (const double[]){0.2, 0.8, 2}[i / 2], FR_GRADIENT_CHEAPEST);
        for (fr_index point = 0; point < body.count; point++)
            body.values[point] = place(&body, point, 0) < 16 && place(&body, point, 1) < 16;
        smooth(&body);
        for (fr_index point = 0; point < body.count; point++)
            assert_near(body.values[point], 0.5, 0.501);
    }
}

TEST(nothing_reaches_across_a_notch)
{
    FR_OWNED(specimen_free) specimen body = {.document.kind = FR_MESH};
    set(&body, "image.size=48 17");
    set(&body, "image.pixel=1");
    set(&body, "tree.max=2");
    set(&body, "phase.solid.poisson=0");
    set(&body, "shape.notch.box=x=0..40 y=8..9");
    set(&body, "shape.notch.phase=void");
    build_mesh(&body);
    for (int method = FR_GRADIENT_BY_SWEEPS; method <= FR_GRADIENT_BY_FACTOR; method++) {
        build_gradient(&body, LENGTH, (fr_gradient_method)method);
        for (fr_index point = 0; point < body.count; point++)
            body.values[point] = place(&body, point, 1) < 8;
        smooth(&body);
        for (fr_index point = 0; point < body.count; point++)
            if (place(&body, point, 0) < 20)
                assert_near(body.values[point], place(&body, point, 1) < 8, 2e-5);
    }
}

TEST(neither_threads_nor_earlier_solves_change_a_bit)
{
    FR_OWNED(specimen_free) specimen body = {0};
    build_random_model(&body.document, 2, 6, true, "image.size=500 400");
    build_gradient(&body, LENGTH, FR_GRADIENT_BY_SWEEPS);
    assert_true(body.gradient.layout.block_count > 4);
    omp_set_num_threads(1);
    smooth_noise(&body, 1);
    FR_SCOPED double *first = body.values;
    body.values = new_numbers(body.count);
    smooth_noise(&body, 2);
    omp_set_num_threads(3);
    smooth_noise(&body, 1);
    assert_memory_equal(first, body.values, (size_t)body.count * sizeof *first);
    build_gradient(&body, LENGTH, FR_GRADIENT_BY_FACTOR);
    smooth_noise(&body, 1);
    for (fr_index point = 0; point < body.count; point++)
        assert_near(first[point], body.values[point], 2e-5);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_box_has_the_multilinear_matrices),
        cmocka_unit_test(cells_with_hanging_nodes_integrate_linear_fields),
        cmocka_unit_test(a_step_in_a_bar_converges_to_the_closed_form_at_second_order),
        cmocka_unit_test(phases_with_two_lengths_converge_to_the_closed_form_at_second_order),
        cmocka_unit_test(the_weight_has_the_variance_of_the_length_on_any_cell_size),
        cmocka_unit_test(a_wave_on_a_random_tree_is_damped_as_the_equation_says),
        cmocka_unit_test(sweeps_agree_with_the_factor_among_pores),
        cmocka_unit_test(cells_wider_than_the_length_do_not_oscillate),
        cmocka_unit_test(nothing_reaches_across_a_notch),
        cmocka_unit_test(neither_threads_nor_earlier_solves_change_a_bit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
