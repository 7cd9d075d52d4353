#include "smooth/net.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "smooth/surface.h"

#include <math.h>

enum { OCTANTS = 8, NODE_BYTES = 400 /* with its faces, and all that is derived from them */ };

/* Of the solid behind it: an end of the specimen with more is flat. */
#define FLAT_END 0.9

#define MOST_LIFT 0.35

static fr_index rows_across(const fr_net *net)
{
    return net->map->size[1] + 1;
}

bool fr_octants_connect(unsigned octants)
{
    unsigned reached = octants & -octants;
    for (int step = 0; step < 4; step++)
        reached |=
            octants & ((reached & 0x55) << 1 | (reached & 0xAA) >> 1 | (reached & 0x33) << 2 |
                       (reached & 0xCC) >> 2 | (reached & 0x0F) << 4 | (reached & 0xF0) >> 4);
    return reached == octants;
}

bool fr_net_is_beyond_opening(const fr_net *net, const fr_coordinate pixel[FR_AXES])
{
    fr_index at[FR_AXES];
    for (int axis = 0; axis < FR_AXES; axis++)
        at[axis] = fr_max(fr_min(pixel[axis], net->map->size[axis] - 1), 0);
    const fr_index nearest = fr_phase_map_index(net->map, at[0], at[1], at[2]);
    bool beyond = false;
    for (int axis = 0; axis < FR_AXES; axis++)
        beyond |= pixel[axis] != at[axis] &&
                  fr_table_find(net->open_faces, fr_frame_face(nearest, axis, pixel[axis] > 0)) !=
                      FR_NONE;
    return beyond;
}

static void read_octants(const fr_net *net, const fr_coordinate point[FR_AXES],
                         fr_phase phases[OCTANTS])
{
    for (int octant = 0; octant < OCTANTS; octant++)
        phases[octant] = fr_net_phase(net, (const fr_coordinate[]){point[0] - 1 + (octant & 1),
                                                                   point[1] - 1 + (octant >> 1 & 1),
                                                                   point[2] - 1 + (octant >> 2)});
}

/* For a node on the frame: whether all the solid around it stands back from there. */
static bool stands_back(const fr_net *net, const fr_net_node *node, int axis)
{
    if (net->open_faces->count == 0)
        return false;
    fr_phase phases[OCTANTS];
    read_octants(net, node->point, phases);
    const int outer = node->point[axis] > 0;
    bool empty = true;
    for (int octant = 0; octant < OCTANTS; octant++)
        empty &= (octant >> axis & 1) != outer || phases[octant] == FR_VOID;
    return empty;
}

static void hold_border(const fr_net *net, fr_net_node *node)
{
    for (int axis = 0; axis < fr_axes(net->dimension); axis++) {
        if ((node->point[axis] == 0 || node->point[axis] == net->map->size[axis]) &&
            !stands_back(net, node, axis))
            node->held |= (uint8_t)(1 << axis);
        node->shift[axis] = fr_net_rest(net, node, axis);
    }
}

void fr_net_start_inner(const fr_net *net, fr_net_node *node)
{
    *node = (fr_net_node){.point = {node->point[0], node->point[1], node->point[2]},
                          .role = FR_ON_LATTICE,
                          .inner = true};
    hold_border(net, node);
}

static void describe_node(fr_net_node *node, const fr_net *net, const fr_phase phases[OCTANTS])
{
    int kinds = 0;
    int most = 0;
    fr_phase fullest = 0;
    bool connected = true;
    node->sides[0] = node->sides[1] = phases[0];
    for (unsigned seen = 0; seen != 0xFF; kinds++) {
        const fr_phase phase = phases[__builtin_ctz(~seen)];
        unsigned octants = 0;
        for (int octant = 0; octant < OCTANTS; octant++)
            octants |= (unsigned)(phases[octant] == phase) << octant;
        seen |= octants;
        connected &= fr_octants_connect(octants);
        node->sides[phase > phases[0]] = phase;
        const int rank = __builtin_popcount(octants) << 8 | phase;
        fullest = rank > most ? phase : fullest;
        most = rank > most ? rank : most;
    }
    if (kinds > 2)
        node->sides[0] = node->sides[1] = fullest;
    node->role = !connected || kinds == 1 ? FR_ON_LATTICE
                 : kinds > 2              ? FR_ON_JUNCTION
                                          : FR_ON_SHEET;
    hold_border(net, node);
}

