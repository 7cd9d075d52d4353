/* Which fleck of a section lies at each pixel. Blended edges would let the page show between
 * neighbours, so each pixel belongs to the one polygon that holds its middle. */
#ifndef FR_PICTURE_RASTER_H
#define FR_PICTURE_RASTER_H

#include "picture/axes.h"
#include "view/section.h"

typedef struct {
    int width;
    int height;
    fr_id *flecks; /* owned; by rows from the top. FR_NONE in void */
} fr_raster;

/* Where a vertex lies on the chart, when it is moved by so many times its displacement. */
static inline void fr_vertex_place(const fr_vertex *vertex, const fr_chart *chart,
                                   double magnification, double place[2])
{
    place[0] = fr_chart_x(chart, vertex->at[0] + magnification * vertex->displacement[0]);
    place[1] = fr_chart_y(chart, vertex->at[1] + magnification * vertex->displacement[1]);
}

/* Of the chart only the ranges count. `width` and `height` must be set. */
fr_status fr_raster_fill(fr_raster *raster, const fr_cross_section *section, fr_chart chart,
                         double magnification);

void fr_raster_free(fr_raster *raster);

#endif
