/* The forces of plain boxes, by their modes: see packed.h. A tile is walked layer by layer along
 * its last axis, and each row along x, so that neighbours share the face between them. Part of
 * lanes_precision.inc. */

/* The nodes of one layer, by lattice point and axis. */
typedef NAMED(vector) NAMED(layer)[FR_MOST_LAYER_NODES][FR_AXES];

/* By axis and by corner or mode, without x. */
typedef struct {
    NAMED(vector) at[FR_AXES][FR_MOST_CORNERS / 2];
} NAMED(face);

/* By axis and mode. */
typedef struct {
    NAMED(vector) at[FR_AXES][FR_MOST_CORNERS];
} NAMED(modes);

FR_INLINE void NAMED(gather_layer)(NAMED(layer) layer, const REAL *nodes, const fr_slot *slots,
                                   int count, int dimension)
{
    for (int point = 0; point < count; point++)
        NAMED(gather)(layer[point], nodes, slots + point * FR_LANES, dimension);
}

FR_INLINE NAMED(face)
    NAMED(face_modes)(NAMED(layer) lower, NAMED(layer) upper, int point, int side, int dimension)
{
    NAMED(face) face;
    UNROLL
    for (int axis = 0; axis < dimension; axis++) {
        NAMED(vector) *modes = face.at[axis];
        const NAMED(vector) sum = upper[point][axis] + lower[point][axis];
        const NAMED(vector) rise = upper[point][axis] - lower[point][axis];
        if (dimension == 2) {
            modes[0] = sum;
            modes[1] = rise;
            continue;
        }
        const int next = point + side + 1;
        const NAMED(vector) next_sum = upper[next][axis] + lower[next][axis];
        const NAMED(vector) next_rise = upper[next][axis] - lower[next][axis];
        modes[0] = next_sum + sum;
        modes[1] = next_sum - sum;
        modes[2] = next_rise + rise;
        modes[3] = next_rise - rise;
    }
    return face;
}

/* The transpose of face_modes. */
FR_INLINE void NAMED(add_face)(NAMED(layer) lower, NAMED(layer) upper, const NAMED(face) * face,
                               int point, int side, int dimension)
{
    UNROLL
    for (int axis = 0; axis < dimension; axis++) {
        const NAMED(vector) *modes = face->at[axis];
        UNROLL
        for (int row = 0; row < dimension - 1; row++) {
            NAMED(vector) sum = modes[0];
            NAMED(vector) rise = modes[dimension - 1];
            if (dimension == 3) {
                sum += (REAL)(2 * row - 1) * modes[1];
                rise += (REAL)(2 * row - 1) * modes[3];
            }
            lower[point + row * (side + 1)][axis] += sum - rise;
            upper[point + row * (side + 1)][axis] += sum + rise;
        }
    }
}

FR_INLINE NAMED(modes)
    NAMED(cell_modes)(const NAMED(face) * left, const NAMED(face) * right, int dimension)
{
    NAMED(modes) modes;
    UNROLL
    for (int axis = 0; axis < dimension; axis++) {
        UNROLL
        for (int mode = 0; mode < 1 << dimension; mode += 2) {
            modes.at[axis][mode] = right->at[axis][mode / 2] + left->at[axis][mode / 2];
            modes.at[axis][mode + 1] = right->at[axis][mode / 2] - left->at[axis][mode / 2];
        }
    }
    return modes;
}

/* One row of a block of the modal stiffness or strain, times the modes of its symmetry. */
FR_INLINE NAMED(vector) NAMED(weigh_modes)(const REAL row[FR_AXES], const NAMED(modes) * modes,
                                           int symmetry, int dimension)
{
    const int first = symmetry == 1;
    NAMED(vector) sum = row[first] * modes->at[first][symmetry ^ 1 << first];
    UNROLL
    for (int axis = first + 1; axis < dimension; axis++)
        if (symmetry != 1 << axis)
            sum += row[axis] * modes->at[axis][symmetry ^ 1 << axis];
    return sum;
}

