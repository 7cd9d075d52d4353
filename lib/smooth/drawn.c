#include "smooth/drawn.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "base/space.h"

#include <math.h>
#include <string.h>

enum { NEWTON_STEPS = 5, MOST_FACES = 12 };

/* The sine of the least angle at which two patches form an edge. Among the triangles of a part, a
 * smaller angle stands for a curve. */
#define EDGE_SINE 0.05
#define PART_EDGE_SINE 0.34

/* In cells: how far a node may end from a shape unremarked. */
#define NEAR_ENOUGH 0.25

/* In cells. Where a round part touches the image's frame, the planes of its triangles pass it. */
#define OVERHANG 0.1

/* A point of the cell's phase: its centre, or its witness. False if something was painted over the
 * shapes there. */
static bool find_start(const fr_net *net, const fr_painting *painting,
                       const fr_coordinate cell[FR_AXES], double start[FR_AXES], bool *witnessed)
{
    for (int axis = 0; axis < FR_AXES; axis++)
        start[axis] = cell[axis] + 0.5;
    *witnessed = false;
    if (fr_net_is_beyond_opening(net, cell))
        return false;
    const fr_index index = fr_phase_map_index(net->map, cell[0], cell[1], cell[2]);
    const fr_id witness = fr_table_find(&painting->witness_of, (uint64_t)index);
    if (fr_painting_phase(painting, start) == net->map->phases[index])
        return true;
    if (witness == FR_NONE)
        return false;
    memcpy(start, painting->witnesses[witness], sizeof *painting->witnesses);
    *witnessed = true;
    return fr_painting_phase(painting, start) == net->map->phases[index];
}

static void read_face(const fr_net *net, fr_index index, const fr_painting *painting)
{
    fr_net_face *face = &net->faces[index];
    const fr_coordinate *lowest = fr_net_face_point(net, index);
    double starts[2][FR_AXES];
    bool valid[2];
    bool witnessed[2];
    for (int side = 0; side < 2; side++) {
        fr_coordinate cell[FR_AXES] = {lowest[0], lowest[1], lowest[2]};
        cell[face->axis] -= side == 0;
        valid[side] = find_start(net, painting, cell, starts[side], &witnessed[side]);
    }
    const int side = !valid[0] || (witnessed[1] && valid[1]);
    double *point = starts[side];
    /* Straight out from a witness, so that the end of a narrow is found as well as its sides. */
    double to[FR_AXES] = {point[0], point[1], point[2]};
    to[face->axis] = lowest[face->axis] + 0.5 - side;
    /* A last block may lie partly outside the image, and an open face lies on its frame. */
    if (side == 0 && lowest[face->axis] + 1 > net->extent[face->axis])
        to[face->axis] = net->extent[face->axis] - 1e-6;
    if (side == 1 && lowest[face->axis] == 0)
        to[face->axis] = 1e-6;
    else if (witnessed[side] && fr_painting_phase(painting, to) == face->phases[side])
        to[face->axis] =
            fmin(lowest[face->axis] + (1 - 2 * side) * 0.999, net->extent[face->axis] - 1e-6);
    if (fr_painting_phase(painting, to) != face->phases[!side])
        memcpy(to, starts[!side], sizeof to);
    if (!valid[side] || fr_painting_phase(painting, to) == face->phases[side])
        return;
    face->patch = fr_painting_cross(painting, point, to);
    if (face->patch.coat == FR_NONE)
        return;
    face->evidence = FR_BY_SHAPES;
    for (int axis = 0; axis < fr_axes(net->dimension); axis++)
        face->crossing[axis] = (float)(point[axis] - lowest[axis] - (axis == face->axis ? 0 : 0.5));
}

void fr_net_read_shapes(fr_net *net, const fr_painting *painting)
{
    FR_EACH(face, net->corners.count, true, read_face(net, face, painting));
}

/* Directions along which a node is already settled; orthonormal. */
typedef struct {
    int count;
    double directions[FR_AXES][FR_AXES];
} settled;

static settled hold_border(const fr_net *net, const fr_net_node *node)
{
    settled done = {0};
    for (int axis = 0; axis < FR_AXES; axis++)
        if (axis >= net->dimension || (node->held >> axis & 1) != 0)
            done.directions[done.count++][axis] = 1;
    return done;
}

