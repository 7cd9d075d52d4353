#include "path/band.h"

#include "base/random.h"
#include "base/space.h"
#include "base/team.h"

#include <float.h>
#include <math.h>

/* The table holds a cell of another rank as FOREIGN less its grade. */
enum { FOREIGN = -2, GRADES_IN_OCTAVE = 64, OCTAVES = 1100 };

/* 0 for a sound cell, and else rising with its largest strain in steps of 1%. */
static fr_id grade_of(const fr_band *band, fr_id cell)
{
    if (cell <= FOREIGN)
        return FOREIGN - cell;
    if (!band->cracked[cell])
        return 0;
    double strain = DBL_MIN;
    for (int part = 0; part < band->mesh->parts; part++)
        strain = fmax(strain, band->history[cell + part]);
    return (fr_id)(GRADES_IN_OCTAVE * (OCTAVES + log2(fmin(strain, DBL_MAX))));
}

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

static fr_region region_of(const fr_mesh *mesh, fr_index cell)
{
    double corner[FR_AXES];
    const double size = fr_mesh_whole_box(mesh, cell, corner);
    fr_region box;
    for (int axis = 0; axis < FR_AXES; axis++)
        box.along[axis] = (fr_range){corner[axis], corner[axis] + size};
    return box;
}

/* Whether a line along an axis can pass through both. */
static bool are_aligned(const fr_region *first, const fr_region *second)
{
    int apart = 0;
    for (int axis = 0; axis < FR_AXES; axis++)
        apart += first->along[axis].low > second->along[axis].high ||
                 second->along[axis].low > first->along[axis].high;
    return apart <= 1;
}

/* The cells that a line through the band starts from or meets: all that touch a cracked one, and
 * the next if it can jump a gap. */
static fr_status list_touched(const fr_band *band, fr_id *cells, fr_index *count)
{
    const fr_mesh *mesh = band->mesh;
    FR_SCOPED float *near = NULL;
    if (!FR_NEW(near, mesh->node_count))
        return FR_NO_MEMORY;
    for (fr_id cell = 0; cell < mesh->cells.count; cell += mesh->parts)
        if (band->cracked[cell])
            cells[(*count)++] = cell;
    for (int ring = 0; ring <= band->has_gaps; ring++) {
        for (const fr_id *cell = cells; cell < cells + *count; cell++)
            for (fr_index i = mesh->cells.start[*cell]; i < mesh->cells.start[*cell + 1]; i++)
                near[mesh->cells.items[i]] = 1;
        fr_team_meet();
        fr_links_total_single(&fr_team_share()->nodes, near, 1);
        *count = 0;
        for (fr_id cell = 0; cell < mesh->cells.count; cell += mesh->parts) {
            bool touched = false;
            for (fr_index i = mesh->cells.start[cell]; i < mesh->cells.start[cell + 1]; i++)
                touched |= near[mesh->cells.items[i]] > 0;
            if (touched)
                cells[(*count)++] = cell;
        }
    }
    return FR_OK;
}

/* With a cell's size to spare, since a cut cell reaches out of its box. */
static fr_region region_around(const fr_mesh *mesh, const fr_id *cells, fr_index count)
{
    fr_region all = {{{INFINITY, -INFINITY}, {INFINITY, -INFINITY}, {INFINITY, -INFINITY}}};
    for (fr_index i = 0; i < count; i++) {
        const fr_region box = region_of(mesh, cells[i]);
        const double spare = mesh->cell_size[cells[i]];
        for (int axis = 0; axis < FR_AXES; axis++)
            all.along[axis] = (fr_range){fmin(all.along[axis].low, box.along[axis].low - spare),
                                         fmax(all.along[axis].high, box.along[axis].high + spare)};
    }
    return all;
}

/* Each rank is sent only what its lines can meet, so none gathers a whole crack. */
static fr_status list_for_others(const fr_band *band, fr_parcels *parcels)
{
    const fr_mesh *mesh = band->mesh;
    FR_SCOPED fr_id *cells = NULL;
    FR_SCOPED fr_region *regions = NULL;
    fr_index count = 0;
    fr_index capacity = 0;
    if (!FR_NEW(cells, mesh->cells.count / mesh->parts) || !FR_NEW(regions, fr_team_size()) ||
        !FR_NEW(parcels->counts, fr_team_size()))
        return FR_NO_MEMORY;
    FR_TRY(list_touched(band, cells, &count));
    const fr_region own = regions[fr_team_rank()] = region_around(mesh, cells, count);
    fr_team_join_slices(regions, fr_team_size(), sizeof *regions);
    for (int rank = 0; rank < fr_team_size(); rank++) {
        if (rank == fr_team_rank() || !are_aligned(&own, &regions[rank]))
            continue;
        for (fr_index i = 0; i < count; i++) {
            const fr_region box = region_of(mesh, cells[i]);
            if (!are_aligned(&box, &regions[rank]))
                continue;
            if (!fr_reserve(&parcels->items, &capacity, parcels->total + 1, sizeof(fr_table_slot)))
                return FR_NO_MEMORY;
            ((fr_table_slot *)parcels->items)[parcels->total++] = (fr_table_slot){
                key_of_cell(mesh, cells[i]), FOREIGN - grade_of(band, cells[i]), true};
            parcels->counts[rank]++;
        }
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

int fr_band_count_flanks(const fr_band *band, const double centre[FR_AXES],
                         const double inwards[FR_AXES])
{
    int axis = 0;
    for (int other = 1; other < FR_AXES; other++)
        axis = fabs(inwards[other]) > fabs(inwards[axis]) ? other : axis;
    const double step = copysign(band->smallest, inwards[axis]);
    double at[FR_AXES] = {centre[0], centre[1], centre[2]};
    at[axis] += step / 2;
    fr_id last = 0;
    fr_id largest = 0;
    fr_id beside_void = 0;
    bool in_void = false;
    for (int misses = 0; band->boxes.count > 0 && at[axis] > band->scan->solid_low[axis] &&
                         at[axis] < band->scan->solid_high[axis];
         at[axis] += step) {
        const fr_id cell = fr_band_cell_at(band, at, band->smallest);
        const fr_id grade = cell == FR_NONE ? 0 : grade_of(band, cell);
        if (grade > 0) {
            beside_void = in_void && grade > beside_void ? grade : beside_void;
            largest = grade > largest ? grade : largest;
            last = grade;
            misses = 0;
            in_void = false;
        } else if (cell != FR_NONE && !in_void) {
            break;
        } else if (++misses > band->has_gaps) {
            /* Sound cells behind a void count as void, since another rank's are unknown. */
            in_void = true;
            beside_void = last > beside_void ? last : beside_void;
            if (misses * band->smallest > band->widest_pore)
                break;
        }
    }
    if (beside_void == largest && (in_void || largest > 0))
        return 0;
    return in_void ? 2 : 1;
}
