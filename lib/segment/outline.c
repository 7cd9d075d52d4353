#include "segment/outline.h"

/* Pores that lie open at the rim eat into the hull, and most where there is no depth to see
 * through. A porous outline that fills this much of its box, or of the mask in it, is taken to be
 * that. */
#define FILLS_PLANE 0.9
#define FILLS_SPACE 0.97

static int row_axis(int axis)
{
    return axis == 2 ? 1 : 2;
}

static fr_index side_of(fr_span span, int side)
{
    return side < 0 ? span.first : -span.end;
}

/* Moves the firsts (side -1) or the ends (side 1) out to the hull of the pixels' centres, which
 * leaves a digital disc or box exactly as it is. */
static void wrap_side(fr_span *hull, const fr_span *spans, fr_span rows, int side,
                      fr_index *corners)
{
    fr_index count = 0;
    for (fr_index row = rows.first; row < rows.end; row++) {
        if (spans[row].end == 0)
            continue;
        for (; count > 1; count--) {
            const fr_index a = corners[count - 2];
            const fr_index b = corners[count - 1];
            if ((side_of(spans[b], side) - side_of(spans[a], side)) * (row - a) <
                (side_of(spans[row], side) - side_of(spans[a], side)) * (b - a))
                break;
        }
        corners[count++] = row;
    }
    for (fr_index i = 0; i < count; i++) {
        const fr_index a = corners[i];
        const fr_index length = i + 1 < count ? corners[i + 1] - a : 1;
        const fr_index rise =
            i + 1 < count ? side_of(spans[corners[i + 1]], side) - side_of(spans[a], side) : 0;
        for (fr_index step = 0; step < length; step++) {
            const fr_index place =
                side_of(spans[a], side) + (rise * step + (rise > 0 ? length - 1 : 0)) / length;
            *(side < 0 ? &hull[a + step].first : &hull[a + step].end) =
                (fr_coordinate)(-side * place);
        }
    }
}

static fr_status wrap(fr_span *spans, fr_span rows)
{
    FR_SCOPED fr_index *corners = NULL;
    FR_SCOPED fr_span *seen = fr_duplicate(spans, rows.end, sizeof *spans);
    if (seen == NULL || !FR_NEW(corners, rows.end))
        return FR_NO_MEMORY;
    wrap_side(spans, seen, rows, -1, corners);
    wrap_side(spans, seen, rows, 1, corners);
    return FR_OK;
}

fr_span fr_outline_row(const fr_outline *outline, int axis, fr_index y, fr_index z)
{
    if (axis > 0)
        return outline->along[axis][axis == 1 ? z : y];
    return y >= outline->along[0][z].first && y < outline->along[0][z].end
               ? (fr_span){0, 1 << FR_MAX_LEVEL}
               : (fr_span){0};
}

double fr_outline_section(const fr_outline *outline, int axis)
{
    double pixels = 0;
    for (fr_index row = outline->box[row_axis(axis)].first; row < outline->box[row_axis(axis)].end;
         row++)
        pixels += (double)fr_span_length(outline->along[axis][row]);
    return pixels;
}

static void project(fr_outline *outline, const fr_body *body, const fr_phase_map *map)
{
    const fr_regions *pieces = &body->pieces;
    for (fr_index z = outline->box[2].first; z < outline->box[2].end; z++) {
        for (fr_index y = outline->box[1].first; y < outline->box[1].end; y++) {
            const fr_index row = z * map->size[1] + y;
            fr_span seen = {0};
            for (fr_index i = pieces->row_start[row]; i < pieces->row_start[row + 1]; i++) {
                const fr_span run = fr_span_overlap(fr_regions_run(pieces, i), outline->box[0]);
                if (!body->is_speck[fr_regions_of(pieces, i)] && run.first < run.end)
                    fr_span_hold(&seen, run.first, run.end);
            }
            if (seen.end == 0)
                continue;
            fr_span_hold(&outline->along[0][z], y, y + 1);
            fr_span_hold(&outline->along[1][z], seen.first, seen.end);
            fr_span_hold(&outline->along[2][y], seen.first, seen.end);
        }
    }
}

static void count_pixels(fr_outline *outline, const fr_regions *pieces, const fr_phase_map *map)
{
    fr_index pixels = 0;
    fr_index solid = 0;
    for (fr_index z = outline->box[2].first; z < outline->box[2].end; z++) {
        for (fr_index y = outline->box[1].first; y < outline->box[1].end; y++) {
            const fr_index row = z * map->size[1] + y;
            fr_span inside = outline->box[0];
            for (int axis = 0; axis < FR_AXES; axis++)
                inside = fr_span_overlap(inside, fr_outline_row(outline, axis, y, z));
            pixels += fr_span_length(inside);
            for (fr_index i = pieces->row_start[row]; i < pieces->row_start[row + 1]; i++)
                solid += fr_span_length(fr_span_overlap(inside, fr_regions_run(pieces, i)));
        }
    }
    outline->pixels = (double)pixels;
    outline->solid = (double)solid;
}

static fr_span frame_at(const fr_outline *outline, const fr_phase_map *map, int axis, fr_index row)
{
    const fr_span whole = outline->box[axis == 0 ? 1 : 0];
    return axis == 2 && map->mask != NULL
               ? fr_span_overlap(whole, map->mask[map->size[1] - 1 - row])
               : whole;
}

static void fill_frame(fr_outline *outline, const fr_phase_map *map, int axis)
{
    const fr_span rows = outline->box[row_axis(axis)];
    double frame = 0;
    for (fr_index row = rows.first; row < rows.end; row++)
        frame += (double)fr_span_length(frame_at(outline, map, axis, row));
    const double share = fr_outline_section(outline, axis) / frame;
    if (share >= (map->size[2] > 1 ? FILLS_SPACE : FILLS_PLANE) && share <= 1)
        for (fr_index row = rows.first; row < rows.end; row++)
            outline->along[axis][row] = frame_at(outline, map, axis, row);
}

fr_status fr_outline_find(fr_outline *outline, const fr_body *body, const fr_phase_map *map,
                          const fr_span box[FR_AXES])
{
    fr_outline_free(outline);
    memcpy(outline->box, box, sizeof outline->box);
    for (int axis = 0; axis < FR_AXES; axis++)
        if (!FR_NEW(outline->along[axis], map->size[row_axis(axis)]))
            return FR_NO_MEMORY;
    project(outline, body, map);
    for (int axis = 0; axis < FR_AXES; axis++)
        FR_TRY(wrap(outline->along[axis], box[row_axis(axis)]));
    count_pixels(outline, &body->pieces, map);
    if (outline->solid == outline->pixels)
        return FR_OK;
    for (int axis = 0; axis < FR_AXES; axis++)
        fill_frame(outline, map, axis);
    count_pixels(outline, &body->pieces, map);
    return FR_OK;
}

void fr_outline_free(fr_outline *outline)
{
    for (int axis = 0; axis < FR_AXES; axis++)
        free(outline->along[axis]);
    *outline = (fr_outline){0};
}
