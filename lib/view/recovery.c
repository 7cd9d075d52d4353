#include "view/recovery.h"

#include "base/memory.h"
#include "base/random.h"

#include <math.h>
#include <string.h>

enum { MOST_TERMS = 10, MOST_CELLS = 512, SEEN_SLOTS = 4 * MOST_CELLS };

/* Where the cells hardly decide a term, as across a strut one cell thick, this takes it to zero. */
#define DAMPING 1e-4

typedef struct {
    double centre[FR_AXES]; /* in pixels */
    double volume;
    double values[FR_TENSOR];
} sample;

typedef struct {
    const fr_mesh *mesh;
    sample *samples; /* of each whole cell */
    fr_lists node_cells;
} recoverer;

/* The cells that one fit uses, each as its first row. */
typedef struct {
    int count;
    fr_id cells[MOST_CELLS];
    fr_id seen[SEEN_SLOTS]; /* a hash set of those, plus one */
} patch;

static void recoverer_free(recoverer *state)
{
    free(state->samples);
    fr_lists_free(&state->node_cells);
}

static void take_sample(sample *whole, const fr_scene *scene, fr_quantity quantity, fr_index first)
{
    const fr_mesh *mesh = &scene->document->model.mesh;
    for (fr_index part = first; part < first + mesh->parts; part++) {
        double values[FR_TENSOR];
        double centre[FR_AXES];
        fr_scene_quantity(scene, quantity, part, values);
        fr_mesh_centre(mesh, part, centre);
        whole->volume += fr_mesh_volume(mesh, part);
        for (int i = 0; i < FR_TENSOR; i++)
            whole->values[i] += values[i] / mesh->parts;
        for (int axis = 0; axis < FR_AXES; axis++)
            whole->centre[axis] += centre[axis] / mesh->parts;
    }
}

static void add_cells_at(patch *near, const recoverer *state, fr_id node, fr_phase phase)
{
    const fr_lists *users = &state->node_cells;
    for (fr_index i = users->start[node]; i < users->start[node + 1] && near->count < MOST_CELLS;
         i += state->mesh->parts) {
        const fr_id cell = users->items[i];
        uint32_t slot = (uint32_t)cell * 0x9E3779B9U >> 16;
        while (near->seen[slot %= SEEN_SLOTS] != 0 && near->seen[slot] != cell + 1)
            slot++;
        if (near->seen[slot] != 0 || state->mesh->cell_phase[cell] != phase)
            continue;
        near->seen[slot] = cell + 1;
        near->cells[near->count++] = cell;
    }
}

/* Whether the patch's cells have each facet at the node twice. */
static bool is_enclosed(const patch *near, const fr_mesh *mesh, fr_id node)
{
    uint64_t unpaired = 0;
    for (const fr_id *cell = near->cells; cell < near->cells + near->count; cell++) {
        const fr_shape *shape = fr_mesh_shape(mesh, *cell);
        const fr_id *nodes = fr_lists_at(&mesh->cells, *cell);
        for (int facet = 0; facet < shape->facet_count; facet++) {
            uint64_t key = 0;
            bool touches = false;
            for (int i = shape->facet_starts[facet]; i < shape->facet_starts[facet + 1]; i++) {
                key += fr_hash(0, (uint64_t)nodes[shape->facet_nodes[i]]);
                touches |= nodes[shape->facet_nodes[i]] == node;
            }
            unpaired ^= touches ? key : 0;
        }
    }
    return unpaired == 0;
}

/* Returns the terms of the fit: a plane within a phase, and a quadric at its boundary. */
static int find_patch(patch *near, const recoverer *state, fr_id node, fr_phase phase)
{
    const fr_mesh *mesh = state->mesh;
    const int enough = mesh->dimension == 2 ? 14 : 40;
    near->count = 0;
    memset(near->seen, 0, sizeof near->seen);
    add_cells_at(near, state, node, phase);
    if (is_enclosed(near, mesh, node))
        return 1 + mesh->dimension;
    for (int ring = 1, done = 0; ring < FR_RECOVERY_RINGS && near->count < enough; ring++)
        for (const int end = near->count; done < end; done++)
            for (int i = 0; i < fr_lists_length(&mesh->cells, near->cells[done]); i++)
                add_cells_at(near, state, fr_lists_at(&mesh->cells, near->cells[done])[i], phase);
    return mesh->dimension == 2 ? 6 : MOST_TERMS;
}

typedef struct {
    int dimension;
    double middle[FR_AXES];
    double radius;
} frame;

/* The terms' means over a box of this volume. */
static void find_terms(const frame *around, const double *point, double volume, double *terms)
{
    const int dimension = fr_axes(around->dimension);
    const double spread =
        (dimension == 2 ? volume : cbrt(volume * volume)) / 12 / (around->radius * around->radius);
    int count = 0;
    terms[count++] = 1;
    for (int axis = 0; axis < dimension; axis++)
        terms[count++] = (point[axis] - around->middle[axis]) / around->radius;
    for (int a = 1; a <= dimension; a++)
        for (int b = 1; b <= a; b++)
            terms[count++] = terms[a] * terms[b] + (a == b ? spread : 0);
}

static double square_between(const double *from, const double *to, int dimension)
{
    double square = 0;
    for (int axis = 0; axis < dimension; axis++)
        square += (to[axis] - from[axis]) * (to[axis] - from[axis]);
    return square;
}

