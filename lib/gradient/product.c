#include "gradient/product.h"

#include "base/parallel.h"

enum { LANES = FR_GRADIENT_LANES, MOST_LINES = 4, MOST_VECTORS = 4 };

typedef double lanes __attribute__((vector_size(LANES * sizeof(double)), aligned(8), may_alias));

/* A box's corner at the low end of each of its edges along x, and that at the high end. Mirroring
 * takes line i to line i ^ j, so the first row of its matrix holds all its numbers. */
static const int low_corner[MOST_LINES] = {0, 3, 4, 7};
static const int high_corner[MOST_LINES] = {1, 2, 5, 6};

/* Windows on this give masks. */
static const double ramp[3 * LANES] = {[LANES] = 1, 1, 1, 1, 1, 1, 1, 1};

/* A lane is a place along the run, which has a cell on its left, on its right, or on both sides. */
FR_INLINE void subtract_run(const fr_gradient_run *run, const double *matrix, int lines,
                            const double *field, double *residual)
{
    for (fr_id at = 0; at <= run->length; at += LANES) {
        const fr_index ahead = run->length - at;
        const lanes right = *(const lanes *)(ramp + 2 * LANES - fr_min(ahead, LANES));
        const lanes left = *(const lanes *)(ramp + 2 * LANES - fr_min(ahead + 1, LANES)) *
                           *(const lanes *)(ramp + LANES - (at == 0));
        lanes level[MOST_LINES];
        lanes beside[MOST_LINES];
#pragma GCC unroll 4
        for (int line = 0; line < lines; line++) {
            const double *values = field + run->nodes[low_corner[line]] + at;
            level[line] = (left + right) * *(const lanes *)values;
            beside[line] =
                left * *(const lanes *)(values - 1) + right * *(const lanes *)(values + 1);
        }
#pragma GCC unroll 4
        for (int line = 0; line < lines; line++) {
            lanes sum = matrix[0] * level[line] + matrix[1] * beside[line];
#pragma GCC unroll 4
            for (int mirror = 1; mirror < lines; mirror++) {
                sum += matrix[low_corner[mirror]] * level[line ^ mirror];
                sum += matrix[high_corner[mirror]] * beside[line ^ mirror];
            }
            *(lanes *)(residual + run->nodes[low_corner[line]] + at) -= sum;
        }
    }
}

/* A lane is a node of the cell. */
FR_INLINE void subtract_cell(const fr_id *nodes, int count, const double *matrix, int vectors,
                             const double *field, double *residual)
{
    lanes sums[MOST_VECTORS] = {0};
#pragma GCC unroll 8
    for (int node = 0; node < count; node++)
#pragma GCC unroll 4
        for (int i = 0; i < vectors; i++)
            sums[i] += field[nodes[node]] * ((const lanes *)matrix)[node * vectors + i];
    double forces[MOST_VECTORS * LANES];
#pragma GCC unroll 4
    for (int i = 0; i < vectors; i++)
        ((lanes *)forces)[i] = sums[i];
#pragma GCC unroll 8
    for (int node = 0; node < count; node++)
        residual[nodes[node]] -= forces[node];
}

FR_WIDEST void fr_gradient_subtract_product(const fr_gradient_layout *layout, fr_index block,
                                            const double *field, double *residual)
{
    FR_EACH_RUN (run, layout, block, block + 1) {
        const double *matrix = fr_gradient_kind_of(layout, run)->matrix;
        const int count = fr_gradient_kind_of(layout, run)->nodes;
        if (run->length > 1 && count == 4)
            subtract_run(run, matrix, 2, field, residual);
        else if (run->length > 1)
            subtract_run(run, matrix, 4, field, residual);
        else if (count == LANES)
            subtract_cell(run->nodes, LANES, matrix, 1, field, residual);
        else if (count < LANES)
            subtract_cell(run->nodes, count, matrix, 1, field, residual);
        else if (count <= 2 * LANES)
            subtract_cell(run->nodes, count, matrix, 2, field, residual);
        else if (count <= 3 * LANES)
            subtract_cell(run->nodes, count, matrix, 3, field, residual);
        else
            subtract_cell(run->nodes, count, matrix, 4, field, residual);
    }
}
