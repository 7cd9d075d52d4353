/* Scenes of some cells of an archived document, and where its cells lie. */
#ifndef FR_SHOW_GLIMPSE_H
#define FR_SHOW_GLIMPSE_H

#include "piecewise/excerpt.h"
#include "view/recovery.h"

/* It must not be moved. Zeroed is empty. */
typedef struct {
    fr_excerpt excerpt;
    fr_scene scene;
} fr_glimpse;

fr_status fr_glimpse_load(fr_glimpse *glimpse, const fr_subject *subject,
                          const fr_cell_range *ranges, fr_index range_count);
void fr_glimpse_free(fr_glimpse *glimpse);

/* Loads all cells batch by batch. `first` is the batch's first. */
typedef fr_status (*fr_glimpse_visitor)(void *context, const fr_glimpse *glimpse, fr_index first);
fr_status fr_glimpses_visit(const fr_subject *subject, fr_glimpse_visitor visit, void *context);

/* Cells that follow each other, and so mostly lie together. */
typedef struct {
    fr_region bounds; /* in pixels */
    double widest;    /* side of a cell */
} fr_district;

/* Owns its districts. Zeroed is empty. */
typedef struct {
    fr_district *districts;
    fr_index count;
    fr_index cells; /* of each but the last */
    fr_index all_cells;
    double widest;
} fr_atlas;

fr_status fr_atlas_draw(fr_atlas *atlas, const fr_subject *subject);

static inline fr_cell_range fr_atlas_cells(const fr_atlas *atlas, fr_index district)
{
    const fr_index first = district * atlas->cells;
    return (fr_cell_range){first, fr_min(atlas->cells, atlas->all_cells - first)};
}

/* As fr_recover for the nodes of a glimpse of one range, with the cells around it. It draws the
 * atlas if that is empty. */
fr_status fr_atlas_recover(fr_recovered *recovered, fr_atlas *atlas, const fr_subject *subject,
                           const fr_glimpse *glimpse, const fr_field *field);

void fr_atlas_free(fr_atlas *atlas);

#endif
