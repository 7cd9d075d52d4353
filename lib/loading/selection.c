#include "loading/selection.h"

#include "base/memory.h"
#include "base/random.h"
#include "base/table.h"
#include "base/team.h"

#include <math.h>

static bool cuts_large_cell(const fr_place *place, const fr_mesh *mesh)
{
    for (fr_index cell = 0; cell < mesh->cells.count; cell += mesh->parts) {
        double corner[FR_AXES];
        if (mesh->cell_size[cell] > 1 && fr_mesh_shape(mesh, cell)->is_box &&
            fr_place_cuts(place, corner, fr_mesh_whole_box(mesh, cell, corner), mesh->dimension))
            return true;
    }
    return false;
}

/* A place holds the nodes that it would without smoothing, and those that have moved into it. As
 * min and max are planes of the lattice, a range that ends there takes what lies beyond. */
static bool holds_node(const fr_place *place, const fr_mesh *mesh, const fr_scan *scan,
                       fr_index node)
{
    const double *position = fr_mesh_position(mesh, node);
    if (mesh->homes == NULL)
        return fr_place_holds(place, position, mesh->dimension);
    for (int axis = 0; axis < mesh->dimension; axis++) {
        const fr_range range = place->box.along[axis];
        const double home = mesh->homes[node * mesh->dimension + axis];
        const double at = position[axis];
        const bool wide = range.high - range.low > 1 && fabs(at - home) > 0;
        const bool from_min = wide && fabs(range.low - scan->solid_low[axis]) <= 2 * FR_SLACK;
        const bool to_max = wide && fabs(range.high - scan->solid_high[axis]) <= 2 * FR_SLACK;
        if (!(home >= range.low && home <= range.high) &&
            !((at >= range.low || from_min) && (at <= range.high || to_max)))
            return false;
    }
    return true;
}

fr_status fr_selection_find(fr_selection *selection, const fr_place *place, const fr_mesh *mesh,
                            fr_study *study)
{
    for (fr_id node = 0; node < mesh->node_count; node++) {
        if (!holds_node(place, mesh, &study->scan, node))
            continue;
        if (!FR_RESERVE(selection->nodes, selection->capacity, selection->count + 1))
            return FR_NO_MEMORY;
        selection->nodes[selection->count++] = node;
    }
    const char *cure =
        mesh->homes != NULL && fr_section_number(fr_study_section(study, "tree"), "min", 1) > 1
            ? " and with a [tree] min that divides its bounds"
            : "";
    const bool coarse = fr_team_any(!study->scan.drawn && cuts_large_cell(place, mesh));
    const bool empty = !fr_team_any(selection->count > 0);
    if (empty && coarse)
        return FR_REFUSE("%s selects no nodes: the cells there are too large\n"
                         "run img2tree again with this section%s, and it puts nodes there",
                         place->label, cure);
    if (empty)
        return fr_place_fail_empty(place, &study->scan);
    if (coarse)
        fr_study_note(study, FR_WARNING,
                      "%s ends inside large cells, so it acts on less than it names; run img2tree "
                      "again with this section%s",
                      place->label, cure);
    return FR_OK;
}

typedef enum { COUNT_FACETS, FREE_FACETS, ALL_FACETS, LIST_EDGES, EDGES } sweep_kind;

typedef struct {
    fr_selection *selection;
    const fr_mesh *mesh;
    const fr_scan *scan;
    const fr_share *share;
    fr_id *place_of; /* each node's place in the selection, plus one */
    fr_table uses;   /* of facets and edges, by their nodes */
    double total;
} spreader;

void fr_measure_patch(const fr_mesh *mesh, const fr_scan *scan, const fr_id *nodes, int count,
                      fr_polyhedron_facet *patch)
{
    const int dimension = fr_axes(mesh->dimension);
    double offsets[FR_MAX_POLYHEDRON_NODES][FR_AXES];
    int32_t rim[FR_MAX_POLYHEDRON_NODES];
    for (int i = 0; i < count; i++) {
        rim[i] = i;
        offsets[i][2] = 0;
        for (int axis = 0; axis < dimension; axis++)
            offsets[i][axis] =
                (fr_mesh_position(mesh, nodes[i])[axis] - fr_mesh_position(mesh, nodes[0])[axis]) *
                scan->pixel[axis];
    }
    const fr_polyhedron alone = {count == 2 ? 2 : 3,          count, 1, offsets,
                                 (const int32_t[]){0, count}, rim};
    fr_polyhedron_measure_facet(&alone, 0, patch);
}

