#include "segment/narrows.h"

#include "base/memory.h"
#include "base/space.h"
#include "segment/patches.h"

#include <math.h>
#include <string.h>

/* In cells. Surfaces nearer than a hair are one, and no solid cell can be thinner than the least.
 */
#define HAIR 1e-4
#define LEAST_SOLID 0.01
#define SAMPLE_STEP 0.5

/* The least cosine between the two sides of a narrow. A blunter wedge is a corner. */
#define PARALLEL 0.85

/* Keeps a narrow that runs along a line of the lattice on one side of that. */
#define BIAS 1e-5

enum { PROBES = 3, OUTSIDE = FR_VOID - 1 };

typedef struct {
    double middle[FR_AXES];
    fr_phase phase;
    fr_phase flanks[2];
    bool too_thin;
} narrow;

typedef struct {
    fr_phase_map *map;
    fr_painting *painting;
    fr_id coat; /* being sampled */
    narrow *found;
    fr_index count;
    fr_index capacity;
    bool failed;
} finder;

static void finder_free(finder *state)
{
    free(state->found);
}

static void step_from(const double from[FR_AXES], double distance, const double direction[FR_AXES],
                      double to[FR_AXES])
{
    for (int axis = 0; axis < FR_AXES; axis++)
        to[axis] = from[axis] + distance * direction[axis];
}

/* How far the image goes on along a direction, and the cosine at which that meets its border. */
static double room_along(const fr_painting *painting, const double point[FR_AXES],
                         const double direction[FR_AXES], double *cosine)
{
    double room = INFINITY;
    for (int axis = 0; axis < fr_axes(painting->scan->dimension); axis++) {
        const double end = painting->scan->size[axis] / painting->step[axis];
        if (point[axis] < 0 || point[axis] > end)
            return 0;
        const double ahead =
            (direction[axis] > 0 ? end - point[axis] : point[axis]) / fabs(direction[axis]);
        *cosine = ahead < room ? fabs(direction[axis]) : *cosine;
        room = fmin(room, ahead);
    }
    return room;
}

/* What is thicker than the normal's three parts together holds centres that share faces. */
static void look_across(finder *state, const double point[FR_AXES], const double normal[FR_AXES],
                        fr_phase phase, fr_phase behind)
{
    const fr_painting *painting = state->painting;
    const double enough = fabs(normal[0]) + fabs(normal[1]) + fabs(normal[2]) - HAIR;
    double cosine = 0;
    const double room = room_along(painting, point, normal, &cosine);
    double end[FR_AXES];
    fr_phase beyond = phase;
    for (int probe = 1; probe <= PROBES && beyond == phase; probe++) {
        step_from(point, fmin(enough, room - HAIR) * probe / PROBES, normal, end);
        beyond = fr_painting_phase(painting, end);
    }
    if (room < 2 * HAIR || (beyond == phase && room > enough))
        return;
    double thickness = room;
    if (beyond != phase) {
        double wall[FR_AXES];
        step_from(point, HAIR, normal, wall);
        const fr_coat_patch patch = fr_painting_cross(painting, wall, end);
        if (patch.coat == FR_NONE)
            return;
        fr_painting_plane(painting, patch, wall, end);
        cosine = fabs(fr_space_dot(end, normal));
        thickness = fr_space_distance(point, wall);
    }
    const bool too_thin = thickness < LEAST_SOLID && phase != FR_VOID;
    if (cosine < PARALLEL || (thickness < LEAST_SOLID && beyond == phase && too_thin))
        return;
    state->failed |= !FR_RESERVE(state->found, state->capacity, state->count + 1);
    if (state->failed)
        return;
    narrow *next = &state->found[state->count++];
    *next = (narrow){.phase = phase, .flanks = {behind, beyond}, .too_thin = too_thin};
    step_from(point, thickness / 2, normal, next->middle);
}

