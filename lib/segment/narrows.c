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
#define SHOWING 0.1 /* from the frame, for a surface to be missed */
#define SAMPLE_STEP 0.5

/* The least cosine between the two sides of a narrow. A blunter wedge is a corner. */
#define PARALLEL 0.85

/* The most of a wall's normal along an axis that it follows. */
#define UPRIGHT 0.01

/* Keeps a narrow that runs along a line of the lattice on one side of that. */
#define BIAS 1e-5

enum { PROBES = 3, FACE_PROBES = 4 /* along each side */, OUTSIDE = FR_VOID - 1 };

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
    bool can_open; /* faces on the frame */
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

/* How far the image goes on along a direction. */
static double room_along(const fr_painting *painting, const double point[FR_AXES],
                         const double direction[FR_AXES])
{
    double room = INFINITY;
    for (int axis = 0; axis < fr_axes(painting->scan->dimension); axis++) {
        const double end = painting->scan->size[axis] / painting->step[axis];
        if (point[axis] < 0 || point[axis] > end)
            return 0;
        room = fmin(room, (direction[axis] > 0 ? end - point[axis] : point[axis]) /
                              fabs(direction[axis]));
    }
    return room;
}

/* Moves a point up to where its phase ends, and tells whether a shape ends it that faces the
 * direction. */
static bool meets_wall(const fr_painting *painting, double point[FR_AXES], const double to[FR_AXES],
                       const double direction[FR_AXES])
{
    const fr_coat_patch patch = fr_painting_cross(painting, point, to);
    double normal[FR_AXES] = {0};
    if (patch.coat != FR_NONE)
        fr_painting_plane(painting, patch, point, normal);
    return fabs(fr_space_dot(normal, direction)) >= PARALLEL;
}

/* Whether a wall ends before the centre of this point's cell, and passes that of the cell before.
 * That one then stretches, as it does where the wall is thick, and the wall's end stays in one
 * layer. */
static bool is_overhang(const fr_painting *painting, const double point[FR_AXES],
                        const double normal[FR_AXES], fr_phase phase)
{
    for (int axis = 0; axis < fr_axes(painting->scan->dimension); axis++) {
        double centre[FR_AXES] = {point[0], point[1], point[2]};
        centre[axis] = floor(point[axis]) + 0.5;
        if (fabs(normal[axis]) > UPRIGHT || fr_painting_phase(painting, centre) == phase)
            continue;
        centre[axis] += point[axis] < centre[axis] ? -1 : 1;
        if (centre[axis] > 0 && centre[axis] * painting->step[axis] < painting->scan->size[axis] &&
            fr_painting_phase(painting, centre) == phase)
            return true;
    }
    return false;
}

