/* Each vector kernel that this CPU can run, against the plain one. */
#include "support.h"

#include "base/random.h"
#include "model/elements.h"
#include "operator/lone.h"

enum { SINGLE_VECTORS = 3 };

static void store_strains(void *context, const fr_strain_chunk *chunk)
{
    for (int i = 0; i < chunk->count; i++)
        for (int row = 0; row < FR_TENSOR && chunk->cells[i] != FR_NONE; row++)
            ((double *)context)[FR_TENSOR * (fr_index)chunk->cells[i] + row] =
                chunk->strains[row][i];
}

static void run_single_jobs(const fr_operator *cellwise, const double *input, double *output)
{
    const fr_index n = fr_mesh_unknowns(&cellwise->model->mesh);
    const fr_index length = 3 * n + cellwise->model->mesh.cells.count;
    FR_SCOPED float *single = (float *)new_numbers(length);
    FR_SCOPED float *seated = (float *)new_numbers(cellwise->seat_count);
    FR_SCOPED float *found = (float *)new_numbers(SINGLE_VECTORS * n);
    for (fr_index i = 0; i < length; i++)
        single[i] = (float)input[i];
    fr_operator_seat(cellwise, single + 3 * n, seated);
    fr_operator_sweep(cellwise, &(fr_sweep){seated, single + n, single + 2 * n, 0.3F}, single,
                      found);
    fr_operator_sweep(cellwise, &(fr_sweep){seated, .right = single + n}, single, found + n);
    fr_operator_diagonal(cellwise, seated, 4, found + 2 * n);
    for (fr_index i = 0; i < SINGLE_VECTORS * n; i++)
        output[i] = found[i];
}

static fr_index output_length(const fr_mesh *mesh)
{
    return (SINGLE_VECTORS + 1) * fr_mesh_unknowns(mesh) + (1 + FR_TENSOR) * mesh->cells.count + 1;
}

/* Two sweeps, the diagonal, forces, energies, strains and the work, one after the other. Sets a
 * bit of `sides` for each kind of batch. */
static double *run_all_jobs(const fr_model *model, fr_kernel kernel, unsigned *sides)
{
    const fr_index n = fr_mesh_unknowns(&model->mesh);
    const fr_index cells = model->mesh.cells.count;
    FR_SCOPED double *input = new_numbers(3 * n + cells);
    uint64_t seed = 7;
    for (fr_index i = 0; i < 3 * n + cells; i++)
        input[i] = fr_random(&seed);
    double *output = new_numbers(output_length(&model->mesh));
    FR_OWNED(fr_operator_free) fr_operator cellwise = {0};
    assert_ok(fr_operator_build(&cellwise, model, kernel));
    for (fr_index block = 0; block < cellwise.block_count; block++)
        for (int batch = 0; batch < cellwise.blocks[block].batch_count; batch++)
            *sides |= 1U << (cellwise.blocks[block].batches[batch].side & 31);
    run_single_jobs(&cellwise, input, output);
    double *rest = output + SINGLE_VECTORS * n;
    bool wanted[FR_MAX_PHASES] = {true, true};
    output[output_length(&model->mesh) - 1] =
        fr_operator_forces(&cellwise, input + 3 * n, -1, input, rest) / (double)n;
    fr_operator_energies(&cellwise, input, rest + n);
    fr_operator_strains(&cellwise, input, wanted, store_strains, rest + n + cells);
    return output;
}

/* As a person might number them, so that blocks own few of the nodes that they use. */
static void shuffle_nodes(fr_mesh *mesh)
{
    const fr_index stride = 1000003;
    FR_SCOPED double *old = fr_duplicate(mesh->positions, fr_mesh_unknowns(mesh), sizeof *old);
    for (fr_index i = 0; old != NULL && i < fr_mesh_unknowns(mesh); i++)
        mesh->positions[i / mesh->dimension * stride % mesh->node_count * mesh->dimension +
                        i % mesh->dimension] = old[i];
    for (fr_index i = 0; i < fr_lists_total(&mesh->cells); i++)
        mesh->cells.items[i] = (fr_id)(mesh->cells.items[i] * stride % mesh->node_count);
}

