/* The forces of cells with a matrix of their own, one in each lane: see lone.h. Part of
 * lanes_precision.inc. */

typedef float NAMED(stored) __attribute__((vector_size(WIDTH * sizeof(float)), may_alias));

/* By node and axis. */
typedef NAMED(vector) NAMED(nodal)[FR_MAX_POLYHEDRON_NODES][FR_AXES];

/* Takes the entry at *at, and moves on. */
FR_INLINE NAMED(vector) NAMED(next_entry)(const float *entries, const float *remainders, size_t *at)
{
    const size_t here = *at;
    *at += STORED_LANES;
    __builtin_prefetch(entries + here + FAR_AHEAD);
    const NAMED(stored) entry = *(const NAMED(stored) *)(entries + here);
#if SINGLE
    (void)remainders;
    return entry;
#else
    __builtin_prefetch(remainders + here + FAR_AHEAD);
    return widen(entry) + widen(*(const NAMED(stored) *)(remainders + here));
#endif
}

FR_INLINE void NAMED(multiply_lone)(const float *entries, const float *remainders, int count,
                                    NAMED(nodal) in, NAMED(nodal) out, int dimension)
{
    size_t at = 0;
    for (int node = 1; node < count; node++) {
        const NAMED(vector) own[FR_AXES] = {in[node][0], in[node][1], in[node][dimension - 1]};
        NAMED(vector) sums[FR_AXES] = {0};
        for (int other = 1; other < node; other++) {
            NAMED(vector)
            theirs[FR_AXES] = {out[other][0], out[other][1], out[other][dimension - 1]};
            UNROLL
            for (int row = 0; row < dimension; row++) {
                UNROLL
                for (int column = 0; column < dimension; column++) {
                    const NAMED(vector) entry = NAMED(next_entry)(entries, remainders, &at);
                    sums[row] += entry * in[other][column];
                    theirs[column] += entry * own[row];
                }
            }
            UNROLL
            for (int axis = 0; axis < dimension; axis++)
                out[other][axis] = theirs[axis];
        }
        UNROLL
        for (int row = 0; row < dimension; row++) {
            UNROLL
            for (int column = 0; column <= row; column++) {
                const NAMED(vector) entry = NAMED(next_entry)(entries, remainders, &at);
                sums[row] += entry * own[column];
                if (column < row)
                    sums[column] += entry * own[row];
            }
        }
        UNROLL
        for (int axis = 0; axis < dimension; axis++)
            out[node][axis] = sums[axis];
    }
}

/* Of the lanes from `lane` on, before they are scaled and for the operator's `single_unit`. Returns
 * their nodes, whose first is left out of `out`. */
FR_INLINE int NAMED(apply_lone)(const fr_operator *cellwise, const fr_block *block,
                                const fr_batch *batch, int lane, const REAL *nodes, NAMED(nodal) in,
                                NAMED(nodal) out, int dimension)
{
    const int unknowns = cellwise->model->patterns[batch->pattern].unknowns;
    const fr_slot *slots = block->slots + batch->first_slot + lane;
    NAMED(gather)(in[0], nodes, slots, dimension);
    for (int node = 1; node < unknowns / dimension; node++) {
        NAMED(gather)(in[node], nodes, slots + node * FR_LANES, dimension);
        UNROLL
        for (int axis = 0; axis < dimension; axis++)
            in[node][axis] -= in[0][axis];
    }
    const fr_index first =
        batch->first_entry + lane % STORED_LANES +
        (fr_index)(lane - lane % STORED_LANES) * fr_lone_entries(unknowns, dimension);
    NAMED(multiply_lone)
    (cellwise->lone_entries + first, cellwise->lone_remainders + first, unknowns / dimension, in,
     out, dimension);
    return unknowns / dimension;
}

FR_INLINE void NAMED(lone_forces)(const fr_operator *cellwise, const fr_block *block,
                                  const fr_batch *batch, const REAL *scales, const REAL *nodes,
                                  REAL *sums, int dimension)
{
    for (int lane = 0; lane < batch->count; lane += WIDTH) {
        NAMED(nodal) in;
        NAMED(nodal) out;
        const int count =
            NAMED(apply_lone)(cellwise, block, batch, lane, nodes, in, out, dimension);
        const fr_slot *slots = block->slots + batch->first_slot + lane;
        const NAMED(vector) scale = *(const NAMED(loose_vector) *)(scales + lane) *
                                    (REAL)(SINGLE ? 1 : cellwise->single_unit);
        NAMED(vector) first[FR_AXES] = {0};
        for (int node = 1; node < count; node++) {
            UNROLL
            for (int axis = 0; axis < dimension; axis++)
                first[axis] -= out[node][axis] *= scale;
            NAMED(scatter)(out[node], sums, slots + node * FR_LANES, dimension);
        }
        NAMED(scatter)(first, sums, slots, dimension);
    }
}
