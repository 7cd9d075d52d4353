#include "path/band.h"

#include "base/random.h"
#include "base/space.h"
#include "base/team.h"

#include <math.h>

/* In the table, for the cells of other ranks. */
enum { FOREIGN_SOUND = -2, FOREIGN_CRACKED = -3 };

/* Of the box of this size that holds the point. */
static uint64_t box_key(const double at[FR_AXES], double size)
{
    uint64_t key = fr_scramble((uint64_t)(ilogb(size) + 64));
    for (int axis = 0; axis < FR_AXES; axis++)
        key = fr_hash(key, (uint64_t)(int64_t)floor(at[axis] / size));
    return key;
}

static uint64_t key_of_cell(const fr_mesh *mesh, fr_index cell)
{
    double centre[FR_AXES];
    const double size = fr_mesh_whole_box(mesh, cell, centre);
    fr_space_add(centre, size / 2, (const double[]){1, 1, mesh->dimension == FR_AXES});
    return box_key(centre, size);
}

/* Those that a line through the band can meet: cracked ones, and any that may be beside such. */
static fr_status list_for_others(const fr_band *band, fr_parcels *parcels)
{
    const fr_mesh *mesh = band->mesh;
    const fr_links *links = &fr_team_share()->nodes;
    FR_SCOPED bool *near = NULL;
    FR_SCOPED fr_table_slot *own = NULL;
    if (!FR_NEW(near, mesh->node_count) || !FR_NEW(own, mesh->cells.count / mesh->parts))
        return FR_NO_MEMORY;
    for (fr_index i = 0; i < fr_links_count(links); i++)
        near[links->entries[i]] = true;
    int count = 0;
    for (int sound = 0; sound < 2; sound++) {
        for (fr_index cell = 0; cell < mesh->cells.count; cell += mesh->parts) {
            bool touched = false;
            for (fr_index i = mesh->cells.start[cell];
                 band->cracked[cell] != sound && i < mesh->cells.start[cell + 1]; i++)
                touched |= near[mesh->cells.items[i]] |= !sound;
            if (touched)
                own[count++] = (fr_table_slot){key_of_cell(mesh, cell),
                                               sound ? FOREIGN_SOUND : FOREIGN_CRACKED, true};
        }
    }
    parcels->total = (fr_index)count * fr_team_size();
    parcels->items = fr_allocate(parcels->total, sizeof *own);
    if (parcels->items == NULL || !FR_NEW(parcels->counts, fr_team_size()))
        return FR_NO_MEMORY;
    for (int rank = 0; rank < fr_team_size(); rank++) {
        parcels->counts[rank] = count;
        memcpy((fr_table_slot *)parcels->items + (fr_index)rank * count, own,
               (size_t)count * sizeof *own);
    }
    return FR_OK;
}

static fr_status add_foreign(fr_band *band)
{
    FR_OWNED(fr_parcels_free) fr_parcels sent = {0};
    FR_OWNED(fr_parcels_free) fr_parcels received = {0};
    FR_TRY(list_for_others(band, &sent));
    FR_TRY(fr_team_deliver(&sent, &received, sizeof(fr_table_slot)));
    const fr_table_slot *boxes = received.items;
    for (fr_index i = 0; i < received.total; i++) {
        fr_id *place = fr_table_place(&band->boxes, boxes[i].key);
        if (place == NULL)
            return FR_NO_MEMORY;
        *place = *place == FR_NONE ? boxes[i].value : *place;
    }
    return FR_OK;
}

fr_status fr_band_map(fr_band *band)
{
    const fr_mesh *mesh = band->mesh;
    if (band->scan->drawn)
        return FR_OK;
    for (fr_id cell = 0; cell < fr_mesh_solid_cells(mesh); cell += mesh->parts) {
        fr_id *own = fr_table_place(&band->boxes, key_of_cell(mesh, cell));
        if (own == NULL)
            return FR_NO_MEMORY;
        if (*own == FR_NONE || fr_mesh_volume(mesh, cell) > fr_mesh_volume(mesh, *own))
            *own = cell;
        double corner[FR_AXES];
        const double size = fr_mesh_whole_box(mesh, cell, corner);
        band->largest = fmax(band->largest, size);
        band->smallest = cell == 0 ? size : fmin(band->smallest, size);
    }
    band->largest = fr_team_greatest(band->largest);
    band->smallest = fr_team_least(band->boxes.count > 0 ? band->smallest : INFINITY);
    band->has_gaps = fr_team_any(mesh->covers == NULL && !fr_mesh_is_boxes(mesh));
    return fr_team_is_several() ? add_foreign(band) : FR_OK;
}

fr_id fr_band_cell_at(const fr_band *band, const double at[FR_AXES], double least)
{
    fr_id cell = FR_NONE;
    for (int level = 0; cell == FR_NONE && ldexp(least, level) <= band->largest; level++)
        cell = fr_table_find(&band->boxes, box_key(at, ldexp(least, level)));
    return cell;
}

bool fr_band_faces_void(const fr_band *band, const double centre[FR_AXES],
                        const double inwards[FR_AXES])
{
    int axis = 0;
    for (int other = 1; other < FR_AXES; other++)
        axis = fabs(inwards[other]) > fabs(inwards[axis]) ? other : axis;
    const double step = copysign(band->smallest, inwards[axis]);
    double at[FR_AXES] = {centre[0], centre[1], centre[2]};
    at[axis] += step / 2;
    for (int misses = 0; band->boxes.count > 0 && at[axis] > band->scan->solid_low[axis] &&
                         at[axis] < band->scan->solid_high[axis];
         at[axis] += step) {
        const fr_id cell = fr_band_cell_at(band, at, band->smallest);
        misses = cell == FR_NONE ? misses + 1 : 0;
        if (misses > band->has_gaps)
            return true;
        if (cell == FOREIGN_SOUND || (cell >= 0 && !band->cracked[cell]))
            break;
    }
    return false;
}