static fr_status visit_patch(spreader *state, sweep_kind sweep, const fr_id *nodes, int count)
{
    uint64_t key = 0;
    for (int i = 0; i < count; i++) {
        if (state->place_of[nodes[i]] == 0)
            return FR_OK;
        key += fr_hash(0, (uint64_t)fr_share_number(state->share, nodes[i]));
    }
    fr_id *repeats = fr_table_place(&state->uses, key);
    if (repeats == NULL)
        return FR_NO_MEMORY;
    if (sweep == COUNT_FACETS || sweep == EDGES)
        ++*repeats;
    if (sweep == COUNT_FACETS || sweep == LIST_EDGES || (sweep != ALL_FACETS && *repeats > 0))
        return FR_OK;
    fr_polyhedron_facet patch;
    fr_measure_patch(state->mesh, state->scan, nodes, count, &patch);
    state->total += patch.area;
    state->selection->on_surface = sweep == FREE_FACETS;
    for (int i = 0; i < count; i++) {
        const fr_id place = state->place_of[nodes[i]] - 1;
        state->selection->shares[place] += patch.weights[i];
        for (int axis = 0; sweep == FREE_FACETS && axis < FR_AXES; axis++)
            state->selection->areas[place][axis] += patch.weights[i] * patch.normal[axis];
    }
    return FR_OK;
}

static fr_status sweep_cell(spreader *state, sweep_kind sweep, fr_index cell)
{
    const fr_shape *shape = fr_mesh_shape(state->mesh, cell);
    const fr_id *cell_nodes = fr_lists_at(&state->mesh->cells, cell);
    bool touched = false;
    for (int i = 0; i < shape->node_count; i++)
        touched |= state->place_of[cell_nodes[i]] != 0;
    for (int facet = 0; touched && facet < shape->facet_count; facet++) {
        const int count = fr_shape_facet_length(shape, facet);
        fr_id nodes[FR_MAX_POLYHEDRON_NODES + 1];
        for (int i = 0; i <= count; i++)
            nodes[i] = cell_nodes[fr_shape_facet(shape, facet)[i % count]];
        if (sweep < LIST_EDGES)
            FR_TRY(visit_patch(state, sweep, nodes, count));
        for (int i = 0; sweep >= LIST_EDGES && i < count; i++)
            FR_TRY(visit_patch(state, sweep, nodes + i, 2));
    }
    return FR_OK;
}

/* A facet that two ranks have is no free surface, and an edge is left to the first that has it. */
static fr_status count_on_other_ranks(spreader *state, sweep_kind sweep)
{
    FR_SCOPED fr_keyed_sum *tallies = NULL;
    if (!FR_NEW(tallies, state->uses.count))
        return FR_NO_MEMORY;
    fr_table_slot *slots = state->uses.slots;
    for (fr_index slot = 0, i = 0; slot < state->uses.capacity; slot++)
        if (slots[slot].used)
            tallies[i++] = (fr_keyed_sum){slots[slot].key, {1}};
    FR_TRY(fr_team_tally(tallies, state->uses.count, sweep == LIST_EDGES));
    for (fr_index slot = 0, i = 0; slot < state->uses.capacity; slot++)
        if (slots[slot].used)
            slots[slot].value += (fr_id)tallies[i++].values[0] - 1;
    return FR_OK;
}

static fr_status sweep_cells(spreader *state)
{
    const fr_mesh *mesh = state->mesh;
    for (sweep_kind sweep = COUNT_FACETS; sweep <= EDGES && state->total == 0; sweep++) {
        for (fr_index cell = 0; cell < mesh->cells.count; cell += mesh->parts)
            FR_TRY(sweep_cell(state, sweep, cell));
        if (fr_team_is_several() && (sweep == COUNT_FACETS || sweep == LIST_EDGES))
            FR_TRY(count_on_other_ranks(state, sweep));
        state->total = fr_team_sum(state->total);
    }
    state->selection->on_surface = fr_team_any(state->selection->on_surface);
    return FR_OK;
}

fr_status fr_selection_spread(fr_selection *selection, const fr_mesh *mesh, const fr_scan *scan)
{
    FR_SCOPED fr_id *place_of = NULL;
    if (!FR_NEW(place_of, mesh->node_count) || !FR_NEW(selection->shares, selection->count) ||
        !FR_NEW(selection->areas, selection->count))
        return FR_NO_MEMORY;
    for (fr_index i = 0; i < selection->count; i++)
        place_of[selection->nodes[i]] = (fr_id)i + 1;
    spreader state = {selection, mesh, scan, fr_team_share(), .place_of = place_of};
    const fr_status status = sweep_cells(&state);
    fr_table_free(&state.uses);
    FR_TRY(status);
    fr_index ghosts = 0;
    while (ghosts < selection->count && selection->nodes[ghosts] < state.share->ghost_count)
        ghosts++;
    const double nodes = fr_team_sum((double)(selection->count - ghosts));
    for (fr_index i = 0; i < selection->count; i++)
        selection->shares[i] =
            state.total > 0 ? selection->shares[i] / state.total : (i >= ghosts) / nodes;
    return FR_OK;
}

void fr_selection_free(fr_selection *selection)
{
    free(selection->nodes);
    free(selection->shares);
    free(selection->areas);
    *selection = (fr_selection){0};
}
