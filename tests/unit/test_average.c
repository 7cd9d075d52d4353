/* The non-local average by stencil and by pairs, against its definition. */
#include "support.h"

#include "base/random.h"
#include "nonlocal/average.h"

#define GAUSS_LENGTH 1.5
#define BELL_RADIUS 4.3

static double weight_by_definition(const fr_scan *scan, bool gauss, const double *here,
                                   const double *there)
{
    double square = 0;
    for (int axis = 0; axis < FR_AXES; axis++)
        square += pow((there[axis] - here[axis]) * scan->pixel[axis], 2);
    if (gauss)
        return exp(-square / (2 * GAUSS_LENGTH * GAUSS_LENGTH));
    return pow(fmax(0, 1 - square / (BELL_RADIUS * BELL_RADIUS)), 2);
}

/* Returns the cells' centres. */
static double *build_average(fr_average *average, fr_document *document, bool gauss,
                             const fr_average_rules *rules)
{
    const fr_mesh *mesh = &document->model.mesh;
    fr_settings *settings = &document->study.settings;
    assert_ok(
        fr_settings_assign(settings, gauss ? "nonlocal.weight=gauss" : "nonlocal.weight=bell"));
    assert_ok(fr_settings_assign(settings, gauss ? "nonlocal.length=1.5" : "nonlocal.radius=4.3"));
    assert_ok(fr_weights_build(&document->model.weights, &document->study, 1));
    *average = (fr_average){.count = mesh->cells.count,
                            .points = (fr_id *)new_numbers(mesh->cells.count),
                            .volumes = (float *)new_numbers(mesh->cells.count)};
    double *positions = new_numbers(FR_AXES * mesh->cells.count);
    for (fr_id cell = 0; cell < mesh->cells.count; cell++) {
        average->points[cell] = cell;
        average->volumes[cell] = (float)fr_mesh_volume(mesh, cell);
        fr_mesh_centre(mesh, cell, positions + FR_AXES * cell);
    }
    assert_ok(fr_average_build(average, &document->model.weights, positions, rules));
    return positions;
}

static void compare_with_definition(int dimension, bool gauss, fr_average_rules rules)
{
    FR_OWNED(fr_document_free) fr_document document;
    FR_OWNED(fr_average_free) fr_average average;
    build_random_model(&document, dimension, 4, true,
                       dimension == 2 ? "image.pixel=0.8 1.1" : "image.pixel=1 1 0.7");
    FR_SCOPED double *positions = build_average(&average, &document, gauss, &rules);
    assert_int_equal(average.pairs.weights != NULL, rules.method != FR_SUM_BY_STENCIL);
    assert_int_equal(average.convolution.sites != NULL, rules.method != FR_SUM_BY_PAIRS);
    FR_SCOPED double *values = new_numbers(average.count);
    FR_SCOPED double *averages = new_numbers(average.count);
    uint64_t seed = 2;
    for (fr_index i = 0; i < average.count; i++)
        averages[i] = values[i] = fr_random(&seed);
    fr_average_apply(&average, averages);
    const double whole = FR_PI * BELL_RADIUS * BELL_RADIUS / 3 / (0.8 * 1.1);
    for (fr_index i = 0; i < average.count; i += 3) {
        double sum = 0;
        double total = 0;
        for (fr_index j = 0; j < average.count; j++) {
            const double weight =
                average.volumes[j] * weight_by_definition(&document.study.scan, gauss,
                                                          positions + FR_AXES * i,
                                                          positions + FR_AXES * j);
            sum += weight * values[j];
            total += weight;
        }
        const double missing = rules.local_complement ? fmax(0, whole - total) : 0;
        /* The Gauss weight is cut where it has fallen to 3e-4. */
        assert_near(averages[i], (sum + missing * values[i]) / (total + missing),
                    gauss ? 1e-3 : 1e-6);
    }
}

TEST(stencils_follow_the_definition)
{
    for (int i = 0; i < 4; i++)
        compare_with_definition(2 + i / 2, i % 2, (fr_average_rules){.method = FR_SUM_BY_STENCIL});
}

TEST(pairs_follow_the_definition)
{
    for (int i = 0; i < 4; i++)
        compare_with_definition(2 + i / 2, i % 2, (fr_average_rules){.method = FR_SUM_BY_PAIRS});
}

TEST(stencils_with_pairs_follow_the_definition)
{
    for (int i = 0; i < 4; i++)
        compare_with_definition(2 + i / 2, i % 2, (fr_average_rules){.method = FR_SUM_BY_BOTH});
}

TEST(local_complement_follows_the_definition)
{
    compare_with_definition(
        2, false, (fr_average_rules){.method = FR_SUM_BY_STENCIL, .local_complement = true});
}

TEST(sight_is_blocked_by_a_void_but_may_graze_it)
{
    bool solid[] = {true, true, true, true, false, true, true, true, true};
    const fr_sight sight = {.size = {3, 3, 1}, .solid = solid};
    const double lines[][5] = {{0.5, 1.5, 2.5, 1.5, false}, {0.5, 0.5, 2.5, 2.5, false},
                               {0.5, 0.5, 2.5, 1.5, false}, {0.5, 0.5, 2.5, 0.5, true},
                               {0.5, 1.5, 1.5, 0.5, true},  {0.5, 1, 2.5, 1, true}};
    for (int i = 0; i < FR_COUNT(lines); i++) {
        const double from[FR_AXES] = {lines[i][0], lines[i][1]};
        const double to[FR_AXES] = {lines[i][2], lines[i][3]};
        assert_true(fr_sight_is_clear(&sight, from, to) == lines[i][4]);
        assert_true(fr_sight_is_clear(&sight, to, from) == lines[i][4]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(stencils_follow_the_definition),
        cmocka_unit_test(pairs_follow_the_definition),
        cmocka_unit_test(stencils_with_pairs_follow_the_definition),
        cmocka_unit_test(local_complement_follows_the_definition),
        cmocka_unit_test(sight_is_blocked_by_a_void_but_may_graze_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
