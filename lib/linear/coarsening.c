/* Each group has a link to each of its lattice points. Two groups that share a node join their
 * links to that node's points, and what is joined in the end is a coarse node. */
#include "linear/coarsening.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "base/sets.h"

#include <string.h>

enum { MOST_BOX_CELLS = 512, RECENT_GROUPS = 32 };

typedef int32_t point __attribute__((vector_size(4 * sizeof(int32_t))));

typedef struct {
    fr_id group;
    unsigned corners;
} joint;

typedef struct {
    fr_coarsening *result;
    const fr_grid *fine;
    point *quarters;    /* of each node */
    fr_id *last_cell;   /* that used each node, plus one; FR_NONE for one on a face of a box */
    fr_id *first_group; /* that used each node, plus one */
    point *link_points; /* beside groups.items, which holds the sets of links until the end */
    fr_index link_capacity;
    uint8_t spot_corners[FR_BOX_SPOTS]; /* a bit for each with weight */
} builder;

static bool same_point(point a, point b)
{
    return a[0] == b[0] && a[1] == b[1] && a[2] == b[2];
}

static point corner_of(point box, int corner)
{
    return box + (point){corner & 1, corner >> 1 & 1, corner >> 2};
}

static int spot_in(point box, point quarters)
{
    const point offset = quarters - FR_QUARTERS * box;
    return offset[0] + (FR_QUARTERS + 1) * (offset[1] + (FR_QUARTERS + 1) * offset[2]);
}

static void weigh_spots(builder *state)
{
    for (int spot = 0; spot < FR_BOX_SPOTS; spot++) {
        for (int corner = 0; corner < FR_BOX_CORNERS; corner++) {
            float weight = 1;
            for (int axis = 0, rest = spot; axis < FR_AXES; axis++, rest /= FR_QUARTERS + 1) {
                const float share = (float)(rest % (FR_QUARTERS + 1)) / FR_QUARTERS;
                weight *= corner >> axis & 1 ? share : 1 - share;
            }
            state->result->weights[spot][corner] = weight;
            state->spot_corners[spot] |= (uint8_t)((weight > 0) << corner);
        }
    }
}

/* Finds the box that holds the cell's lowest corner, and returns whether it holds all of it. */
FR_INLINE bool find_box(const builder *state, fr_index cell, point *box)
{
    const fr_lists *cells = state->fine->cells;
    point low = state->quarters[fr_lists_at(cells, cell)[0]];
    point high = low;
    for (fr_index i = cells->start[cell] + 1; i < cells->start[cell + 1]; i++) {
        const point at = state->quarters[cells->items[i]];
        for (int axis = 0; axis < 4; axis++) {
            low[axis] = at[axis] < low[axis] ? at[axis] : low[axis];
            high[axis] = at[axis] > high[axis] ? at[axis] : high[axis];
        }
    }
    *box = low >> 2;
    return same_point(high > FR_QUARTERS * (*box + 1), (point){0});
}

static fr_id find_link(const builder *state, fr_index group, point wanted)
{
    const fr_lists *groups = &state->result->groups;
    for (fr_index link = groups->start[group]; link < groups->start[group + 1]; link++)
        if (same_point(state->link_points[link], wanted))
            return (fr_id)link;
    return FR_NONE;
}

static fr_status add_group(builder *state, const point *points, int count)
{
    fr_lists *groups = &state->result->groups;
    const fr_index first = fr_lists_total(groups);
    if (first + count > FR_ID_MAX)
        return FR_REFUSE("the model is too large for multigrid\nuse [image] crop or bin");
    if (!FR_RESERVE(state->link_points, state->link_capacity, first + count))
        return FR_NO_MEMORY;
    fr_id links[FR_MOST_GROUP_NODES];
    for (int i = 0; i < count; i++) {
        links[i] = (fr_id)first + i;
        state->link_points[first + i] = points[i];
    }
    return fr_lists_append(groups, links, count);
}

/* Joins the newest group to an earlier one at some corners of a box. */
static void join_corners(const builder *state, fr_id earlier, point box, unsigned corners)
{
    fr_lists *groups = &state->result->groups;
    for (; corners != 0; corners &= corners - 1) {
        const point at = corner_of(box, __builtin_ctz(corners));
        fr_sets_join(groups->items, find_link(state, earlier, at),
                     find_link(state, groups->count - 1, at));
    }
}

