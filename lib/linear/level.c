#include "linear/level.h"

#include "base/memory.h"
#include "base/parallel.h"

#include <omp.h>
#include <string.h>

enum { RUN = 64, STRANDS = 4, PARALLEL_ROWS = 2048 };

typedef float quad __attribute__((vector_size(4 * sizeof(float)), aligned(sizeof(float))));

static fr_status colour_runs(fr_level *level)
{
    const fr_lists *graph = &level->graph;
    const fr_index runs = (graph->count + RUN - 1) / RUN;
    FR_SCOPED fr_id *colour = NULL;
    FR_SCOPED fr_id *barred_for = NULL;
    if (!FR_NEW(colour, runs) || !FR_NEW(barred_for, runs + 1))
        return FR_NO_MEMORY;
    fr_index colours = 0;
    for (fr_id run = 0; run < runs; run++) {
        const fr_index end = graph->start[fr_min((fr_index)(run + 1) * RUN, graph->count)];
        for (fr_index i = graph->start[(fr_index)run * RUN]; i < end; i++)
            if (graph->items[i] / RUN < run)
                barred_for[colour[graph->items[i] / RUN]] = run + 1;
        while (barred_for[colour[run]] == run + 1)
            colour[run]++;
        colours = fr_max(colours, colour[run] + 1);
    }
    return fr_lists_group(&level->colours, colour, runs, colours);
}

fr_status fr_level_build(fr_level *level)
{
    const fr_lists *groups = &level->transfer.groups;
    const fr_index nodes = level->transfer.node_count;
    const int dimension = level->dimension = level->transfer.dimension;
    FR_TRY(fr_lists_invert(&level->node_groups, groups, nodes));
    FR_TRY(fr_lists_neighbours(&level->graph, groups, &level->node_groups));
    /* Columns are loaded four numbers at a time, hence the spare ones. */
    if (!FR_NEW(level->blocks, fr_lists_total(&level->graph) * dimension * dimension + 4) ||
        !FR_NEW(level->inverses, nodes * dimension * dimension + 4) ||
        !FR_NEW(level->right, nodes * dimension) ||
        !FR_NEW(level->solution, nodes * dimension + 4) ||
        !FR_NEW(level->residual, nodes * dimension + 4) || !FR_NEW(level->changed, groups->count))
        return FR_NO_MEMORY;
    return colour_runs(level);
}

/* Of a node of the level above. */
typedef struct {
    int count;
    float weight; /* of each parent, since it lies on the lattice or halfway between */
    fr_id parents[FR_BOX_CORNERS];
} family;

static void find_families(family *families, const fr_coarsening *transfer, fr_index run)
{
    const int corners = 1 << transfer->dimension;
    for (fr_index node = transfer->run_start[run]; node < transfer->run_start[run + 1]; node++) {
        const float *weights = transfer->weights[transfer->spots[node]];
        for (int corner = 0; corner < corners; corner++)
            if (weights[corner] > 0)
                families[node].parents[families[node].count++] =
                    transfer->parents[run * corners + corner];
        families[node].weight = 1 / (float)families[node].count;
    }
}

FR_INLINE void add_child(float *blocks, const fr_level *above, const family *families,
                         fr_index child, const fr_id *place, int size)
{
    for (fr_index j = above->graph.start[child]; j < above->graph.start[child + 1]; j++) {
        const family *other = &families[above->graph.items[j]];
        float part[FR_AXES * FR_AXES];
        for (int k = 0; k < size; k++)
            part[k] = families[child].weight * other->weight * above->blocks[j * size + k];
        for (int parent = 0; parent < other->count; parent++) {
            float *block = blocks + place[other->parents[parent]];
#pragma omp simd
            for (int k = 0; k < size; k++)
                block[k] += part[k];
        }
    }
}

