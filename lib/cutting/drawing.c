#include "cutting/drawing.h"

#include "case/places.h"
#include "segment/phase_map.h"

#include <math.h>

enum { SEARCH = 3 /* blocks on each side */ };

static fr_status add_stroke(fr_drawing *drawing, fr_stroke stroke)
{
    if (!FR_RESERVE(drawing->strokes, drawing->stroke_capacity, drawing->stroke_count + 1))
        return FR_NO_MEMORY;
    drawing->strokes[drawing->stroke_count++] = stroke;
    return FR_OK;
}

static fr_status read_corners(fr_numbers *corners, const fr_section *section, const fr_scan *scan)
{
    fr_region image = {0};
    fr_region box;
    fr_section_numbers(section, "polygon", corners);
    if (!fr_section_has(section, "box"))
        return FR_OK;
    for (int axis = 0; axis < FR_AXES; axis++)
        image.along[axis].high = scan->size[axis] * scan->pixel[axis];
    FR_TRY(fr_region_parse(&box, fr_section_text(section, "box"), &image));
    corners->count = 8;
    for (int i = 0; i < corners->count; i++) {
        const int axis = i % 2;
        const double pixel = scan->pixel[axis];
        const bool high = ((i / 2 ^ i / 4) >> axis & 1) != 0;
        corners->items[i] = fmin(fmax(high ? box.along[axis].high : box.along[axis].low, -pixel),
                                 image.along[axis].high + pixel);
    }
    return FR_OK;
}

static fr_status read_figure(fr_drawing *drawing, const fr_section *section, const fr_scan *scan)
{
    fr_numbers numbers;
    const double *items = numbers.items;
    if (fr_section_has(section, "circle")) {
        fr_section_numbers(section, "circle", &numbers);
        return items[2] > 0
                   ? add_stroke(drawing, (fr_stroke){{items[0], items[1]}, .radius = items[2]})
                   : FR_OK;
    }
    FR_TRY(read_corners(&numbers, section, scan));
    const int count = numbers.count / 2 * 2;
    /* A corner that was meant to lie on a pixel's edge would else leave a sliver. */
    for (int i = 0; i < count; i++) {
        const double pixels = items[i] / scan->pixel[i % 2];
        if (fabs(pixels - round(pixels)) < FR_SLACK)
            numbers.items[i] = round(pixels) * scan->pixel[i % 2];
    }
    for (int i = 0; i < count; i += 2)
        FR_TRY(add_stroke(drawing, (fr_stroke){{items[i], items[i + 1]},
                                               {items[(i + 2) % count], items[(i + 3) % count]},
                                               0}));
    return FR_OK;
}

fr_status fr_drawing_read(fr_drawing *drawing, const fr_study *study)
{
    const fr_section *image = fr_study_section(study, "image");
    drawing->is_blank = !fr_section_has(image, "file");
    drawing->is_retouched = fr_section_choice(image, "ends", 0) != 0 ||
                            fr_section_choice(image, "mask", 0) != 0 ||
                            fr_section_has(image, "circle");
    drawing->block =
        (int)fmin(fr_section_number(fr_study_section(study, "tree"), "min", 1), 1 << FR_MAX_LEVEL);
    if (!FR_NEW(drawing->figures, fr_settings_count(&study->settings, "shape")))
        return FR_NO_MEMORY;
    FR_EACH_SECTION (section, &study->settings, "shape") {
        drawing->is_retouched |=
            fr_section_has(section, "scatter") || fr_section_has(section, "around");
        if (study->scan.dimension != 2)
            continue;
        const fr_index first = drawing->stroke_count;
        FR_TRY(fr_section_require(section, "phase"));
        FR_TRY(read_figure(drawing, section, &study->scan));
        if (drawing->stroke_count > first)
            drawing->figures[drawing->figure_count++] =
                (fr_figure){fr_phase_named(study, fr_section_text(section, "phase")), first,
                            drawing->stroke_count};
    }
    return FR_OK;
}

