/* Checks that the cells of a mesh written by hand fit together. */
#include "mesh/drawn.h"

#include "base/memory.h"
#include "base/random.h"
#include "base/sets.h"
#include "base/table.h"
#include "base/space.h"

#include <math.h>
#include <string.h>

/* A probe lies just outside a free facet, near one of its edges. */
#define INWARDS 0.1   /* from the edge, in its length or the facet's half width */
#define OUTWARDS 1e-2 /* of that */
#define COINCIDENT 1e-5

typedef struct {
    fr_id cell;
    int facet;
    int uses;
} side;

typedef struct {
    double at[FR_AXES];
    fr_id side;
} probe;

typedef struct {
    const fr_mesh *mesh;
    const fr_bundle *bundle;
    fr_table known; /* sides, by their nodes */
    side *sides;
    fr_index side_capacity;
    fr_id *pieces; /* sets of cells that facets join */
    probe *probes;
    fr_index probe_count;
    fr_index probe_capacity;
    double width; /* of a bucket, in pixels */
    fr_index buckets[FR_AXES];
    fr_lists members; /* the probes in each */
    fr_id slit[2];    /* the first two cells that one parts */
} inspector;

static void inspector_free(inspector *state)
{
    fr_table_free(&state->known);
    free(state->sides);
    free(state->pieces);
    free(state->probes);
    fr_lists_free(&state->members);
}

static int list_rim(const fr_mesh *mesh, side at, fr_id rim[FR_MAX_POLYHEDRON_NODES])
{
    const fr_shape *shape = fr_mesh_shape(mesh, at.cell);
    const int length = fr_shape_facet_length(shape, at.facet);
    for (int i = 0; i < length; i++)
        rim[i] = fr_lists_at(&mesh->cells, at.cell)[fr_shape_facet(shape, at.facet)[i]];
    return length;
}

static bool are_opposed(const fr_mesh *mesh, side first, side second)
{
    fr_id rims[2][FR_MAX_POLYHEDRON_NODES] = {{0}};
    const int length = list_rim(mesh, first, rims[0]);
    bool opposed = list_rim(mesh, second, rims[1]) == length;
    int start = length - 1;
    while (length > 2 && start > 0 && rims[1][start] != rims[0][0])
        start--;
    for (int i = 0; opposed && i < length; i++)
        opposed = rims[0][i] == rims[1][(start + length - i) % length];
    return opposed;
}

static fr_status add_side(inspector *state, side own)
{
    fr_id rim[FR_MAX_POLYHEDRON_NODES];
    uint64_t key = 0;
    for (int i = 0, length = list_rim(state->mesh, own, rim); i < length; i++)
        key += fr_hash(0, (uint64_t)rim[i]);
    fr_id *number = fr_table_place(&state->known, key);
    if (number == NULL || !FR_RESERVE(state->sides, state->side_capacity, state->known.count))
        return FR_NO_MEMORY;
    if (*number == FR_NONE) {
        state->sides[ *number = (fr_id)state->known.count - 1] = own;
        return FR_OK;
    }
    side *other = &state->sides[*number];
    if (++other->uses > 2 || !are_opposed(state->mesh, own, *other))
        return FR_INVALID(state->bundle,
                          "cell %d overlaps another at facet %d of cell %d\n"
                          "a facet has at most two cells, one on each side",
                          own.cell, other->facet, other->cell);
    fr_sets_join(state->pieces, own.cell, other->cell);
    return FR_OK;
}

static fr_polyhedron placed_cell(const fr_mesh *mesh, fr_index cell,
                                 double nodes[FR_MAX_POLYHEDRON_NODES][FR_AXES])
{
    fr_polyhedron placed = fr_shape_polyhedron(fr_mesh_shape(mesh, cell), mesh->dimension);
    placed.nodes = nodes;
    for (int node = 0; node < placed.node_count; node++) {
        nodes[node][2] = 0;
        memcpy(nodes[node], fr_mesh_position(mesh, fr_lists_at(&mesh->cells, cell)[node]),
               (size_t)mesh->dimension * sizeof(double));
    }
    return placed;
}