/* What is thicker than the normal's three parts together holds centres that share faces. */
static void look_across(finder *state, const double point[FR_AXES], const double normal[FR_AXES],
                        fr_phase phase, fr_phase behind)
{
    const fr_painting *painting = state->painting;
    const double reach = fmin(fabs(normal[0]) + fabs(normal[1]) + fabs(normal[2]),
                              room_along(painting, point, normal)) -
                         HAIR;
    double end[FR_AXES];
    fr_phase beyond = phase;
    for (int probe = 1; probe <= PROBES && beyond == phase && reach > HAIR; probe++) {
        step_from(point, reach * probe / PROBES, normal, end);
        beyond = fr_painting_phase(painting, end);
    }
    double wall[FR_AXES];
    step_from(point, HAIR, normal, wall);
    if (beyond == phase || !meets_wall(painting, wall, end, normal))
        return;
    const double thickness = fr_space_distance(point, wall);
    const bool too_thin = thickness < LEAST_SOLID && phase != FR_VOID;
    state->failed |= !FR_RESERVE(state->found, state->capacity, state->count + 1);
    if (state->failed)
        return;
    narrow *next = &state->found[state->count++];
    *next = (narrow){.phase = phase, .flanks = {behind, beyond}, .too_thin = too_thin};
    step_from(point, thickness / 2, normal, next->middle);
    state->count -= is_overhang(painting, next->middle, normal, phase);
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
    double near[2][FR_AXES];
    for (int side = 0; side < 2; side++) {
        step_from(point, side == 0 ? HAIR : -HAIR, normal, near[side]);
        phases[side] = fr_painting_phase(painting, near[side]);
    }
    if (phases[0] != phases[1] && !painting->coats[state->coat].shows)
        painting->coats[state->coat].shows =
            room_along(painting, point, normal) > SHOWING &&
            room_along(painting, point, (const double[]){-normal[0], -normal[1], -normal[2]}) >
                SHOWING &&
            fr_max(fr_painting_top(painting, near[0]), fr_painting_top(painting, near[1])) ==
                state->coat;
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

/* The narrow that comes nearest to a cell's centre gets it, unless this one `always` does. */
static fr_status claim(const finder *state, const fr_index cell[FR_AXES],
                       const double point[FR_AXES], fr_phase phase, bool always)
{
    fr_painting *painting = state->painting;
    const fr_index index = index_of(state->map, cell);
    const fr_id next = (fr_id)painting->witness_of.count;
    fr_id *witness = fr_table_place(&painting->witness_of, (uint64_t)index);
    if (witness == NULL || !FR_RESERVE(painting->witnesses, painting->witness_capacity, next + 1))
        return FR_NO_MEMORY;
    if (!always && *witness != FR_NONE &&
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
    return claim(state, best, middle, at->phase, false);
}

/* Whether no part of a cell's face on the frame is solid. `inside` and `border` lie across it. */
static bool stands_back(const finder *state, const fr_index cell[FR_AXES],
                        const double inside[FR_AXES], const double border[FR_AXES], int axis)
{
    const fr_phase own = (fr_phase)phase_of(state->map, cell);
    double point[FR_AXES];
    for (int probe = 0; probe < FACE_PROBES * FACE_PROBES; probe++) {
        const int next = (axis + 1) % FR_AXES;
        const int last = (axis + 2) % FR_AXES;
        const int row = probe / FACE_PROBES;
        point[axis] = border[axis];
        point[next] = (double)cell[next] + (probe % FACE_PROBES + 0.5) / FACE_PROBES;
        point[last] = (double)cell[last] + (row + 0.5) / FACE_PROBES;
        if (fr_painting_phase(state->painting, point) == own)
            return false;
    }
    /* A narrow that runs into the frame may pass between the probes. */
    if (!is_claimed(state, cell, own, point))
        return true;
    memcpy(point, inside, sizeof point);
    return meets_wall(state->painting, point, border,
                      (const double[]){axis == 0, axis == 1, axis == 2});
}

/* A void layer between a cell's centre and the image's border opens the cell's face there. Any
 * other takes the cell, and the next one inwards stretches; it is `lost` if that has another phase.
 */
static fr_status claim_border(const finder *state, const fr_index cell[FR_AXES], int axis, int end,
                              bool *lost)
{
    const fr_painting *painting = state->painting;
    const fr_phase own = (fr_phase)phase_of(state->map, cell);
    double point[FR_AXES] = {(double)cell[0] + 0.5, (double)cell[1] + 0.5, (double)cell[2] + 0.5};
    if (fr_painting_phase(painting, point) != own && !is_claimed(state, cell, own, point))
        return FR_OK;
    double border[FR_AXES] = {point[0], point[1], point[2]};
    double direction[FR_AXES] = {0};
    direction[axis] = 1;
    border[axis] = end == 0 ? HAIR : painting->scan->size[axis] / painting->step[axis] - HAIR;
    const fr_phase phase = fr_painting_phase(painting, border);
    if (phase == FR_VOID && own != FR_VOID && state->can_open) {
        if (!stands_back(state, cell, point, border, axis))
            return FR_OK;
        fr_id *face = fr_table_place(&state->painting->open_faces,
                                     fr_frame_face(index_of(state->map, cell), axis, end));
        if (face != NULL)
            *face = 0;
        return face != NULL ? FR_OK : FR_NO_MEMORY;
    }
    if (phase == own || !meets_wall(painting, point, border, direction) ||
        (phase != FR_VOID && fabs(border[axis] - point[axis]) < LEAST_SOLID))
        return FR_OK;
    fr_index inner[FR_AXES] = {cell[0], cell[1], cell[2]};
    inner[axis] += 1 - 2 * end;
    *lost = phase_of(state->map, inner) != own && own != FR_VOID;
    point[axis] = (point[axis] + border[axis]) / 2;
    return *lost ? FR_OK : claim(state, cell, point, phase, true);
}

static void warn_of_loss(const finder *state, const double point[FR_AXES], fr_study *study)
{
    const double step = state->painting->step[0];
    fr_study_note(
        study, FR_WARNING,
        "the shapes have layers at%s that are too thin for the cells there, and one is lost\n"
        "use smaller pixels%s",
        fr_scan_name_point(&study->scan, point, step).text,
        step > 1 ? ", or a smaller [tree] min" : "");
}

static fr_status claim_borders(const finder *state, bool warned, fr_study *study)
{
    const fr_index *size = state->map->size;
    for (int face = 0; face < 2 * study->scan.dimension; face++) {
        const int axis = face / 2;
        const int next = (axis + 1) % FR_AXES;
        const int last = (axis + 2) % FR_AXES;
        for (fr_index i = 0; i < size[next] * size[last]; i++) {
            fr_index cell[FR_AXES];
            cell[axis] = face % 2 * (size[axis] - 1);
            cell[next] = i % size[next];
            cell[last] = i / size[next];
            bool lost = false;
            FR_TRY(claim_border(state, cell, axis, face % 2, &lost));
            if (lost && !warned)
                warn_of_loss(state,
                             (const double[]){(double)cell[0], (double)cell[1], (double)cell[2]},
                             study);
            warned |= lost;
        }
    }
    return FR_OK;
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

/* NULL if every narrow has its cells, between those of its flanks. */
static const narrow *find_loss(const finder *state)
{
    for (fr_index index = 0; index < state->count; index++) {
        const narrow *at = &state->found[index];
        fr_index cell[FR_AXES];
        cell_at(state->map, at->middle, cell);
        if ((at->too_thin ? is_near(state->map, cell, at->phase)
                          : phase_of(state->map, cell) == at->phase) &&
            is_near(state->map, cell, at->flanks[0]) && is_near(state->map, cell, at->flanks[1]))
            continue;
        return at;
    }
    return NULL;
}

fr_status fr_narrows_paint(fr_phase_map *map, fr_painting *painting, int step, fr_study *study)
{
    FR_TRY(fr_painting_index(painting, step));
    FR_OWNED(finder_free) finder state = {.map = map, .painting = painting};
    state.can_open = fr_section_number(fr_study_section(study, "tree"), "min", 1) == 1;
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
            FR_TRY(claim(&state, cell, at->middle, at->phase, false));
    }
    /* A bridge across a corner leaves one across an edge, for the second round. */
    for (fr_index i = 0; i < 2 * state.count; i++)
        for (int neighbour = 0; neighbour < 27; neighbour++)
            FR_TRY(bridge(&state, &state.found[i % state.count], neighbour));
    const narrow *lost = find_loss(&state);
    if (lost != NULL)
        warn_of_loss(&state, lost->middle, study);
    return claim_borders(&state, lost != NULL, study);
}