/* Leaves the part of a unit normal that is still free, as a unit vector, and returns its length. */
static double free_part(const settled *done, double normal[FR_AXES])
{
    for (int i = 0; i < done->count; i++)
        fr_space_add(normal, -fr_space_dot(normal, done->directions[i]), done->directions[i]);
    return fr_space_normalise(normal);
}

/* Sorts to the front the nearest patch, and then those that form edges with it. Returns how many.
 */
static int choose_patches(fr_coat_patch *patches, int count, settled done,
                          const fr_painting *painting, const double point[FR_AXES])
{
    int chosen = 0;
    for (; done.count < FR_AXES; chosen++) {
        double best = -INFINITY;
        for (int i = chosen; i < count; i++) {
            const fr_coat_patch patch = patches[i];
            double normal[FR_AXES];
            const double distance = fr_painting_plane(painting, patch, point, normal);
            const double sine = free_part(&done, normal);
            const double merit = chosen == 0 ? -fabs(distance) : sine;
            const bool curve = chosen > 0 && painting->coats[patch.coat].part != NULL;
            if (!(sine > (curve ? PART_EDGE_SINE : EDGE_SINE) && merit > best))
                continue;
            best = merit;
            patches[i] = patches[chosen];
            patches[chosen] = patch;
            memcpy(done.directions[done.count], normal, sizeof normal);
        }
        if (isinf(best))
            break;
        done.count++;
    }
    return chosen;
}

/* A step of Newton's method. Returns the greatest distance that it had to make up. */
static double project(double point[FR_AXES], fr_coat_patch *patches, int count, settled done,
                      const fr_painting *painting)
{
    double most = 0;
    for (int i = 0; i < count && done.count < FR_AXES; i++) {
        double *normal = done.directions[done.count];
        const double distance = fr_painting_plane(painting, patches[i], point, normal);
        fr_space_add(point, -distance / fmax(free_part(&done, normal), EDGE_SINE / 2), normal);
        most = fmax(most, fabs(distance));
        done.count++;
    }
    if (count == 1)
        patches[0] = fr_painting_follow(painting, patches[0], point);
    return most;
}

static int list_patches(const fr_net *net, fr_index node, fr_coat_patch patches[MOST_FACES])
{
    int count = 0;
    for (fr_index i = net->around.start[node]; i < net->around.start[node + 1]; i++) {
        const fr_net_face *face = &net->faces[net->around.items[i]];
        const bool open = net->nodes[node].point[face->axis] % net->map->size[face->axis] == 0;
        bool wanted = face->evidence == FR_BY_SHAPES &&
                      (open || (net->nodes[node].held >> face->axis & 1) == 0);
        for (int known = 0; known < count; known++)
            wanted &= patches[known].coat != face->patch.coat ||
                      patches[known].number != face->patch.number;
        if (wanted)
            patches[count++] = face->patch;
    }
    return count;
}

int fr_net_settle(const fr_net *net, fr_index index, const fr_painting *painting,
                  double shift[FR_AXES])
{
    const fr_net_node *node = &net->nodes[index];
    const double home[FR_AXES] = {node->point[0], node->point[1],
                                  net->dimension == 3 ? node->point[2] : 0.5};
    const settled border = hold_border(net, node);
    double start[FR_AXES] = {home[0], home[1], home[2]};
    fr_space_add(start, 1, shift);
    fr_coat_patch patches[MOST_FACES] = {{0}};
    const int count = list_patches(net, index, patches);
    /* A corner that is out of reach is cut off. */
    for (int used = choose_patches(patches, count, border, painting, start); used > 0; used--) {
        double point[FR_AXES] = {start[0], start[1], start[2]};
        double miss = 1;
        for (int step = 0; step < NEWTON_STEPS && (miss > 1e-12 || step == 1); step++)
            miss = project(point, patches, used, border, painting);
        bool near = miss < 0.01;
        for (int axis = 0; axis < fr_axes(net->dimension); axis++) {
            const double inside = fmin(fmax(point[axis], 0), net->extent[axis]);
            if (used > 1 && fabs(inside - point[axis]) < OVERHANG)
                point[axis] = inside;
            near &= fabs(fr_net_limit(net, node, axis, point[axis] - home[axis]) + home[axis] -
                         point[axis]) < 1e-6;
        }
        if (near) {
            fr_space_subtract(point, home, shift);
            return used;
        }
    }
    return 0;
}

