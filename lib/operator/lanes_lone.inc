/* The forces of cells with a matrix of their own, one in each lane: see lone.h. Part of
 * lanes_precision.inc. */

#if SINGLE
typedef int16_t NAMED(stored);
#else
typedef double NAMED(stored);
#endif

/* By node and axis. */
typedef NAMED(vector) NAMED(nodal)[FR_MAX_POLYHEDRON_NODES][FR_AXES];

FR_INLINE NAMED(vector) NAMED(next_entry)(const NAMED(stored) * *entries)
{
    const NAMED(stored) *here = *entries;
    *entries += STORED_LANES;
#if SINGLE
    return load_counts(here);
#else
    return *(const NAMED(vector) *)here;
#endif
}

FR_INLINE void NAMED(fetch_block)(const NAMED(stored) * entries, int dimension)
{
    UNROLL
    for (int at = 0; at < dimension * dimension * STORED_LANES * (int)sizeof *entries; at += LINE)
        __builtin_prefetch((const char *)entries + FAR_AHEAD * sizeof *entries / 2 + at);
}

FR_INLINE void NAMED(multiply_lone)(const NAMED(stored) * entries, int count, NAMED(nodal) in,
                                    NAMED(nodal) out, int dimension)
{
    for (int node = 1; node < count; node++) {
        const NAMED(vector) own[FR_AXES] = {in[node][0], in[node][1], in[node][dimension - 1]};
        NAMED(vector) sums[FR_AXES] = {0};
        NAMED(fetch_block)(entries, dimension);
        for (int other = 1; other < node; other++) {
            NAMED(fetch_block)(entries, dimension);
            NAMED(vector)
            theirs[FR_AXES] = {out[other][0], out[other][1], out[other][dimension - 1]};
            UNROLL
            for (int row = 0; row < dimension; row++) {
                UNROLL
                for (int column = 0; column < dimension; column++) {
                    const NAMED(vector) entry = NAMED(next_entry)(&entries);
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
                const NAMED(vector) entry = NAMED(next_entry)(&entries);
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

/* Of the lanes from `lane` on, before they are scaled, and in single precision for their units.
 * Returns their nodes, whose first is left out of `out`. */
FR_INLINE int NAMED(apply_lone)(const fr_operator *cellwise, const fr_block *block,
                                const fr_batch *batch, int lane, const REAL *nodes, NAMED(nodal) in,
                                NAMED(nodal) out, int dimension)
{
    const int unknowns = batch->unknowns;
    const fr_slot *slots = block->slots + batch->first_slot + lane;
    NAMED(gather)(in[0], nodes, slots, dimension);
    for (int node = 1; node < unknowns / dimension; node++) {
        NAMED(gather)(in[node], nodes, slots + node * FR_LANES, dimension);
        UNROLL
        for (int axis = 0; axis < dimension; axis++)
            in[node][axis] -= in[0][axis];
    }
#if SINGLE
    const int16_t *entries = cellwise->lone_counts + batch->first_count;
#else
    const double *entries = cellwise->lone_entries + batch->first_entry;
#endif
    const fr_index first = lane % STORED_LANES + (fr_index)(lane - lane % STORED_LANES) *
                                                     fr_lone_entries(unknowns, dimension);
    NAMED(multiply_lone)
    (entries + first, unknowns / dimension, in, out, dimension);
    return unknowns / dimension;
}

FR_INLINE void NAMED(lone_forces)(const fr_operator *cellwise, const fr_block *block,
                                  const fr_batch *batch, const REAL *scales, const REAL *nodes,
                                  REAL *sums, int dimension)
{
#if !SINGLE
    if (dimension == 3 && cellwise->model->patterns[batch->pattern].brief != NULL) {
        brief_forces(cellwise, block, batch, scales, nodes, sums);
        return;
    }
#endif
    for (int lane = 0; lane < batch->count; lane += WIDTH) {
        NAMED(nodal) in;
        NAMED(nodal) out;
        const int count =
            NAMED(apply_lone)(cellwise, block, batch, lane, nodes, in, out, dimension);
        const fr_slot *slots = block->slots + batch->first_slot + lane;
        NAMED(vector) scale = *(const NAMED(loose_vector) *)(scales + lane);
#if SINGLE
        scale *= *(const NAMED(loose_vector) *)(block->units + batch->first_seat + lane);
#endif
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
