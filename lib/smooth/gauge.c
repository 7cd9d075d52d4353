#include "smooth/gauge.h"

#include <math.h>

/* Of the solid behind it. The pixels of a rounder side are as often too many as too few. */
#define FLAT 0.9

/* How far a flat end has moved outwards, on average. */
static double end_shift(const fr_net *net, const fr_scan *scan, int axis, int end)
{
    const fr_coordinate at = end == 0 ? scan->solid_low[axis] : scan->solid_high[axis];
    double sum = 0;
    double count = 0;
    for (const fr_net_node *node = net->nodes; node < net->nodes + net->node_count; node++) {
        if (node->point[axis] == at && fabs(node->normal[axis]) > 0.99) {
            sum += node->shift[axis];
            count++;
        }
    }
    return scan->specimen.contact[axis][end] > FLAT && count > 0 ? (2 * end - 1) * sum / count : 0;
}

void fr_net_correct_specimen(const fr_net *net, double gain, fr_scan *scan)
{
    fr_specimen *specimen = &scan->specimen;
    if (specimen->pixels == 0 || specimen->all_solid == 0)
        return;
    double stretches[FR_AXES] = {1, 1, 1};
    for (int axis = 0; axis < fr_axes(scan->dimension); axis++)
        stretches[axis] = fmax(1 + (end_shift(net, scan, axis, 0) + end_shift(net, scan, axis, 1)) /
                                       specimen->length[axis],
                               0.01);
    const double grown = fmax(1 + gain / specimen->all_solid, 0.01);
    /* Without pores the outline is the solid. */
    const double swelling =
        specimen->solid == specimen->pixels ? grown : stretches[0] * stretches[1] * stretches[2];
    specimen->pixels *= swelling;
    specimen->solid = fmin(specimen->solid * grown, specimen->pixels);
    for (int axis = 0; axis < fr_axes(scan->dimension); axis++) {
        specimen->length[axis] *= stretches[axis];
        specimen->section[axis] *= swelling / stretches[axis];
    }
}
