/* Carries out the [image] section. */
#include "image/mask.h"
#include "image/reading.h"

#include <math.h>

enum { MAX_BLUR = 100, MAX_MEDIAN = 5 };

typedef enum { MERGE_AUTO, MERGE_MEAN, MERGE_COMMONEST } merging;

static fr_status check_bin(const fr_index size[FR_AXES], int dimension, fr_index bin)
{
    for (int axis = 0; axis < dimension; axis++)
        if (size[axis] < bin)
            return FR_REFUSE("[image] bin = %ld is more than the image has pixels along %c\n"
                             "choose a smaller bin",
                             (long)bin, fr_axis_name(axis));
    return FR_OK;
}

static void record_file(fr_study *study, const fr_index size[FR_AXES], int orientation)
{
    const fr_section *section = fr_study_section(study, "image");
    if (fr_section_has(section, "crop") || fr_section_number(section, "bin", 1) > 1 ||
        orientation > 1)
        study->scan.file =
            (fr_scan_file){{(fr_coordinate)size[0], (fr_coordinate)size[1], (fr_coordinate)size[2]},
                           (int32_t)fr_max(orientation, 1)};
}

static fr_status make_blank(fr_image *image, fr_study *study, fr_index bin, const char *obstacle)
{
    const fr_section *section = fr_study_section(study, "image");
    if (fr_section_has(section, "crop"))
        return FR_REFUSE("[image] crop needs a file\nchange the size of a blank image instead");
    fr_numbers size;
    fr_section_numbers(section, "size", &size);
    *image = (fr_image){.dimension = size.count, .blank = true, .stored.bits = 8};
    for (int axis = 0; axis < FR_AXES; axis++) {
        image->size[axis] = axis < size.count ? (fr_index)size.items[axis] : 1;
        if (image->size[axis] > 1 << FR_MAX_LEVEL)
            return FR_REFUSE("[image] size is at most %d along an axis", 1 << FR_MAX_LEVEL);
    }
    FR_TRY(check_bin(image->size, size.count, bin));
    record_file(study, image->size, 0);
    for (int axis = 0; axis < size.count; axis++)
        image->size[axis] /= bin;
    return fr_image_find_room(image, 0, 0, bin, obstacle);
}

/* Refuses a choice that the file does not have, and warns when none was made among several. */
static fr_status choose_one(const fr_source *source, const char *key, const char *things,
                            fr_index count, const char *hint)
{
    const double chosen = fr_section_number(source->section, key, 0);
    if (chosen >= (double)count)
        return FR_REFUSE("[image] %s = %.0f, but %s has %ld %s\nchoose from 0 to %ld", key, chosen,
                         fr_source_name(source), (long)count, things, (long)count - 1);
    if (hint != NULL && !fr_section_has(source->section, key))
        fr_study_note(source->study, FR_WARNING,
                      "%s holds %ld %s, and only the first is read; [image] %s = 0 to %ld chooses "
                      "one%s",
                      fr_source_name(source), (long)count, things, key, (long)count - 1, hint);
    return FR_OK;
}

static fr_status choose_planes(fr_reading *reading, const fr_source *source)
{
    const fr_section *section = source->section;
    const fr_pixel_format *format = &source->format;
    const bool flat = source->size[2] == 1 && source->order[2] == 2;
    reading->slicing = (fr_slicing)fr_section_choice(section, "slices", FR_PAGES_ARE_SLICES);
    reading->channel = (fr_index)fr_section_number(section, "channel", FR_NONE);
    reading->time = (fr_index)fr_section_number(section, "time", 0);
    const bool by_channel = reading->slicing == FR_CHANNELS_ARE_SLICES;
    const bool by_time = reading->slicing == FR_TIMES_ARE_SLICES;
    if ((by_channel || by_time) && (!flat || fr_section_has(section, by_time ? "time" : "channel")))
        return FR_REFUSE("[image] slices = %s needs a file of one slice, and no choice among them\n"
                         "remove the key",
                         fr_section_text(section, "slices"));
    /* Red, green, blue and alpha are read together. */
    const fr_index together = (format->colouring == FR_COLOUR ? 3 : 1) + format->has_alpha;
    const char *as_channels = flat ? ", and slices = channels reads them as slices" : "";
    const char *as_times = flat ? ", and slices = times reads them as slices" : "";
    FR_TRY(choose_one(source, "series", "series", source->series, source->series > 1 ? "" : NULL));
    FR_TRY(choose_one(source, "channel", "channels", source->channels,
                      source->channels > together && !by_channel ? as_channels : NULL));
    FR_TRY(choose_one(source, "time", "time points", source->times,
                      source->times > 1 && !by_time ? as_times : NULL));
    if (flat && source->separate_planes && format->colouring == FR_COLOUR &&
        source->channels == together && !fr_section_has(section, "slices") &&
        reading->channel == FR_NONE)
        fr_study_note(
            source->study, FR_WARNING,
            "%s is one image of %ld colour planes, which is also how a volume of %ld slices "
            "is often saved; [image] slices = channels reads them as slices",
            fr_source_name(source), (long)together, (long)together);
    return FR_OK;
}

