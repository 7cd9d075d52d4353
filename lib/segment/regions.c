#include "segment/regions.h"

#include "base/machine.h"
#include "base/parallel.h"

/* Its span in a list that grows, its region's number, and a share of that region's box. */
enum { RUN_BYTES = 20 };

static fr_status list_runs(fr_regions *regions, const fr_phase_map *map, bool by_phase)
{
    const fr_index width = map->size[0];
    for (fr_index row = 0; row < map->size[1] * map->size[2]; row++) {
        const fr_phase *phases = fr_phase_map_row(map, row);
        if (regions->run_count + width > FR_ID_MAX)
            return FR_REFUSE("the image has more than %d runs of pixels\nmake the specimen smaller "
                             "with [image] crop or bin",
                             FR_ID_MAX);
        FR_TRY(fr_paged_reserve(&regions->runs, regions->run_count + width));
        for (fr_index x = 0, end = 0; x < width; x = end) {
            if (by_phase || phases[x] == FR_VOID) {
                end = fr_run_end(phases, x, width);
            } else {
                const fr_phase *gap = memchr(phases + x, FR_VOID, (size_t)(width - x));
                end = gap != NULL ? gap - phases : width;
            }
            if (by_phase || phases[x] != FR_VOID)
                *(fr_span *)fr_paged_edit(&regions->runs, regions->run_count++) =
                    (fr_span){(fr_coordinate)x, (fr_coordinate)end};
        }
        regions->row_start[row + 1] = regions->run_count;
    }
    return FR_OK;
}

static void join_rows(fr_regions *regions, const fr_phase_map *map, fr_index row, fr_index other,
                      bool by_phase)
{
    const fr_phase *phases = by_phase ? fr_phase_map_row(map, row) : NULL;
    const fr_phase *others = by_phase ? fr_phase_map_row(map, other) : NULL;
    fr_index i = regions->row_start[row];
    fr_index j = regions->row_start[other];
    while (i < regions->row_start[row + 1] && j < regions->row_start[other + 1]) {
        const fr_span a = fr_regions_run(regions, i);
        const fr_span b = fr_regions_run(regions, j);
        if (a.first < b.end && b.first < a.end && (!by_phase || phases[a.first] == others[b.first]))
            fr_paged_sets_join(&regions->region_of, (fr_id)i, (fr_id)j);
        i += a.end <= b.end;
        j += b.end <= a.end;
    }
}

/* Noise makes nearly every pixel a run, and then the runs far outweigh the image. */
FR_WIDEST static double count_runs(const fr_phase_map *map, bool by_phase)
{
    const fr_index rows = map->size[1] * map->size[2];
    const fr_index width = map->size[0];
    fr_index changes = 0;
    for (fr_index row = 0; row < rows; row++) {
        const fr_phase *phases = fr_phase_map_row(map, row);
        for (fr_index x = 1; x < width; x++)
            changes += phases[x] != phases[x - 1];
    }
    return (double)(rows + (by_phase ? changes : changes / 2));
}

static fr_status find_room(bool *on_disk, const fr_phase_map *map, bool by_phase,
                           const fr_study *study)
{
    const double pixel_bytes = map->greys != NULL ? 10 : map->phases != NULL ? 2 : 0;
    const double held = (double)fr_phase_map_pixels(map) * pixel_bytes +
                        (double)(map->size[1] * map->size[2]) * sizeof(fr_index);
    const double bytes = count_runs(map, by_phase) * RUN_BYTES;
    *on_disk = fr_scratch_is_needed(held + bytes, fr_machine_budget());
    return fr_study_check_memory(study, "the segmentation", *on_disk ? held : held + bytes);
}

static void measure_regions(fr_regions *regions, const fr_phase_map *map)
{
    for (fr_index row = 0; row < map->size[1] * map->size[2]; row++) {
        const fr_index y = row % map->size[1];
        const fr_index z = row / map->size[1];
        for (fr_index i = regions->row_start[row]; i < regions->row_start[row + 1]; i++) {
            const fr_span run = fr_regions_run(regions, i);
            fr_box *box = fr_paged_edit(&regions->boxes, fr_regions_of(regions, i));
            box->pixels += (double)fr_span_length(run);
            fr_span_hold(&box->along[0], run.first, run.end);
            fr_span_hold(&box->along[1], y, y + 1);
            fr_span_hold(&box->along[2], z, z + 1);
        }
    }
}

fr_status fr_regions_find(fr_regions *regions, const fr_phase_map *map, bool by_phase,
                          const fr_study *study)
{
    const fr_index height = map->size[1];
    const fr_index rows = height * map->size[2];
    bool on_disk = false;
    fr_regions_free(regions);
    FR_TRY(find_room(&on_disk, map, by_phase, study));
    if (!FR_NEW(regions->row_start, rows + 1))
        return FR_NO_MEMORY;
    FR_TRY(fr_paged_start(&regions->runs, 0, sizeof(fr_span), on_disk));
    FR_TRY(list_runs(regions, map, by_phase));
    FR_TRY(fr_paged_start(&regions->region_of, regions->run_count, sizeof(fr_id), on_disk));
    for (fr_index row = 0; row < rows; row++) {
        for (fr_index i = regions->row_start[row]; i < regions->row_start[row + 1]; i++)
            *(fr_id *)fr_paged_edit(&regions->region_of, i) = (fr_id)i;
        if (row % height > 0)
            join_rows(regions, map, row, row - 1, by_phase);
        if (row >= height)
            join_rows(regions, map, row, row - height, by_phase);
    }
    const fr_id count = fr_paged_sets_number(&regions->region_of, regions->run_count);
    FR_TRY(fr_regions_status(regions));
    FR_TRY(fr_paged_start(&regions->boxes, fr_max(count, 1), sizeof(fr_box), on_disk));
    regions->count = count;
    measure_regions(regions, map);
    return fr_regions_status(regions);
}

fr_status fr_regions_status(const fr_regions *regions)
{
    FR_TRY(fr_paged_status(&regions->runs));
    FR_TRY(fr_paged_status(&regions->region_of));
    return fr_paged_status(&regions->boxes);
}

void fr_regions_free(fr_regions *regions)
{
    free(regions->row_start);
    fr_paged_free(&regions->runs);
    fr_paged_free(&regions->region_of);
    fr_paged_free(&regions->boxes);
    *regions = (fr_regions){0};
}