/* Counts the nodes in a row of the lattice, and lists them unless `nodes` is NULL. */
static fr_index list_row(const fr_net *net, fr_index row, fr_net_node *nodes)
{
    const fr_phase_map *map = net->map;
    const fr_index y = row % rows_across(net);
    const fr_index z = row / rows_across(net);
    const fr_phase *pixels[4];
    for (int i = 0; i < 4; i++)
        pixels[i] = map->phases +
                    fr_phase_map_index(map, 0, fr_max(fr_min(y - 1 + i % 2, map->size[1] - 1), 0),
                                       fr_max(fr_min(z - 1 + i / 2, map->size[2] - 1), 0));
    const bool stretched = (y == map->size[1] && net->extent[1] > (double)map->size[1]) ||
                           (z == map->size[2] && net->extent[2] > (double)map->size[2]);
    const bool on_frame = y % map->size[1] == 0 || (net->dimension == 3 && z % map->size[2] == 0);
    fr_index count = 0;
    for (fr_index x = 0; x <= map->size[0]; x++) {
        const fr_index columns[2] = {fr_max(x - 1, 0), fr_min(x, map->size[0] - 1)};
        fr_phase phases[OCTANTS];
        for (int octant = 0; octant < OCTANTS; octant++)
            phases[octant] = pixels[octant / 2][columns[octant % 2]];
        if (net->open_faces->count > 0 && (on_frame || x == 0 || x == map->size[0]))
            read_octants(
                net, (const fr_coordinate[]){(fr_coordinate)x, (fr_coordinate)y, (fr_coordinate)z},
                phases);
        bool mixed = false;
        for (int octant = 0; octant < OCTANTS; octant++)
            mixed |= phases[octant] != phases[0];
        mixed |= (stretched || (x == map->size[0] && net->extent[0] > (double)map->size[0])) &&
                 phases[0] != FR_VOID;
        if (mixed && nodes != NULL) {
            nodes[count] =
                (fr_net_node){.point = {(fr_coordinate)x, (fr_coordinate)y, (fr_coordinate)z}};
            describe_node(&nodes[count], net, phases);
        }
        count += mixed;
    }
    return count;
}

fr_id fr_net_find(const fr_net *net, const fr_coordinate point[FR_AXES])
{
    for (int axis = 0; axis < FR_AXES; axis++)
        if (point[axis] < 0 || point[axis] > net->map->size[axis])
            return FR_NONE;
    const fr_index row = point[2] * rows_across(net) + point[1];
    fr_index first = net->row_starts[row];
    const fr_index end = net->row_starts[row + 1];
    for (fr_index length = end - first; length > 1; length -= length / 2)
        first += net->nodes[first + length / 2].point[0] <= point[0] ? length / 2 : 0;
    return first < end && net->nodes[first].point[0] == point[0] ? (fr_id)first : FR_NONE;
}

static bool find_face(const fr_net *net, const fr_coordinate point[FR_AXES], int axis,
                      fr_net_face *face)
{
    for (int each = 0; each < FR_AXES; each++)
        if (each != axis && point[each] == net->map->size[each])
            return false;
    fr_coordinate below[FR_AXES] = {point[0], point[1], point[2]};
    below[axis]--;
    *face = (fr_net_face){.axis = (uint8_t)axis,
                          .phases = {fr_net_phase(net, below), fr_net_phase(net, point)}};
    return face->phases[0] != face->phases[1];
}

/* The same for the faces whose lowest corner is in the row, which start at `first` if listed. */
static fr_index list_faces(const fr_net *net, fr_index row, fr_index first)
{
    const int dimension = fr_axes(net->dimension);
    const int length = 2 * (dimension - 1);
    fr_index next = first;
    for (fr_index node = net->row_starts[row]; node < net->row_starts[row + 1]; node++) {
        const fr_coordinate *point = net->nodes[node].point;
        for (int axis = 0; axis < dimension; axis++) {
            fr_net_face face;
            if (!find_face(net, point, axis, &face))
                continue;
            for (int corner = 0; net->faces != NULL && corner < length; corner++) {
                fr_coordinate at[FR_AXES] = {point[0], point[1], point[2]};
                at[(axis + 1) % dimension] += corner == 1 || corner == 2;
                at[(axis + 2) % dimension] += corner >= 2;
                net->corners.items[next * length + corner] = fr_net_find(net, at);
                net->corners.start[next + 1] = (next + 1) * length;
                net->faces[next] = face;
            }
            next++;
        }
    }
    return next - first;
}

static fr_status accumulate(fr_index *starts, fr_index rows)
{
    for (fr_index row = 0; row < rows; row++)
        starts[row + 1] += starts[row];
    if (starts[rows] > FR_ID_MAX)
        return FR_REFUSE("the surfaces would have more than %d nodes or faces\n"
                         "make the specimen smaller with [image] crop or bin",
                         FR_ID_MAX);
    return FR_OK;
}