static fr_status choose_crop(fr_reading *reading, const fr_source *source)
{
    const fr_index depths[] = {source->size[2], source->channels, source->times};
    fr_index size[FR_AXES];
    for (int axis = 0; axis < FR_AXES; axis++)
        size[source->order[axis]] = axis == 2 ? depths[reading->slicing] : source->size[axis];
    record_file(source->study, size, source->orientation);
    fr_crop crop = {0};
    if (fr_section_has(source->section, "crop"))
        FR_TRY(fr_crop_parse(&crop, fr_section_text(source->section, "crop")));
    for (int axis = 0; axis < crop.axes; axis++)
        if (crop.end[axis] > size[axis])
            return FR_REFUSE(
                "[image] crop reaches outside %s\nit has columns 0:%ld, rows 0:%ld and "
                "slices 0:%ld",
                fr_source_name(source), (long)size[0], (long)size[1], (long)size[2]);
    for (int axis = 0; axis < crop.axes; axis++)
        size[axis] = crop.end[axis] - crop.first[axis];
    for (int axis = 0; axis < FR_AXES; axis++) {
        reading->first[axis] = crop.first[source->order[axis]];
        reading->size[axis] = size[source->order[axis]];
    }
    reading->dimension = size[2] > 1 ? 3 : 2;
    if (size[2] > 1 << FR_MAX_LEVEL)
        return FR_REFUSE("an image has at most %d slices\ncrop it", 1 << FR_MAX_LEVEL);
    return check_bin(size, reading->dimension, reading->bin);
}

/* Whether any phase claims values, and whether none claims a range of them. */
static bool has_claims(const fr_study *study, bool *only_single)
{
    bool any = false;
    *only_single = true;
    FR_EACH_SECTION (phase, &study->settings, "phase") {
        fr_ranges ranges;
        fr_section_ranges(phase, "values", &ranges);
        any |= ranges.count > 0;
        for (int i = 0; i < ranges.count; i++)
            *only_single &= ranges.items[i].low == ranges.items[i].high;
    }
    *only_single &= any;
    return any;
}

/* Only the pixels show whether an image is grey and whether it holds labels. So it is taken for the
 * simplest kind, and read again when a pixel says otherwise. */
static fr_status read_pixels(fr_reading *reading, fr_source *source, fr_image *image)
{
    const merging merge = (merging)fr_section_choice(source->section, "merge", MERGE_AUTO);
    bool single_values = false;
    const bool claimed = has_claims(source->study, &single_values);
    for (bool many = false;;) {
        const bool coloured = reading->colours == FR_AS_STORED;
        const bool labels = coloured || (single_values && reading->blur == 0);
        const bool guessed =
            reading->bin > 1 && merge == MERGE_AUTO && !labels && reading->blur == 0 && !many;
        if (coloured && (reading->blur > 0 || merge == MERGE_MEAN))
            return FR_REFUSE("[image] blur and merge = mean need grey values, and this image has "
                             "colours\nremove them, or set colours = brightness");
        reading->commonest =
            merge == MERGE_COMMONEST || (merge == MERGE_AUTO && (labels || guessed));
        reading->only_labels = guessed || (coloured && source->format.colouring == FR_COLOUR &&
                                           !claimed && !fr_section_has(source->section, "colours"));
        const fr_status status = fr_reading_run(reading, source, image);
        if (status != FR_STOPPED)
            return status;
        if (reading->met_colour && reading->colours == FR_WHILE_GREY) {
            reading->colours = FR_AS_STORED;
        } else if (coloured) {
            reading->colours = FR_AS_BRIGHTNESS;
            FR_TRY(fr_study_assume(source->study, "image", "",
                                   "the image has many colours, and no phase names any",
                                   "colours=brightness"));
        } else {
            many = true;
        }
    }
}

