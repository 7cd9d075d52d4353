#include "smooth/chords.h"

#include "base/memory.h"
#include "base/space.h"
#include "segment/patches.h"
#include "smooth/cut_box.h"

#include <math.h>
#include <string.h>

/* In cells: a shape whose chords lie nearer to it on average keeps its nodes on its surface. */
#define LEAST_GAP 0.008

/* A triangle with a wider gap is measured in quarters. */
#define WIDE_GAP 0.03

/* Shapes are exact, so they give way only where no scanned surface can. */
#define SHAPE_GIVE 1e-3F

enum { QUARTERINGS = 2, LIFTS = 4 };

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

static bool is_round(const fr_painting *painting, fr_coat_patch patch)
{
    const fr_solid_kind kind = painting->coats[patch.coat].solid.kind;
    return kind == FR_BALL || (kind == FR_CYLINDER && patch.number == 0);
}

/* The volume from a small area up to its patch. Towards a round one it widens like a cone. */
static double gap_at(const fr_painting *painting, fr_coat_patch patch, const double point[FR_AXES],
                     const double area[FR_AXES], double *distance)
{
    const fr_solid *solid = &painting->coats[patch.coat].solid;
    double place[FR_AXES];
    double normal[FR_AXES];
    double scaled[FR_AXES];
    for (int axis = 0; axis < FR_AXES; axis++) {
        scaled[axis] = painting->step[axis] * painting->scan->pixel[axis];
        place[axis] = point[axis] * scaled[axis];
    }
    double gap = -fr_solid_plane(solid, fr_solid_follow(solid, patch.number, place), place, normal);
    *distance = fabs(gap) / fr_scan_shortest_pixel(painting->scan) / painting->step[0];
    if (is_round(painting, patch) && gap < 0.9 * solid->radius) {
        const double wider = gap / (solid->radius - gap);
        gap *= solid->kind == FR_BALL && solid->axes == FR_AXES ? 1 + wider + wider * wider / 3
                                                                : 1 + wider / 2;
    }
    double facing = 0;
    for (int axis = 0; axis < FR_AXES; axis++)
        facing += normal[axis] * area[axis] / scaled[axis];
    return isfinite(gap) ? gap * facing : 0;
}

/* By the middles of its sides, which is exact for a gap of the second degree. */
static double gap_above(const fr_painting *painting, fr_coat_patch patch,
                        const double *const corners[3], int quarterings)
{
    double area[FR_AXES];
    double middles[3][FR_AXES] = {{0}};
    fr_space_triangle(corners[0], corners[1], corners[2], area);
    double volume = 0;
    bool wide = false;
    for (int i = 0; i < 3; i++) {
        double distance = 0;
        fr_space_add(middles[i], 0.5, corners[i]);
        fr_space_add(middles[i], 0.5, corners[(i + 1) % 3]);
        volume += gap_at(painting, patch, middles[i], area, &distance) / 3;
        wide |= distance > WIDE_GAP;
    }
    if (!wide || quarterings == 0)
        return volume;
    volume = gap_above(painting, patch, (const double *const[]){middles[0], middles[1], middles[2]},
                       quarterings - 1);
    for (int i = 0; i < 3; i++)
        volume += gap_above(painting, patch,
                            (const double *const[]){corners[i], middles[i], middles[(i + 2) % 3]},
                            quarterings - 1);
    return volume;
}

/* Adds the face's area too. */
static double gap_of(const sheet *face, const fr_painting *painting, fr_coat_patch patch,
                     double *total)
{
    double volume = 0;
    for (int half = 0; half < 2; half++) {
        const double(*corners)[FR_AXES] = face->points[half];
        double area[FR_AXES];
        fr_space_triangle(corners[0], corners[1], corners[2], area);
        *total += sqrt(fr_space_dot(area, area));
        volume +=
            gap_above(painting, patch, (const double *const[]){corners[0], corners[1], corners[2]},
                      QUARTERINGS);
    }
    return volume;
}

double fr_net_shape_gain(const fr_net *net, fr_index face, const fr_painting *painting)
{
    sheet moved;
    spread_face(net, face, &moved);
    return swept_by(&moved) + gap_of(&moved, painting, net->faces[face].patch, &(double){0});
}

/* The round faces of a coat, with the gap counted outwards from its phase. */
typedef struct {
    double gap;
    double area;
    bool tight;
} chords;

/* The first time it measures all coats, and marks the nodes on their curved faces with the coat's
 * number plus one. */
static void measure(const fr_net *net, const fr_painting *painting, bool first, chords *coats,
                    fr_id *coat_of)
{
    for (fr_index index = 0; index < net->corners.count; index++) {
        const fr_net_face *face = &net->faces[index];
        const fr_coat *coat =
            face->evidence == FR_BY_SHAPES ? &painting->coats[face->patch.coat] : NULL;
        if (coat == NULL || coat->solid.kind == FR_BOX || !(first || coats[face->patch.coat].tight))
            continue;
        sheet moved;
        double area = 0;
        spread_face(net, index, &moved);
        const double gap = gap_of(&moved, painting, face->patch, &area);
        const bool round = is_round(painting, face->patch);
        if (round) {
            coats[face->patch.coat].gap += face->phases[0] == coat->phase ? gap : -gap;
            coats[face->patch.coat].area += area;
        }
        for (int i = 0; first && (round || fabs(gap) > 1e-5 * area) &&
                        i < fr_lists_length(&net->corners, index);
             i++)
            coat_of[fr_lists_at(&net->corners, index)[i]] = face->patch.coat + 1;
    }
}

fr_status fr_net_make_up_chords(fr_net *net, const fr_painting *painting)
{
    FR_SCOPED chords *coats = NULL;
    FR_SCOPED fr_id *coat_of = NULL;
    if (!FR_NEW(coats, painting->count) || !FR_NEW(coat_of, net->node_count))
        return FR_NO_MEMORY;
    for (int round = 0; round < LIFTS && painting->count > 0; round++) {
        measure(net, painting, round == 0, coats, coat_of);
        for (chords *coat = coats; coat < coats + painting->count; coat++)
            coat->tight |= fabs(coat->gap) > LEAST_GAP * coat->area;
        for (fr_index index = 0; index < net->node_count; index++) {
            fr_net_node *node = &net->nodes[index];
            const fr_id coat = coat_of[index] - 1;
            if (coat == FR_NONE || node->role != FR_ON_SHEET)
                continue;
            node->give = SHAPE_GIVE;
            if (coats[coat].tight && coats[coat].area > 0)
                fr_net_lift(net, node,
                            coats[coat].gap / coats[coat].area *
                                (node->sides[0] == painting->coats[coat].phase ? 1 : -1));
        }
        for (chords *coat = coats; coat < coats + painting->count; coat++)
            coat->gap = coat->area = 0;
    }
    return FR_OK;
}
