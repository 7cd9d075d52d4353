#include "mesh/cut_cells.h"

#include "base/lattice_map.h"
#include "base/memory.h"
#include "base/random.h"
#include "smooth/cut_box.h"

#include <math.h>
#include <string.h>

/* A cut cell's shape, its rows, and what finds them. */
enum { CUT_BYTES = 700 };

/* A box lists its corners in VTK's order. This turns each numbering into the other. */
static const int other_order[FR_BOX_CORNERS] = {0, 1, 3, 2, 4, 5, 7, 6};

/* The shapes that one moved box gives. */
typedef struct {
    fr_id cell; /* the first that has them */
    fr_id first_shape;
    uint8_t corners[2]; /* of each; the second is 0 unless the box is split */
} cut_kind;

typedef struct {
    fr_mesh *mesh;
    const fr_surface *surface;
    const fr_scan *scan;
    fr_id *listed;  /* each node's place in the surface, or FR_NONE */
    fr_id *kind_of; /* each cell, or FR_NONE */
    cut_kind *kinds;
    fr_index kind_count;
    fr_index kind_capacity;
    fr_index shape_capacity;
    fr_table known; /* kinds, by their shifts */
    fr_index cut_count;
    fr_index split_count;
} fitter;

static void fitter_free(fitter *state)
{
    free(state->listed);
    free(state->kind_of);
    free(state->kinds);
    fr_table_free(&state->known);
}

static fr_status find_listed(const fitter *state)
{
    fr_mesh *mesh = state->mesh;
    FR_OWNED(fr_lattice_map_free) fr_lattice_map places = {.dimension = mesh->dimension};
    for (fr_id i = 0; i < state->surface->count; i++) {
        fr_id *place = fr_lattice_map_place(&places, state->surface->points[i]);
        if (place == NULL)
            return FR_NO_MEMORY;
        *place = i;
    }
    for (fr_index node = 0; node < mesh->node_count; node++) {
        fr_coordinate home[FR_AXES] = {0};
        for (int axis = 0; axis < fr_axes(mesh->dimension); axis++)
            mesh->homes[node * mesh->dimension + axis] = home[axis] =
                (fr_coordinate)fr_mesh_position(mesh, node)[axis];
        state->listed[node] = fr_lattice_map_find(&places, home);
    }
    return FR_OK;
}

static bool is_moved(const fitter *state, fr_index cell)
{
    const fr_lists *cells = &state->mesh->cells;
    for (fr_index i = cells->start[cell]; i < cells->start[cell + 1]; i++)
        if (state->listed[cells->items[i]] != FR_NONE &&
            fr_surface_moves(state->surface, state->listed[cells->items[i]]))
            return true;
    return false;
}

/* Returns its hash. */
static uint64_t read_box(const fitter *state, fr_index cell, fr_moved_box *box)
{
    *box = (fr_moved_box){0};
    uint64_t hash = 0;
    for (int corner = 0; corner < 1 << fr_axes(state->mesh->dimension); corner++) {
        const fr_id listed =
            state->listed[fr_lists_at(&state->mesh->cells, cell)[other_order[corner]]];
        box->on_surface |= (unsigned)(listed != FR_NONE) << corner;
        for (int axis = 0; listed != FR_NONE && axis < FR_AXES; axis++) {
            box->shifts[corner][axis] =
                fr_shift_round(state->surface->shifts[listed][axis] / state->surface->step);
            hash = fr_hash(hash, (uint64_t)(int64_t)(box->shifts[corner][axis] * 0x1p50) +
                                     (uint64_t)corner);
        }
    }
    return hash;
}

static bool same_box(const fr_moved_box *first, const fr_moved_box *second)
{
    bool same = first->on_surface == second->on_surface;
    for (int i = 0; i < FR_BOX_CORNERS * FR_AXES; i++)
        same &= first->shifts[i / FR_AXES][i % FR_AXES] == second->shifts[i / FR_AXES][i % FR_AXES];
    return same;
}

static fr_status add_shape(fitter *state, const fr_moved_box *box, const fr_cut_piece *piece)
{
    fr_mesh *mesh = state->mesh;
    double nodes[FR_BOX_CORNERS][FR_AXES] = {{0}};
    int32_t numbers[FR_BOX_CORNERS] = {0};
    int32_t starts[FR_CUT_FACETS + 1] = {0};
    int32_t rims[4 * FR_CUT_FACETS];
    fr_polyhedron cell = {mesh->dimension, 0, piece->facet_count, nodes, starts, rims};
    for (const int *corner = other_order; corner < other_order + FR_BOX_CORNERS; corner++) {
        if ((piece->corners >> *corner & 1) == 0)
            continue;
        for (int axis = 0; axis < fr_axes(mesh->dimension); axis++)
            nodes[cell.node_count][axis] = (*corner >> axis & 1) - 0.5 + box->shifts[*corner][axis];
        numbers[*corner] = cell.node_count++;
    }
    for (int facet = 0; facet < piece->facet_count; facet++) {
        starts[facet + 1] = starts[facet];
        for (int i = 0; i < piece->facets[facet].length; i++)
            rims[starts[facet + 1]++] = numbers[piece->facets[facet].corners[i]];
    }
    if (!FR_RESERVE(mesh->shapes, state->shape_capacity, mesh->shape_count + 1))
        return FR_NO_MEMORY;
    FR_TRY(fr_shape_make(&mesh->shapes[mesh->shape_count], &cell));
    mesh->shape_count++;
    return FR_OK;
}

static fr_status refuse(const fitter *state, fr_index cell, const char *fault)
{
    return FR_REFUSE("the tree's surface moves the nodes of %s, which %s\nrun img2tree again",
                     fr_mesh_name_cell(state->mesh, state->scan, cell).text, fault);
}