static void report(const fr_reading *reading, const fr_source *source, const fr_image *image)
{
    fr_study *study = source->study;
    if (image->colouring == FR_INDEXED)
        fr_study_note(study, FR_NOTE, "the palette has colours, so a pixel's value is its index");
    if (reading->met_colour && source->format.colouring == FR_COLOUR && source->size[2] == 1 &&
        !source->separate_planes)
        fr_study_note(
            study, FR_NOTE,
            "the image has colours; [image] channel chooses one of its planes, and slices = "
            "channels reads them as slices");
    if (reading->census.voids > 0)
        fr_study_note(study, source->format.type.kind == FR_REAL ? FR_WARNING : FR_NOTE,
                      "%ld pixels are %s, and so void", (long)reading->census.voids,
                      source->format.type.kind == FR_REAL ? "NaN or infinite" : "transparent");
    if (image->whole && fmax(reading->census.greatest, -reading->census.least) >= 0x1p53)
        fr_study_note(study, FR_WARNING,
                      "whole values from 2^53 on are rounded, so labels may merge; renumber them");
    bool even = true;
    for (int axis = 0; axis < FR_AXES; axis++)
        even &= source->order[axis] >= image->dimension || reading->size[axis] % reading->bin == 0;
    if (reading->bin > 1)
        fr_study_note(study, FR_NOTE, "binned by %ld, taking each block's %s%s", (long)reading->bin,
                      reading->commonest ? "commonest label" : "mean",
                      even ? ""
                           : "; the last columns, rows or slices fill no block and are dropped");
}

static fr_status read_scan(fr_image *image, fr_source *source, fr_index bin, const char *obstacle)
{
    const fr_section *section = source->section;
    fr_reading reading = {
        .colours = fr_section_choice(section, "colours", 0) == 1 ? FR_AS_BRIGHTNESS : FR_WHILE_GREY,
        .median = (fr_index)fr_section_number(section, "median", 0),
        .blur = fr_section_number(section, "blur", 0),
        .bin = bin,
        .obstacle = obstacle};
    if (reading.blur > MAX_BLUR || reading.median > MAX_MEDIAN)
        return FR_REFUSE("[image] blur and median are in pixels, and at most %d and %d\nlower them",
                         MAX_BLUR, MAX_MEDIAN);
    FR_TRY(fr_source_open(source, fr_section_text(section, "file")));
    FR_TRY(choose_planes(&reading, source));
    FR_TRY(choose_crop(&reading, source));
    FR_TRY(read_pixels(&reading, source, image));
    report(&reading, source, image);
    double *values = source->study->scan.values;
    values[0] = reading.census.least;
    values[1] = reading.census.greatest;
    values[2] = fr_census_mean(&reading.census);
    return FR_OK;
}

fr_status fr_image_load(fr_image *image, const char *obstacle, fr_study *study)
{
    const fr_section *section = fr_study_section(study, "image");
    const fr_index bin = (fr_index)fr_section_number(section, "bin", 1);
    if (!fr_section_has(section, "file") && !fr_section_has(section, "size"))
        return FR_REFUSE(
            "[image] needs either a file or the size of a blank image, and has neither");
    FR_OWNED(fr_source_close) fr_source source = {.study = study, .section = section};
    FR_TRY(fr_section_has(section, "file") ? read_scan(image, &source, bin, obstacle)
                                           : make_blank(image, study, bin, obstacle));
    study->scan.dimension = image->dimension;
    for (int axis = 0; axis < FR_AXES; axis++)
        study->scan.size[axis] = (fr_coordinate)image->size[axis];
    FR_TRY(fr_spacing_settle(study, source.spacing, bin));
    FR_TRY(fr_mask_apply(image, study));
    return fr_paged_status(&image->rows);
}