static fr_status add_probes(inspector *state, fr_id number)
{
    double nodes[FR_MAX_POLYHEDRON_NODES][FR_AXES];
    const fr_polyhedron cell = placed_cell(state->mesh, state->sides[number].cell, nodes);
    fr_polyhedron_facet facet;
    fr_polyhedron_measure_facet(&cell, state->sides[number].facet, &facet);
    if (!FR_RESERVE(state->probes, state->probe_capacity, state->probe_count + facet.length))
        return FR_NO_MEMORY;
    double around = 0;
    for (int i = 0; i < facet.length; i++)
        around +=
            fr_space_distance(nodes[facet.nodes[i]], nodes[facet.nodes[(i + 1) % facet.length]]);
    for (int i = 0; i < facet.length; i++) {
        const double *from = nodes[facet.nodes[i]];
        double along[FR_AXES];
        double inwards[FR_AXES];
        fr_space_subtract(nodes[facet.nodes[(i + 1) % facet.length]], from, along);
        fr_space_triangle((const double[FR_AXES]){0}, facet.normal, along, inwards);
        const double length = sqrt(fr_space_dot(along, along));
        const double step = INWARDS * fmin(length, facet.area / (cell.dimension == 2 ? 4 : around));
        probe *next = &state->probes[state->probe_count++];
        *next = (probe){{from[0], from[1], from[2]}, number};
        fr_space_add(next->at, 1.0 / 3, along);
        fr_space_add(next->at, cell.dimension == 2 ? 0 : 2 * step / length, inwards);
        fr_space_add(next->at, OUTWARDS * step, facet.normal);
    }
    return FR_OK;
}

static fr_index bucket_along(const inspector *state, double coordinate, int axis)
{
    return (fr_index)fmin(fmax(coordinate / state->width, 0), (double)state->buckets[axis] - 1);
}

static fr_status sort_probes(inspector *state, const fr_scan *scan)
{
    fr_index count = 0;
    for (state->width = 0.5; count == 0 || count > 2 * state->mesh->cells.count;) {
        state->width *= 2;
        count = 1;
        for (int axis = 0; axis < FR_AXES; axis++)
            count *= state->buckets[axis] = (fr_index)ceil(scan->size[axis] / state->width);
    }
    FR_SCOPED fr_id *homes = NULL;
    if (!FR_NEW(homes, state->probe_count))
        return FR_NO_MEMORY;
    for (fr_index i = 0; i < state->probe_count; i++)
        for (int axis = FR_AXES - 1; axis >= 0; axis--)
            homes[i] = (fr_id)(homes[i] * state->buckets[axis] +
                               bucket_along(state, state->probes[i].at[axis], axis));
    return fr_lists_group(&state->members, homes, state->probe_count, count);
}

/* The angle of a line, or half the solid angle of a triangle, whose corners are given as arms. */
static double angle_of(double arms[FR_AXES][FR_AXES], int dimension)
{
    double lengths[FR_AXES];
    double area[FR_AXES];
    fr_space_triangle((const double[FR_AXES]){0}, arms[0], arms[1], area);
    if (dimension == 2)
        return atan2(2 * area[2], fr_space_dot(arms[0], arms[1]));
    for (int i = 0; i < FR_AXES; i++)
        lengths[i] = sqrt(fr_space_dot(arms[i], arms[i]));
    double below = lengths[0] * lengths[1] * lengths[2];
    for (int i = 0; i < FR_AXES; i++)
        below += lengths[i] * fr_space_dot(arms[(i + 1) % FR_AXES], arms[(i + 2) % FR_AXES]);
    return atan2(2 * fr_space_dot(area, arms[2]), below);
}

static bool holds(const fr_polyhedron *cell, const double point[FR_AXES])
{
    double angle = 0;
    for (int facet = 0; facet < cell->facet_count; facet++) {
        const int32_t *rim = cell->facet_nodes + cell->facet_starts[facet];
        const int length = cell->facet_starts[facet + 1] - cell->facet_starts[facet];
        for (int last = cell->dimension - 1; last < length; last++) {
            double arms[FR_AXES][FR_AXES];
            fr_space_subtract(cell->nodes[rim[0]], point, arms[0]);
            fr_space_subtract(cell->nodes[rim[last - (cell->dimension - 2)]], point, arms[1]);
            fr_space_subtract(cell->nodes[rim[last]], point, arms[2]);
            angle += angle_of(arms, cell->dimension);
        }
    }
    return angle > FR_PI;
}

/* Whether the cell has a facet in the same place, whose nodes must then be others. */
static bool has_twin(const fr_mesh *mesh, const fr_polyhedron *cell, side free_side)
{
    double nodes[FR_MAX_POLYHEDRON_NODES][FR_AXES];
    const fr_polyhedron owner = placed_cell(mesh, free_side.cell, nodes);
    fr_polyhedron_facet wanted;
    fr_polyhedron_measure_facet(&owner, free_side.facet, &wanted);
    bool found = false;
    for (int index = 0; !found && index < cell->facet_count; index++) {
        fr_polyhedron_facet facet;
        fr_polyhedron_measure_facet(cell, index, &facet);
        found = facet.length == wanted.length &&
                fr_space_distance(facet.centroid, wanted.centroid) < COINCIDENT &&
                fabs(facet.area - wanted.area) < COINCIDENT;
    }
    return found;
}

