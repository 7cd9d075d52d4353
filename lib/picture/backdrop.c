#include "picture/backdrop.h"

#include "image/census.h"

#include <math.h>
#include <sys/stat.h>

/* A few very bright or dark pixels would else leave the rest one grey. */
#define DEVIATIONS 3.5

static fr_status read_image(fr_backdrop *backdrop, const fr_study *study, const char *path,
                            bool must_match)
{
    FR_OWNED(fr_study_free) fr_study again = {0};
    const fr_section *stored = fr_study_section(study, "image");
    fr_section *section = NULL;
    FR_TRY(fr_settings_open(&again.settings, "image", "", &section));
    for (fr_index i = 0; stored != NULL && i < stored->count; i++)
        if (fr_section_has(stored, "file") || strcmp(stored->entries[i].key->name, "size") != 0)
            FR_TRY(fr_section_set(section, stored->entries[i].key->name, stored->entries[i].value,
                                  false));
    FR_TRY(fr_section_set(section, "file", path, false));
    fr_image_free(&backdrop->image);
    backdrop->image = (fr_image){0};
    FR_TRY(fr_image_load(&backdrop->image, NULL, &again));
    const fr_scan *scan = &study->scan;
    if (memcmp(again.scan.size, scan->size, sizeof scan->size) != 0)
        return FR_REFUSE("%s gives %d x %d x %d pixels, and the specimen has %d x %d x %d\n"
                         "name the scan that it was made from with --scan FILE",
                         path, again.scan.size[0], again.scan.size[1], again.scan.size[2],
                         scan->size[0], scan->size[1], scan->size[2]);
    for (int i = 0; must_match && i < FR_COUNT(scan->values); i++)
        if (fabs(again.scan.values[i] - scan->values[i]) > 1e-12 * fabs(scan->values[i]))
            return FR_REFUSE("%s has other values than the scan that img2tree read\n"
                             "name that scan, or this one all the same, with --scan FILE",
                             path);
    return FR_OK;
}

static fr_status find_image(fr_backdrop *backdrop, const fr_study *study, const char *document_path)
{
    const char *name = fr_section_text(fr_study_section(study, "image"), "file");
    if (name == NULL || strcmp(name, "-") == 0)
        return FR_REFUSE("the specimen was not made from a named scan\nname one with --scan FILE");
    const char *slash = document_path != NULL ? strrchr(document_path, '/') : NULL;
    const int folder = slash != NULL ? (int)(slash + 1 - document_path) : 0;
    const char *last_part = strrchr(name, '/') != NULL ? strrchr(name, '/') + 1 : name;
    fr_status status =
        FR_REFUSE("the scan %s is no longer there\nsay where it is with --scan FILE", name);
    for (int attempt = 0; status != FR_OK && attempt < 3; attempt++) {
        FR_OWNED(fr_text_free) fr_text path = {0};
        fr_text_add(&path, "%.*s%s", attempt == 0 ? 0 : folder, folder > 0 ? document_path : "",
                    attempt == 2 ? last_part : name);
        FR_TRY(fr_text_status(&path));
        /* A pipe would wait for a writer that has long gone. */
        struct stat facts;
        if (stat(path.bytes, &facts) == 0 && (S_ISREG(facts.st_mode) || S_ISDIR(facts.st_mode)))
            status = read_image(backdrop, study, path.bytes, true);
    }
    return status;
}

static fr_status choose_greys(fr_backdrop *backdrop)
{
    const fr_image *image = &backdrop->image;
    FR_SCOPED double *row = NULL;
    if (!FR_NEW(row, image->size[0]))
        return FR_NO_MEMORY;
    fr_census census = {0};
    double count = 0;
    double mean = 0;
    double squares = 0;
    for (fr_index number = 0; number < fr_image_rows(image); number++) {
        fr_image_row(image, number, row);
        fr_census_add(&census, row, image->size[0]);
        for (fr_index x = 0; x < image->size[0]; x++) {
            if (!isfinite(row[x]))
                continue;
            const double before = row[x] - mean;
            mean += before / ++count;
            squares += before * (row[x] - mean);
        }
    }
    const double spread = DEVIATIONS * sqrt(squares / count);
    const double width = census.greatest - census.least;
    /* Labels have no greys of their own, and colours turn dull over black. */
    backdrop->greys = census.many ? (fr_range){fmax(census.least, mean - spread),
                                               fmin(census.greatest, mean + spread)}
                                  : (fr_range){census.least - width, census.greatest + width / 8};
    return FR_OK;
}

fr_status fr_backdrop_load(fr_backdrop *backdrop, const fr_study *study, const char *path,
                           const char *document_path)
{
    if (study->scan.drawn)
        return FR_REFUSE("a mesh that was written by hand has no scan to lie over");
    FR_TRY(path != NULL ? read_image(backdrop, study, path, false)
                        : find_image(backdrop, study, document_path));
    FR_TRY(choose_greys(backdrop));
    backdrop->scan = &study->scan;
    return FR_OK;
}

fr_colour fr_image_colour(const fr_image *image, fr_range greys, double value)
{
    if (image->colouring != FR_GREY)
        return fr_colour_unpack((uint32_t)(image->colouring == FR_INDEXED
                                               ? image->palette[(int)value]
                                               : (int32_t)value));
    const double spread = greys.high / 2 - greys.low / 2;
    const double grey = spread > 0 ? fmin(1, fmax(0, (value / 2 - greys.low / 2) / spread)) : 0.5;
    return (fr_colour){grey, grey, grey};
}

static fr_index pixel_along(const fr_scan *scan, int axis, double mm)
{
    return (fr_index)fmin(fmax(fr_scan_pixels(scan, axis, mm), 0), scan->size[axis] - 1);
}

fr_status fr_backdrop_paint(const fr_backdrop *backdrop, const fr_sheet *sheet, uint32_t *pixels,
                            int width, int height)
{
    const fr_image *image = &backdrop->image;
    FR_SCOPED double *values = NULL;
    if (!FR_NEW(values, image->size[0]))
        return FR_NO_MEMORY;
    fr_index loaded = FR_NONE;
    for (int row = 0; row < height; row++) {
        for (int column = 0; column < width; column++) {
            const fr_range *window = sheet->window;
            const double at[] = {window[0].low + (column + 0.5) / width * fr_range_width(window[0]),
                                 window[1].high - (row + 0.5) / height * fr_range_width(window[1])};
            fr_point point;
            fr_sheet_point(sheet, at, point);
            const fr_index wanted =
                (pixel_along(backdrop->scan, 2, point[2]) + 1) * image->size[1] - 1 -
                pixel_along(backdrop->scan, 1, point[1]);
            if (wanted != loaded)
                fr_image_row(image, loaded = wanted, values);
            const double value = values[pixel_along(backdrop->scan, 0, point[0])];
            *pixels++ = fr_colour_pack(
                isnan(value) ? FR_WHITE : fr_image_colour(image, backdrop->greys, value));
        }
    }
    return FR_OK;
}

void fr_backdrop_free(fr_backdrop *backdrop)
{
    fr_image_free(&backdrop->image);
    *backdrop = (fr_backdrop){0};
}
