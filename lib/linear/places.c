/* The part of coarsening that looks at where nodes truly are. */
#include "linear/coarsening.h"

#include "base/memory.h"

#include <math.h>

bool fr_group_is_box(const fr_coarsening *coarsening, fr_index group)
{
    const int corners = 1 << coarsening->dimension;
    bool is_box = fr_lists_length(&coarsening->groups, group) == corners;
    for (int corner = 1; is_box && corner < corners; corner++)
        for (int axis = 0; axis < coarsening->dimension; axis++)
            is_box &= fabs(fr_group_corner(coarsening, group, corner)[axis] -
                           fr_group_corner(coarsening, group, 0)[axis] -
                           (corner >> axis & 1) * coarsening->spacing) < coarsening->spacing / 2;
    return is_box;
}

static double distance_from_box(const fr_coarsening *coarsening, const double *corner,
                                const double *position)
{
    double distance = 0;
    for (int axis = 0; axis < coarsening->dimension; axis++) {
        const double beyond =
            fabs(position[axis] - corner[axis] - coarsening->spacing / 2) - coarsening->spacing / 2;
        distance += beyond > 0 ? beyond : 0;
    }
    return distance;
}

fr_status fr_coarsening_choose_groups(const fr_coarsening *coarsening, const fr_grid *fine,
                                      fr_id *groups)
{
    FR_SCOPED float *least = NULL; /* distance, plus one */
    if (!FR_NEW(least, fine->node_count))
        return FR_NO_MEMORY;
    const fr_lists *members = &coarsening->group_cells;
    for (fr_id group = 0; group < members->count; group++) {
        if (!fr_group_is_box(coarsening, group))
            continue;
        const double *corner = fr_group_corner(coarsening, group, 0);
        for (const fr_id *cell = fr_lists_at(members, group);
             cell < fr_lists_at(members, group + 1); cell++)
            for (fr_index i = fine->cells->start[*cell]; i < fine->cells->start[*cell + 1]; i++) {
                const fr_index node = fine->cells->items[i];
                const float distance =
                    1 + (float)distance_from_box(coarsening, corner,
                                                 fine->true_positions + node * fine->dimension);
                if (least[node] == 0 || distance < least[node]) {
                    least[node] = distance;
                    groups[node] = group + 1;
                }
            }
    }
    return FR_OK;
}

fr_status fr_coarsening_place(fr_coarsening *coarsening, const fr_grid *fine)
{
    const int dimension = fr_axes(coarsening->dimension);
    const fr_index count = coarsening->run_start[coarsening->run_count];
    if (!FR_NEW(coarsening->places, count))
        return FR_NO_MEMORY;
    for (fr_index node = 0; node < count; node++)
        for (int axis = 0, rest = coarsening->spots[node]; axis < dimension;
             axis++, rest /= FR_QUARTERS + 1) {
            const fr_index i = node * dimension + axis;
            const int32_t lowest =
                fr_quarter(fine->positions[i], coarsening->spacing) - rest % (FR_QUARTERS + 1);
            coarsening->places[node][axis] = (float)(fine->true_positions[i] / coarsening->spacing -
                                                     (double)lowest / FR_QUARTERS);
        }
    return FR_OK;
}
