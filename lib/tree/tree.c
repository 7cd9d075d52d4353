#include "tree/tree.h"

#include "base/memory.h"

#include <math.h>

void fr_tree_tally_add(fr_tree_tally *tally, const fr_tree *tree, int dimension)
{
    fr_tree_tally sum = *tally;
    for (int axis = 0; sum.cells == 0 && axis < FR_AXES; axis++)
        sum.low[axis] = INT32_MAX;
    sum.cells += tree->count;
    for (fr_index cell = 0; cell < tree->count; cell++) {
        sum.pixels[tree->phases[cell]] += (uint64_t)1 << (tree->levels[cell] * dimension);
        for (int axis = 0; axis < fr_axes(dimension); axis++) {
            const fr_coordinate corner = tree->corners[cell * dimension + axis];
            sum.low[axis] = (fr_coordinate)fr_min(sum.low[axis], corner);
            sum.high[axis] =
                (fr_coordinate)fr_max(sum.high[axis], corner + (1 << tree->levels[cell]));
        }
    }
    *tally = sum;
}

double fr_tree_tally_measure(const fr_tree_tally *tally, fr_scan *scan)
{
    const int dimension = fr_axes(scan->dimension);
    const fr_coordinate *low = tally->low;
    const fr_coordinate *high = tally->high;
    double pixels = 0;
    for (int phase = 0; phase < FR_MAX_PHASES; phase++)
        pixels += (double)tally->pixels[phase];
    const bool narrower = scan->specimen.specks > 0;
    for (int axis = 0; axis < dimension; axis++) {
        scan->solid_high[axis] =
            (fr_coordinate)(narrower ? fr_min(high[axis], scan->solid_high[axis]) : high[axis]);
        scan->solid_low[axis] =
            (fr_coordinate)fr_min(narrower ? fr_max(low[axis], scan->solid_low[axis]) : low[axis],
                                  scan->solid_high[axis]);
    }
    return pixels;
}

double fr_tree_measure(const fr_tree *tree, fr_scan *scan)
{
    fr_tree_tally tally = {0};
    fr_tree_tally_add(&tally, tree, scan->dimension);
    return fr_tree_tally_measure(&tally, scan);
}

void fr_tree_tally_settle(const fr_tree_tally *tally, fr_scan *scan)
{
    if (fr_tree_tally_measure(tally, scan) != scan->specimen.all_solid &&
        scan->specimen.pixels > 0) {
        scan->specimen = (fr_specimen){0};
        fr_tree_tally_measure(tally, scan);
    }
}

void fr_tree_tally_volumes(const fr_tree_tally *tally, const double *excess, const fr_scan *scan,
                           double volumes[FR_MAX_PHASES])
{
    for (int phase = 0; phase < FR_MAX_PHASES; phase++)
        volumes[phase] += ((double)tally->pixels[phase] + (excess != NULL ? excess[phase] : 0)) *
                          fr_scan_pixel_volume(scan);
}

void fr_tree_volumes(const fr_tree *tree, const fr_scan *scan, double volumes[FR_MAX_PHASES])
{
    fr_tree_tally tally = {0};
    for (fr_index cell = 0; cell < tree->count; cell++)
        tally.pixels[tree->phases[cell]] += (uint64_t)1 << (tree->levels[cell] * scan->dimension);
    fr_tree_tally_volumes(&tally, tree->surface.excess, scan, volumes);
}

fr_status fr_tree_check_count(fr_index cells)
{
    if (cells <= FR_ID_MAX)
        return FR_OK;
    return FR_REFUSE("the tree would have %ld cells, and can have %d\n"
                     "make the specimen smaller with [image] crop or bin",
                     (long)cells, FR_ID_MAX);
}

static bool lies_on_lattice(const fr_tree *tree, const fr_scan *scan, fr_index cell)
{
    if (tree->levels[cell] > FR_MAX_LEVEL)
        return false;
    const fr_coordinate size = 1 << tree->levels[cell];
    for (int axis = 0; axis < scan->dimension; axis++) {
        const fr_coordinate corner = tree->corners[cell * scan->dimension + axis];
        if (corner < 0 || (corner & (size - 1)) != 0 || corner > scan->size[axis] - size)
            return false;
    }
    return true;
}

