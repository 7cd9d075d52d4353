#include "segment/placing.h"

#include "base/memory.h"

#include <math.h>
#include <strings.h>

enum { PIXELS_ALONG = 64 };

/* In pixels: what the seven digits of a file may add to a part that fills the image. */
#define ROUNDING 1e-4

static void move_to(fr_triangles *triangles, double scale, const fr_section *section)
{
    const fr_region bounds = fr_triangles_bounds(triangles);
    fr_numbers at = {0};
    if (fr_section_has(section, "at"))
        fr_section_numbers(section, "at", &at);
    for (fr_index i = 0; i < 3 * triangles->count; i++) {
        double *corner = triangles->corners[i / 3][i % 3];
        for (int axis = 0; axis < FR_AXES; axis++)
            corner[axis] = at.count > 0
                               ? at.items[axis] + scale * (corner[axis] - bounds.along[axis].low)
                               : scale * corner[axis];
    }
}

/* After scaling and placing. */
static fr_status read_bounds(fr_region *bounds, const fr_section *section)
{
    FR_OWNED(fr_triangles_free) fr_triangles triangles = {0};
    FR_TRY(fr_stl_read(&triangles, fr_section_text(section, "stl")));
    move_to(&triangles, fr_section_number(section, "scale", 1), section);
    *bounds = fr_triangles_bounds(&triangles);
    return FR_OK;
}

static const fr_section *first_solid_part(const fr_study *study)
{
    FR_EACH_SECTION (shape, &study->settings, "shape")
        if (fr_section_has(shape, "stl") &&
            (!fr_section_has(shape, "phase") ||
             strcasecmp(fr_section_text(shape, "phase"), "void") != 0))
            return shape;
    return NULL;
}

bool fr_placing_makes_image(const fr_study *study)
{
    const fr_section *image = fr_study_section(study, "image");
    return first_solid_part(study) != NULL && !fr_section_has(image, "file") &&
           !fr_section_has(image, "size") && !fr_section_has(image, "type");
}

/* Of all the solid parts. A lone one is moved to the origin if it would lie outside the image. */
static fr_status find_extent(double extent[FR_AXES], fr_study *study)
{
    int parts = 0;
    FR_EACH_SECTION (shape, &study->settings, "shape")
        parts += fr_section_has(shape, "stl");
    FR_EACH_SECTION (shape, &study->settings, "shape") {
        if (!fr_section_has(shape, "stl"))
            continue;
        FR_TRY(fr_section_require(shape, "phase"));
        if (strcasecmp(fr_section_text(shape, "phase"), "void") == 0)
            continue;
        fr_region bounds;
        FR_TRY(read_bounds(&bounds, shape));
        bool outside = false;
        for (int axis = 0; axis < FR_AXES; axis++)
            outside |= bounds.along[axis].low < -1e-6 * fabs(bounds.along[axis].high);
        if (outside && (parts > 1 || fr_section_has(shape, "at")))
            return FR_REFUSE("%s begins at x=%g y=%g z=%g, but the image at 0\n"
                             "give each part its place with at = x y z",
                             shape->title, bounds.along[0].low, bounds.along[1].low,
                             bounds.along[2].low);
        if (outside)
            FR_TRY(fr_study_assume(study, "shape", shape->name, "the part has coordinates below 0",
                                   "at=0 0 0"));
        for (int axis = 0; axis < FR_AXES; axis++)
            extent[axis] = fmax(extent[axis],
                                bounds.along[axis].high - (outside ? bounds.along[axis].low : 0));
    }
    return FR_OK;
}

fr_status fr_placing_assume_image(fr_study *study)
{
    if (!fr_placing_makes_image(study))
        return FR_OK;
    double extent[FR_AXES] = {0};
    FR_TRY(find_extent(extent, study));
    const double longest = fmax(fmax(extent[0], extent[1]), extent[2]);
    FR_TRY(fr_study_assume(study, "image", "", "the part has no pixels of its own", "pixel=%.9g",
                           longest > 0 ? longest / PIXELS_ALONG : 1));
    fr_numbers pixel;
    fr_section_numbers(fr_study_section(study, "image"), "pixel", &pixel);
    double size[FR_AXES];
    for (int axis = 0; axis < FR_AXES; axis++) {
        size[axis] = fmax(ceil(extent[axis] / pixel.items[axis % pixel.count] - ROUNDING), 2);
        if (size[axis] > 1 << FR_MAX_LEVEL)
            return FR_REFUSE("the parts reach %c=%g, which is more than %d pixels\n"
                             "check [image] pixel, and their scale and at",
                             fr_axis_name(axis), extent[axis], 1 << FR_MAX_LEVEL);
    }
    FR_TRY(fr_study_assume(study, "image", "", "the image is to fit the part",
                           "size=%.0f %.0f %.0f", size[0], size[1], size[2]));
    const fr_section *first = first_solid_part(study);
    if (first != fr_study_section(study, "shape"))
        return FR_REFUSE("%s must be the first shape, since there is no image to paint on\n"
                         "move it up, or give [image] size",
                         first->title);
    return fr_study_assume(study, "shape", first->name, "there is no image", "outside=void");
}

fr_status fr_placing_check(const fr_section *section)
{
    static const char *const keys[] = {"scale", "at", "outside"};
    for (int i = 0; i < FR_COUNT(keys); i++)
        if (fr_section_has(section, keys[i]) && !fr_section_has(section, "stl"))
            return FR_REFUSE("%s %s is only for an stl\nleave it out", section->title, keys[i]);
    return FR_OK;
}

static fr_status check_fit(const fr_region *bounds, const fr_section *section, fr_study *study)
{
    const fr_scan *scan = &study->scan;
    for (int axis = 0; axis < FR_AXES; axis++) {
        const fr_range range = bounds->along[axis];
        const double low = range.low / scan->pixel[axis];
        const double high = range.high / scan->pixel[axis];
        if (!(fmax(-low, high) <= 2 << FR_MAX_LEVEL && high - low > 1e-6))
            return FR_REFUSE(
                "%s spans %c=%g..%g, which pixels of %g mm cannot show\ncheck its scale and at",
                section->title, fr_axis_name(axis), range.low, range.high, scan->pixel[axis]);
        if ((low < -0.01 || high > scan->size[axis] + 0.01) &&
            fr_section_choice(section, "outside", 0) != 0)
            fr_study_note(study, FR_WARNING,
                          "%s spans %c=%g..%g, and is cut off at the image's 0..%g", section->title,
                          fr_axis_name(axis), range.low, range.high,
                          scan->size[axis] * scan->pixel[axis]);
    }
    return FR_OK;
}

fr_status fr_placing_read(fr_part *part, const fr_section *section, fr_study *study)
{
    const char *path = fr_section_text(section, "stl");
    if (study->scan.dimension == 2)
        return FR_REFUSE("%s stl needs a 3D image\ngive [image] size three numbers, or none",
                         section->title);
    FR_TRY(fr_stl_read(&part->triangles, path));
    /* Before the move, so that a gap is named as the file has it. */
    const fr_status status = fr_part_close(part);
    if (status != FR_OK)
        return status == FR_BAD_INPUT ? FR_REFUSE("%s %s", path, fr_message()) : status;
    move_to(&part->triangles, fr_section_number(section, "scale", 1), section);
    const fr_region bounds = fr_triangles_bounds(&part->triangles);
    FR_TRY(check_fit(&bounds, section, study));
    return fr_part_prepare(part);
}
