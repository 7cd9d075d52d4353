#include "segment/specks.h"

#include "segment/regions.h"

typedef struct {
    double size; /* of its largest neighbour */
    fr_phase phase;
} heir;

static void meet(heir *heirs, const fr_regions *regions, fr_index run, fr_index other,
                 fr_phase phase)
{
    const fr_id region = regions->region_of[run];
    const double size = regions->boxes[regions->region_of[other]].pixels;
    if (regions->region_of[other] != region && size > heirs[region].size)
        heirs[region] = (heir){size, phase};
}

/* Each row's runs fill it, so two rows can be walked in step. A row meets itself one run on. */
static void meet_rows(heir *heirs, const fr_regions *regions, const fr_phase_map *map, fr_index row,
                      fr_index other)
{
    fr_index i = regions->row_start[row];
    fr_index j = regions->row_start[other] + (row == other);
    while (i < regions->row_start[row + 1] && j < regions->row_start[other + 1]) {
        const fr_span a = regions->runs[i];
        const fr_span b = regions->runs[j];
        meet(heirs, regions, i, j, map->phases[other * map->size[0] + b.first]);
        meet(heirs, regions, j, i, map->phases[row * map->size[0] + a.first]);
        i += row == other || a.end <= b.end;
        j += row == other || b.end <= a.end;
    }
}

/* Removes the small regions of void, or else those of solid. */
static fr_status remove_small(fr_phase_map *map, fr_study *study, bool voids)
{
    const double limit =
        fr_section_number(fr_study_section(study, "image"), voids ? "pores" : "specks", 0);
    FR_OWNED(fr_regions_free) fr_regions regions = {0};
    FR_SCOPED heir *heirs = NULL;
    if (limit == 0)
        return FR_OK;
    FR_TRY(fr_regions_find(&regions, map, true, study));
    if (!FR_NEW(heirs, regions.count))
        return FR_NO_MEMORY;
    const fr_index height = map->size[1];
    for (fr_index row = 0; row < height * map->size[2]; row++) {
        meet_rows(heirs, &regions, map, row, row);
        if (row % height > 0)
            meet_rows(heirs, &regions, map, row, row - 1);
        if (row >= height)
            meet_rows(heirs, &regions, map, row, row - height);
    }
    const bool by_grey = fr_section_has(fr_study_section(study, "tree"), "tolerance");
    fr_index changed = 0;
    for (fr_index row = 0; row < height * map->size[2]; row++) {
        for (fr_index i = regions.row_start[row]; i < regions.row_start[row + 1]; i++) {
            const fr_index first = row * map->size[0] + regions.runs[i].first;
            const fr_id region = regions.region_of[i];
            if ((map->phases[first] == FR_VOID) != voids || regions.boxes[region].pixels > limit ||
                heirs[region].size == 0)
                continue;
            /* With [tree] tolerance the grey would bring the speck back, but a formula needs it. */
            if (by_grey)
                fr_phase_map_paint(map, first, fr_span_length(regions.runs[i]),
                                   heirs[region].phase);
            memset(map->phases + first, heirs[region].phase,
                   (size_t)fr_span_length(regions.runs[i]));
            changed += fr_span_length(regions.runs[i]);
        }
    }
    fr_study_note(study, FR_NOTE, "%s of up to %.0f pixels: %ld pixels in all",
                  voids ? "filled pores" : "removed specks", limit, (long)changed);
    return FR_OK;
}

fr_status fr_specks_remove(fr_phase_map *map, fr_study *study)
{
    FR_TRY(remove_small(map, study, false));
    return remove_small(map, study, true);
}
