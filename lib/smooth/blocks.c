#include "smooth/blocks.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "base/space.h"
#include "segment/segmentation.h"

#include <math.h>

static fr_block box_of(const fr_coordinate low[FR_AXES], int width, const fr_phase_map *pixels)
{
    fr_block box;
    for (int axis = 0; axis < FR_AXES; axis++) {
        box.first[axis] = low[axis];
        box.end[axis] = fr_min(low[axis] + width, pixels->size[axis]);
    }
    return box;
}

/* NaN if the box has no pixel of the phase. `found` tells whether it has. */
static double mean_grey(const fr_phase_map *pixels, const fr_block *box, fr_phase phase,
                        bool *found)
{
    double sum = 0;
    double count = 0;
    FR_EACH_PIXEL(box)
    {
        const fr_index index = fr_phase_map_index(pixels, x, y, z);
        count += pixels->phases[index] == phase;
        sum += pixels->phases[index] == phase && pixels->greys != NULL ? pixels->greys[index] : 0;
    }
    *found = count > 0;
    return *found ? sum / count : NAN;
}

static void sample_block(fr_phase_map *blocks, fr_index index, int step, const fr_net *fine,
                         const fr_painting *painting)
{
    const fr_index *size = blocks->size;
    const fr_coordinate low[FR_AXES] = {(fr_coordinate)(index % size[0] * step),
                                        (fr_coordinate)(index / size[0] % size[1] * step),
                                        (fr_coordinate)(index / size[0] / size[1] * step)};
    const fr_coordinate centre[FR_AXES] = {low[0] + step / 2, low[1] + step / 2,
                                           fine->dimension == 3 ? low[2] + step / 2 : 0};
    const fr_block box = box_of(low, step, fine->map);
    fr_phase phase = fr_net_phase(fine, centre);
    const fr_id found = fr_net_find(fine, centre);
    const fr_net_node *node = found != FR_NONE ? &fine->nodes[found] : NULL;
    bool present = true;
    if (node != NULL && node->evidence == FR_BY_SHAPES) {
        const fr_phase painted =
            fr_painting_phase(painting, (const double[]){centre[0], centre[1],
                                                         fine->dimension == 3 ? centre[2] : 0.5});
        mean_grey(fine->map, &box, painted, &present);
        phase = present ? painted : phase;
    } else if (node != NULL && node->role == FR_ON_SHEET) {
        phase = node->sides[fr_space_dot(node->shift, node->normal) < 0];
    }
    blocks->phases[index] = phase;
    if (blocks->greys != NULL)
        blocks->greys[index] = mean_grey(fine->map, &box, phase, &present);
}

fr_status fr_blocks_sample(fr_phase_map *blocks, int step, const fr_net *fine,
                           const fr_painting *painting, const fr_scan *scan)
{
    for (int axis = 0; axis < FR_AXES; axis++) {
        blocks->size[axis] = axis < fine->dimension ? fine->map->size[axis] / step : 1;
        blocks->gauge[axis] = fine->map->gauge[axis];
        if (blocks->size[axis] == 0)
            return FR_REFUSE("[tree] min = %d is more than the image has pixels along %c, which "
                             "does not work with smooth = yes\n"
                             "choose a smaller min",
                             step, fr_axis_name(axis));
        blocks->size[axis] += axis < fine->dimension && scan->size[axis] % step != 0 &&
                              scan->solid_high[axis] < scan->size[axis];
    }
    const fr_index count = fr_phase_map_pixels(blocks);
    if (!FR_NEW(blocks->phases, count) ||
        (fine->map->greys != NULL && !FR_NEW(blocks->greys, count)))
        return FR_NO_MEMORY;
    FR_EACH(block, count, true, sample_block(blocks, block, step, fine, painting));
    return FR_OK;
}

void fr_blocks_clear_partial(fr_phase_map *blocks, int step, const fr_scan *scan)
{
    for (int axis = 0; axis < fr_axes(scan->dimension); axis++) {
        fr_block last = {{0}, {blocks->size[0], blocks->size[1], blocks->size[2]}};
        last.first[axis] = scan->size[axis] / step;
        FR_EACH_PIXEL(&last)
        blocks->phases[fr_phase_map_index(blocks, x, y, z)] = FR_VOID;
    }
}