static fr_status add_large_cell(builder *state, fr_id cell)
{
    const fr_id *nodes = fr_lists_at(state->fine->cells, cell);
    const int node_count = fr_lists_length(state->fine->cells, cell);
    point points[FR_MOST_GROUP_NODES + 1] = {{0}};
    int count = 0;
    for (int i = 0; i < node_count; i++) {
        const point box = state->quarters[nodes[i]] >> 2;
        unsigned corners = state->spot_corners[spot_in(box, state->quarters[nodes[i]])];
        for (; corners != 0; corners &= corners - 1) {
            points[count] = corner_of(box, __builtin_ctz(corners));
            int place = 0;
            while (!same_point(points[place], points[count]))
                place++;
            if (place == count && ++count > FR_MOST_GROUP_NODES)
                return FR_REFUSE(
                    "multigrid needs the cells of a tree\nuse [solver] linear = direct");
        }
    }
    FR_TRY(add_group(state, points, count));
    for (int i = 0; i < node_count; i++) {
        const point at = state->quarters[nodes[i]];
        if (state->first_group[nodes[i]] == 0)
            state->first_group[nodes[i]] = (fr_id)state->result->groups.count;
        else
            join_corners(state, state->first_group[nodes[i]] - 1, at >> 2,
                         state->spot_corners[spot_in(at >> 2, at)]);
    }
    return fr_lists_append(&state->result->group_cells, &cell, 1);
}

static fr_status add_box_group(builder *state, point box, const fr_id *members, int count)
{
    const fr_lists *cells = state->fine->cells;
    point corners[FR_BOX_CORNERS];
    for (int corner = 0; corner < FR_BOX_CORNERS; corner++)
        corners[corner] = corner_of(box, corner);
    FR_TRY(add_group(state, corners, 1 << fr_axes(state->fine->dimension)));
    const fr_id mark = (fr_id)state->result->groups.count;
    joint done[RECENT_GROUPS] = {{0}};
    for (const fr_id *cell = members; cell < members + count; cell++) {
        for (fr_index i = cells->start[*cell]; i < cells->start[*cell + 1]; i++) {
            const fr_id node = cells->items[i];
            const fr_id first = state->first_group[node] != 0 ? state->first_group[node] : mark;
            state->first_group[node] = first;
            if (first == mark)
                continue;
            const unsigned wanted = state->spot_corners[spot_in(box, state->quarters[node])];
            joint *known = &done[(uint32_t)first * 0x9E3779B9U >> 27];
            if (known->group != first)
                *known = (joint){first, 0};
            if ((wanted & ~known->corners) != 0)
                join_corners(state, first - 1, box, wanted & ~known->corners);
            known->corners |= wanted;
        }
    }
    return fr_lists_append(&state->result->group_cells, members, count);
}

/* Splits consecutive cells of one box into those that its inner nodes connect. A node on a face
 * has no weight at the far corners, so it must not tie them. */
static fr_status add_box(builder *state, point box, fr_id first, int count)
{
    const fr_lists *cells = state->fine->cells;
    fr_id part[MOST_BOX_CELLS];
    fr_sets_start(part, count);
    for (fr_id local = 0; local < count; local++) {
        fr_id root = local;
        for (fr_index i = cells->start[first + local]; i < cells->start[first + local + 1]; i++) {
            fr_id *last = &state->last_cell[cells->items[i]];
            const fr_id other = *last - 1 - first;
            *last = *last == FR_NONE ? FR_NONE : first + local + 1;
            if (part[other >= 0 ? other : root] != root) {
                fr_sets_join(part, root, other);
                root = fr_sets_root(part, root);
            }
        }
    }
    const fr_id parts = fr_sets_number(part, count);
    for (fr_id wanted = 0; wanted < parts; wanted++) {
        fr_id members[MOST_BOX_CELLS];
        int found = 0;
        for (int local = 0; local < count; local++)
            if (part[local] == wanted)
                members[found++] = first + local;
        FR_TRY(add_box_group(state, box, members, found));
    }
    return FR_OK;
}

FR_WIDEST static fr_status find_groups(builder *state)
{
    const fr_index cells = state->fine->cells->count;
    for (fr_id first = 0, end = 0; first < cells; first = end) {
        point box;
        point next;
        const bool fits = find_box(state, end++, &box);
        while (fits && end < cells && end - first < MOST_BOX_CELLS && find_box(state, end, &next) &&
               same_point(next, box))
            end++;
        FR_TRY(fits ? add_box(state, box, first, end - first) : add_large_cell(state, first));
    }
    return FR_OK;
}

static fr_status number_coarse_nodes(const builder *state)
{
    fr_coarsening *result = state->result;
    const fr_index links = fr_lists_total(&result->groups);
    result->node_count = fr_sets_number(result->groups.items, links);
    if (!FR_NEW(result->positions, result->node_count * result->dimension))
        return FR_NO_MEMORY;
    for (fr_index link = 0; link < links; link++)
        for (int axis = 0; axis < result->dimension; axis++)
            result->positions[(fr_index)result->groups.items[link] * result->dimension + axis] =
                state->link_points[link][axis] * result->spacing;
    return FR_OK;
}

