#include "smooth/volumes.h"

#include "base/memory.h"
#include "base/space.h"
#include "smooth/surface.h"

#include <math.h>

/* Of a phase's volume: an error that is corrected, and what is left of it. */
#define TOO_FAR 0.003
#define NEAR_ENOUGH 0.002

/* In cells: a shape whose chords lie nearer to it on average keeps its nodes on its surface. */
#define LEAST_GAP 0.008
#define MOST_LIFT 0.25

/* Shapes are exact, so they give way only where no scanned surface can. */
#define SHAPE_GIVE 1e-3F

/* A guess, from 0.58 on the steepest slope to 1 on a flat face. Rounds make up for it. */
#define AREA_PER_NODE 0.75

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

/* A face as two triangles that look along its axis. In 2D it is one pixel thick. */
typedef struct {
    double homes[2][3][FR_AXES];
    double points[2][3][FR_AXES];
} sheet;

static void spread_face(const fr_net *net, fr_index face, sheet *out)
{
    double homes[4][FR_AXES];
    double points[4][FR_AXES];
    const bool flat = net->dimension == 2;
    for (int i = 0; i < 4; i++) {
        const fr_net_node *node =
            &net->nodes[fr_lists_at(&net->corners, face)[flat ? i == 1 || i == 2 : i]];
        for (int axis = 0; axis < FR_AXES; axis++) {
            homes[i][axis] = flat && axis == 2 ? i / 2 ^ net->faces[face].axis : node->point[axis];
            points[i][axis] = homes[i][axis] + node->shift[axis];
        }
    }
    const int first =
        fr_quad_diagonal((const double *const[]){points[0], points[1], points[2], points[3]}, 0) ==
        1;
    for (int i = 0; i < 6 * FR_AXES; i++) {
        const int corner = (first + i / 9 * 2 + i / 3 % 3) % 4;
        out->homes[i / 9][i / 3 % 3][i % 3] = homes[corner][i % 3];
        out->points[i / 9][i / 3 % 3][i % 3] = points[corner][i % 3];
    }
}

/* The volume that the face has passed on its way from the lattice, by Simpson's rule. */
static double swept_by(const sheet *face)
{
    double volume = 0;
    for (int half = 0; half < 2; half++) {
        double shifts[3][FR_AXES];
        double sum[FR_AXES] = {0};
        for (int i = 0; i < 3; i++) {
            fr_space_subtract(face->points[half][i], face->homes[half][i], shifts[i]);
            fr_space_add(sum, 1, shifts[i]);
        }
        for (int stage = 0; stage <= 2; stage++) {
            double corners[3][FR_AXES];
            double area[FR_AXES];
            for (int i = 0; i < 3 * FR_AXES; i++)
                corners[i / 3][i % 3] =
                    face->homes[half][i / 3][i % 3] + stage * shifts[i / 3][i % 3] / 2;
            fr_space_triangle(corners[0], corners[1], corners[2], area);
            volume += fr_space_dot(area, sum) * (stage == 1 ? 4 : 1) / 18;
        }
    }
    return volume;
}

/* The volume from the face up to its patch, by the middles of the triangles' sides. Adds its area.
 */
static double gap_of(const sheet *face, const fr_painting *painting, fr_coat_patch patch,
                     double *total)
{
    double volume = 0;
    for (int half = 0; half < 2; half++) {
        const double(*corners)[FR_AXES] = face->points[half];
        double area[FR_AXES];
        fr_space_triangle(corners[0], corners[1], corners[2], area);
        *total += sqrt(fr_space_dot(area, area));
        for (int i = 0; i < 3; i++) {
            double middle[FR_AXES] = {0};
            double normal[FR_AXES];
            fr_space_add(middle, 0.5, corners[i]);
            fr_space_add(middle, 0.5, corners[(i + 1) % 3]);
            const double distance = fr_painting_plane(
                painting, fr_painting_follow(painting, patch, middle), middle, normal);
            volume -= distance * fr_space_dot(normal, area) / 3;
        }
    }
    return volume;
}

/* A threshold is unbiased as a count of pixels. Where it crosses is so only between thick phases.
 */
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

