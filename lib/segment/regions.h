/* The regions of a phase map that faces hold together, as runs of pixels along x. */
#ifndef FR_SEGMENT_REGIONS_H
#define FR_SEGMENT_REGIONS_H

#include "segment/phase_map.h"

typedef struct {
    double pixels;
    fr_span along[FR_AXES];
} fr_box;

/* Owns its arrays, which lie on disk if they are large. Zeroed is empty. */
typedef struct {
    fr_index *row_start; /* the first run of each row, and one more */
    fr_paged runs;
    fr_index run_count;
    fr_paged region_of; /* each run */
    fr_paged boxes;     /* around each region */
    fr_id count;
} fr_regions;

static inline fr_span fr_regions_run(const fr_regions *regions, fr_index run)
{
    return *(const fr_span *)fr_paged_get(&regions->runs, run);
}

static inline fr_id fr_regions_of(const fr_regions *regions, fr_index run)
{
    return *(const fr_id *)fr_paged_get(&regions->region_of, run);
}

static inline fr_box fr_regions_box(const fr_regions *regions, fr_id region)
{
    return *(const fr_box *)fr_paged_get(&regions->boxes, region);
}

/* Tells of any fault of the disk. */
fr_status fr_regions_status(const fr_regions *regions);

/* Either the pieces of solid, or the regions of each phase and of void. */
fr_status fr_regions_find(fr_regions *regions, const fr_phase_map *map, bool by_phase,
                          const fr_study *study);

void fr_regions_free(fr_regions *regions);

/* The end of the run of equal phases that begins at `x`. */
static inline fr_index fr_run_end(const fr_phase *row, fr_index x, fr_index width)
{
    const uint64_t same = row[x] * (uint64_t)0x0101010101010101;
    for (uint64_t next = 0; x + 8 <= width; x += 8) {
        memcpy(&next, row + x, sizeof next);
        if (next != same)
            return x + __builtin_ctzll(next ^ same) / 8;
    }
    while (x < width && row[x] == (fr_phase)same)
        x++;
    return x;
}

/* Widens a span, which is empty while its end is 0, to hold first..end. */
static inline void fr_span_hold(fr_span *span, fr_index first, fr_index end)
{
    *span = (fr_span){(fr_coordinate)(span->end > 0 ? fr_min(span->first, first) : first),
                      (fr_coordinate)fr_max(span->end, end)};
}

static inline fr_span fr_span_overlap(fr_span a, fr_span b)
{
    const fr_index first = fr_max(a.first, b.first);
    return (fr_span){(fr_coordinate)first, (fr_coordinate)fr_max(first, fr_min(a.end, b.end))};
}

static inline fr_index fr_span_length(fr_span span)
{
    return span.end - span.first;
}

#endif
