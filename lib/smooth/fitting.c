#include "smooth/fitting.h"

#include "base/memory.h"
#include "base/parallel.h"

#include <string.h>

/* Of a box: the most that a sliver has. */
#define SLIVER 0.15

static bool is_solid(const fr_net *net, const fr_coordinate cell[FR_AXES])
{
    for (int axis = 0; axis < FR_AXES; axis++)
        if (cell[axis] < 0 || cell[axis] >= net->map->size[axis])
            return false;
    return fr_net_phase(net, cell) != FR_VOID;
}

static fr_status join_node(fr_fitting *fitting, fr_id node)
{
    const fr_net *net = fitting->net;
    memset(fitting->around[node], 0xFF, sizeof *fitting->around);
    for (int corner = 0; corner < 1 << net->dimension; corner++) {
        fr_fitted_cell next = {.quality = 1, .volume = 1};
        for (int axis = 0; axis < FR_AXES; axis++)
            next.at[axis] = net->nodes[node].point[axis] - (corner >> axis & 1);
        if (!is_solid(net, next.at))
            continue;
        fr_id *cell = fr_lattice_map_place(&fitting->known, next.at);
        if (cell == NULL || (*cell == FR_NONE && !FR_RESERVE(fitting->cells, fitting->cell_capacity,
                                                             fitting->count + 1)))
            return FR_NO_MEMORY;
        if (fitting->count == FR_ID_MAX || node == FR_ID_MAX - 1)
            return FR_REFUSE("the surfaces would touch more than %d cells\nmake the specimen "
                             "smaller with [image] crop or bin",
                             FR_ID_MAX);
        if (*cell == FR_NONE) {
            memset(next.corners, 0xFF, sizeof next.corners);
            fitting->cells[ *cell = (fr_id)fitting->count++] = next;
        }
        fitting->cells[*cell].corners[corner] = node;
        fitting->around[node][corner] = *cell;
    }
    return FR_OK;
}

fr_status fr_fitting_build(fr_fitting *fitting, fr_net *net, const fr_painting *painting)
{
    *fitting = (fr_fitting){.net = net,
                            .painting = painting,
                            .known.dimension = net->dimension,
                            .node_capacity = net->node_count,
                            .around_capacity = net->node_count};
    if (!FR_NEW(fitting->around, net->node_count))
        return FR_NO_MEMORY;
    for (fr_id node = 0; node < net->node_count; node++)
        FR_TRY(join_node(fitting, node));
    fr_fitting_judge_all(fitting);
    return FR_OK;
}

fr_status fr_fitting_loosen(fr_fitting *fitting, fr_index cell)
{
    fr_net *net = fitting->net;
    for (int corner = 0; corner < 1 << net->dimension; corner++) {
        if (fitting->cells[cell].corners[corner] != FR_NONE)
            continue;
        if (!FR_RESERVE(net->nodes, fitting->node_capacity, net->node_count + 1) ||
            !FR_RESERVE(fitting->around, fitting->around_capacity, net->node_count + 1))
            return FR_NO_MEMORY;
        fr_net_node *node = &net->nodes[net->node_count];
        for (int axis = 0; axis < FR_AXES; axis++)
            node->point[axis] = fitting->cells[cell].at[axis] + (corner >> axis & 1);
        fr_net_start_inner(net, node);
        FR_TRY(join_node(fitting, (fr_id)net->node_count++));
    }
    return FR_OK;
}

float fr_fitting_judge(const fr_fitting *fitting, fr_index index)
{
    fr_fitted_cell *cell = &fitting->cells[index];
    fr_moved_box box = {0};
    bool moved = false;
    for (int corner = 0; corner < FR_BOX_CORNERS; corner++) {
        if (cell->corners[corner] == FR_NONE)
            continue;
        const fr_net_node *node = &fitting->net->nodes[cell->corners[corner]];
        bool shifted = false;
        for (int axis = 0; axis < FR_AXES; axis++)
            shifted |= (box.shifts[corner][axis] = fr_shift_round(node->shift[axis])) != 0;
        /* The mesher knows only which nodes are listed, and all that move must be. */
        box.on_surface |= (unsigned)(shifted || !node->inner) << corner;
        moved |= shifted;
    }
    cell->volume = cell->quality = 1;
    if (moved && fr_fitting_phase(fitting, index) != FR_VOID) {
        fr_cut_box cut;
        fr_box_cut(&cut, &box, fitting->net->dimension);
        cell->volume = cut.volume;
        cell->quality = (float)cut.quality;
    }
    return cell->quality;
}