static bool box_holds(point box, point quarters)
{
    return same_point((quarters < FR_QUARTERS * box) | (quarters > FR_QUARTERS * (box + 1)),
                      (point){0});
}

/* A corner that the group lacks has no weight, so any node can stand for it. */
static fr_status add_run(const builder *state, fr_id node, point box, fr_index capacities[2])
{
    fr_coarsening *result = state->result;
    const int corners = 1 << result->dimension;
    const fr_id group = state->first_group[node] - 1;
    if (!FR_RESERVE(result->run_start, capacities[0], result->run_count + 2) ||
        !FR_RESERVE(result->parents, capacities[1], (result->run_count + 1) * corners))
        return FR_NO_MEMORY;
    for (int corner = 0; corner < corners; corner++) {
        const fr_id link = find_link(state, group, corner_of(box, corner));
        result->parents[result->run_count * corners + corner] =
            link != FR_NONE ? result->groups.items[link] : fr_lists_at(&result->groups, group)[0];
    }
    result->run_start[result->run_count++] = node;
    return FR_OK;
}

static fr_status find_runs(const builder *state)
{
    fr_coarsening *result = state->result;
    fr_index capacities[2] = {0};
    point box = {0};
    for (fr_id node = 0; node < state->fine->node_count; node++) {
        const point at = state->quarters[node];
        const fr_id group = state->first_group[node] - 1;
        if (node == 0 || state->first_group[node - 1] != group + 1 || !box_holds(box, at)) {
            box = state->link_points[result->groups.start[group]];
            box = box_holds(box, at) ? box : at >> 2;
            FR_TRY(add_run(state, node, box, capacities));
        }
        result->spots[node] = (uint8_t)spot_in(box, at);
        result->run_start[result->run_count] = node + 1;
    }
    const fr_index places = result->run_count << result->dimension;
    if (places > FR_ID_MAX)
        return FR_REFUSE("the model is too large for multigrid\nuse [image] crop or bin");
    FR_TRY(fr_lists_group(&result->children, result->parents, places, result->node_count));
    return FR_NEW(result->run_sums, 4 * places) ? FR_OK : FR_NO_MEMORY;
}

static fr_status build(builder *state)
{
    const fr_grid *fine = state->fine;
    if (!FR_NEW(state->quarters, fine->node_count) || !FR_NEW(state->last_cell, fine->node_count) ||
        !FR_NEW(state->first_group, fine->node_count) ||
        !FR_NEW(state->result->spots, fine->node_count))
        return FR_NO_MEMORY;
    const double spacing = state->result->spacing;
#pragma omp parallel for if (fine->node_count > FR_PARALLEL_FROM)
    for (fr_index node = 0; node < fine->node_count; node++) {
        bool inner = true;
        for (int axis = 0; axis < fine->dimension; axis++) {
            const int32_t quarter =
                fr_quarter(fine->positions[node * fine->dimension + axis], spacing);
            state->quarters[node][axis] = quarter;
            inner &= quarter % FR_QUARTERS != 0;
        }
        state->last_cell[node] = inner ? 0 : FR_NONE;
    }
    weigh_spots(state);
    FR_TRY(find_groups(state));
    FR_TRY(number_coarse_nodes(state));
    if (fine->true_positions == NULL)
        return find_runs(state);
    FR_TRY(fr_coarsening_choose_groups(state->result, fine, state->first_group));
    FR_TRY(find_runs(state));
    return fr_coarsening_place(state->result, fine);
}

fr_status fr_coarsening_build(fr_coarsening *coarsening, const fr_grid *fine, double spacing)
{
    coarsening->dimension = fine->dimension;
    coarsening->spacing = spacing;
    builder state = {.result = coarsening, .fine = fine};
    const fr_status status = build(&state);
    free(state.quarters);
    free(state.last_cell);
    free(state.first_group);
    free(state.link_points);
    return status;
}

void fr_coarsening_free(fr_coarsening *coarsening)
{
    fr_lists_free(&coarsening->groups);
    fr_lists_free(&coarsening->group_cells);
    fr_lists_free(&coarsening->children);
    free(coarsening->positions);
    free(coarsening->run_start);
    free(coarsening->parents);
    free(coarsening->spots);
    free(coarsening->places);
    free(coarsening->run_sums);
    *coarsening = (fr_coarsening){0};
}