FR_WIDEST static void project_row(fr_level *level, const fr_level *above, const family *families,
                                  fr_index row, fr_id *place)
{
    const fr_coarsening *transfer = &level->transfer;
    const int size = level->dimension * level->dimension;
    float *blocks = level->blocks + level->graph.start[row] * size;
    const int length = fr_lists_length(&level->graph, row);
    memset(blocks, 0, (size_t)length * (size_t)size * sizeof *blocks);
    for (int i = 0; i < length; i++)
        place[fr_lists_at(&level->graph, row)[i]] = i * size;
    for (fr_index i = transfer->children.start[row]; i < transfer->children.start[row + 1]; i++) {
        const fr_id run = transfer->children.items[i] >> level->dimension;
        const int corner = transfer->children.items[i] % (1 << level->dimension);
        for (fr_index child = transfer->run_start[run]; child < transfer->run_start[run + 1];
             child++) {
            if (transfer->weights[transfer->spots[child]][corner] == 0)
                continue;
            if (level->dimension == 2)
                add_child(blocks, above, families, child, place, 4);
            else
                add_child(blocks, above, families, child, place, 9);
        }
    }
}

fr_status fr_level_project(fr_level *level, const fr_level *above)
{
    const fr_index rows = level->graph.count;
    const fr_lists *members = &level->transfer.group_cells;
    FR_SCOPED fr_id *places = NULL;
    FR_SCOPED family *families = NULL;
    if (!FR_NEW(places, rows * omp_get_max_threads()) || !FR_NEW(families, above->graph.count))
        return FR_NO_MEMORY;
    for (fr_index group = 0; group < members->count; group++) {
        level->changed[group] = false;
        for (fr_index i = members->start[group]; i < members->start[group + 1]; i++)
            level->changed[group] |= above->changed[members->items[i]];
    }
    for (fr_index run = 0; run < level->transfer.run_count; run++)
        find_families(families, &level->transfer, run);
#pragma omp parallel for schedule(dynamic, 16)
    for (fr_index row = 0; row < rows; row++)
        if (fr_level_row_is_stale(level, row))
            project_row(level, above, families, row, places + rows * omp_get_thread_num());
    return FR_OK;
}

/* An axis that supports have emptied gets a zero row and column. */
static void invert_block(float *inverse, const float *block, int dimension)
{
    double matrix[FR_AXES][FR_AXES] = {{0}};
    for (int i = 0; i < dimension * dimension; i++)
        matrix[i / dimension][i % dimension] = block[i];
    for (int pivot = 0; pivot < dimension; pivot++) {
        const double value = matrix[pivot][pivot];
        const double scale =
            value > 0 && value > 1e-5 * block[pivot * (dimension + 1)] ? 1 / value : 0;
        matrix[pivot][pivot] = 1;
        for (int j = 0; j < dimension; j++)
            matrix[pivot][j] *= scale;
        for (int i = 0; i < dimension; i++) {
            const double factor = i == pivot ? 0 : matrix[i][pivot];
            if (i != pivot)
                matrix[i][pivot] = 0;
            for (int j = 0; j < dimension; j++)
                matrix[i][j] -= factor * matrix[pivot][j];
        }
    }
    for (int i = 0; i < dimension * dimension; i++)
        inverse[i] = (float)matrix[i / dimension][i % dimension];
}

void fr_level_prepare(fr_level *level)
{
    const int size = level->dimension * level->dimension;
    FR_EACH(row, level->graph.count, level->graph.count > PARALLEL_ROWS,
            invert_block(level->inverses + row * size,
                         level->blocks + fr_lists_find(&level->graph, row, (fr_id)row) * size,
                         level->dimension));
}

/* A block of two by two fills a vector. */
FR_INLINE quad plane_row_residual(const fr_level *level, fr_index row)
{
    quad sum = {level->right[2 * row], level->right[2 * row + 1]};
    quad other = {0};
    for (fr_index i = level->graph.start[row]; i < level->graph.start[row + 1]; i++) {
        const float *values = level->solution + 2 * (fr_index)level->graph.items[i];
        const quad next = other - *(const quad *)(level->blocks + 4 * i) *
                                      (quad){values[0], values[0], values[1], values[1]};
        other = sum;
        sum = next;
    }
    sum += other;
    return (quad){sum[0] + sum[2], sum[1] + sum[3]};
}

