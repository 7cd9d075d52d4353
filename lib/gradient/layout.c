#include "gradient/layout.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "base/team.h"
#include "gradient/numbering.h"

#include <string.h>

enum {
    BLOCK_CELLS = 2048, /* at least */
    WINDOW = 2048,      /* runs that are sorted by kind, so that branches repeat */
    HEADER = sizeof(fr_gradient_run) / sizeof(fr_id),
};

typedef struct {
    fr_id kind;
    fr_id length;
    fr_id first; /* in `order` */
} found_run;

typedef struct {
    fr_gradient_layout *layout;
    const fr_gradient_problem *problem;
    const fr_id *numbers;   /* of the mesh's nodes */
    const fr_id *cell_kind; /* of the group's cells */
    const fr_id *order;     /* those cells, by their lowest node */
    found_run window[WINDOW];
    int waiting;
    fr_index written; /* of `runs` */
    fr_index placed;  /* of `cells` */
    fr_index run_capacity;
    fr_index block_capacity;
} arranger;

/* Returns how many there are. */
static int cell_nodes(const arranger *state, fr_id cell, fr_id *nodes)
{
    const fr_lists *cells = &state->problem->mesh->cells;
    const fr_id row = fr_gradient_row(state->problem, cell);
    const int count = fr_lists_length(cells, row);
    for (int i = 0; i < count; i++)
        nodes[i] = state->numbers[fr_lists_at(cells, row)[i]];
    return count;
}

static fr_status sort_cells(const arranger *state, fr_lists *by_node)
{
    const fr_index count = fr_gradient_cells(state->problem);
    FR_SCOPED fr_id *lowest = NULL;
    if (!FR_NEW(lowest, count))
        return FR_NO_MEMORY;
#pragma omp parallel for if (count > FR_PARALLEL_FROM)
    for (fr_id cell = 0; cell < count; cell++) {
        fr_id nodes[FR_MAX_SHAPE_NODES];
        lowest[cell] = FR_ID_MAX;
        for (int i = cell_nodes(state, cell, nodes) - 1; i >= 0; i--)
            lowest[cell] = (fr_id)fr_min(lowest[cell], nodes[i]);
    }
    return fr_lists_group(by_node, lowest, count, state->layout->node_count);
}

/* The cells from this place on that form one run. `nodes` are those of the first. */
static found_run find_run(const arranger *state, fr_id first, const fr_id *nodes)
{
    found_run run = {state->cell_kind[state->order[first]], 1, first};
    const fr_gradient_kind *kind = &state->layout->kinds.items[run.kind];
    bool goes_on = kind->is_box;
    for (int i = 0; goes_on && i < kind->nodes; i += 4)
        goes_on = nodes[i + 1] == nodes[i] + 1 && nodes[i + 2] == nodes[i + 3] + 1;
    while (goes_on && first + run.length < fr_gradient_cells(state->problem)) {
        const fr_id cell = state->order[first + run.length];
        fr_id next[FR_MAX_SHAPE_NODES];
        goes_on = state->cell_kind[cell] == run.kind;
        for (int i = goes_on ? cell_nodes(state, cell, next) - 1 : FR_NONE; i >= 0; i--)
            goes_on &= next[i] - run.length == nodes[i];
        run.length += goes_on;
    }
    return run;
}

static int compare_runs(const void *first, const void *second)
{
    const found_run *a = first;
    const found_run *b = second;
    if ((a->length > 1) != (b->length > 1))
        return a->length > 1 ? -1 : 1;
    return a->kind != b->kind ? a->kind - b->kind : a->first - b->first;
}

static fr_status write_window(arranger *state)
{
    fr_gradient_layout *layout = state->layout;
    if (!FR_RESERVE(layout->runs, state->run_capacity,
                    state->written + state->waiting * (HEADER + FR_MAX_SHAPE_NODES) + 1))
        return FR_NO_MEMORY;
    qsort(state->window, (size_t)state->waiting, sizeof *state->window, compare_runs);
    for (const found_run *found = state->window; found < state->window + state->waiting; found++) {
        fr_gradient_run *run = (fr_gradient_run *)(layout->runs + state->written);
        run->kind = found->kind;
        run->length = found->length;
        state->written += HEADER + cell_nodes(state, state->order[found->first], run->nodes);
        memcpy(layout->cells + state->placed, state->order + found->first,
               (size_t)found->length * sizeof *layout->cells);
        state->placed += found->length;
    }
    layout->run_count += state->waiting;
    state->waiting = 0;
    return FR_OK;
}

