#include "smooth/relax.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "base/space.h"

#include <math.h>

/* A short flow damps waves of up to about seven pixels, and longer ones are restored. A long one
 * then takes out the terraces, which are as long as the surface is flat, where nothing is thin. */
enum { RESTORING_STEPS = 3, LABEL_SPREAD = 4, GREY_SPREAD = 1, SHORT_FLOW = 12, LONG_FLOW = 40 };
#define SHORT_MOMENTUM 0.5
#define LONG_MOMENTUM 0.85
#define FLOW_RATE 1.5 /* stable up to 2 */

/* In pixels: the long flow needs both phases so thick, and no more bulge than a radius of two has.
 */
#define THICK 3.5
#define GENTLE_BULGE 0.08

/* The uncertainty of grey crossings: so many times their median roughness, and at most so many
 * pixels. */
#define DOUBT 20.0
#define MOST_DOUBT 0.2
enum { DOUBT_STEPS = 64 };

/* Along each axis. Further, a pixel's centre would change sides. */
#define MOST_SHIFT 0.5

#define LEAST_SPAN 0.3

typedef struct {
    double shift[FR_AXES]; /* of its centre */
    double area[FR_AXES];  /* towards the higher phase */
} face_state;

typedef struct {
    fr_net *net;
    fr_index node_count; /* that move */
    fr_id *nodes;
    fr_index face_count; /* that touch them */
    fr_id *faces;
    face_state *states; /* of every face of the net */
    float *face_means;
    float *face_shares; /* one over the number of its nodes that move */
    float *bulges;      /* of every node: how far its faces' centres lie out along its normal */
    float *misses;      /* the same for the level set beyond its faces */
    float *means;       /* these three are zero for a node that stays */
    float *speeds;
    float *travels; /* along the normal, in the flow */
    float *spans;   /* the bulge that a given curvature makes, over that on a square lattice */
    double reach;   /* the most that a node travels */
} relaxer;

static void relaxer_free(relaxer *state)
{
    free(state->nodes);
    free(state->faces);
    free(state->states);
    free(state->face_means);
    free(state->face_shares);
    free(state->bulges);
}

static void measure_face(const relaxer *state, fr_id index)
{
    const fr_net *net = state->net;
    const fr_net_face *face = &net->faces[index];
    const fr_id *corners = fr_lists_at(&net->corners, index);
    const bool flat = net->dimension == 2;
    const fr_net_node *ends[4] = {&net->nodes[corners[0]], &net->nodes[corners[1]],
                                  &net->nodes[corners[flat ? 1 : 2]],
                                  &net->nodes[corners[flat ? 0 : 3]]};
    face_state *found = &state->states[index];
    double diagonals[2][FR_AXES];
    for (int axis = 0; axis < FR_AXES; axis++) {
        found->shift[axis] = (ends[0]->shift[axis] + ends[2]->shift[axis] +
                              (ends[1]->shift[axis] + ends[3]->shift[axis])) /
                             4;
        for (int i = 0; i < 2; i++)
            diagonals[i][axis] = (ends[i + 2]->point[axis] - ends[i]->point[axis]) +
                                 (ends[i + 2]->shift[axis] - ends[i]->shift[axis]);
    }
    if (flat)
        diagonals[0][2] = diagonals[1][2] = face->axis == 0 ? 1 : -1;
    const int first = face->phases[0] > face->phases[1];
    fr_space_triangle((const double[FR_AXES]){0}, diagonals[first], diagonals[!first], found->area);
}

static void measure_node(const relaxer *state, fr_id index)
{
    const fr_net *net = state->net;
    fr_net_node *node = &net->nodes[index];
    double area[FR_AXES] = {0};
    double shift[FR_AXES] = {0};
    double crossing[FR_AXES] = {0};
    int count = 0;
    for (fr_index i = net->around.start[index]; i < net->around.start[index + 1]; i++) {
        const fr_net_face *face = &net->faces[net->around.items[i]];
        if ((node->held >> face->axis & 1) != 0)
            continue;
        fr_space_add(area, 1, state->states[net->around.items[i]].area);
        fr_space_add(shift, 1, state->states[net->around.items[i]].shift);
        crossing[face->axis] += face->crossing[face->axis];
        count++;
    }
    double bulge = 0;
    double miss = 0;
    for (int axis = 0; axis < FR_AXES; axis++)
        node->normal[axis] =
            axis >= net->dimension || (node->held >> axis & 1) != 0 ? 0 : area[axis];
    fr_space_normalise(node->normal);
    for (int axis = 0; count > 0 && axis < FR_AXES; axis++) {
        bulge +=
            node->normal[axis] * (shift[axis] / count + node->middle[axis] - node->shift[axis]);
        miss += node->normal[axis] * (crossing[axis] - shift[axis]) / count;
    }
    state->bulges[index] = (float)bulge;
    state->misses[index] = (float)miss;
}