fr_status fr_tree_take_cells(fr_tree *tree, const fr_study *study, fr_bundle *bundle)
{
    const int phases = fr_study_phases(study);
    tree->count = FR_ANY_ROWS;
    FR_TRY(fr_bundle_take(bundle, "cell.corner", FR_I32, &tree->count, study->scan.dimension,
                          &tree->corners));
    FR_TRY(fr_bundle_take(bundle, "cell.level", FR_U8, &tree->count, 1, &tree->levels));
    FR_TRY(fr_bundle_take(bundle, "cell.phase", FR_U8, &tree->count, 1, &tree->phases));
    if (fr_bundle_has(bundle, "cell.grey"))
        FR_TRY(fr_bundle_take(bundle, "cell.grey", FR_F32, &tree->count, 1, &tree->greys));
    if (tree->count > FR_ID_MAX)
        return FR_INVALID(bundle, "it has more than %d cells", FR_ID_MAX);
    for (fr_index cell = 0; cell < tree->count; cell++) {
        if (!lies_on_lattice(tree, &study->scan, cell))
            return FR_INVALID(bundle,
                              "cell %ld lies outside the image, or at no multiple of its size",
                              (long)cell);
        if (tree->phases[cell] >= phases)
            return FR_INVALID(bundle, "cell %ld has phase %d, outside 0..%d", (long)cell,
                              tree->phases[cell], phases - 1);
    }
    return FR_OK;
}

fr_status fr_tree_take(fr_tree *tree, fr_study *study, fr_bundle *bundle)
{
    FR_TRY(fr_tree_take_cells(tree, study, bundle));
    FR_TRY(fr_surface_take(&tree->surface, study, bundle));
    fr_tree_tally tally = {0};
    fr_tree_tally_add(&tally, tree, study->scan.dimension);
    fr_tree_tally_settle(&tally, &study->scan);
    return FR_OK;
}

void fr_tree_write_cells(const fr_tree *tree, int dimension, const fr_writer *writer)
{
    fr_writer_numbers(writer, "cell.corner", FR_I32, tree->count, dimension, tree->corners);
    fr_writer_numbers(writer, "cell.level", FR_U8, tree->count, 1, tree->levels);
    fr_writer_numbers(writer, "cell.phase", FR_U8, tree->count, 1, tree->phases);
    if (tree->greys != NULL)
        fr_writer_numbers(writer, "cell.grey", FR_F32, tree->count, 1, tree->greys);
}

fr_status fr_tree_write(const fr_tree *tree, const fr_study *study, const fr_writer *writer)
{
    fr_writer_begin(writer, FR_TREE);
    FR_TRY(fr_study_write(study, writer));
    fr_tree_write_cells(tree, study->scan.dimension, writer);
    fr_surface_write(&tree->surface, study, writer);
    return fr_writer_mark(writer, "end");
}

fr_status fr_tree_copy(fr_tree *copy, const fr_tree *tree, int dimension)
{
    *copy = (fr_tree){
        .count = tree->count,
        .corners = fr_duplicate(tree->corners, tree->count * dimension, sizeof *tree->corners),
        .levels = fr_duplicate(tree->levels, tree->count, sizeof *tree->levels),
        .phases = fr_duplicate(tree->phases, tree->count, sizeof *tree->phases)};
    if (tree->greys != NULL)
        copy->greys = fr_duplicate(tree->greys, tree->count, sizeof *tree->greys);
    return copy->corners != NULL && copy->levels != NULL && copy->phases != NULL &&
                   (copy->greys != NULL) == (tree->greys != NULL)
               ? FR_OK
               : FR_NO_MEMORY;
}

void fr_tree_free(fr_tree *tree)
{
    free(tree->corners);
    free(tree->levels);
    free(tree->phases);
    free(tree->greys);
    fr_surface_free(&tree->surface);
    *tree = (fr_tree){0};
}
