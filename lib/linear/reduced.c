#include "linear/reduced.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "base/random.h"
#include "base/table.h"
#include "linear/cut_cells.h"

#include <math.h>
#include <string.h>

enum { MOST_UNKNOWNS = FR_MAX_CELL_UNKNOWNS, STRIP = 16, SUMMED = -2 };

/* The first cell that was found to have a matrix. */
typedef struct {
    fr_id group;
    fr_id cell;
} example;

/* The numbers in one node's row of a small matrix, padded to fill vectors. */
static int row_length(int node_count, int dimension)
{
    return (node_count * dimension * dimension + STRIP - 1) / STRIP * STRIP;
}

static uint64_t seating_key(const fr_model *model, const fr_held *held, const double *origin,
                            int coarse_count, fr_index cell)
{
    const fr_mesh *mesh = &model->mesh;
    const fr_id *nodes = fr_lists_at(&mesh->cells, cell);
    float place[4] = {[FR_AXES] = mesh->cell_size[cell]};
    for (int axis = 0; axis < mesh->dimension; axis++)
        place[axis] = (float)(fr_mesh_position(mesh, nodes[0])[axis] - origin[axis]);
    uint64_t words[2];
    memcpy(words, place, sizeof words);
    const uint64_t kind = (uint64_t)model->cell_pattern[cell] << 16 |
                          (uint64_t)mesh->cell_frame[cell] << 8 | (uint64_t)coarse_count;
    uint64_t key = fr_hash(fr_hash(fr_scramble(kind), words[0]), words[1]);
    for (int i = 0; i < fr_lists_length(&mesh->cells, cell); i++)
        if (held->axes[nodes[i]] != 0)
            key = fr_hash(key, (uint64_t)i << 8 | held->axes[nodes[i]]);
    return key;
}

/* The functions of the group's nodes at a position. Returns their sum. */
static double weigh(double *weights, const fr_coarsening *transfer, fr_id group,
                    const double *position)
{
    double sum = 0;
    for (int i = 0; i < fr_lists_length(&transfer->groups, group); i++) {
        const double *coarse =
            transfer->positions +
            (fr_index)fr_lists_at(&transfer->groups, group)[i] * transfer->dimension;
        weights[i] = 1;
        for (int axis = 0; axis < transfer->dimension; axis++)
            weights[i] *= fmax(0, 1 - fabs(position[axis] - coarse[axis]) / transfer->spacing);
        sum += weights[i];
    }
    return sum;
}

typedef struct {
    int dimension;
    int node_count;
    int coarse_count;
    double weights[FR_MAX_POLYHEDRON_NODES][FR_MOST_GROUP_NODES];
    uint8_t held[FR_MAX_POLYHEDRON_NODES];
} seating;

/* result = (P' matrix)', for a matrix with a row for each of the cell's unknowns. */
FR_WIDEST static void reduce_rows(double *result, const seating *seat, const double *matrix,
                                  int columns)
{
    const int dimension = seat->dimension;
    const int rows = seat->coarse_count * dimension;
    for (int row = 0; row < rows; row++) {
        double sums[MOST_UNKNOWNS] = {0};
        for (int node = 0; node < seat->node_count; node++) {
            const double weight = seat->weights[node][row / dimension];
            const double *source = matrix + (node * dimension + row % dimension) * columns;
            if (weight == 0 || (seat->held[node] >> row % dimension & 1) != 0)
                continue;
            for (int column = 0; column < columns; column++)
                sums[column] += weight * source[column]; /* NOLINT(clang-analyzer-core.*): filled */
        }
        for (int column = 0; column < columns; column++)
            result[column * rows + row] = sums[column];
    }
}

static void reduce(float *values, const fr_operator *cellwise, const fr_held *held,
                   const fr_coarsening *transfer, const double *homes, example at)
{
    const fr_mesh *mesh = &cellwise->model->mesh;
    const int dimension = mesh->dimension;
    seating seat = {dimension, fr_lists_length(&mesh->cells, at.cell),
                    .coarse_count = fr_lists_length(&transfer->groups, at.group)};
    for (int i = 0; i < seat.node_count; i++) {
        const fr_id node = fr_lists_at(&mesh->cells, at.cell)[i];
        seat.held[i] = held->axes[node];
        if (weigh(seat.weights[i], transfer, at.group, fr_mesh_position(mesh, node)) < 1 - 1e-6 &&
            homes != NULL)
            weigh(seat.weights[i], transfer, at.group, homes + (fr_index)node * dimension);
    }
    double matrix[MOST_UNKNOWNS * MOST_UNKNOWNS];
    double half[MOST_UNKNOWNS * MOST_UNKNOWNS];
    const int n = seat.coarse_count * dimension;
    fr_model_stiffness(cellwise->model, at.cell, matrix);
    reduce_rows(half, &seat, matrix, seat.node_count * dimension);
    reduce_rows(matrix, &seat, half, n);
    for (int node = 0; node < seat.coarse_count;
         node++, values += row_length(seat.coarse_count, dimension))
        for (int axis = 0; axis < dimension; axis++)
            for (int column = 0; column < n; column++)
                values[column * dimension + axis] =
                    (float)(matrix[(node * dimension + axis) * n + column] / cellwise->single_unit);
}