static void measure(const relaxer *state)
{
    const bool threaded = state->node_count > FR_PARALLEL_FROM;
    FR_EACH(i, state->face_count, threaded, measure_face(state, state->faces[i]));
    FR_EACH(i, state->node_count, threaded, measure_node(state, state->nodes[i]));
}

static float sum_of(const fr_lists *lists, fr_id list, const float *values)
{
    float sum = 0;
    for (fr_index i = lists->start[list]; i < lists->start[list + 1]; i++)
        sum += values[lists->items[i]];
    return sum;
}

/* Sets `means`, which may be the values. */
static void average(const relaxer *state, const float *values)
{
    const bool threaded = state->node_count > FR_PARALLEL_FROM;
    const fr_lists *around = &state->net->around;
    const fr_id *faces = state->faces;
    const fr_id *nodes = state->nodes;
    FR_EACH(i, state->face_count, threaded,
            state->face_means[faces[i]] =
                state->face_shares[i] * sum_of(&state->net->corners, faces[i], values));
    FR_EACH(i, state->node_count, threaded,
            state->means[nodes[i]] = sum_of(around, nodes[i], state->face_means) /
                                     (float)fr_lists_length(around, nodes[i]));
}

static void push(const relaxer *state, fr_id index, double distance)
{
    fr_net_node *node = &state->net->nodes[index];
    for (int axis = 0; axis < FR_AXES; axis++) {
        const double shift = node->shift[axis] + distance * node->normal[axis];
        const double kept = shift > MOST_SHIFT    ? MOST_SHIFT
                            : shift < -MOST_SHIFT ? -MOST_SHIFT
                                                  : shift;
        if ((node->held >> axis & 1) != 0)
            continue;
        node->shift[axis] = kept;
        state->speeds[index] = kept == shift ? state->speeds[index] : 0;
    }
}

/* With momentum, a step does the work of several. */
static void glide(const relaxer *state, fr_id index, double momentum)
{
    float *speed = &state->speeds[index];
    *speed = (float)(momentum * *speed + FLOW_RATE * (state->bulges[index] - state->means[index]));
    const double travel = state->travels[index];
    if (fabs(travel + *speed) > state->reach)
        *speed = (float)(copysign(state->reach, travel + *speed) - travel);
    state->travels[index] += *speed;
    push(state, index, *speed);
}

/* Brings the faces back to their crossings, on average over `spread` rings of neighbours. */
static void restore(const relaxer *state, int spread)
{
    for (int step = 0; step < RESTORING_STEPS; step++) {
        measure(state);
        for (int ring = 0; ring < spread; ring++)
            average(state, ring == 0 ? state->misses : state->means);
        FR_EACH(i, state->node_count, state->node_count > FR_PARALLEL_FROM,
                push(state, state->nodes[i], state->means[state->nodes[i]]));
    }
}

/* The mean square distance to the corners of its faces. */
static void measure_span(const relaxer *state, fr_id index)
{
    const fr_net *net = state->net;
    const fr_net_node *node = &net->nodes[index];
    double sum = 0;
    int count = 0;
    for (fr_index i = net->around.start[index]; i < net->around.start[index + 1]; i++) {
        const fr_id face = net->around.items[i];
        if ((node->held >> net->faces[face].axis & 1) != 0)
            continue;
        for (fr_index j = net->corners.start[face]; j < net->corners.start[face + 1];
             j++, count++) {
            const fr_net_node *other = &net->nodes[net->corners.items[j]];
            for (int axis = 0; axis < FR_AXES; axis++) {
                const double gap =
                    other->point[axis] - node->point[axis] + other->shift[axis] - node->shift[axis];
                sum += gap * gap;
            }
        }
    }
    state->spans[index] =
        count == 0 ? 1 : (float)fmax(2 * sum / count / (net->dimension - 1), LEAST_SPAN);
}

/* Leaves in `means` the bulge that each node would have with the curvature around it. */
static void expect_bulges(const relaxer *state)
{
    const fr_id *nodes = state->nodes;
    for (fr_index i = 0; i < state->node_count; i++)
        state->means[nodes[i]] = state->bulges[nodes[i]] / state->spans[nodes[i]];
    average(state, state->means);
    for (fr_index i = 0; i < state->node_count; i++)
        state->means[nodes[i]] *= state->spans[nodes[i]];
}

static void measure_spans(const relaxer *state)
{
    FR_EACH(i, state->node_count, state->node_count > FR_PARALLEL_FROM,
            measure_span(state, state->nodes[i]));
}

