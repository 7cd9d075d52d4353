/* Lone cells that the model keeps in brief, one at a time and in double precision. Part of
 * lanes_precision.inc. */

FR_INLINE const fr_brief *brief_at(const fr_operator *cellwise, const fr_block *block,
                                   const fr_batch *batch, int lane)
{
    return fr_model_pattern(cellwise->model, block->seats[batch->first_seat + lane])->brief;
}

/* Counts from one node, so that a large translation leaves no rounding. */
FR_INLINE void gather_brief(const fr_brief *brief, const fr_slot *slots, const double *nodes,
                            fr_brief_node *moves)
{
    const fr_brief_node *all = (const fr_brief_node *)nodes;
    UNROLL
    for (int at = 0; at < (int)sizeof *brief; at += LINE)
        __builtin_prefetch((const char *)(brief + 3) + at);
    UNROLL
    for (int node = 0; node < FR_BRIEF_NODES; node++) {
        const fr_brief_node move = all[slots[brief->nodes[node] * FR_LANES]] - all[slots[0]];
        moves[node] = __builtin_shufflevector(move, (fr_brief_node){0}, 0, 1, 2, 7);
    }
}

static void brief_forces(const fr_operator *cellwise, const fr_block *block, const fr_batch *batch,
                         const double *scales, const double *nodes, double *sums)
{
    for (int lane = 0; lane < batch->count; lane++) {
        const fr_brief *brief = brief_at(cellwise, block, batch, lane);
        const fr_slot *slots = block->slots + batch->first_slot + lane;
        fr_brief_node moves[FR_BRIEF_NODES];
        fr_brief_node forces[FR_BRIEF_NODES];
        gather_brief(brief, slots, nodes, moves);
        fr_brief_forces(brief, moves, forces);
        UNROLL
        for (int node = 0; node < FR_BRIEF_NODES; node++)
            ((fr_brief_node *)sums)[slots[brief->nodes[node] * FR_LANES]] +=
                scales[lane] * forces[node];
    }
}