static void examine(void *context, const double place[FR_AXES], fr_id number)
{
    finder *state = context;
    const fr_painting *painting = state->painting;
    double point[FR_AXES];
    double normal[FR_AXES];
    for (int axis = 0; axis < FR_AXES; axis++)
        point[axis] = place[axis] / (painting->step[axis] * painting->scan->pixel[axis]);
    fr_painting_plane(painting, (fr_coat_patch){state->coat, number}, point, normal);
    fr_phase phases[2];
    for (int side = 0; side < 2; side++) {
        double near[FR_AXES];
        step_from(point, side == 0 ? HAIR : -HAIR, normal, near);
        phases[side] = fr_painting_phase(painting, near);
    }
    for (int side = 0; side < 2 && phases[0] != phases[1]; side++) {
        look_across(state, point, normal, phases[side], phases[!side]);
        fr_space_scale(normal, -1);
    }
}

static void cell_at(const fr_phase_map *map, const double point[FR_AXES], fr_index cell[FR_AXES])
{
    for (int axis = 0; axis < FR_AXES; axis++)
        cell[axis] = fr_max(fr_min((fr_index)(point[axis] + BIAS), map->size[axis] - 1), 0);
}

/* FR_NONE outside the map. */
static fr_index index_of(const fr_phase_map *map, const fr_index cell[FR_AXES])
{
    for (int axis = 0; axis < FR_AXES; axis++)
        if (cell[axis] < 0 || cell[axis] >= map->size[axis])
            return FR_NONE;
    return fr_phase_map_index(map, cell[0], cell[1], cell[2]);
}

static int phase_of(const fr_phase_map *map, const fr_index cell[FR_AXES])
{
    const fr_index index = index_of(map, cell);
    return index == FR_NONE ? OUTSIDE : map->phases[index];
}

static double off_centre(const fr_index cell[FR_AXES], const double point[FR_AXES])
{
    return fr_space_distance(point, (const double[]){(double)cell[0] + 0.5, (double)cell[1] + 0.5,
                                                     (double)cell[2] + 0.5});
}

/* The narrow that comes nearest to a cell's centre gets it. */
static fr_status claim(const finder *state, const fr_index cell[FR_AXES],
                       const double point[FR_AXES], fr_phase phase)
{
    fr_painting *painting = state->painting;
    const fr_index index = index_of(state->map, cell);
    const fr_id next = (fr_id)painting->witness_of.count;
    fr_id *witness = fr_table_place(&painting->witness_of, (uint64_t)index);
    if (witness == NULL || !FR_RESERVE(painting->witnesses, painting->witness_capacity, next + 1))
        return FR_NO_MEMORY;
    if (*witness != FR_NONE &&
        off_centre(cell, painting->witnesses[*witness]) <= off_centre(cell, point))
        return FR_OK;
    *witness = *witness == FR_NONE ? next : *witness;
    memcpy(painting->witnesses[*witness], point, sizeof *painting->witnesses);
    if (state->map->phases[index] != phase)
        fr_phase_map_paint(state->map, index, 1, phase);
    return FR_OK;
}

static bool is_claimed(const finder *state, const fr_index cell[FR_AXES], fr_phase phase,
                       double witness[FR_AXES])
{
    const fr_index index = index_of(state->map, cell);
    const fr_id found =
        index == FR_NONE ? FR_NONE : fr_table_find(&state->painting->witness_of, (uint64_t)index);
    if (found == FR_NONE || state->map->phases[index] != phase)
        return false;
    memcpy(witness, state->painting->witnesses[found], sizeof *state->painting->witnesses);
    return true;
}

/* Where the narrow only clips a cell, its neighbours touch at an edge or a corner. This claims the
 * cell between, if the narrow does run from one to the other. */