void fr_fitting_judge_all(const fr_fitting *fitting)
{
    FR_EACH(cell, fitting->count, true, fr_fitting_judge(fitting, cell));
}

/* Which of the cells around a node have a phase. Beyond its border the map is mirrored. */
static unsigned octants_of(const fr_net *net, const fr_net_node *node, fr_phase phase)
{
    unsigned octants = 0;
    for (int octant = 0; octant < FR_BOX_CORNERS; octant++) {
        fr_coordinate cell[FR_AXES];
        for (int axis = 0; axis < FR_AXES; axis++)
            cell[axis] = node->point[axis] - 1 + (octant >> axis & 1);
        octants |= (unsigned)(fr_net_phase(net, cell) == phase) << octant;
    }
    return octants;
}

/* The phase to which the cell could go; its own if there is none. `donor` is a cell of that. */
static fr_phase find_heir(const fr_net *net, const fr_fitted_cell *cell, fr_phase own,
                          fr_coordinate donor[FR_AXES])
{
    fr_phase heir = own;
    int mixed = 0;
    for (int axis = 0; axis < fr_axes(net->dimension); axis++) {
        int owned = 0;
        int seen = 0;
        for (int side = -1; side <= 1; side += 2) {
            fr_coordinate next[FR_AXES] = {cell->at[0], cell->at[1], cell->at[2]};
            next[axis] += side;
            if (next[axis] < 0 || next[axis] == net->map->size[axis])
                continue;
            const fr_phase phase = fr_net_phase(net, next);
            if (phase != own && heir != own && phase != heir)
                return own;
            if (phase != own)
                memcpy(donor, next, sizeof next);
            heir = phase != own ? phase : heir;
            owned += phase == own;
            seen++;
        }
        mixed += owned == 1 && seen == 2;
    }
    /* Without an axis that has one of each, it is a strut, a sheet, a speck or a gap. */
    return mixed > 0 ? heir : own;
}

static bool merge(const fr_fitting *fitting, fr_index index)
{
    const fr_net *net = fitting->net;
    const fr_fitted_cell *cell = &fitting->cells[index];
    const int corners = 1 << net->dimension;
    for (int corner = 0; corner < corners; corner++)
        if (cell->corners[corner] == FR_NONE || net->nodes[cell->corners[corner]].inner)
            return false;
    fr_coordinate donor[FR_AXES] = {0};
    const fr_index place = fr_phase_map_index(net->map, cell->at[0], cell->at[1], cell->at[2]);
    /* A thin sheet would be eaten away from its rim. */
    if (fr_table_find(&fitting->painting->witness_of, (uint64_t)place) != FR_NONE &&
        cell->volume > 0)
        return false;
    const fr_phase own = net->map->phases[place];
    const fr_phase heir = find_heir(net, cell, own, donor);
    bool simple = heir != own;
    /* At each corner both phases must hang together, before and after. */
    for (int after = 0; after < 2 && simple; after++) {
        net->map->phases[place] = after ? heir : own;
        for (int i = 0; i < 2 * corners; i++)
            simple &= fr_octants_connect(
                octants_of(net, &net->nodes[cell->corners[i / 2]], i % 2 == 0 ? own : heir));
    }
    net->map->phases[place] = simple ? heir : own;
    if (!simple)
        return false;
    if (net->map->greys != NULL)
        net->map->greys[place] =
            net->map->greys[fr_phase_map_index(net->map, donor[0], donor[1], donor[2])];
    for (int corner = 0; corner < corners; corner++) {
        fr_net_node *node = &net->nodes[cell->corners[corner]];
        if (octants_of(net, node, heir) == 0xFF)
            fr_net_start_inner(net, node);
    }
    for (int i = 0; i < corners * corners; i++)
        if (fitting->around[cell->corners[i / corners]][i % corners] != FR_NONE)
            fr_fitting_judge(fitting, fitting->around[cell->corners[i / corners]][i % corners]);
    return true;
}

fr_index fr_fitting_merge_slivers(const fr_fitting *fitting)
{
    fr_index merged = 0;
    for (fr_index before = -1; merged > before;) {
        before = merged;
        for (fr_index index = 0; index < fitting->count; index++) {
            fr_fitted_cell *cell = &fitting->cells[index];
            if (cell->merged || cell->quality >= FR_FAIR_QUALITY || cell->volume >= SLIVER)
                continue;
            cell->merged = merge(fitting, index);
            merged += cell->merged;
        }
    }
    return merged;
}

void fr_fitting_free(fr_fitting *fitting)
{
    free(fitting->cells);
    free(fitting->around);
    fr_lattice_map_free(&fitting->known);
    *fitting = (fr_fitting){0};
}
