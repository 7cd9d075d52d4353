#include "picture/raster.h"

#include "mesh/shape.h"

#include <math.h>

enum { MOST_CORNERS = 4 * FR_MAX_FACETS };

/* The first pixel whose middle is not before the place. */
static int pixel_from(double place, int count)
{
    return place > 0.5 ? (place < count ? (int)ceil(place - 0.5) : count) : 0;
}

static void fill_polygon(fr_raster *raster, double corners[][2], int count, fr_id fleck)
{
    fr_range rows = {INFINITY, -INFINITY};
    for (int i = 0; i < count; i++)
        fr_range_include(&rows, corners[i][1]);
    const int end = pixel_from(rows.high, raster->height);
    for (int row = pixel_from(rows.low, raster->height); row < end; row++) {
        const double y = row + 0.5;
        int crossings[MOST_CORNERS];
        int found = 0;
        for (int i = 0, before = count - 1; i < count; before = i++) {
            /* From its upper end, so that both polygons at an edge round it alike. */
            const bool falls = corners[before][1] < corners[i][1];
            const double *from = corners[falls ? before : i];
            const double *to = corners[falls ? i : before];
            if (!(from[1] <= y && y < to[1]))
                continue;
            const int column = pixel_from(
                from[0] + (y - from[1]) / (to[1] - from[1]) * (to[0] - from[0]), raster->width);
            int place = found++;
            for (; place > 0 && crossings[place - 1] > column; place--)
                crossings[place] = crossings[place - 1];
            crossings[place] = column;
        }
        for (int i = 0; i + 1 < found; i += 2)
            for (int column = crossings[i]; column < crossings[i + 1]; column++)
                raster->flecks[(fr_index)row * raster->width + column] = fleck;
    }
}

/* Neighbours may follow one curve by unlike chords, and leave slivers a pixel wide. */
static void close_slivers(fr_raster *raster)
{
    const fr_index width = raster->width;
    for (fr_index row = 1; row + 1 < raster->height; row++) {
        for (fr_id *here = raster->flecks + row * width + 1;
             here < raster->flecks + (row + 1) * width - 1; here++) {
            if (*here == FR_NONE && here[-1] != FR_NONE && here[1] != FR_NONE)
                *here = here[-1];
            else if (*here == FR_NONE && here[-width] != FR_NONE && here[width] != FR_NONE)
                *here = here[-width];
        }
    }
}

fr_status fr_raster_fill(fr_raster *raster, const fr_cross_section *section, fr_chart chart,
                         double magnification)
{
    const fr_index pixels = (fr_index)raster->width * raster->height;
    if (!FR_NEW(raster->flecks, pixels))
        return FR_NO_MEMORY;
    for (fr_index i = 0; i < pixels; i++)
        raster->flecks[i] = FR_NONE;
    chart =
        (fr_chart){.width = raster->width, .height = raster->height, .x = chart.x, .y = chart.y};
    for (fr_index i = 0; i < section->fleck_count; i++) {
        const fr_fleck *fleck = &section->flecks[i];
        double corners[MOST_CORNERS][2];
        for (int k = 0; k < fleck->count; k++)
            fr_vertex_place(&section->vertices[fleck->first + k], &chart, magnification,
                            corners[k]);
        fill_polygon(raster, corners, fleck->count, (fr_id)i);
    }
    if (section->has_chords || magnification != 0)
        close_slivers(raster);
    return FR_OK;
}

void fr_raster_free(fr_raster *raster)
{
    free(raster->flecks);
    raster->flecks = NULL;
}