/* Surface diffusion: it evens the curvature out, and leaves a round strut as thick as it is. */
static void flow(const relaxer *state, int steps, double momentum)
{
    for (int step = 0; step < steps; step++) {
        if (step % SHORT_FLOW == 0)
            measure_spans(state);
        measure(state);
        expect_bulges(state);
        FR_EACH(i, state->node_count, state->node_count > FR_PARALLEL_FROM,
                glide(state, state->nodes[i], momentum));
    }
}

/* Needs the mean bulges. */
static bool is_gentle(const relaxer *state, fr_id index)
{
    const fr_net_node *node = &state->net->nodes[index];
    bool gentle = fabsf(state->means[index]) < GENTLE_BULGE;
    for (int side = 0; side < 2; side++) {
        fr_coordinate cell[FR_AXES];
        for (int axis = 0; axis < FR_AXES; axis++)
            cell[axis] = node->point[axis] +
                         (fr_coordinate)floor(node->shift[axis] +
                                              (2 * side - 1) * THICK * node->normal[axis]);
        gentle &= fr_net_phase(state->net, cell) == node->sides[side];
    }
    return gentle;
}

/* Among the nodes on sheets. `evidences` has a bit for each kind that is wanted. */
static void choose(relaxer *state, unsigned evidences, bool only_gentle)
{
    const fr_net *net = state->net;
    state->node_count = state->face_count = 0;
    for (fr_id index = 0; index < net->node_count; index++) {
        const fr_net_node *node = &net->nodes[index];
        const bool moves = node->role == FR_ON_SHEET && (evidences >> node->evidence & 1) != 0 &&
                           (!only_gentle || is_gentle(state, index));
        state->bulges[index] = state->misses[index] = state->speeds[index] = state->travels[index] =
            0;
        state->means[index] = moves;
        if (moves)
            state->nodes[state->node_count++] = index;
    }
    for (fr_id face = 0; face < net->corners.count; face++) {
        const float moving = sum_of(&net->corners, face, state->means);
        if (moving > 0) {
            state->face_shares[state->face_count] = 1 / moving;
            state->faces[state->face_count++] = face;
        }
    }
}

/* Narrows the present choice. */
static void choose_gentle(relaxer *state, fr_evidence evidence)
{
    measure(state);
    for (int ring = 0; ring < LABEL_SPREAD; ring++)
        average(state, ring == 0 ? state->bulges : state->means);
    choose(state, 1U << evidence, true);
}

/* Noise ripples a surface, and each ripple has a stress peak. Nodes move no further than the
 * ripples of the whole scan are high, so the corners in a clean one stay. */
static void calm(relaxer *state)
{
    measure_spans(state);
    measure(state);
    expect_bulges(state);
    fr_index counts[DOUBT_STEPS] = {0};
    for (const fr_id *node = state->nodes; node < state->nodes + state->node_count; node++) {
        const double doubt = DOUBT * fabsf(state->bulges[*node] - state->means[*node]);
        counts[(int)fmin(DOUBT_STEPS * doubt / MOST_DOUBT, DOUBT_STEPS - 1)]++;
    }
    int median = 0;
    for (fr_index below = counts[0]; 2 * below < state->node_count; below += counts[median])
        median++;
    state->reach = MOST_DOUBT * median / DOUBT_STEPS;
    const int flows = median == 0 ? 0 : 2 * median < DOUBT_STEPS ? 1 : 3;
    flow(state, flows * SHORT_FLOW, SHORT_MOMENTUM);
}

fr_status fr_net_relax(fr_net *net)
{
    FR_OWNED(relaxer_free) relaxer state = {.net = net};
    const fr_index count = net->node_count;
    const fr_index faces = net->corners.count;
    if (!FR_NEW(state.nodes, count) || !FR_NEW(state.faces, faces) ||
        !FR_NEW(state.states, faces) || !FR_NEW(state.face_means, faces) ||
        !FR_NEW(state.face_shares, faces) || !FR_NEW(state.bulges, 6 * count))
        return FR_NO_MEMORY;
    state.misses = state.bulges + count;
    state.means = state.misses + count;
    state.speeds = state.means + count;
    state.travels = state.speeds + count;
    state.spans = state.travels + count;
    choose(&state, 1U << FR_BY_GREYS, false);
    restore(&state, GREY_SPREAD);
    choose_gentle(&state, FR_BY_GREYS);
    calm(&state);
    state.reach = INFINITY;
    choose(&state, 1U << FR_BY_LABELS, false);
    restore(&state, LABEL_SPREAD);
    flow(&state, SHORT_FLOW, SHORT_MOMENTUM);
    restore(&state, LABEL_SPREAD);
    choose_gentle(&state, FR_BY_LABELS);
    flow(&state, LONG_FLOW, LONG_MOMENTUM);
    choose(&state, ~0U, false);
    measure(&state);
    return FR_OK;
}