static fr_status find_kind(fitter *state, fr_id cell)
{
    const fr_mesh *mesh = state->mesh;
    if (mesh->cell_size[cell] != (float)state->surface->step ||
        fr_lists_length(&mesh->cells, cell) != 1 << mesh->dimension)
        return refuse(state, cell, "is not one step wide, or has hanging nodes");
    fr_moved_box box;
    fr_moved_box other;
    fr_id *known = fr_table_place(&state->known, read_box(state, cell, &box));
    if (known == NULL || !FR_RESERVE(state->kinds, state->kind_capacity, state->kind_count + 1))
        return FR_NO_MEMORY;
    if (*known != FR_NONE)
        read_box(state, state->kinds[*known].cell, &other);
    if (*known == FR_NONE || !same_box(&box, &other)) {
        fr_cut_box cut;
        fr_box_cut(&cut, &box, mesh->dimension);
        if (!(cut.quality >= FR_LEAST_QUALITY))
            return refuse(state, cell, "is then flat or folded");
        *known = (fr_id)state->kind_count++;
        cut_kind *kind = &state->kinds[*known];
        *kind = (cut_kind){.cell = cell, .first_shape = (fr_id)mesh->shape_count};
        for (int piece = 0; piece < cut.count; piece++) {
            kind->corners[piece] = (uint8_t)cut.pieces[piece].corners;
            FR_TRY(add_shape(state, &box, &cut.pieces[piece]));
        }
    }
    state->kind_of[cell] = *known;
    state->cut_count++;
    state->split_count += state->kinds[*known].corners[1] != 0;
    return FR_OK;
}

static void add_row(fr_mesh *to, const fr_mesh *from, fr_index cell, const cut_kind *kind,
                    int piece)
{
    const fr_index row = to->cells.count++;
    const fr_id *nodes = fr_lists_at(&from->cells, cell);
    fr_index end = to->cells.start[row];
    for (int i = 0; i < fr_lists_length(&from->cells, cell); i++)
        if (kind == NULL || (kind->corners[piece] >> other_order[i] & 1) != 0)
            to->cells.items[end++] = nodes[i];
    to->cells.start[row + 1] = end;
    to->cell_shape[row] = kind != NULL ? kind->first_shape + piece : from->cell_shape[cell];
    to->cell_frame[row] = from->cell_frame[cell];
    to->cell_size[row] = from->cell_size[cell];
    to->cell_phase[row] = from->cell_phase[cell];
    if (from->cell_grey != NULL)
        to->cell_grey[row] = from->cell_grey[cell];
}

/* The halves of a split cell follow each other, so the cells keep their order. */
static fr_status list_cells(const fitter *state)
{
    fr_mesh *mesh = state->mesh;
    FR_OWNED(fr_mesh_free)
    fr_mesh old = {.cells = mesh->cells,
                   .cell_shape = mesh->cell_shape,
                   .cell_frame = mesh->cell_frame,
                   .cell_size = mesh->cell_size,
                   .cell_phase = mesh->cell_phase,
                   .cell_grey = mesh->cell_grey};
    const fr_index count = old.cells.count + state->split_count;
    mesh->cells = (fr_lists){0};
    /* Each is replaced, even if another fails. */
    bool room = FR_NEW(mesh->cell_shape, count);
    room &= FR_NEW(mesh->cell_frame, count);
    room &= FR_NEW(mesh->cell_size, count);
    room &= FR_NEW(mesh->cell_phase, count);
    room &= old.cell_grey == NULL || FR_NEW(mesh->cell_grey, count);
    if (!room || !FR_NEW(mesh->cells.start, count + 1) ||
        !FR_NEW(mesh->cells.items, fr_lists_total(&old.cells) + 4 * state->split_count))
        return FR_NO_MEMORY;
    for (fr_index cell = 0; cell < old.cells.count; cell++) {
        const cut_kind *kind =
            state->kind_of[cell] != FR_NONE ? &state->kinds[state->kind_of[cell]] : NULL;
        add_row(mesh, &old, cell, kind, 0);
        if (kind != NULL && kind->corners[1] != 0)
            add_row(mesh, &old, cell, kind, 1);
    }
    return FR_OK;
}

fr_status fr_mesh_fit_surface(fr_mesh *mesh, const fr_surface *surface, fr_study *study)
{
    FR_OWNED(fitter_free)
    fitter state = {.mesh = mesh,
                    .surface = surface,
                    .scan = &study->scan,
                    .shape_capacity = mesh->shape_count};
    FR_TRY(fr_study_check_memory(study, "the smooth mesh",
                                 2.0 * CUT_BYTES * (double)surface->count +
                                     150 * (double)mesh->cells.count));
    if (!FR_NEW(state.listed, mesh->node_count) || !FR_NEW(state.kind_of, mesh->cells.count) ||
        !FR_NEW(mesh->homes, fr_mesh_unknowns(mesh)))
        return FR_NO_MEMORY;
    FR_TRY(find_listed(&state));
    for (fr_id cell = 0; cell < mesh->cells.count; cell++) {
        state.kind_of[cell] = FR_NONE;
        if (is_moved(&state, cell))
            FR_TRY(find_kind(&state, cell));
    }
    FR_TRY(list_cells(&state));
    for (fr_index node = 0; node < mesh->node_count; node++)
        for (int axis = 0; state.listed[node] != FR_NONE && axis < fr_axes(mesh->dimension); axis++)
            mesh->positions[node * mesh->dimension + axis] +=
                surface->shifts[state.listed[node]][axis];
    fr_study_note(study, FR_NOTE,
                  "cut %ld of those cells to the surfaces, in %ld shapes, and split %ld of them",
                  (long)state.cut_count, (long)state.kind_count, (long)state.split_count);
    return FR_OK;
}
