#include "loading/selection.h"

#include "base/memory.h"
#include "base/random.h"
#include "base/table.h"

#include <math.h>

static bool cuts_large_cell(const fr_place *place, const fr_mesh *mesh)
{
    for (fr_index cell = 0; cell < mesh->cells.count; cell += mesh->parts) {
        double corner[FR_AXES];
        if (mesh->cell_size[cell] > 1 &&
            fr_place_cuts(place, corner, fr_mesh_whole_box(mesh, cell, corner), mesh->dimension))
            return true;
    }
    return false;
}

fr_status fr_selection_find(fr_selection *selection, const fr_place *place, const fr_mesh *mesh,
                            fr_study *study)
{
    for (fr_id node = 0; node < mesh->node_count; node++) {
        if (!fr_place_holds(place, fr_mesh_position(mesh, node), mesh->dimension))
            continue;
        if (!FR_RESERVE(selection->nodes, selection->capacity, selection->count + 1))
            return FR_NO_MEMORY;
        selection->nodes[selection->count++] = node;
    }
    const bool coarse = cuts_large_cell(place, mesh);
    if (selection->count == 0 && coarse)
        return FR_REFUSE("%s selects no nodes: the cells there are too large\n"
                         "run img2tree again with this section, and it puts nodes there",
                         place->label);
    if (selection->count == 0)
        return fr_place_fail_empty(place, &study->scan);
    if (coarse)
        fr_study_note(study, FR_WARNING,
                      "%s ends inside large cells, so it acts on less than it names; run img2tree "
                      "again with this section",
                      place->label);
    return FR_OK;
}

typedef enum { COUNT_FACETS, FREE_FACETS, ALL_FACETS, EDGES } sweep_kind;

typedef struct {
    fr_selection *selection;
    const fr_mesh *mesh;
    const fr_scan *scan;
    fr_id *place_of; /* each node's place in the selection, plus one */
    fr_table uses;   /* of facets and edges, by their nodes */
    double total;
} spreader;

static void offset_between(const spreader *state, fr_id from, fr_id to, double offset[FR_AXES])
{
    for (int axis = 0; axis < FR_AXES; axis++)
        offset[axis] = axis < state->mesh->dimension ? (fr_mesh_position(state->mesh, to)[axis] -
                                                        fr_mesh_position(state->mesh, from)[axis]) *
                                                           state->scan->pixel[axis]
                                                     : 0;
}

/* As long as the patch is large, and for a facet pointing out of its cell. */
static void measure(const spreader *state, const fr_id *nodes, int count, double area[FR_AXES])
{
    double a[FR_AXES];
    double b[FR_AXES] = {0, 0, 1};
    offset_between(state, nodes[0], nodes[1], a);
    if (count > 2)
        offset_between(state, nodes[0], nodes[count - 1], b);
    const bool edge = count == 2 && state->mesh->dimension == 3;
    for (int axis = 0; axis < FR_AXES; axis++) {
        const int next = (axis + 1) % FR_AXES;
        const int last = (axis + 2) % FR_AXES;
        area[axis] =
            edge ? a[axis] : (a[next] * b[last] - a[last] * b[next]) / (count == 3 ? 2 : 1);
    }
}

static fr_status visit_patch(spreader *state, sweep_kind sweep, const fr_id *nodes, int count)
{
    uint64_t key = 0;
    for (int i = 0; i < count; i++) {
        if (state->place_of[nodes[i]] == 0)
            return FR_OK;
        key += fr_hash(0, (uint64_t)nodes[i]);
    }
    fr_id *repeats = fr_table_place(&state->uses, key);
    if (repeats == NULL)
        return FR_NO_MEMORY;
    if (sweep == COUNT_FACETS || sweep == EDGES)
        ++*repeats;
    if (sweep == COUNT_FACETS || (sweep != ALL_FACETS && *repeats > 0))
        return FR_OK;
    double area[FR_AXES];
    measure(state, nodes, count, area);
    const double size = hypot(hypot(area[0], area[1]), area[2]);
    state->total += size;
    state->selection->on_surface = sweep == FREE_FACETS;
    for (int i = 0; i < count; i++) {
        const fr_id place = state->place_of[nodes[i]] - 1;
        state->selection->shares[place] += size / count;
        for (int axis = 0; sweep == FREE_FACETS && axis < FR_AXES; axis++)
            state->selection->areas[place][axis] += area[axis] / count;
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
        if (sweep != EDGES)
            FR_TRY(visit_patch(state, sweep, nodes, count));
        for (int i = 0; sweep == EDGES && i < count; i++)
            FR_TRY(visit_patch(state, sweep, nodes + i, 2));
    }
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
    spreader state = {.selection = selection, .mesh = mesh, .scan = scan, .place_of = place_of};
    fr_status status = FR_OK;
    for (sweep_kind sweep = COUNT_FACETS; sweep <= EDGES && state.total == 0; sweep++)
        for (fr_index cell = 0; status == FR_OK && cell < mesh->cells.count; cell += mesh->parts)
            status = sweep_cell(&state, sweep, cell);
    fr_table_free(&state.uses);
    for (fr_index i = 0; i < selection->count; i++)
        selection->shares[i] =
            state.total > 0 ? selection->shares[i] / state.total : 1 / (double)selection->count;
    return status;
}

void fr_selection_free(fr_selection *selection)
{
    free(selection->nodes);
    free(selection->shares);
    free(selection->areas);
    *selection = (fr_selection){0};
}
