#include "smooth/volumes.h"

#include "base/memory.h"
#include "base/space.h"
#include "smooth/chords.h"

#include <math.h>

/* Of a phase's volume: an error that is corrected, and what is left of it. */
#define TOO_FAR 0.002
#define NEAR_ENOUGH 0.001

/* A guess, from 0.58 on the steepest slope to 1 on a flat face. Rounds make up for it. */
#define AREA_PER_NODE 0.75

/* The count of pixels is unbiased but coarse. The crossings of grey values are finer, but biased
 * where a phase is thin, so they are believed only if this share of an interface is not. */
#define MOSTLY_THICK 0.9
#define CROSSING_ERROR 0.015 /* pixels, on average */

/* A pixel is the mean over its width, which draws a curved edge inwards by 1/24 of its curvature,
 * and on slopes by about 1.4 times that. */
#define SHRINKAGE (1.4 / 24)

enum { SWEEPS = 3 };

void fr_net_count(const fr_net *net, double volumes[FR_VOID + 1])
{
    /* In four lanes, since neighbours mostly add to the same count. */
    fr_index counts[4][FR_VOID + 1] = {{0}};
    for (fr_index i = 0, count = fr_phase_map_pixels(net->map); i < count; i++)
        counts[i % 4][net->map->phases[i]]++;
    for (int phase = 0; phase <= FR_VOID; phase++)
        volumes[phase] =
            (double)(counts[0][phase] + counts[1][phase] + counts[2][phase] + counts[3][phase]) *
            pow(net->step, net->dimension);
}

static bool is_thick(const fr_net *net, fr_index index)
{
    const fr_net_face *face = &net->faces[index];
    const fr_coordinate *above = fr_net_face_point(net, index);
    bool thick = true;
    for (int steps = -3; steps < 3; steps++) {
        fr_coordinate cell[FR_AXES] = {above[0], above[1], above[2]};
        cell[face->axis] += steps;
        thick &= fr_net_phase(net, cell) == face->phases[steps >= 0];
    }
    return thick;
}

/* What the grey faces between two phases add to the lower of them. */
typedef struct {
    double gain;
    double area;
    double thick_area;
} tally;

/* The sum of the principal ones; positive where the lower phase is convex. */
static double find_curvature(const fr_net *net, fr_index index)
{
    const fr_id *corners = fr_lists_at(&net->corners, index);
    const int half = fr_lists_length(&net->corners, index) / 2;
    double turn = 0;
    double square = 0;
    for (int i = 0; i < half; i++) {
        const fr_net_node *from = &net->nodes[corners[i]];
        const fr_net_node *to = &net->nodes[corners[i + half]];
        for (int axis = 0; from->role == FR_ON_SHEET && to->role == FR_ON_SHEET && axis < FR_AXES;
             axis++) {
            const double gap =
                to->point[axis] - from->point[axis] + to->shift[axis] - from->shift[axis];
            turn += gap * (to->normal[axis] - from->normal[axis]);
            square += gap * gap;
        }
    }
    return square > 0 ? half * turn / square : 0;
}

static void tally_face(const fr_net *net, fr_index index, tally *pair)
{
    const fr_net_face *face = &net->faces[index];
    double normal[FR_AXES] = {0};
    for (int i = 0; i < fr_lists_length(&net->corners, index); i++)
        fr_space_add(normal, 1, net->nodes[fr_lists_at(&net->corners, index)[i]].normal);
    fr_space_normalise(normal);
    /* The faces across any one axis give the whole gain, and do so best where they lie flat. */
    const double share = normal[face->axis] * normal[face->axis];
    pair->gain += (face->phases[0] < face->phases[1] ? share : -share) * face->crossing[face->axis];
    pair->gain += fabs(normal[face->axis]) * SHRINKAGE * find_curvature(net, index);
    pair->area += share;
    pair->thick_area += is_thick(net, index) ? share : 0;
}