static fr_status probe_bucket(inspector *state, fr_id number, const fr_polyhedron *cell,
                              fr_index bucket)
{
    for (fr_index i = state->members.start[bucket]; i < state->members.start[bucket + 1]; i++) {
        const probe *point = &state->probes[state->members.items[i]];
        const side free_side = state->sides[point->side];
        if (free_side.cell == number || !holds(cell, point->at))
            continue;
        if (!has_twin(state->mesh, cell, free_side))
            return FR_INVALID(state->bundle,
                              "cell %d touches or overlaps facet %d of cell %d, but does not share "
                              "it\ngive neighbours the same facets, with every node on their rims",
                              number, free_side.facet, free_side.cell);
        if (state->slit[0] == FR_NONE) {
            state->slit[0] = number;
            state->slit[1] = free_side.cell;
        }
    }
    return FR_OK;
}

static fr_status probe_cell(inspector *state, fr_id number)
{
    double nodes[FR_MAX_POLYHEDRON_NODES][FR_AXES];
    const fr_polyhedron cell = placed_cell(state->mesh, number, nodes);
    fr_index low[FR_AXES] = {INT64_MAX, INT64_MAX, INT64_MAX};
    fr_index high[FR_AXES] = {0};
    for (int node = 0; node < cell.node_count; node++)
        for (int axis = 0; axis < FR_AXES; axis++) {
            low[axis] = fr_min(low[axis], bucket_along(state, nodes[node][axis], axis));
            high[axis] = fr_max(high[axis], bucket_along(state, nodes[node][axis], axis));
        }
    for (fr_index z = low[2]; z <= high[2]; z++)
        for (fr_index y = low[1]; y <= high[1]; y++)
            for (fr_index x = low[0]; x <= high[0]; x++)
                FR_TRY(probe_bucket(state, number, &cell,
                                    (z * state->buckets[1] + y) * state->buckets[0] + x));
    return FR_OK;
}

static fr_status check_hinges(const inspector *state)
{
    const fr_lists *cells = &state->mesh->cells;
    FR_SCOPED fr_id *users = NULL; /* a cell at each node, plus one */
    if (!FR_NEW(users, state->mesh->node_count))
        return FR_NO_MEMORY;
    for (fr_id cell = 0; cell < cells->count; cell++) {
        for (fr_index i = cells->start[cell]; i < cells->start[cell + 1]; i++) {
            const fr_id other = users[cells->items[i]] - 1;
            if (other >= 0 &&
                fr_sets_root(state->pieces, other) != fr_sets_root(state->pieces, cell))
                return FR_INVALID(state->bundle,
                                  "cells %d and %d share node %d, but no facets join them, so they "
                                  "could turn about it\njoin them, or give each a node of its own",
                                  other, cell, cells->items[i]);
            users[cells->items[i]] = cell + 1;
        }
    }
    return FR_OK;
}

fr_status fr_mesh_check_joints(const fr_mesh *mesh, fr_study *study, const fr_bundle *bundle)
{
    FR_OWNED(inspector_free) inspector state = {mesh, bundle, .slit = {FR_NONE}};
    if (!FR_NEW(state.pieces, mesh->cells.count))
        return FR_NO_MEMORY;
    fr_sets_start(state.pieces, mesh->cells.count);
    for (fr_id cell = 0; cell < mesh->cells.count; cell++)
        for (int facet = 0; facet < fr_mesh_shape(mesh, cell)->facet_count; facet++)
            FR_TRY(add_side(&state, (side){cell, facet, 1}));
    for (fr_id number = 0; state.sides != NULL && number < state.known.count; number++)
        if (state.sides[number].uses == 1)
            FR_TRY(add_probes(&state, number));
    FR_TRY(sort_probes(&state, &study->scan));
    for (fr_id cell = 0; state.probes != NULL && cell < mesh->cells.count; cell++)
        FR_TRY(probe_cell(&state, cell));
    FR_TRY(check_hinges(&state));
    if (state.slit[0] != FR_NONE)
        fr_study_note(study, FR_WARNING,
                      "cells %d and %d touch at a facet whose nodes differ, so a slit parts them; "
                      "unless that is meant, give them the same nodes",
                      state.slit[0], state.slit[1]);
    return FR_OK;
}