/* Near cells count most. The weights add up to 1. */
static frame weigh(double *weights, const patch *near, const recoverer *state, const double *at)
{
    frame around = {.dimension = state->mesh->dimension};
    double total = 0;
    for (int i = 0; i < near->count; i++) {
        const sample *cell = &state->samples[near->cells[i] / state->mesh->parts];
        weights[i] = square_between(at, cell->centre, around.dimension);
        around.radius = fmax(around.radius, sqrt(weights[i]));
    }
    for (int i = 0; i < near->count; i++) {
        const sample *cell = &state->samples[near->cells[i] / state->mesh->parts];
        total += weights[i] = cell->volume * exp(-3 * weights[i] / (around.radius * around.radius));
        for (int axis = 0; axis < FR_AXES; axis++)
            around.middle[axis] += weights[i] * cell->centre[axis];
    }
    for (int i = 0; i < near->count; i++)
        weights[i] /= total;
    for (int axis = 0; axis < FR_AXES; axis++)
        around.middle[axis] /= total;
    return around;
}

/* The matrix is positive definite, so it needs no pivoting. */
static void solve(double matrix[MOST_TERMS][MOST_TERMS], double *vector, int count)
{
    for (int pivot = 0; pivot < count; pivot++)
        for (int row = 0; row < count; row++) {
            const double factor = row == pivot ? 0 : matrix[row][pivot] / matrix[pivot][pivot];
            for (int column = pivot; column < count; column++)
                matrix[row][column] -= factor * matrix[pivot][column];
            vector[row] -= factor * vector[pivot];
        }
    for (int row = 0; row < count; row++)
        vector[row] /= matrix[row][row];
}

static void fit(double values[FR_TENSOR], const recoverer *state, fr_id node, fr_phase phase)
{
    patch near;
    double weights[MOST_CELLS];
    double terms[MOST_CELLS][MOST_TERMS];
    const int count = find_patch(&near, state, node, phase);
    const double *at = fr_mesh_position(state->mesh, node);
    const frame around = weigh(weights, &near, state, at);
    double matrix[MOST_TERMS][MOST_TERMS] = {{0}};
    for (int term = 1; term < count; term++)
        matrix[term][term] = DAMPING;
    for (int i = 0; i < near.count; i++) {
        const sample *cell = &state->samples[near.cells[i] / state->mesh->parts];
        memset(terms[i], 0, sizeof terms[i]);
        find_terms(&around, cell->centre, cell->volume, terms[i]);
        for (int row = 0; row < count; row++)
            for (int column = 0; column < MOST_TERMS; column++)
                matrix[row][column] += weights[i] * terms[i][row] * terms[i][column];
    }
    double reading[MOST_TERMS] = {0};
    find_terms(&around, at, 0, reading);
    solve(matrix, reading, count);
    memset(values, 0, FR_TENSOR * sizeof *values);
    for (int i = 0; i < near.count; i++) {
        double share = 0;
        for (int term = 0; term < count; term++)
            share += weights[i] * terms[i][term] * reading[term];
        for (int k = 0; k < FR_TENSOR; k++)
            values[k] += share * state->samples[near.cells[i] / state->mesh->parts].values[k];
    }
}

static void recover_node(fr_recovered *recovered, const recoverer *state, const fr_field *field,
                         fr_id node, fr_index place)
{
    bool done[FR_MAX_PHASES] = {false};
    fr_range range = {INFINITY, -INFINITY};
    for (fr_index i = state->node_cells.start[node]; i < state->node_cells.start[node + 1]; i++) {
        const fr_phase phase = state->mesh->cell_phase[state->node_cells.items[i]];
        if (done[phase])
            continue;
        done[phase] = true;
        double values[FR_TENSOR];
        fit(values, state, node, phase);
        const double value = fr_field_pick(field, values);
        if (value > range.high)
            memcpy(recovered->tensors[place], values, sizeof values);
        range = (fr_range){fmin(range.low, value), fmax(range.high, value)};
    }
    recovered->ranges[place] = range;
}

fr_status fr_recover(fr_recovered *recovered, const fr_scene *scene, const fr_field *field)
{
    return fr_recover_at(recovered, scene, field, NULL, scene->document->model.mesh.node_count);
}

fr_status fr_recover_at(fr_recovered *recovered, const fr_scene *scene, const fr_field *field,
                        const fr_id *nodes, fr_index count)
{
    const fr_mesh *mesh = &scene->document->model.mesh;
    const fr_index cells = mesh->cells.count / mesh->parts;
    FR_OWNED(recoverer_free) recoverer state = {.mesh = mesh};
    if (!FR_NEW(state.samples, cells) || !FR_NEW(recovered->tensors, count) ||
        !FR_NEW(recovered->ranges, count))
        return FR_NO_MEMORY;
    FR_TRY(fr_lists_invert(&state.node_cells, &mesh->cells, mesh->node_count));
#pragma omp parallel for
    for (fr_index cell = 0; cell < cells; cell++)
        take_sample(&state.samples[cell], scene, field->quantity, cell * mesh->parts);
#pragma omp parallel for schedule(dynamic, 256)
    for (fr_index i = 0; i < count; i++)
        recover_node(recovered, &state, field, nodes != NULL ? nodes[i] : (fr_id)i, i);
    return FR_OK;
}

void fr_recovered_free(fr_recovered *recovered)
{
    free(recovered->tensors);
    free(recovered->ranges);
    *recovered = (fr_recovered){0};
}
