#include "operator/packed.h"

#include "base/memory.h"

#include <math.h>

/* Relative to the largest entry, what is smaller is rounding. */
#define NEGLIGIBLE 1e-12

/* Turns a row over the corners' unknowns into one over the modes', in place. */
static void to_modes(double *row, int stride, int dimension)
{
    const int corners = 1 << dimension;
    double modes[FR_MOST_CORNERS * FR_AXES] = {0};
    for (int mode = 0; mode < corners; mode++)
        for (int i = 0; i < corners * dimension; i++)
            modes[mode * dimension + i % dimension] +=
                (__builtin_parity((unsigned)(mode & ~fr_corner_bits(i / dimension))) ? -1 : 1) *
                row[i * stride] / corners;
    for (int i = 0; i < corners * dimension; i++)
        row[i * stride] = modes[i];
}

static double largest_entry(const double *entries, int count)
{
    double largest = 0;
    for (int i = 0; i < count; i++)
        largest = fmax(largest, fabs(entries[i]));
    return largest;
}

/* Keeps the entries of one symmetry, and returns whether all others vanish. Translations must. */
static bool keep_symmetric(double kept[FR_AXES], const double *row, int symmetry, int dimension,
                           double largest)
{
    bool symmetric = true;
    for (int i = 0; i < dimension << dimension; i++) {
        const int mode = i / dimension;
        if (mode != 0 && (mode ^ 1 << i % dimension) == symmetry)
            kept[i % dimension] = row[i];
        else
            symmetric &= fabs(row[i]) <= NEGLIGIBLE * largest;
    }
    return symmetric;
}

static bool find_modes(fr_packed_pattern *packed, const fr_pattern *pattern, int dimension,
                       double single_unit)
{
    const int n = dimension << dimension;
    double matrix[FR_MOST_CORNERS * FR_AXES * FR_MOST_CORNERS * FR_AXES] = {0};
    if (pattern->unknowns != n)
        return false;
    memcpy(matrix, pattern->stiffness, (size_t)(n * n) * sizeof *matrix);
    for (int i = 0; i < n; i++)
        to_modes(matrix + i * n, 1, dimension);
    for (int i = 0; i < n; i++)
        to_modes(matrix + i, n, dimension);
    bool symmetric = true;
    double largest = largest_entry(matrix, n * n);
    for (int i = 0; i < n; i++) {
        const int axis = i % dimension;
        const int symmetry = i / dimension ^ 1 << axis;
        symmetric &= keep_symmetric(packed->modal[symmetry][axis], matrix + i * n, symmetry,
                                    dimension, largest);
        for (int other = 0; other < dimension; other++)
            packed->modal_single[symmetry][axis][other] =
                (float)(packed->modal[symmetry][axis][other] / single_unit);
    }
    const int rows = fr_tensor_size(dimension);
    memcpy(matrix, pattern->strain, (size_t)(rows * n) * sizeof *matrix);
    largest = largest_entry(matrix, rows * n);
    for (int row = 0; row < rows; row++) {
        to_modes(matrix + row * n, 1, dimension);
        symmetric &= keep_symmetric(packed->modal_strain[row], matrix + row * n,
                                    fr_strain_symmetry(row), dimension, largest);
    }
    return symmetric;
}

fr_status fr_pattern_pack(fr_packed_pattern *packed, const fr_model *model, fr_index index,
                          double single_unit)
{
    fr_pattern_room room;
    const fr_pattern whole = fr_pattern_whole(&model->patterns[index], &room);
    const fr_pattern *pattern = &whole;
    const int dimension = model->mesh.dimension;
    packed->is_box = model->mesh.shapes[model->pattern_shape[index]].is_box;
    const int n = pattern->unknowns;
    const int rows = packed->rows = (n + FR_ROW_MULTIPLE - 1) / FR_ROW_MULTIPLE * FR_ROW_MULTIPLE;
    if (!FR_NEW_ALIGNED(packed->stiffness, (fr_index)rows * n) ||
        !FR_NEW_ALIGNED(packed->stiffness_single, (fr_index)rows * n) ||
        !FR_NEW_ALIGNED(packed->strain, (fr_index)FR_STRAIN_ROWS * n))
        return FR_NO_MEMORY;
    for (int column = 0; column < n; column++) {
        for (int row = 0; row < n; row++) {
            const double entry = pattern->stiffness[row * n + column];
            packed->stiffness[column * rows + row] = entry;
            packed->stiffness_single[column * rows + row] = (float)(entry / single_unit);
        }
        packed->diagonal_single[column] =
            packed->is_box ? packed->stiffness_single[column * rows + column]
                           : (float)(fr_pattern_row_sum(pattern, column) / single_unit);
        for (int row = 0; row < fr_tensor_size(dimension); row++)
            packed->strain[column * FR_STRAIN_ROWS + row] = pattern->strain[row * n + column];
    }
    packed->plain = packed->is_box && find_modes(packed, pattern, dimension, single_unit);
    return FR_OK;
}

void fr_packed_pattern_free(fr_packed_pattern *packed)
{
    if (packed == NULL)
        return;
    free(packed->stiffness);
    free(packed->stiffness_single);
    free(packed->strain);
    free(packed);
}
