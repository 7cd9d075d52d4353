#include "picture/look.h"

#include "case/places.h"

#include <math.h>

/* Pixels. On a plane of the grid, rounding would decide which cells a slice meets. */
#define ASIDE 5e-7

static bool parse_between(const char *text, size_t length, double low, double high, double *value)
{
    return fr_parse_number(text, length, value) && *value >= low && *value <= high;
}

static bool parse_option(const char *text, double low, double high, double *value)
{
    return text == NULL || parse_between(text, strlen(text), low, high, value);
}

static bool parse_slice(fr_look *look, const char *text)
{
    look->slice_axis = text[0] - 'x';
    return look->slice_axis >= 0 && look->slice_axis < FR_AXES &&
           (text[1] == '\0' ||
            (text[1] == '=' && parse_option(text + 2, -INFINITY, INFINITY, &look->slice_place)));
}

static bool parse_scale(fr_range *scale, const char *text)
{
    const char *dots = strstr(text, "..");
    return dots != NULL && strlen(text) > 2 &&
           (dots == text ||
            parse_between(text, (size_t)(dots - text), -1e100, 1e100, &scale->low)) &&
           (dots[2] == '\0' || parse_option(dots + 2, -1e100, 1e100, &scale->high)) &&
           !(scale->high - scale->low <= 1e-9 * fabs(scale->low) + 1e-100);
}

static bool parse_from(double from[2], const char *text)
{
    const size_t first = strcspn(text, ",");
    return parse_between(text, first, -360, 360, &from[0]) &&
           (text[first] == '\0' || parse_option(text + first + 1, -90, 90, &from[1]));
}

static fr_status check_together(const fr_look *look)
{
    const fr_look_words *words = &look->words;
    if (words->crack && words->solid)
        return FR_FAIL(FR_BAD_USAGE, "choose one of --crack and --solid");
    if (fr_look_is_shaded(look) &&
        (words->slice != NULL || words->mesh || words->deformed || words->over_scan))
        return FR_FAIL(FR_BAD_USAGE, "--slice, --mesh, --deformed and --over-scan do not go with "
                                     "--crack or --solid\n--zoom cuts a shaded view open");
    if (words->over_scan && look->magnification != 0 && words->deformed)
        return FR_FAIL(FR_BAD_USAGE,
                       "the scan does not deform: choose one of --over-scan and --deformed");
    if (words->crack && words->range != NULL && words->field == NULL)
        return FR_FAIL(FR_BAD_USAGE, "with --crack, --range needs a --field to colour it by");
    return FR_OK;
}

fr_status fr_look_parse(fr_look *look, const fr_look_words *words)
{
    *look = (fr_look){*words, NULL, FR_NONE, NAN, {NAN, NAN}, NAN, NAN, {30, 22}, 0};
    look->words.deformed |= words->magnify != NULL;
    look->words.over_scan |= words->scan != NULL;
    if (words->field != NULL)
        FR_TRY(fr_field_find(&look->field, words->field));
    if (words->slice != NULL && !parse_slice(look, words->slice))
        return FR_FAIL(FR_BAD_USAGE,
                       "--slice takes an axis and perhaps a place in mm, such as z or y=2.5");
    if (words->range != NULL && !parse_scale(&look->scale, words->range))
        return FR_FAIL(FR_BAD_USAGE, "--range takes two rising values, such as 0..2.5; either may "
                                     "be left out");
    if (!parse_option(words->magnify, 0, 1e12, &look->magnification))
        return FR_FAIL(FR_BAD_USAGE, "--magnify takes a factor for the displacements, such as 50");
    if (!parse_option(words->level, 1e-9, 1, &look->level))
        return FR_FAIL(FR_BAD_USAGE, "--level takes a damage above 0 and up to 1, such as 0.99");
    if (words->from != NULL && !parse_from(look->from, words->from))
        return FR_FAIL(FR_BAD_USAGE, "--from takes degrees around the specimen and above it, such "
                                     "as 30,20; the second from -90 to 90");
    double width = 0;
    if (!parse_option(words->width, 100, 8000, &width) || width != floor(width))
        return FR_FAIL(FR_BAD_USAGE, "--width takes a whole number of pixels from 100 to 8000");
    look->width = (int)width;
    return check_together(look);
}