/* Lone cells sweep with entries of 16 bits. This is the most that a row of one can be off. */
static double lone_rounding(const fr_model *model)
{
    double most = 0;
    for (fr_index i = 0; i < model->pattern_count; i++) {
        const int n = model->patterns[i].unknowns;
        for (int row = 0; fr_pattern_may_be_lone(model, i) && row < n; row++)
            most = fmax(most, n * 0x1p-16 * model->patterns[i].stiffness[row * (n + 1)]);
    }
    return most / model->patterns[0].stiffness[0];
}

/* As a large model has them. The whole matrices are left for the comparison. */
static void abridge(fr_model *model, const fr_study *study)
{
    const fr_mesh *mesh = &model->mesh;
    fr_recipe recipes[FR_MAX_PHASES];
    assert_ok(fr_recipes_read(recipes, study));
    assert_true(FR_NEW(model->briefs, model->pattern_count));
    for (fr_index cell = 0; cell < mesh->cells.count; cell++) {
        const fr_shape *shape = fr_mesh_shape(mesh, cell);
        fr_pattern *pattern = &model->patterns[model->cell_pattern[cell]];
        if (shape->is_box || shape->node_count != FR_BRIEF_NODES)
            continue;
        pattern->brief = &model->briefs[model->cell_pattern[cell]];
        fr_recipe_abridge(&recipes[mesh->cell_phase[cell]], shape, &study->scan, 1, pattern,
                          pattern->brief);
    }
}

typedef enum { AS_BUILT, SHUFFLED, ABRIDGED } variant;

static unsigned compare_on(fr_kernel kernel, int dimension, const char *setting, variant change)
{
    FR_OWNED(fr_document_free) fr_document document;
    build_random_model(&document, dimension, 3, true, setting);
    fr_mesh *mesh = &document.model.mesh;
    if (change == SHUFFLED)
        shuffle_nodes(mesh);
    unsigned sides = 0;
    FR_SCOPED double *expected = run_all_jobs(&document.model, FR_KERNEL_REFERENCE, &sides);
    if (change == ABRIDGED)
        abridge(&document.model, &document.study);
    FR_SCOPED double *found = run_all_jobs(&document.model, kernel, &sides);
    assert_true(fabs(expected[0]) > 1e-4);
    const double rounding = 1e-5 + lone_rounding(&document.model);
    for (fr_index i = 0; i < output_length(mesh); i++)
        assert_near(found[i], expected[i],
                    i < SINGLE_VECTORS * fr_mesh_unknowns(mesh) ? rounding : 1e-12);
    return sides;
}

static void compare_with_reference(fr_kernel kernel)
{
    if (!fr_kernel_available(kernel))
        skip();
    for (int dimension = 2; dimension <= 3; dimension++) {
        const unsigned sides = compare_on(kernel, dimension, "image.pixel=1", AS_BUILT) |
                               compare_on(kernel, dimension, "tree.max=1", AS_BUILT) |
                               compare_on(kernel, dimension, "tree.max=1", SHUFFLED) |
                               compare_on(kernel, dimension, "image.pixel=1 1.5 0.7", AS_BUILT);
        assert_int_equal(sides, dimension == 2 ? 0x117 : 0x17);
        assert_true(compare_on(kernel, dimension, "mesh.smooth=yes", AS_BUILT) >> (FR_LONE & 31));
    }
    compare_on(kernel, 3, "mesh.smooth=yes", ABRIDGED);
    compare_on(FR_KERNEL_REFERENCE, 3, "mesh.smooth=yes", ABRIDGED);
}

TEST(portable_kernel)
{
    compare_with_reference(FR_KERNEL_PORTABLE);
}

TEST(avx2_kernel)
{
    compare_with_reference(FR_KERNEL_AVX2);
}

TEST(avx512_kernel)
{
    compare_with_reference(FR_KERNEL_AVX512);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(portable_kernel),
        cmocka_unit_test(avx2_kernel),
        cmocka_unit_test(avx512_kernel),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