/* Only the first `dimension` numbers mean anything. */
FR_INLINE quad row_residual(const fr_level *level, fr_index row, int dimension)
{
    if (dimension == 2)
        return plane_row_residual(level, row);
    quad sums[FR_AXES] = {{0}};
    for (fr_index i = level->graph.start[row]; i < level->graph.start[row + 1]; i++) {
        const float *values = level->solution + (fr_index)level->graph.items[i] * dimension;
        for (int axis = 0; axis < dimension; axis++)
            sums[axis] -=
                *(const quad *)(level->blocks + (i * dimension + axis) * dimension) * values[axis];
    }
    quad residual = sums[0] + sums[1] + sums[2];
    for (int axis = 0; axis < dimension; axis++)
        residual[axis] += level->right[row * dimension + axis];
    return residual;
}

FR_INLINE void relax_row(fr_level *level, fr_index row, int dimension)
{
    const quad residual = row_residual(level, row, dimension);
    quad change = {0};
    for (int axis = 0; axis < dimension; axis++)
        change += *(const quad *)(level->inverses + (row * dimension + axis) * dimension) *
                  residual[axis];
    for (int axis = 0; axis < dimension; axis++)
        level->solution[row * dimension + axis] += change[axis];
}

/* A short row would wait for its neighbour's result, so in 2D turns go round strands that lie
 * apart. Long rows gain more from being read in order. */
FR_WIDEST static void relax_run(fr_level *level, fr_index run, bool backward)
{
    for (unsigned i = 0; i < RUN; i++) {
        const unsigned turn = backward ? RUN - 1 - i : i;
        const unsigned strand_turn = turn % STRANDS * (RUN / STRANDS) + turn / STRANDS;
        const fr_index row = run * RUN + (level->dimension == 2 ? strand_turn : turn);
        if (row >= level->graph.count)
            continue;
        if (level->dimension == 2)
            relax_row(level, row, 2);
        else
            relax_row(level, row, 3);
    }
}

static bool is_long(const fr_level *level, fr_index rows)
{
    return rows > (level->dimension == 2 ? PARALLEL_ROWS : PARALLEL_ROWS / 16);
}

void fr_level_sweep(fr_level *level, bool backward)
{
    const fr_lists *colours = &level->colours;
    for (fr_index turn = 0; turn < colours->count; turn++) {
        const fr_index colour = backward ? colours->count - 1 - turn : turn;
        const fr_id *runs = fr_lists_at(colours, colour);
        const int count = fr_lists_length(colours, colour);
        FR_EACH(i, count, is_long(level, count * RUN), relax_run(level, runs[i], backward));
    }
}

FR_INLINE void store_residual(fr_level *level, fr_index row)
{
    const quad residual =
        level->dimension == 2 ? row_residual(level, row, 2) : row_residual(level, row, 3);
    for (int axis = 0; axis < level->dimension; axis++)
        level->residual[row * level->dimension + axis] = residual[axis];
}

FR_WIDEST static void run_residual(fr_level *level, fr_index first)
{
    for (fr_index row = first; row < fr_min(first + RUN, level->graph.count); row++)
        store_residual(level, row);
}

FR_WIDEST void fr_level_find_residual_of(fr_level *level, const fr_id *rows, fr_index count)
{
    for (fr_index i = 0; i < count; i++)
        store_residual(level, rows[i]);
}

void fr_level_find_residual(fr_level *level)
{
    const fr_index rows = level->graph.count;
    FR_EACH(run, (rows + RUN - 1) / RUN, is_long(level, rows), run_residual(level, run * RUN));
}

void fr_level_settle(fr_level *level)
{
    fr_lists_free(&level->node_groups);
    fr_lists_free(&level->transfer.groups);
    fr_lists_free(&level->transfer.group_cells);
}

void fr_level_free(fr_level *level)
{
    fr_coarsening_free(&level->transfer);
    fr_lists_free(&level->node_groups);
    fr_lists_free(&level->graph);
    fr_lists_free(&level->colours);
    free(level->changed);
    free(level->blocks);
    free(level->inverses);
    free(level->right);
    free(level->solution);
    free(level->residual);
    *level = (fr_level){0};
}
