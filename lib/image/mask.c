#include "image/mask.h"

#include <math.h>

typedef enum { NO_MASK, FOUND_MASK, INSCRIBED_MASK } mask_kind;

/* So that rounding does not decide about a pixel whose centre lies on the circle. */
#define SLACK 1e-9

typedef struct {
    double x; /* mm */
    double y;
    double radius;
} circle;

static double height_of(const fr_scan *scan, fr_index row)
{
    return ((double)(scan->size[1] - row) - 0.5) * scan->pixel[1];
}

/* In each row, the columns that differ from the corner's value in any slice. */
static fr_status find_outline(fr_span *outline, const fr_image *image)
{
    FR_SCOPED double *values = NULL;
    if (!FR_NEW(values, image->size[0]))
        return FR_NO_MEMORY;
    double padding = 0;
    for (fr_index row = 0; row < fr_image_rows(image); row++) {
        fr_image_row(image, row, values);
        padding = row == 0 ? values[0] : padding;
        fr_span *span = &outline[row % image->size[1]];
        for (fr_coordinate x = 0; x < image->size[0]; x++)
            if (values[x] != padding && !isnan(values[x]))
                *span = (fr_span){span->end > 0 && span->first < x ? span->first : x,
                                  span->end > x ? span->end : x + 1};
    }
    return FR_OK;
}

/* The circle with the outline's centre and area, if the outline is nearly that circle. */
static fr_status find_circle(circle *found, const fr_image *image, const fr_scan *scan)
{
    FR_SCOPED fr_span *outline = NULL;
    if (!FR_NEW(outline, image->size[1]))
        return FR_NO_MEMORY;
    FR_TRY(find_outline(outline, image));
    double pixels = 0;
    for (fr_index row = 0; row < image->size[1]; row++) {
        const double length = outline[row].end - outline[row].first;
        pixels += length;
        found->x += length * (outline[row].first + length / 2) * scan->pixel[0];
        found->y += length * height_of(scan, row);
    }
    *found = (circle){found->x / pixels, found->y / pixels,
                      sqrt(pixels * scan->pixel[0] * scan->pixel[1] / FR_PI)};
    double outside = 0;
    for (fr_index row = 0; row < image->size[1]; row++)
        for (fr_index x = outline[row].first; x < outline[row].end; x++)
            outside += hypot(((double)x + 0.5) * scan->pixel[0] - found->x,
                             height_of(scan, row) - found->y) > found->radius;
    if (!(outside < 0.03 * pixels))
        return FR_REFUSE("[image] mask = auto finds no circle within a border of one value\n"
                         "give circle = x y r in mm, or mask = inscribed");
    return FR_OK;
}

static fr_status draw(fr_image *image, const fr_scan *scan, circle disc)
{
    if (!FR_NEW(image->mask, image->size[1]))
        return FR_NO_MEMORY;
    bool any = false;
    for (fr_index row = 0; row < image->size[1]; row++) {
        const double rise = height_of(scan, row) - disc.y;
        const double half = sqrt(disc.radius * disc.radius * (1 + SLACK) - rise * rise);
        const double first = fmax(0, ceil((disc.x - half) / scan->pixel[0] - 0.5));
        const double end = fmin(scan->size[0], floor((disc.x + half) / scan->pixel[0] + 0.5));
        if (!isnan(half) && first < end)
            image->mask[row] = (fr_span){(fr_coordinate)first, (fr_coordinate)end};
        any |= image->mask[row].end > 0;
    }
    if (!any || disc.radius <= 0)
        return FR_REFUSE("[image] circle holds no pixel\ngive x y r in mm; the image spans x=0..%g "
                         "y=0..%g",
                         scan->size[0] * scan->pixel[0], scan->size[1] * scan->pixel[1]);
    return FR_OK;
}

fr_status fr_mask_apply(fr_image *image, fr_study *study)
{
    const fr_section *section = fr_study_section(study, "image");
    const fr_scan *scan = &study->scan;
    const mask_kind kind = (mask_kind)fr_section_choice(section, "mask", NO_MASK);
    circle disc = {0};
    if (fr_section_has(section, "circle")) {
        fr_numbers numbers;
        fr_section_numbers(section, "circle", &numbers);
        disc = (circle){numbers.items[0], numbers.items[1], numbers.items[2]};
    } else if (kind == INSCRIBED_MASK) {
        disc = (circle){scan->size[0] * scan->pixel[0] / 2, scan->size[1] * scan->pixel[1] / 2, 0};
        disc.radius = fmin(disc.x, disc.y);
    } else if (kind == FOUND_MASK) {
        FR_TRY(find_circle(&disc, image, scan));
    } else {
        return FR_OK;
    }
    FR_TRY(draw(image, scan, disc));
    fr_study_note(study, FR_NOTE,
                  "the mask is circle = %.6g %.6g %.6g (x y r, mm); the rest is void", disc.x,
                  disc.y, disc.radius);
    return FR_OK;
}
