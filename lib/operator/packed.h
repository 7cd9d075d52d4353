/* A pattern's matrices in the forms that the kernels take. */
#ifndef FR_OPERATOR_PACKED_H
#define FR_OPERATOR_PACKED_H

#include "operator/operator.h"

enum {
    FR_MOST_CORNERS = 8,
    FR_ROW_MULTIPLE = 16,
    FR_MOST_ROWS = FR_MAX_CELL_UNKNOWNS,
    FR_STRAIN_ROWS = 8
};

/* A box is its own mirror image along each axis. Take sums and differences of its corners along
 * each, and call `mode` the set of axes with a difference. Then mode m of the displacement along
 * axis a has the symmetry m ^ (1 << a), and meets only modes of the same symmetry: the 24 by 24
 * stiffness falls into eight blocks of 3 by 3. */
struct fr_packed_pattern {
    bool plain; /* it has that symmetry, and the three `modal` arrays hold it */
    double modal[FR_MOST_CORNERS][FR_AXES][FR_AXES];
    float modal_single[FR_MOST_CORNERS][FR_AXES][FR_AXES];
    double modal_strain[FR_TENSOR][FR_AXES];
    bool is_box;
    float diagonal_single[FR_MAX_CELL_UNKNOWNS]; /* the rows' sums, unless it is a box's */
    int rows;                                    /* the unknowns, padded to fill vectors */
    double *stiffness;                           /* these three by columns */
    float *stiffness_single;
    double *strain; /* FR_STRAIN_ROWS in each */
};

/* From VTK's order of corners to a bit for each axis. */
static inline int fr_corner_bits(int corner)
{
    return corner ^ (corner >> 1 & 1);
}

static inline int fr_strain_symmetry(int row)
{
    return row < FR_AXES ? 0 : row == 3 ? 3 : row == 4 ? 6 : 5;
}

/* Of the entries' sizes. */
static inline double fr_pattern_row_sum(const fr_pattern *pattern, int row)
{
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int column = 0; column < pattern->unknowns; column++)
        sum += __builtin_fabs(pattern->stiffness[row * pattern->unknowns + column]);
    return sum;
}

fr_status fr_pattern_pack(fr_packed_pattern *packed, const fr_model *model, fr_index index,
                          double single_unit);

/* Frees the pattern itself too, which may be NULL. */
void fr_packed_pattern_free(fr_packed_pattern *packed);

#endif