fr_status fr_net_weigh(const fr_net *net, const fr_painting *painting, double volumes[FR_VOID + 1])
{
    FR_SCOPED tally(*pairs)[FR_VOID + 1] = NULL;
    if (!FR_NEW(pairs, FR_VOID))
        return FR_NO_MEMORY;
    for (fr_index index = 0; index < net->corners.count; index++) {
        const fr_net_face *face = &net->faces[index];
        const fr_phase *phases = face->phases;
        if (face->evidence == FR_BY_GREYS)
            tally_face(net, index,
                       &pairs[fr_min(phases[0], phases[1])][fr_max(phases[0], phases[1])]);
        if (face->evidence != FR_BY_SHAPES)
            continue;
        const double gain = fr_net_shape_gain(net, index, painting);
        volumes[phases[0]] += gain;
        volumes[phases[1]] -= gain;
    }
    for (int lower = 0; lower < FR_VOID; lower++) {
        for (int higher = lower + 1; higher <= FR_VOID; higher++) {
            const tally *pair = &pairs[lower][higher];
            const double error = CROSSING_ERROR * pair->area;
            const bool believed =
                pair->thick_area > MOSTLY_THICK * pair->area && fabs(pair->gain) > error;
            /* A gain that hardly exceeds its own error counts for little. */
            const double gain = believed ? pair->gain - error * error / pair->gain : 0;
            volumes[lower] += gain;
            volumes[higher] -= gain;
        }
    }
    return FR_OK;
}

void fr_fitting_add_excess(const fr_fitting *fitting, double volumes[FR_VOID + 1])
{
    const double box = pow(fitting->net->step, fitting->net->dimension);
    for (fr_index cell = 0; cell < fitting->count; cell++)
        volumes[fr_fitting_phase(fitting, cell)] += (fitting->cells[cell].volume - 1) * box;
}

/* Each phase has a pressure, and a node moves by the difference across it. That of a phase that is
 * near enough stays zero. */
static bool find_pressures(const fr_net *net, const double wanted[FR_VOID + 1],
                           double pressures[FR_VOID + 1])
{
    const double area = AREA_PER_NODE * pow(net->step, net->dimension);
    bool found = false;
    for (int sweep = 0; sweep < SWEEPS; sweep++) {
        for (int phase = 0; phase < FR_MAX_PHASES; phase++) {
            double own = 0;
            double others = 0;
            for (fr_index i = 0; wanted[phase] != 0 && i < net->node_count; i++) {
                const fr_net_node *node = &net->nodes[i];
                if (node->sides[0] != phase && node->sides[1] != phase)
                    continue;
                own += node->give * area;
                others += node->give * area * pressures[node->sides[node->sides[0] == phase]];
            }
            pressures[phase] = own > 0 ? (wanted[phase] + others) / own : 0;
            found |= own > 0;
        }
    }
    return found;
}

bool fr_fitting_keep_volumes(const fr_fitting *fitting, const double goals[FR_VOID + 1])
{
    const fr_net *net = fitting->net;
    double wanted[FR_VOID + 1];
    fr_net_count(net, wanted);
    fr_fitting_add_excess(fitting, wanted);
    for (int phase = 0; phase <= FR_VOID; phase++) {
        const double lack = goals[phase] - wanted[phase];
        wanted[phase] = fabs(lack) > TOO_FAR * goals[phase]
                            ? lack - copysign(NEAR_ENOUGH * goals[phase], lack)
                            : 0;
    }
    double pressures[FR_VOID + 1] = {0};
    if (!find_pressures(net, wanted, pressures))
        return false;
    for (fr_net_node *node = net->nodes; node < net->nodes + net->node_count; node++)
        if (node->give > 0)
            fr_net_lift(net, node,
                        node->give * (pressures[node->sides[0]] - pressures[node->sides[1]]));
    fr_fitting_judge_all(fitting);
    return true;
}