typedef struct {
    fr_reduced *reduced;
    const fr_model *model;
    const fr_held *held;
    const fr_coarsening *transfer;
    fr_table known;
    example *examples;
    fr_index start_capacity;
    fr_index example_capacity;
} catalogue;

static void catalogue_free(catalogue *found)
{
    fr_table_free(&found->known);
    free(found->examples);
}

static uint64_t key_of(const catalogue *found, fr_id group, fr_id cell)
{
    const fr_coarsening *transfer = found->transfer;
    const fr_index first = fr_lists_at(&transfer->groups, group)[0];
    return seating_key(found->model, found->held, transfer->positions + first * transfer->dimension,
                       fr_lists_length(&transfer->groups, group), cell);
}

static void look_up(const catalogue *found, fr_id group)
{
    const fr_lists *members = &found->transfer->group_cells;
    for (fr_index i = members->start[group]; i < members->start[group + 1]; i++)
        if (found->reduced->cell_matrix[members->items[i]] != SUMMED)
            found->reduced->cell_matrix[members->items[i]] =
                fr_table_find(&found->known, key_of(found, group, members->items[i]));
}

/* Leaves the total length of the matrices' values in the last of `starts`. */
static fr_status enter(catalogue *found, fr_id group, fr_id cell)
{
    fr_reduced *reduced = found->reduced;
    fr_id *matrix = fr_table_place(&found->known, key_of(found, group, cell));
    const fr_index known = found->known.count;
    if (matrix == NULL || !FR_RESERVE(reduced->starts, found->start_capacity, known + 1) ||
        !FR_RESERVE(found->examples, found->example_capacity, known))
        return FR_NO_MEMORY;
    if (*matrix == FR_NONE) {
        const int count = fr_lists_length(&found->transfer->groups, group);
        *matrix = (fr_id)known - 1;
        found->examples[*matrix] = (example){group, cell};
        reduced->starts[0] = 0;
        reduced->starts[known] =
            reduced->starts[*matrix] + count * row_length(count, found->transfer->dimension);
    }
    reduced->cell_matrix[cell] = *matrix;
    return FR_OK;
}

/* Nearly all cells repeat an earlier one, and threads can find those together. */
static fr_status find_matrices(catalogue *found)
{
    const fr_lists *members = &found->transfer->group_cells;
    for (fr_id first = 0, end = 0; first < members->count; first = end) {
        end = (fr_id)fr_min(members->count, (fr_index)first + 1 + first / 4);
        FR_EACH(i, end - first, end - first > 64, look_up(found, first + i));
        for (fr_id group = first; group < end; group++)
            for (fr_index i = members->start[group]; i < members->start[group + 1]; i++)
                if (found->reduced->cell_matrix[members->items[i]] == FR_NONE)
                    FR_TRY(enter(found, group, members->items[i]));
    }
    return FR_OK;
}

static int box_row_length(int dimension)
{
    return row_length(1 << dimension, dimension);
}

static float *sum_of(const fr_reduced *reduced, fr_index group, int dimension)
{
    if (reduced->group_sum == NULL || reduced->group_sum[group] == FR_NONE)
        return NULL;
    return reduced->sums +
           ((fr_index)reduced->group_sum[group] << dimension) * box_row_length(dimension);
}

static fr_status set_cut_cells_aside(fr_reduced *reduced, const fr_coarsening *transfer)
{
    const fr_mesh *mesh = &reduced->cellwise->model->mesh;
    const fr_lists *members = &transfer->group_cells;
    if (!FR_NEW(reduced->group_sum, members->count))
        return FR_NO_MEMORY;
    fr_index count = 0;
    for (fr_index group = 0; group < members->count; group++) {
        const bool is_box = fr_group_is_box(transfer, group);
        bool any = false;
        for (fr_index i = members->start[group]; is_box && i < members->start[group + 1]; i++)
            if (!fr_mesh_shape(mesh, members->items[i])->is_box) {
                reduced->cell_matrix[members->items[i]] = SUMMED;
                any = true;
            }
        reduced->group_sum[group] = any ? (fr_id)count++ : FR_NONE;
    }
    return FR_NEW(reduced->sums, (count << mesh->dimension) * box_row_length(mesh->dimension))
               ? FR_OK
               : FR_NO_MEMORY;
}

