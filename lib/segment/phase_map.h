/* The phase of every pixel. */
#ifndef FR_SEGMENT_PHASE_MAP_H
#define FR_SEGMENT_PHASE_MAP_H

#include "image/image.h"

typedef struct {
    fr_index size[FR_AXES];
    fr_phase *phases;       /* owned; x fastest, y up. NULL for a map on disk */
    fr_paged rows;          /* of such a map, which only one thread may use */
    double *greys;          /* owned; likewise, or NULL if nothing needs them. NaN where painted */
    bool whole;             /* the file holds whole numbers */
    const fr_span *mask;    /* borrowed from the image */
    fr_span gauge[FR_AXES]; /* between trimmed ends or platens; empty along the other axes */
} fr_phase_map;

typedef struct {
    fr_range values;
    fr_phase phase;
} fr_claim;

/* Which values belong to which phase. */
typedef struct {
    fr_claim *claims; /* rising, and apart */
    fr_index count;
    fr_index capacity;
    bool bridge; /* filtered whole numbers: 75.4 lies in 0..75 when 76..255 is claimed too */
} fr_classifier;

fr_status fr_classifier_build(fr_classifier *classifier, const fr_image *image,
                              const fr_study *study);
/* Gives phase 0 to the `values` of one section. */
fr_status fr_classifier_of_section(fr_classifier *classifier, const fr_image *image,
                                   const fr_section *section, const fr_study *study);
fr_phase fr_classify(const fr_classifier *classifier, double value);
void fr_classifier_free(fr_classifier *classifier);

/* Segments the image by its values, and removes specks. */
fr_status fr_phase_map_build(fr_phase_map *map, const fr_image *image,
                             const fr_classifier *classifier, bool keep_greys, fr_study *study);

/* Paints `count` pixels from `first` on. */
void fr_phase_map_paint(fr_phase_map *map, fr_index first, fr_index count, fr_phase phase);

/* FR_VOID if the case has no such phase. */
fr_phase fr_phase_named(const fr_study *study, const char *name);

static inline fr_index fr_phase_map_pixels(const fr_phase_map *map)
{
    return map->size[0] * map->size[1] * map->size[2];
}

static inline fr_index fr_phase_map_index(const fr_phase_map *map, fr_index x, fr_index y,
                                          fr_index z)
{
    return (z * map->size[1] + y) * map->size[0] + x;
}

/* Rows count on through the slices. These two serve a map on disk too; see FR_PAGED_PLACES. */
static inline const fr_phase *fr_phase_map_row(const fr_phase_map *map, fr_index row)
{
    return map->phases != NULL ? map->phases + row * map->size[0] : fr_paged_get(&map->rows, row);
}

static inline fr_phase *fr_phase_map_edit(const fr_phase_map *map, fr_index row)
{
    return map->phases != NULL ? map->phases + row * map->size[0] : fr_paged_edit(&map->rows, row);
}

static inline fr_phase fr_phase_map_at(const fr_phase_map *map, fr_index x, fr_index y, fr_index z)
{
    return fr_phase_map_row(map, z * map->size[1] + y)[x];
}

/* Allocates the phases of a map whose size is set. */
fr_status fr_phase_map_start(fr_phase_map *map, bool on_disk);

void fr_phase_map_free(fr_phase_map *map);

#endif