/* What the phase below a face gains. */
static double gain_at(const fr_net *net, fr_index index, const fr_painting *painting)
{
    const fr_net_face *face = &net->faces[index];
    if (face->evidence == FR_BY_LABELS || (face->evidence == FR_BY_GREYS && !is_thick(net, index)))
        return 0;
    if (face->evidence == FR_BY_SHAPES) {
        sheet moved;
        spread_face(net, index, &moved);
        return swept_by(&moved) + gap_of(&moved, painting, face->patch, &(double){0});
    }
    /* The faces across any one axis give the whole gain, and do so best where they lie flat. */
    double normal[FR_AXES] = {0};
    for (int i = 0; i < fr_lists_length(&net->corners, index); i++)
        fr_space_add(normal, 1, net->nodes[fr_lists_at(&net->corners, index)[i]].normal);
    fr_space_normalise(normal);
    return face->crossing[face->axis] * normal[face->axis] * normal[face->axis];
}

void fr_net_weigh(const fr_net *net, const fr_painting *painting, double volumes[FR_VOID + 1])
{
    for (fr_index face = 0; face < net->corners.count; face++) {
        const double gain = gain_at(net, face, painting);
        volumes[net->faces[face].phases[0]] += gain;
        volumes[net->faces[face].phases[1]] -= gain;
    }
}

static void lift(fr_net_node *node, double distance)
{
    distance = fmin(fmax(node->lift + distance, -MOST_LIFT), MOST_LIFT) - node->lift;
    node->lift += (float)distance;
    for (int axis = 0; axis < FR_AXES; axis++)
        node->shift[axis] =
            fmin(fmax(node->shift[axis] + distance * node->normal[axis], -FR_LONGEST_SHIFT),
                 FR_LONGEST_SHIFT);
}

/* The curved faces of a coat, with the gap counted outwards from its phase. */
typedef struct {
    double gap;
    double area;
} chords;

fr_status fr_net_make_up_chords(fr_net *net, const fr_painting *painting)
{
    FR_SCOPED chords *coats = NULL;
    FR_SCOPED fr_id *coat_of = NULL; /* of each node on a curved face, plus one */
    if (!FR_NEW(coats, painting->count) || !FR_NEW(coat_of, net->node_count))
        return FR_NO_MEMORY;
    for (fr_index index = 0; index < net->corners.count; index++) {
        const fr_net_face *face = &net->faces[index];
        if (face->evidence != FR_BY_SHAPES)
            continue;
        const fr_coat *coat = &painting->coats[face->patch.coat];
        sheet moved;
        double area = 0;
        spread_face(net, index, &moved);
        const double gap = gap_of(&moved, painting, face->patch, &area);
        const bool round = coat->solid.kind == FR_BALL ||
                           (coat->solid.kind == FR_CYLINDER && face->patch.number == 0);
        if (!round && (coat->solid.kind == FR_BOX || fabs(gap) < 1e-5 * area))
            continue;
        coats[face->patch.coat].gap += face->phases[0] == coat->phase ? gap : -gap;
        coats[face->patch.coat].area += area;
        for (int i = 0; i < fr_lists_length(&net->corners, index); i++)
            coat_of[fr_lists_at(&net->corners, index)[i]] = face->patch.coat + 1;
        /* Few faces of a polygon or a part may be curved, and they share in no common lift. */
        coats[face->patch.coat].gap *= round;
    }
    for (fr_index index = 0; index < net->node_count; index++) {
        fr_net_node *node = &net->nodes[index];
        const fr_id coat = coat_of[index] - 1;
        const bool askew =
            fabs(node->normal[0]) + fabs(node->normal[1]) + fabs(node->normal[2]) > 1.01;
        if (node->role != FR_ON_SHEET)
            continue;
        node->give = node->evidence != FR_BY_SHAPES
                         ? (float)(askew || fr_space_dot(node->shift, node->shift) > 0)
                     : coat != FR_NONE ? SHAPE_GIVE
                                       : 0;
        if (coat != FR_NONE && fabs(coats[coat].gap) > LEAST_GAP * coats[coat].area)
            lift(node, coats[coat].gap / coats[coat].area *
                           (node->sides[0] == painting->coats[coat].phase ? 1 : -1));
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
            lift(node, node->give * (pressures[node->sides[0]] - pressures[node->sides[1]]));
    fr_fitting_judge_all(fitting);
    return true;
}