fr_status fr_reduced_build(fr_reduced *reduced, const fr_operator *cellwise, const fr_held *held,
                           const fr_coarsening *transfer, const fr_homes *homes)
{
    FR_OWNED(catalogue_free)
    catalogue found = {reduced, cellwise->model, held, .transfer = transfer};
    if (!FR_NEW(reduced->cell_matrix, cellwise->model->mesh.cells.count))
        return FR_NO_MEMORY;
    reduced->cellwise = cellwise;
    reduced->held = held;
    reduced->least_volume = homes->least_volume;
    if (!fr_mesh_is_boxes(&cellwise->model->mesh))
        FR_TRY(set_cut_cells_aside(reduced, transfer));
    FR_TRY(find_matrices(&found));
    const fr_index count = found.known.count;
    if (count > 0 && !FR_NEW_ALIGNED(reduced->values, reduced->starts[count]))
        return FR_NO_MEMORY;
#pragma omp parallel for schedule(dynamic, 16) if (count > 256)
    for (fr_index matrix = 0; matrix < count; matrix++)
        reduce(reduced->values + reduced->starts[matrix], cellwise, held, transfer,
               homes->positions, found.examples[matrix]);
    return FR_OK;
}

/* `length` is a constant for the usual groups, so that the sums stay in registers. */
FR_INLINE void sum_cells(float *restrict result, const fr_reduced *reduced, const float *scales,
                         const fr_lists *members, fr_id group, int own, int length)
{
    float sums[FR_MOST_GROUP_NODES * FR_AXES * FR_AXES + STRIP];
    for (int k = 0; k < length; k++)
        sums[k] = 0;
    for (fr_index i = members->start[group]; i < members->start[group + 1]; i++) {
        const fr_id cell = members->items[i];
        if (reduced->cell_matrix[cell] == SUMMED)
            continue;
        const float *values =
            reduced->values + reduced->starts[reduced->cell_matrix[cell]] + own * length;
        for (int k = 0; k < length; k++)
            sums[k] += scales[cell] * values[k];
    }
    for (int k = 0; k < length; k++)
        result[k] = sums[k];
}

FR_WIDEST static void fill_row(const fr_reduced *reduced, const float *scales, fr_level *level,
                               fr_id row)
{
    const fr_coarsening *transfer = &level->transfer;
    const int size = level->dimension * level->dimension;
    memset(level->blocks + level->graph.start[row] * size, 0,
           (size_t)(fr_lists_length(&level->graph, row) * size) * sizeof(float));
    for (fr_index i = level->node_groups.start[row]; i < level->node_groups.start[row + 1]; i++) {
        const fr_id group = level->node_groups.items[i];
        const fr_id *nodes = fr_lists_at(&transfer->groups, group);
        const int count = fr_lists_length(&transfer->groups, group);
        const int length = row_length(count, level->dimension);
        int own = 0;
        while (nodes[own] != row)
            own++;
        float sums[FR_MOST_GROUP_NODES * FR_AXES * FR_AXES + STRIP];
        if (length == row_length(8, 3))
            sum_cells(sums, reduced, scales, &transfer->group_cells, group, own, row_length(8, 3));
        else if (length == row_length(4, 2))
            sum_cells(sums, reduced, scales, &transfer->group_cells, group, own, row_length(4, 2));
        else
            sum_cells(sums, reduced, scales, &transfer->group_cells, group, own, length);
        const float *cut = sum_of(reduced, group, level->dimension);
        for (int k = 0; cut != NULL && k < length; k++)
            sums[k] += cut[own * length + k];
        for (int other = 0; other < count; other++) {
            float *block = level->blocks + fr_lists_find(&level->graph, row, nodes[other]) * size;
            for (int k = 0; k < size; k++)
                block[k] += sums[other * size + k]; /* NOLINT(clang-analyzer-core.*): filled */
        }
    }
}

void fr_reduced_fill(const fr_reduced *reduced, const float *scales, fr_level *level)
{
    const fr_index groups = reduced->sums != NULL ? level->transfer.groups.count : 0;
#pragma omp parallel for schedule(dynamic, 16) if (groups > 64)
    for (fr_index group = 0; group < groups; group++)
        if (level->changed[group] && reduced->group_sum[group] != FR_NONE)
            fr_cut_cells_sum(sum_of(reduced, group, level->dimension),
                             box_row_length(level->dimension), reduced, &level->transfer, group,
                             scales);
#pragma omp parallel for schedule(dynamic, 64) if (level->graph.count > 256)
    for (fr_index row = 0; row < level->graph.count; row++)
        if (fr_level_row_is_stale(level, row))
            fill_row(reduced, scales, level, (fr_id)row);
}

void fr_reduced_free(fr_reduced *reduced)
{
    free(reduced->cell_matrix);
    free(reduced->starts);
    free(reduced->values);
    free(reduced->group_sum);
    free(reduced->sums);
    *reduced = (fr_reduced){0};
}