static void follow(const fr_net *net, fr_index index, const fr_painting *painting)
{
    fr_net_node *node = &net->nodes[index];
    if (node->evidence == FR_BY_SHAPES && node->role != FR_ON_LATTICE &&
        fr_net_settle(net, index, painting, node->shift) > 1)
        node->role = FR_ON_JUNCTION;
}

void fr_net_follow_shapes(fr_net *net, const fr_painting *painting)
{
    FR_EACH(node, net->node_count, true, follow(net, node, painting));
}

/* How far a node is from the furthest patch of its faces. Where two of them look opposite ways, the
 * rim of something thin has been lost, by about half a cell however thin that is. */
static double find_miss(const fr_net *net, fr_index index, const fr_painting *painting,
                        const double point[FR_AXES])
{
    const fr_net_node *node = &net->nodes[index];
    double normals[MOST_FACES][FR_AXES];
    int count = 0;
    double most = 0;
    for (fr_index i = net->around.start[index]; i < net->around.start[index + 1]; i++) {
        const fr_net_face *face = &net->faces[net->around.items[i]];
        if (face->evidence != FR_BY_SHAPES || (node->held >> face->axis & 1) != 0)
            continue;
        double *normal = normals[count];
        most = fmax(most, fabs(fr_painting_plane(painting, face->patch, point, normal)) -
                              fabsf(node->lift));
        fr_space_scale(normal,
                       normal[face->axis] * (face->phases[1] - face->phases[0]) > 0 ? 1 : -1);
        for (int other = 0; other < count && node->sides[0] != node->sides[1]; other++)
            if (fr_space_dot(normal, normals[other]) < -0.99 && most > 0.005)
                most = fmax(most, 0.5);
        count++;
    }
    return most;
}

/* One that holds no cell's centre, and is no narrow. */
static fr_status audit_lost_shapes(const fr_net *net, const fr_painting *painting, fr_study *study)
{
    FR_SCOPED bool *followed = NULL;
    if (!FR_NEW(followed, painting->count))
        return FR_NO_MEMORY;
    for (const fr_net_face *face = net->faces; face < net->faces + net->corners.count; face++)
        if (face->evidence == FR_BY_SHAPES)
            followed[face->patch.coat] = true;
    for (fr_index coat = 0; coat < painting->count; coat++) {
        if (!painting->coats[coat].shows || followed[coat])
            continue;
        double middle[FR_AXES];
        for (int axis = 0; axis < FR_AXES; axis++) {
            const fr_range range = painting->coats[coat].solid.bounds.along[axis];
            const double pixel = study->scan.pixel[axis];
            middle[axis] =
                (fmax(range.low / pixel, 0) + fmin(range.high / pixel, study->scan.size[axis])) / 2;
        }
        fr_study_note(study, FR_WARNING,
                      "a shape around%s falls between the cells, and is lost\nuse smaller pixels",
                      fr_scan_name_point(&study->scan, middle, 1).text);
        break;
    }
    return FR_OK;
}

fr_status fr_net_audit_shapes(const fr_net *net, const fr_painting *painting, fr_study *study)
{
    fr_index missed = 0;
    double worst = 0;
    double where[FR_AXES] = {0};
    for (fr_index index = 0; index < net->node_count; index++) {
        const fr_net_node *node = &net->nodes[index];
        double point[FR_AXES] = {node->point[0], node->point[1], node->point[2]};
        fr_space_add(point, 1, node->shift);
        const double most = node->inner ? 0 : find_miss(net, index, painting, point);
        missed += most > NEAR_ENOUGH;
        if (most > worst)
            memcpy(where, point, sizeof where);
        worst = fmax(worst, most);
    }
    if (missed > 0)
        fr_study_note(study, FR_WARNING,
                      "the cells round off a corner or a detail of the shapes at %ld node%s, by up "
                      "to %.2g pixels at%s\n"
                      "if that matters, use smaller pixels",
                      (long)missed, missed > 1 ? "s" : "", worst * net->step,
                      fr_scan_name_point(&study->scan, where, net->step).text);
    return audit_lost_shapes(net, painting, study);
}