/* The line between two centres runs through nodes of the pixels. The nearest of those that have
 * moved to the surface gives its plane. */
static void read_face(const fr_net *net, fr_index index, const fr_net *fine)
{
    fr_net_face *face = &net->faces[index];
    fr_coordinate point[FR_AXES] = {0};
    for (int axis = 0; axis < fr_axes(net->dimension); axis++)
        point[axis] = fr_net_face_point(net, index)[axis] * net->step +
                      (axis == face->axis ? -1 : 1) * net->step / 2;
    const bool partial = fr_net_face_point(net, index)[face->axis] + 1 > net->extent[face->axis];
    const double length = partial ? 1.5 : 1;
    double least = INFINITY;
    for (int i = 0; i <= length * net->step && face->evidence != FR_BY_SHAPES;
         i++, point[face->axis]++) {
        const fr_id found = fr_net_find(fine, point);
        if (found == FR_NONE)
            continue;
        const fr_net_node *node = &fine->nodes[found];
        const double slope = node->normal[face->axis];
        const bool faces_up = slope * (face->phases[1] - face->phases[0]) > 0;
        const double further =
            faces_up ? fr_space_dot(node->shift, node->normal) / slope : node->shift[face->axis];
        const double doubt = fabs(further) + (faces_up ? 0 : net->step);
        if (doubt >= least)
            continue;
        least = doubt;
        face->crossing[face->axis] =
            (float)(fmin(fmax((i + further) / net->step, 0), length) - 0.5);
        face->evidence = FR_BY_GREYS;
    }
}

void fr_blocks_read_net(fr_net *net, const fr_net *fine)
{
    FR_EACH(face, net->corners.count, true, read_face(net, face, fine));
}

static bool is_shown(const fr_net *net, const fr_net_node *node)
{
    for (int corner = 0; corner < 1 << net->dimension; corner++) {
        fr_coordinate point[FR_AXES];
        for (int axis = 0; axis < FR_AXES; axis++)
            point[axis] = node->point[axis] / net->step + (corner >> axis & 1);
        const fr_id found = fr_net_find(net, point);
        if (found != FR_NONE && fr_lists_length(&net->around, found) > 0)
            return true;
    }
    return false;
}

void fr_blocks_audit(const fr_net *net, const fr_net *fine, fr_study *study)
{
    fr_index hidden = 0;
    const fr_coordinate *first = NULL;
    for (const fr_net_node *node = fine->nodes; node < fine->nodes + fine->node_count; node++)
        if (!is_shown(net, node) && hidden++ == 0)
            first = node->point;
    if (first != NULL)
        fr_study_note(
            study, FR_WARNING,
            "[tree] min = %d hides %.3g%% of the surfaces, such as that at%s\nif they matter, "
            "choose a smaller min",
            net->step, 100 * (double)hidden / (double)fine->node_count,
            fr_scan_name_point(&study->scan, (const double[]){first[0], first[1], first[2]}, 1)
                .text);
}

void fr_blocks_paint(const fr_net *net, fr_phase_map *pixels)
{
    const fr_phase_map *blocks = net->map;
    const fr_block all = {{0}, {pixels->size[0], pixels->size[1], pixels->size[2]}};
    FR_EACH_PIXEL(&all)
    {
        const fr_index at[FR_AXES] = {x / net->step, y / net->step, z / net->step};
        const bool within =
            at[0] < blocks->size[0] && at[1] < blocks->size[1] && at[2] < blocks->size[2];
        const fr_index block = fr_phase_map_index(blocks, at[0], at[1], at[2]);
        const fr_index pixel = fr_phase_map_index(pixels, x, y, z);
        pixels->phases[pixel] = within ? blocks->phases[block] : FR_VOID;
        if (pixels->greys != NULL && within)
            pixels->greys[pixel] = blocks->greys[block];
    }
}