/* It is counted only once it is closed, so the last one marks the end. */
static fr_status open_block(arranger *state, fr_index index, fr_index low)
{
    fr_gradient_layout *layout = state->layout;
    FR_TRY(write_window(state));
    if (!FR_RESERVE(layout->blocks, state->block_capacity, index + 1))
        return FR_NO_MEMORY;
    const fr_index high = index > 0 ? layout->blocks[index - 1].high : 0;
    layout->blocks[index] = (fr_gradient_block){state->written, state->placed, low, high};
    layout->block_count = index;
    return FR_OK;
}

static fr_status arrange(arranger *state)
{
    fr_gradient_layout *layout = state->layout;
    FR_TRY(open_block(state, 0, 0));
    for (fr_id next = 0; next < fr_gradient_cells(state->problem);) {
        fr_id nodes[FR_MAX_SHAPE_NODES] = {0};
        fr_index low = FR_ID_MAX;
        fr_index high = 0;
        for (int i = cell_nodes(state, state->order[next], nodes) - 1; i >= 0; i--) {
            low = fr_min(low, fr_max(nodes[i] - 1, 0));
            high = fr_max(high, nodes[i]);
        }
        const fr_index open = layout->block_count;
        if (next - layout->blocks[open].cell >= BLOCK_CELLS &&
            (open == 0 || low >= layout->blocks[open - 1].high))
            FR_TRY(open_block(state, open + 1, low));
        if (state->waiting == WINDOW)
            FR_TRY(write_window(state));
        const found_run run = state->window[state->waiting++] = find_run(state, next, nodes);
        fr_gradient_block *block = &layout->blocks[layout->block_count];
        block->high = fr_max(block->high, high + run.length + FR_GRADIENT_MARGIN);
        next += run.length;
    }
    FR_TRY(open_block(state, layout->block_count + 1, layout->node_count));
    FR_TRIM(layout->runs, state->written + 1);
    return FR_OK;
}

fr_status fr_gradient_layout_build(fr_gradient_layout *layout, const fr_gradient_problem *problem)
{
    FR_SCOPED fr_id *numbers = NULL;
    FR_SCOPED fr_id *cell_kind = NULL;
    FR_OWNED(fr_lists_free) fr_lists by_node = {0};
    if (!FR_NEW(numbers, problem->mesh->node_count) ||
        !FR_NEW(cell_kind, fr_gradient_cells(problem)) ||
        !FR_NEW(layout->cells, fr_gradient_cells(problem)))
        return FR_NO_MEMORY;
    layout->parts = problem->mesh->parts;
    FR_TRY(fr_gradient_kinds_build(&layout->kinds, problem, cell_kind));
    FR_TRY(fr_gradient_number_nodes(problem, numbers, &layout->node_count));
    FR_TRY(fr_links_select(&layout->shared, &fr_team_share()->nodes, numbers, layout->node_count));
    arranger state = {
        .layout = layout, .problem = problem, .numbers = numbers, .cell_kind = cell_kind};
    FR_TRY(sort_cells(&state, &by_node));
    state.order = by_node.items;
    return arrange(&state);
}

void fr_gradient_each_block(const fr_gradient_layout *layout, void (*job)(void *, fr_index),
                            void *context)
{
#pragma omp parallel if (layout->node_count > FR_PARALLEL_FROM)
    for (int parity = 0; parity < 2; parity++) {
#pragma omp for schedule(dynamic)
        for (fr_index block = parity; block < layout->block_count; block += 2)
            job(context, block);
    }
}

void fr_gradient_layout_free(fr_gradient_layout *layout)
{
    fr_gradient_kinds_free(&layout->kinds);
    fr_links_free(&layout->shared);
    free(layout->runs);
    free(layout->cells);
    free(layout->blocks);
    *layout = (fr_gradient_layout){0};
}
