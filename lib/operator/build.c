/* Makes and frees an operator. */
#include "operator/kernels.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "base/team.h"

static fr_status pack_patterns(fr_operator *cellwise)
{
    const fr_model *model = cellwise->model;
    FR_SCOPED uint8_t *uses = NULL;
    cellwise->packed = (fr_packed_pattern **)fr_allocate(model->pattern_count, sizeof(void *));
    if (cellwise->packed == NULL || !FR_NEW(uses, model->pattern_count))
        return FR_NO_MEMORY;
    for (fr_index cell = 0; cell < model->mesh.cells.count; cell++)
        if (uses[model->cell_pattern[cell]] < FR_LOOSE_CELLS)
            uses[model->cell_pattern[cell]]++;
    FR_EACH(pattern, model->pattern_count, model->pattern_count > FR_PARALLEL_FROM / 16,
            if (uses[pattern] < FR_LOOSE_CELLS && fr_pattern_may_be_lone(model, pattern))
                uses[pattern] = 0);
    for (fr_index pattern = 0; pattern < model->pattern_count; pattern++) {
        if (uses[pattern] == 0)
            continue;
        if (!FR_NEW(cellwise->packed[pattern], 1))
            return FR_NO_MEMORY;
        FR_TRY(fr_pattern_pack(cellwise->packed[pattern], model, pattern, cellwise->single_unit));
    }
    return FR_OK;
}

static fr_status arrange_blocks(fr_operator *cellwise)
{
    FR_TRY(fr_blocks_cut(cellwise));
    bool arranged = true;
#pragma omp parallel for schedule(dynamic) reduction(&& : arranged) if (cellwise->block_count > 8)
    for (fr_index block = 0; block < cellwise->block_count; block++)
        arranged = arranged && fr_block_arrange(&cellwise->blocks[block], cellwise) == FR_OK;
    return arranged ? fr_blocks_connect(cellwise) : fr_memory_failure();
}

static fr_status share_among_threads(fr_operator *cellwise)
{
    double total = 0;
    for (const fr_block *block = cellwise->blocks; block < cellwise->blocks + cellwise->block_count;
         block++) {
        /* Its input and its sums, at four numbers a node, each starting on a cache line. */
        const fr_index nodes = (block->owned + block->halo_count + FR_LANES + 3) / 4 * 4;
        cellwise->scratch_length = fr_max(cellwise->scratch_length, 8 * nodes);
        total += block->cost;
    }
    const int threads = cellwise->shares =
        (int)fr_max(1, fr_min(omp_get_max_threads(), cellwise->block_count / 2));
    if (!FR_NEW(cellwise->first_blocks, threads + 1) ||
        !FR_NEW(cellwise->products, cellwise->block_count) ||
        !FR_NEW_ALIGNED(cellwise->scratch, threads * cellwise->scratch_length))
        return FR_NO_MEMORY;
    double done = 0;
    fr_index block = 0;
    for (int thread = 1; thread < threads; thread++) {
        while (block < cellwise->block_count &&
               done + cellwise->blocks[block].cost / 2 < total * thread / threads)
            done += cellwise->blocks[block++].cost;
        cellwise->first_blocks[thread] = block;
    }
    cellwise->first_blocks[threads] = cellwise->block_count;
    return FR_OK;
}

fr_status fr_operator_build(fr_operator *cellwise, const fr_model *model, fr_kernel kernel)
{
    if (!fr_kernel_available(kernel))
        return FR_REFUSE("this CPU cannot run the chosen [solver] kernel\nuse kernel = auto");
    fr_pattern_room room;
    *cellwise = (fr_operator){.model = model,
                              .kernel = kernel == FR_KERNEL_AUTO ? FR_KERNEL_AVX512 : kernel,
                              .single_unit = fr_pattern_stiffness(model->patterns, &room)[0]};
    fr_team_elect(true, &cellwise->single_unit, sizeof cellwise->single_unit);
    /* The points of covers have few patterns in common, and any number of nodes. */
    if (model->mesh.covers != NULL) {
        cellwise->kernel = FR_KERNEL_REFERENCE;
        return FR_OK;
    }
    while (!fr_kernel_available(cellwise->kernel))
        cellwise->kernel--;
    FR_TRY(pack_patterns(cellwise));
    FR_TRY(arrange_blocks(cellwise));
    if (cellwise->kernel == FR_KERNEL_REFERENCE)
        cellwise->seat_count = model->mesh.cells.count;
    else
        FR_TRY(fr_lone_pack(cellwise));
    return share_among_threads(cellwise);
}

void fr_operator_free(fr_operator *cellwise)
{
    for (fr_index i = 0; cellwise->packed != NULL && i < cellwise->model->pattern_count; i++)
        fr_packed_pattern_free(cellwise->packed[i]);
    for (fr_index i = 0; i < cellwise->block_count; i++)
        fr_block_free(&cellwise->blocks[i]);
    free(cellwise->blocks);
    free((void *)cellwise->packed);
    free(cellwise->lone_entries);
    free(cellwise->lone_counts);
    free(cellwise->halo);
    free(cellwise->products);
    free(cellwise->first_blocks);
    free(cellwise->scratch);
    *cellwise = (fr_operator){0};
}