static fr_status bridge(const finder *state, const narrow *at, int neighbour)
{
    fr_index cell[FR_AXES];
    cell_at(state->map, at->middle, cell);
    const fr_index steps[FR_AXES] = {neighbour % 3 - 1, neighbour / 3 % 3 - 1, neighbour / 9 - 1};
    const fr_index other[FR_AXES] = {cell[0] + steps[0], cell[1] + steps[1], cell[2] + steps[2]};
    double middle[FR_AXES];
    if (phase_of(state->map, other) != at->phase || phase_of(state->map, cell) != at->phase)
        return FR_OK;
    if (!is_claimed(state, other, at->phase, middle))
        step_from((const double[]){(double)other[0], (double)other[1], (double)other[2]}, 0.5,
                  (const double[]){1, 1, 1}, middle);
    fr_space_add(middle, 1, at->middle);
    fr_space_scale(middle, 0.5);
    fr_index best[FR_AXES] = {FR_NONE};
    for (int axis = 0; axis < FR_AXES; axis++) {
        fr_index next[FR_AXES] = {cell[0], cell[1], cell[2]};
        next[axis] += steps[axis];
        if (steps[axis] != 0 && phase_of(state->map, next) == at->phase)
            return FR_OK;
        if (steps[axis] != 0 &&
            (best[0] == FR_NONE || off_centre(next, middle) < off_centre(best, middle) - BIAS))
            memcpy(best, next, sizeof next);
    }
    if (best[0] == FR_NONE || fr_painting_phase(state->painting, middle) != at->phase)
        return FR_OK;
    return claim(state, best, middle, at->phase);
}

static bool is_near(const fr_phase_map *map, const fr_index cell[FR_AXES], fr_phase phase)
{
    for (int i = 0; i < 125; i++)
        if (phase_of(map,
                     (const fr_index[]){cell[0] + (i + 2) % 5 - 2, cell[1] + (i / 5 + 2) % 5 - 2,
                                        cell[2] + (i / 25 + 2) % 5 - 2}) == phase)
            return true;
    return false;
}

static void warn_of_losses(const finder *state, fr_study *study)
{
    for (const narrow *at = state->found; at < state->found + state->count; at++) {
        fr_index cell[FR_AXES];
        cell_at(state->map, at->middle, cell);
        if ((at->too_thin ? is_near(state->map, cell, at->phase)
                          : phase_of(state->map, cell) == at->phase) &&
            is_near(state->map, cell, at->flanks[0]) && is_near(state->map, cell, at->flanks[1]))
            continue;
        fr_study_note(
            study, FR_WARNING,
            "the shapes have layers at%s that are too thin for the cells there, and one is lost\n"
            "use smaller pixels%s",
            fr_scan_name_point(&study->scan, at->middle, state->painting->step[0]).text,
            state->painting->step[0] > 1 ? ", or a smaller [tree] min" : "");
        return;
    }
}

fr_status fr_narrows_paint(fr_phase_map *map, fr_painting *painting, int step, fr_study *study)
{
    FR_TRY(fr_painting_index(painting, step));
    FR_OWNED(finder_free) finder state = {.map = map, .painting = painting};
    const fr_scan *scan = &study->scan;
    fr_solid_sampler sampler = {.visit = examine, .context = &state};
    for (int axis = 0; axis < FR_AXES; axis++) {
        sampler.step[axis] = axis < scan->dimension ? SAMPLE_STEP * step * scan->pixel[axis] : 0;
        sampler.image.along[axis].high = scan->size[axis] * scan->pixel[axis];
    }
    for (; state.coat < painting->count; state.coat++)
        fr_solid_sample(&painting->coats[state.coat].solid, &sampler);
    if (state.failed)
        return FR_NO_MEMORY;
    for (const narrow *at = state.found; at < state.found + state.count; at++) {
        fr_index cell[FR_AXES];
        cell_at(map, at->middle, cell);
        if (!at->too_thin)
            FR_TRY(claim(&state, cell, at->middle, at->phase));
    }
    /* A bridge across a corner leaves one across an edge, for the second round. */
    for (fr_index i = 0; i < 2 * state.count; i++)
        for (int neighbour = 0; neighbour < 27; neighbour++)
            FR_TRY(bridge(&state, &state.found[i % state.count], neighbour));
    warn_of_losses(&state, study);
    return FR_OK;
}
