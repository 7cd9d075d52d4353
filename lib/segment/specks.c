#include "segment/specks.h"

#include "segment/regions.h"

typedef struct {
    double size; /* of its largest neighbour */
    fr_phase phase;
} heir;

static heir heir_of(const fr_paged *heirs, fr_id region)
{
    return *(const heir *)fr_paged_get(heirs, region);
}

static void meet(const fr_paged *heirs, const fr_regions *regions, fr_index run, fr_index other,
                 fr_phase phase)
{
    const fr_id region = fr_regions_of(regions, run);
    const fr_id neighbour = fr_regions_of(regions, other);
    if (neighbour == region)
        return;
    const double size = fr_regions_box(regions, neighbour).pixels;
    if (size > heir_of(heirs, region).size)
        *(heir *)fr_paged_edit(heirs, region) = (heir){size, phase};
}

/* Each row's runs fill it, so two rows can be walked in step. A row meets itself one run on. */
static void meet_rows(const fr_paged *heirs, const fr_regions *regions, const fr_phase_map *map,
                      fr_index row, fr_index other)
{
    const fr_phase *phases = fr_phase_map_row(map, row);
    const fr_phase *others = fr_phase_map_row(map, other);
    fr_index i = regions->row_start[row];
    fr_index j = regions->row_start[other] + (row == other);
    while (i < regions->row_start[row + 1] && j < regions->row_start[other + 1]) {
        const fr_span a = fr_regions_run(regions, i);
        const fr_span b = fr_regions_run(regions, j);
        meet(heirs, regions, i, j, others[b.first]);
        meet(heirs, regions, j, i, phases[a.first]);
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
    FR_OWNED(fr_paged_free) fr_paged heirs = {0};
    if (limit == 0)
        return FR_OK;
    FR_TRY(fr_regions_find(&regions, map, true, study));
    FR_TRY(
        fr_paged_start(&heirs, regions.count, sizeof(heir), fr_paged_is_on_disk(&regions.boxes)));
    const fr_index height = map->size[1];
    for (fr_index row = 0; row < height * map->size[2]; row++) {
        meet_rows(&heirs, &regions, map, row, row);
        if (row % height > 0)
            meet_rows(&heirs, &regions, map, row, row - 1);
        if (row >= height)
            meet_rows(&heirs, &regions, map, row, row - height);
    }
    const bool by_grey = fr_section_has(fr_study_section(study, "tree"), "tolerance");
    fr_index changed = 0;
    for (fr_index row = 0; row < height * map->size[2]; row++) {
        for (fr_index i = regions.row_start[row]; i < regions.row_start[row + 1]; i++) {
            const fr_span run = fr_regions_run(&regions, i);
            const fr_id region = fr_regions_of(&regions, i);
            const heir next = heir_of(&heirs, region);
            if ((fr_phase_map_row(map, row)[run.first] == FR_VOID) != voids ||
                fr_regions_box(&regions, region).pixels > limit || next.size == 0)
                continue;
            /* With [tree] tolerance the grey would bring the speck back, but a formula needs it. */
            if (by_grey)
                fr_phase_map_paint(map, row * map->size[0] + run.first, fr_span_length(run),
                                   next.phase);
            memset(fr_phase_map_edit(map, row) + run.first, next.phase,
                   (size_t)fr_span_length(run));
            changed += fr_span_length(run);
        }
    }
    FR_TRY(fr_regions_status(&regions));
    FR_TRY(fr_paged_status(&heirs));
    fr_study_note(study, FR_NOTE, "%s of up to %.0f pixels: %ld pixels in all",
                  voids ? "filled pores" : "removed specks", limit, (long)changed);
    return FR_OK;
}

fr_status fr_specks_remove(fr_phase_map *map, fr_study *study)
{
    FR_TRY(remove_small(map, study, false));
    return remove_small(map, study, true);
}
