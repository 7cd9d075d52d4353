/* The forces of cells that take their whole matrix, with its rows in the lanes. Part of
 * lanes_precision.inc. */

/* Of each cell, in its shape's axes. */
typedef struct {
    REAL in[FR_LOOSE_CELLS][FR_MOST_ROWS];
    _Alignas(64) REAL out[FR_LOOSE_CELLS][FR_MOST_ROWS];
} NAMED(loose);

FR_INLINE void NAMED(multiply_band)(NAMED(loose) * work, const REAL *matrix, int rows, int columns,
                                    int first_row, int vectors, int cells)
{
    NAMED(vector) sums[FR_LOOSE_CELLS][BAND] = {0};
    for (int column = 0; column < columns; column++) {
        const NAMED(vector) *entries = (const NAMED(vector) *)(matrix + column * rows + first_row);
        UNROLL
        for (int cell = 0; cell < cells; cell++) {
            UNROLL
            for (int i = 0; i < vectors; i++)
                sums[cell][i] += entries[i] * work->in[cell][column];
        }
    }
    UNROLL
    for (int cell = 0; cell < cells; cell++) {
        UNROLL
        for (int i = 0; i < vectors; i++)
            ((NAMED(vector) *)(work->out[cell] + first_row))[i] = sums[cell][i];
    }
}

FR_INLINE void NAMED(multiply_cells)(NAMED(loose) * work, const REAL *matrix, int rows, int used,
                                     int columns, int cells)
{
    for (int first = 0; first < used; first += BAND * WIDTH) {
        if (used - first > 2 * WIDTH)
            NAMED(multiply_band)(work, matrix, rows, columns, first, 3, cells);
        else if (used - first > WIDTH)
            NAMED(multiply_band)(work, matrix, rows, columns, first, 2, cells);
        else
            NAMED(multiply_band)(work, matrix, rows, columns, first, 1, cells);
    }
}

/* The matrix has `rows` in each column, of which `used` count. */
static void NAMED(multiply)(NAMED(loose) * work, const REAL *matrix, int rows, int used,
                            int columns, int cells)
{
    if (cells == 4)
        NAMED(multiply_cells)(work, matrix, rows, used, columns, 4);
    else if (cells == 3)
        NAMED(multiply_cells)(work, matrix, rows, used, columns, 3);
    else if (cells == 2)
        NAMED(multiply_cells)(work, matrix, rows, used, columns, 2);
    else
        NAMED(multiply_cells)(work, matrix, rows, used, columns, 1);
}

/* Returns the unknowns of each cell. */
FR_INLINE int NAMED(gather_loose)(NAMED(loose) * work, const fr_model *model, const fr_block *block,
                                  const fr_batch *batch, const REAL *nodes, int dimension)
{
    const int unknowns = model->patterns[batch->pattern].unknowns;
    const fr_slot *slot = block->slots + batch->first_slot;
    for (int i = 0; i < batch->count; i++) {
        const fr_frame frame =
            fr_frames[model->mesh.cell_frame[block->seats[batch->first_seat + i]]];
        for (REAL *local = work->in[i]; local < work->in[i] + unknowns; local += dimension) {
            const REAL *node = nodes + *slot++ * STRIDE(dimension);
            UNROLL
            for (int axis = 0; axis < dimension; axis++)
                local[axis] = (REAL)frame.sign[axis] * node[frame.axis[axis]];
        }
    }
    return unknowns;
}

FR_INLINE void NAMED(loose_forces)(const fr_operator *cellwise, const fr_block *block,
                                   const fr_batch *batch, const REAL *scales, const REAL *nodes,
                                   REAL *sums, int dimension)
{
    const fr_model *model = cellwise->model;
    const fr_packed_pattern *packed = cellwise->packed[batch->pattern];
    NAMED(loose) work;
    const int unknowns = NAMED(gather_loose)(&work, model, block, batch, nodes, dimension);
    NAMED(multiply)(&work, packed->STIFFNESS, packed->rows, unknowns, unknowns, batch->count);
    const fr_slot *slot = block->slots + batch->first_slot;
    for (int i = 0; i < batch->count; i++) {
        const fr_frame frame =
            fr_frames[model->mesh.cell_frame[block->seats[batch->first_seat + i]]];
        const REAL scale = scales[i];
        for (const REAL *local = work.out[i]; local < work.out[i] + unknowns; local += dimension) {
            REAL *node = sums + *slot++ * STRIDE(dimension);
            UNROLL
            for (int axis = 0; axis < dimension; axis++)
                node[frame.axis[axis]] += (REAL)frame.sign[axis] * scale * local[axis];
        }
    }
}