bool fr_stroke_meets(const fr_stroke *stroke, const fr_region *box, double margin)
{
    double nearest[2];
    double furthest[2];
    fr_range share = {0, 1};
    for (int axis = 0; axis < 2; axis++) {
        const double low = box->along[axis].low - margin - stroke->from[axis];
        const double high = box->along[axis].high + margin - stroke->from[axis];
        const double span = stroke->to[axis] - stroke->from[axis];
        nearest[axis] = fmax(0, fmax(low, -high));
        furthest[axis] = fmax(-low, high);
        if (span != 0)
            share = (fr_range){fmax(share.low, fmin(low / span, high / span)),
                               fmin(share.high, fmax(low / span, high / span))};
        else if (nearest[axis] > 0)
            share.high = -1;
    }
    if (stroke->radius == 0)
        return share.low <= share.high;
    return hypot(nearest[0], nearest[1]) <= stroke->radius &&
           hypot(furthest[0], furthest[1]) >= stroke->radius;
}

/* The last figure that holds the point, or FR_NONE. */
static fr_index top_figure(const fr_drawing *drawing, double x, double y)
{
    for (fr_index figure = drawing->figure_count - 1; figure >= 0; figure--) {
        bool inside = false;
        for (fr_index i = drawing->figures[figure].first_stroke;
             i < drawing->figures[figure].end_stroke; i++) {
            const fr_stroke *stroke = &drawing->strokes[i];
            const double *a = stroke->from;
            const double *b = stroke->to;
            if (stroke->radius > 0)
                inside = hypot(x - a[0], y - a[1]) <= stroke->radius * (1 + 1e-12);
            else if ((a[1] > y) != (b[1] > y) &&
                     x < a[0] + (y - a[1]) / (b[1] - a[1]) * (b[0] - a[0]))
                inside = !inside;
        }
        if (inside)
            return figure;
    }
    return FR_NONE;
}

/* The nearest of the tree's cells that was painted as the point would have been. */
static fr_id find_witness(const fr_drawing *drawing, const fr_boxes *boxes, const fr_point at,
                          fr_index figure)
{
    const double *pixel = boxes->scan->pixel;
    const double side[2] = {drawing->block * pixel[0], drawing->block * pixel[1]};
    double least = INFINITY;
    fr_id witness = FR_NONE;
    for (int row = -SEARCH; row <= SEARCH; row++) {
        for (int column = -SEARCH; column <= SEARCH; column++) {
            const double centre[] = {(floor(at[0] / side[0]) + column + 0.5) * side[0],
                                     (floor(at[1] / side[1]) + row + 0.5) * side[1]};
            const double distance = hypot(centre[0] - at[0], centre[1] - at[1]);
            const fr_id box = distance < least ? fr_boxes_locate(boxes, centre) : FR_NONE;
            bool alike = box != FR_NONE;
            /* Its corner pixels, and a hair around each. */
            for (int corner = 0; alike && corner < 4; corner++)
                alike = figure == top_figure(drawing,
                                             centre[0] + (corner % 2 - 0.5) *
                                                             (side[0] - (1 - FR_SLACK) * pixel[0]),
                                             centre[1] + ((corner >> 1) - 0.5) *
                                                             (side[1] - (1 - FR_SLACK) * pixel[1]));
            least = alike ? distance : least;
            witness = alike ? box : witness;
        }
    }
    return witness;
}

fr_phase fr_drawing_phase(const fr_drawing *drawing, const fr_boxes *boxes, const fr_point at,
                          float *grey)
{
    const fr_index figure = top_figure(drawing, at[0], at[1]);
    const fr_phase painted = figure != FR_NONE ? drawing->figures[figure].phase : 0;
    const bool known = figure != FR_NONE || drawing->is_blank;
    if (known && !drawing->is_retouched)
        return painted;
    fr_id witness = find_witness(drawing, boxes, at, figure);
    witness = witness != FR_NONE || known ? witness : fr_boxes_locate(boxes, at);
    if (witness == FR_NONE)
        return painted;
    *grey = boxes->items[witness].grey;
    return boxes->items[witness].phase;
}

void fr_drawing_free(fr_drawing *drawing)
{
    free(drawing->figures);
    free(drawing->strokes);
    *drawing = (fr_drawing){0};
}