fr_status fr_net_build(fr_net *net, fr_phase_map *map, const fr_painting *painting, int step,
                       const fr_study *study)
{
    *net = (fr_net){.dimension = study->scan.dimension,
                    .step = step,
                    .map = map,
                    .open_faces = &painting->open_faces};
    for (int axis = 0; axis < fr_axes(net->dimension); axis++)
        net->extent[axis] = (double)study->scan.size[axis] / step;
    const fr_index rows = rows_across(net) * (net->dimension == 3 ? map->size[2] + 1 : 1);
    FR_SCOPED fr_index *face_starts = NULL;
    if (!FR_NEW(net->row_starts, rows + 1) || !FR_NEW(face_starts, rows + 1))
        return FR_NO_MEMORY;
    fr_index *row_starts = net->row_starts;
    FR_EACH(row, rows, true, row_starts[row + 1] = list_row(net, row, NULL));
    FR_TRY(accumulate(row_starts, rows));
    net->node_count = row_starts[rows];
    FR_TRY(
        fr_study_check_memory(study, "the smooth surfaces",
                              (double)(net->node_count * NODE_BYTES + fr_phase_map_pixels(map))));
    if (!FR_NEW(net->nodes, net->node_count))
        return FR_NO_MEMORY;
    FR_EACH(row, rows, true, list_row(net, row, net->nodes + row_starts[row]));

    FR_EACH(row, rows, true, face_starts[row + 1] = list_faces(net, row, 0));
    FR_TRY(accumulate(face_starts, rows));
    const fr_index faces = net->corners.count = face_starts[rows];
    if (!FR_NEW(net->faces, faces) || !FR_NEW(net->corners.start, faces + 1) ||
        !FR_NEW(net->corners.items, faces * 2 * (net->dimension - 1)))
        return FR_NO_MEMORY;
    FR_EACH(row, rows, true, list_faces(net, row, face_starts[row]));
    return fr_lists_invert(&net->around, &net->corners, net->node_count);
}

/* Trimmed ends and platens are planes, and so are the flat ends of a specimen in labels. */
static void hold_ends(const fr_net *net, const fr_scan *scan, fr_index index)
{
    fr_net_node *node = &net->nodes[index];
    for (fr_index i = net->around.start[index]; i < net->around.start[index + 1]; i++)
        node->evidence = (uint8_t)fr_max(node->evidence, net->faces[net->around.items[i]].evidence);
    for (int axis = 0; axis < fr_axes(net->dimension); axis++) {
        const fr_span gauge = net->map->gauge[axis];
        const fr_coordinate at = node->point[axis] * net->step;
        const fr_coordinate ends[2] = {scan->solid_low[axis], scan->solid_high[axis]};
        bool held = gauge.end > 0 && (at == gauge.first || at == gauge.end);
        for (int end = 0; end < 2; end++)
            held |= at == ends[end] &&
                    (gauge.end > 0 || (node->evidence == FR_BY_LABELS &&
                                       scan->specimen.contact[axis][end] > FLAT_END));
        node->held |= (uint8_t)(held << axis);
    }
}

void fr_net_hold_ends(fr_net *net, const fr_scan *scan)
{
    FR_EACH(node, net->node_count, true, hold_ends(net, scan, node));
}

/* A junction follows the phase that fills most, so that a flat surface gets no groove where an
 * interface meets it. */
static void centre_node(const fr_net *net, fr_index index)
{
    fr_net_node *node = &net->nodes[index];
    const fr_id *faces = fr_lists_at(&net->around, index);
    const int length = fr_lists_length(&net->around, index);
    bool on_end = false;
    for (int i = 0; i < length; i++)
        on_end |= (node->held >> net->faces[faces[i]].axis & 1) != 0;
    /* At a sharp edge of a shape, pixels touch across corners by chance. */
    if (node->evidence == FR_BY_SHAPES && node->role == FR_ON_LATTICE)
        node->role = FR_ON_JUNCTION;
    double middle[FR_AXES] = {0};
    double crossing[FR_AXES] = {0};
    int count = 0;
    for (int i = 0; i < length; i++) {
        const fr_net_face *face = &net->faces[faces[i]];
        const fr_coordinate *lowest = fr_net_face_point(net, faces[i]);
        if ((node->held >> face->axis & 1) != 0 ||
            (!on_end && face->phases[0] != node->sides[0] && face->phases[1] != node->sides[0]))
            continue;
        for (int axis = 0; axis < fr_axes(net->dimension); axis++) {
            middle[axis] += axis == face->axis ? 0 : lowest[axis] - node->point[axis] + 0.5;
            crossing[axis] += face->crossing[axis];
        }
        count++;
    }
    for (int axis = 0; count > 0 && axis < fr_axes(net->dimension); axis++) {
        if ((node->held >> axis & 1) != 0)
            continue;
        node->middle[axis] = (float)(middle[axis] / count);
        if (node->role != FR_ON_LATTICE)
            node->shift[axis] = (middle[axis] + crossing[axis]) / count;
    }
}

void fr_net_centre(fr_net *net)
{
    FR_EACH(node, net->node_count, true, centre_node(net, node));
}

double fr_net_limit(const fr_net *net, const fr_net_node *node, int axis, double shift)
{
    return fmin(fmax(shift, fmax(-FR_LONGEST_SHIFT, -node->point[axis])),
                fmin(FR_LONGEST_SHIFT, net->extent[axis] - node->point[axis]));
}

void fr_net_lift(const fr_net *net, fr_net_node *node, double distance)
{
    distance = fmin(fmax(node->lift + distance, -MOST_LIFT), MOST_LIFT) - node->lift;
    node->lift += (float)distance;
    for (int axis = 0; axis < FR_AXES; axis++)
        node->shift[axis] =
            fr_net_limit(net, node, axis, node->shift[axis] + distance * node->normal[axis]);
}

void fr_net_free(fr_net *net)
{
    free(net->nodes);
    free(net->row_starts);
    free(net->faces);
    fr_lists_free(&net->corners);
    fr_lists_free(&net->around);
    *net = (fr_net){0};
}