fr_status fr_look_region(fr_region *region, const fr_look *look, const fr_scan *scan,
                         fr_region whole)
{
    *region = whole;
    if (look->words.zoom == NULL)
        return FR_OK;
    const fr_region solid = fr_scan_extent(scan);
    fr_region wanted;
    if (fr_region_parse(&wanted, look->words.zoom, &solid) != FR_OK ||
        (scan->dimension == 2 && isfinite(wanted.along[2].low)))
        return FR_FAIL(FR_BAD_USAGE, "--zoom takes ranges in mm, such as 'x=10..20 y=0..5'");
    for (int axis = 0; axis < fr_axes(scan->dimension); axis++) {
        fr_range *range = &region->along[axis];
        *range = (fr_range){fmax(range->low, wanted.along[axis].low),
                            fmin(range->high, wanted.along[axis].high)};
        if (!(fr_range_width(*range) >= 0.01 * scan->pixel[axis]))
            return FR_REFUSE("--zoom leaves nothing along %c\nchoose a range within %g..%g",
                             fr_axis_name(axis), whole.along[axis].low, whole.along[axis].high);
    }
    return FR_OK;
}

fr_status fr_upright_axis(int *axis, const fr_study *study)
{
    FR_OWNED(fr_places_free) fr_places places = {0};
    FR_TRY(fr_places_read(&places, study));
    *axis = 1;
    for (fr_index i = 0; i < places.count; i++)
        if (places.items[i].role != FR_PROBES && places.items[i].value[2] != 0)
            *axis = 2;
    return FR_OK;
}

fr_status fr_look_sheet(fr_sheet *sheet, const fr_look *look, const fr_study *study)
{
    const fr_scan *scan = &study->scan;
    if (scan->dimension == 2 && look->slice_axis != FR_NONE)
        return FR_REFUSE("a 2D specimen has no slices\nleave out --slice");
    int upright = 1;
    if (scan->dimension == 3)
        FR_TRY(fr_upright_axis(&upright, study));
    const int out = look->slice_axis != FR_NONE ? look->slice_axis : FR_AXES - upright;
    fr_region whole;
    for (int axis = 0; axis < FR_AXES; axis++)
        whole.along[axis] =
            (fr_range){fr_scan_mm(scan, axis, 0), fr_scan_mm(scan, axis, scan->size[axis])};
    fr_region region;
    FR_TRY(fr_look_region(&region, look, scan, whole));
    const double size = scan->size[out];
    const double middle = (region.along[out].low + region.along[out].high) / 2;
    const double depth = isnan(look->slice_place)
                             ? floor(fr_scan_pixels(scan, out, middle) + ASIDE) + 0.5
                             : fr_scan_pixels(scan, out, look->slice_place);
    if (depth < -1e-9 || depth > size * (1 + 1e-9))
        return FR_REFUSE("the slice lies outside the specimen\nchoose %c from %g to %g",
                         fr_axis_name(out), whole.along[out].low, whole.along[out].high);
    const int across = out == 0 ? 1 : 0;
    const int up = out == 2 ? 1 : 2;
    const double last = depth <= scan->solid_high[out] + ASIDE ? scan->solid_high[out] : size;
    *sheet = (fr_sheet){
        {across, up, out},
        scan->dimension == 2 ? 0 : fr_scan_mm(scan, out, fmin(depth + ASIDE, last - ASIDE)),
        {region.along[across], region.along[up]}};
    return FR_OK;
}

double fr_sheet_place(const fr_sheet *sheet, const fr_scan *scan)
{
    const int out = sheet->axes[2];
    return fr_scan_mm(scan, out, round(1e5 * fr_scan_pixels(scan, out, sheet->depth)) / 1e5);
}
