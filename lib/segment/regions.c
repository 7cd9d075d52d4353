#include "segment/regions.h"

#include "base/parallel.h"
#include "base/sets.h"

/* Its span in a list that grows, its region's number, and a share of that region's box. */
enum { RUN_BYTES = 20 };

static fr_status list_runs(fr_regions *regions, const fr_phase_map *map, bool by_phase)
{
    const fr_index width = map->size[0];
    fr_index capacity = 0;
    for (fr_index row = 0; row < map->size[1] * map->size[2]; row++) {
        const fr_phase *phases = map->phases + row * width;
        if (regions->run_count + width > FR_ID_MAX)
            return FR_REFUSE("the image has more than %d runs of pixels\nmake the specimen smaller "
                             "with [image] crop or bin",
                             FR_ID_MAX);
        if (!FR_RESERVE(regions->runs, capacity, regions->run_count + width))
            return FR_NO_MEMORY;
        for (fr_index x = 0, end = 0; x < width; x = end) {
            if (by_phase || phases[x] == FR_VOID) {
                end = fr_run_end(phases, x, width);
            } else {
                const fr_phase *gap = memchr(phases + x, FR_VOID, (size_t)(width - x));
                end = gap != NULL ? gap - phases : width;
            }
            if (by_phase || phases[x] != FR_VOID)
                regions->runs[regions->run_count++] =
                    (fr_span){(fr_coordinate)x, (fr_coordinate)end};
        }
        regions->row_start[row + 1] = regions->run_count;
    }
    return FR_OK;
}

static void join_rows(fr_regions *regions, const fr_phase_map *map, fr_index row, fr_index other,
                      bool by_phase)
{
    fr_index i = regions->row_start[row];
    fr_index j = regions->row_start[other];
    while (i < regions->row_start[row + 1] && j < regions->row_start[other + 1]) {
        const fr_span a = regions->runs[i];
        const fr_span b = regions->runs[j];
        if (a.first < b.end && b.first < a.end &&
            (!by_phase || map->phases[row * map->size[0] + a.first] ==
                              map->phases[other * map->size[0] + b.first]))
            fr_sets_join(regions->region_of, (fr_id)i, (fr_id)j);
        i += a.end <= b.end;
        j += b.end <= a.end;
    }
}

/* Noise makes nearly every pixel a run, and then the runs far outweigh the image. */
FR_WIDEST static double peak_bytes(const fr_phase_map *map, bool by_phase)
{
    const fr_index pixels = fr_phase_map_pixels(map);
    fr_index changes = 0;
    for (fr_index i = 1; i < pixels; i++)
        changes += map->phases[i] != map->phases[i - 1];
    const double runs = (double)(map->size[1] * map->size[2] + (by_phase ? changes : changes / 2));
    return (double)pixels * (map->greys != NULL ? 10 : 2) + runs * RUN_BYTES;
}

fr_status fr_regions_find(fr_regions *regions, const fr_phase_map *map, bool by_phase,
                          const fr_study *study)
{
    const fr_index height = map->size[1];
    const fr_index rows = height * map->size[2];
    fr_regions_free(regions);
    FR_TRY(fr_study_check_memory(study, "the segmentation", peak_bytes(map, by_phase)));
    if (!FR_NEW(regions->row_start, rows + 1))
        return FR_NO_MEMORY;
    FR_TRY(list_runs(regions, map, by_phase));
    if (!FR_NEW(regions->region_of, regions->run_count))
        return FR_NO_MEMORY;
    fr_sets_start(regions->region_of, regions->run_count);
    for (fr_index row = 0; row < rows; row++) {
        if (row % height > 0)
            join_rows(regions, map, row, row - 1, by_phase);
        if (row >= height)
            join_rows(regions, map, row, row - height, by_phase);
    }
    regions->count = fr_sets_number(regions->region_of, regions->run_count);
    if (!FR_NEW(regions->boxes, regions->count))
        return FR_NO_MEMORY;
    for (fr_index row = 0; row < rows; row++) {
        const fr_index y = row % height;
        const fr_index z = row / height;
        for (fr_index i = regions->row_start[row]; i < regions->row_start[row + 1]; i++) {
            fr_box *box = &regions->boxes[regions->region_of[i]];
            box->pixels += (double)fr_span_length(regions->runs[i]);
            fr_span_hold(&box->along[0], regions->runs[i].first, regions->runs[i].end);
            fr_span_hold(&box->along[1], y, y + 1);
            fr_span_hold(&box->along[2], z, z + 1);
        }
    }
    return FR_OK;
}

void fr_regions_free(fr_regions *regions)
{
    free(regions->row_start);
    free(regions->runs);
    free(regions->region_of);
    free(regions->boxes);
    *regions = (fr_regions){0};
}