FR_INLINE NAMED(vector)
    NAMED(modal_force)(const fr_packed_pattern *packed, const NAMED(modes) * modes, int axis,
                       int mode, int dimension)
{
    const int symmetry = mode ^ 1 << axis;
    return NAMED(weigh_modes)(packed->MODAL[symmetry][axis], modes, symmetry, dimension);
}

/* `carry` holds the forces on the left face from the cell before, and gets those on the right. */
FR_INLINE NAMED(face)
    NAMED(cell_forces)(const fr_packed_pattern *packed, const NAMED(modes) * modes,
                       NAMED(vector) scale, NAMED(face) * carry, int dimension)
{
    NAMED(face) left;
    UNROLL
    for (int pair = 0; pair < 1 << dimension; pair += 2) {
        UNROLL
        for (int axis = 0; axis < dimension; axis++) {
            const int mode = axis == 0 ? pair : pair ^ 1 << axis;
            NAMED(vector) *kept = &carry->at[axis][mode / 2];
            const NAMED(vector) odd = NAMED(modal_force)(packed, modes, axis, mode + 1, dimension);
            if (mode == 0) {
                left.at[axis][0] = *kept - scale * odd;
                *kept = scale * odd;
                continue;
            }
            const NAMED(vector) even = NAMED(modal_force)(packed, modes, axis, mode, dimension);
            left.at[axis][mode / 2] = *kept + scale * (even - odd);
            *kept = scale * (even + odd);
        }
    }
    return left;
}

FR_INLINE void NAMED(row_forces)(const fr_packed_pattern *packed, NAMED(layer) * in,
                                 NAMED(layer) * out, int lower, int point, const REAL *scales,
                                 lookahead *ahead, int side, int dimension)
{
    NAMED(face) left = NAMED(face_modes)(in[lower], in[!lower], point, side, dimension);
    NAMED(face) carry = {0};
    for (int x = 0; x < side; x++) {
        const NAMED(face) right =
            NAMED(face_modes)(in[lower], in[!lower], point + x + 1, side, dimension);
        const NAMED(modes) modes = NAMED(cell_modes)(&left, &right, dimension);
        const NAMED(vector) scale = *(const NAMED(loose_vector) *)(scales + x * FR_LANES);
        const NAMED(face) forces = NAMED(cell_forces)(packed, &modes, scale, &carry, dimension);
        NAMED(add_face)(out[lower], out[!lower], &forces, point + x, side, dimension);
        look_ahead(ahead, dimension);
        left = right;
    }
    NAMED(add_face)(out[lower], out[!lower], &carry, point + side, side, dimension);
}

FR_INLINE void NAMED(flush_layer)(NAMED(layer) layer, REAL *sums, const fr_slot *slots, int count,
                                  int dimension)
{
    for (int point = 0; point < count; point++) {
        NAMED(scatter)(layer[point], sums, slots + point * FR_LANES, dimension);
        UNROLL
        for (int axis = 0; axis < dimension; axis++)
            layer[point][axis] = (NAMED(vector)){0};
    }
}

/* For as many tiles as a vector has lanes. `out` is zero before and after. */
FR_INLINE void NAMED(tile_forces)(const fr_packed_pattern *packed, const fr_slot *slots,
                                  const REAL *scales, const REAL *nodes, REAL *sums,
                                  NAMED(layer) * out, lookahead *ahead, int side, int dimension)
{
    const int points = fr_power(side + 1, dimension) / (side + 1);
    const int rows = dimension == 3 ? side : 1;
    NAMED(layer) in[2];
    NAMED(gather_layer)(in[0], nodes, slots, points, dimension);
    for (int level = 0; level < side; level++, slots += points * FR_LANES) {
        const int lower = level & 1;
        NAMED(gather_layer)(in[!lower], nodes, slots + points * FR_LANES, points, dimension);
        for (int row = 0; row < rows; row++, scales += side * FR_LANES) {
            NAMED(row_forces)
            (packed, in, out, lower, row * (side + 1), scales, ahead, side, dimension);
        }
        NAMED(flush_layer)(out[lower], sums, slots, points, dimension);
    }
    NAMED(flush_layer)(out[side & 1], sums, slots, points, dimension);
}
