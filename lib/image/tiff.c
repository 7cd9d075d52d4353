/* Decides which pages of a TIFF file are the slices. */
#include "image/tiff_vendor.h"

#include <unistd.h>

typedef struct {
    TIFF *tiff;
    bool failed;
    fr_tiff_page *pages;
    fr_index count;
    fr_index capacity;
    fr_tiff_series series;
    fr_spacing vendor_spacing;
    bool contiguous; /* all planes follow the only directory's */
} decoder;

FR_PRINTF(4, 0)
static int on_error(TIFF *tiff, void *failed, const char *module, const char *format, va_list list)
{
    (void)tiff;
    (void)module;
    char text[512];
    vsnprintf(text, sizeof text, format, list);
    fr_message_set("%s", text);
    *(bool *)failed = true;
    return 1;
}

/* Private tags are common and harmless. The fax and JPEG decoders, though, only warn of lost data.
 */
FR_PRINTF(4, 0)
static int on_warning(TIFF *tiff, void *failed, const char *module, const char *format,
                      va_list list)
{
    const bool lost = strstr(format, "Premature") != NULL ||
                      strstr(format, "Line length") != NULL ||
                      (module != NULL && strcmp(module, "JPEGLib") == 0);
    return lost ? on_error(tiff, failed, module, format, list) : 1;
}

static void release(void *context)
{
    decoder *state = context;
    if (state->tiff != NULL)
        TIFFCleanup(state->tiff);
    free(state->pages);
    free(state->series.page_of);
}

static fr_status open_file(decoder *state, const fr_source *source)
{
    TIFFOpenOptions *options = TIFFOpenOptionsAlloc();
    if (options == NULL)
        return FR_FAIL(FR_NO_MEMORY, "out of memory in libtiff");
    TIFFOpenOptionsSetErrorHandlerExtR(options, on_error, &state->failed);
    TIFFOpenOptionsSetWarningHandlerExtR(options, on_warning, &state->failed);
    fr_message_set("its pixels cannot be decoded");
    lseek(fileno(source->input.file), 0, SEEK_SET);
    state->tiff = TIFFFdOpenExt(fileno(source->input.file), fr_source_name(source), "rmO", options);
    TIFFOpenOptionsFree(options);
    return state->tiff != NULL ? FR_OK : fr_tiff_fail_damaged(source);
}

static fr_status list_pages(decoder *state, const fr_source *source)
{
    for (bool more = true; more;) {
        if (!FR_RESERVE(state->pages, state->capacity, state->count + 1))
            return FR_NO_MEMORY;
        FR_TRY(fr_tiff_page_describe(&state->pages[state->count++], state->tiff, source));
        more = !TIFFLastDirectory(state->tiff);
        fr_message_set("the page after page %ld cannot be found", (long)state->count - 1);
        if (more && !TIFFReadDirectory(state->tiff))
            return fr_tiff_fail_damaged(source);
    }
    return FR_OK;
}

static fr_status turn_to(const decoder *state, const fr_source *source, const fr_tiff_page *page)
{
    return TIFFCurrentDirOffset(state->tiff) == page->directory ||
                   TIFFSetSubDirectory(state->tiff, page->directory)
               ? FR_OK
               : fr_tiff_fail_damaged(source);
}

static bool are_alike(const fr_tiff_page *a, const fr_tiff_page *b)
{
    return a->size[0] == b->size[0] && a->size[1] == b->size[1] && a->readable == b->readable &&
           a->format.colouring == b->format.colouring && a->format.samples == b->format.samples &&
           a->format.type.bits == b->format.type.bits && a->format.type.kind == b->format.type.kind;
}

static fr_status fail_unlike(const fr_source *source, const fr_tiff_page *odd, fr_index number,
                             const fr_tiff_page *usual)
{
    return FR_REFUSE(
        "page %ld of %s has %ld x %ld pixels of %d %s, and others have %ld x %ld of %d "
        "%s\nall slices must have one size and type; [image] series = 0 reads only "
        "the first run of like pages",
        (long)number, fr_source_name(source), (long)odd->size[0], (long)odd->size[1],
        odd->format.samples, fr_sample_type_name(odd->format.type).digits, (long)usual->size[0],
        (long)usual->size[1], usual->format.samples,
        fr_sample_type_name(usual->format.type).digits);
}

static void drop_tagged_thumbnails(decoder *state)
{
    fr_index kept = 0;
    for (fr_index i = 0; i < state->count; i++)
        if (!state->pages[i].reduced)
            state->pages[kept++] = state->pages[i];
    state->count = kept > 0 ? kept : state->count;
}

/* Without a description, a series is a run of like pages. */
static void keep_run(decoder *state, fr_source *source, fr_index chosen)
{
    fr_index kept = 0;
    fr_tiff_page previous = state->pages[0];
    for (fr_index i = 0; i < state->count; i++) {
        source->series += !are_alike(&state->pages[i], &previous);
        previous = state->pages[i];
        if (source->series - 1 == chosen)
            state->pages[kept++] = previous;
    }
    state->count = fr_max(kept, 1);
}

/* A much smaller page is a thumbnail if it comes before or after all slices, or with each. */
static fr_status drop_small_pages(decoder *state, const fr_source *source)
{
    fr_tiff_page usual = state->pages[0];
    for (fr_index i = 1; i < state->count; i++)
        if (state->pages[i].size[0] >= 2 * usual.size[0] - 1 &&
            state->pages[i].size[0] > usual.size[0])
            usual = state->pages[i];
    fr_index slices = 0;
    for (fr_index i = 0; i < state->count; i++)
        slices += are_alike(&state->pages[i], &usual);
    fr_index kept = 0;
    for (fr_index i = 0; i < state->count; i++) {
        const fr_tiff_page *page = &state->pages[i];
        if (are_alike(page, &usual))
            state->pages[kept++] = *page;
        else if (2 * page->size[0] - 1 > usual.size[0] || 2 * page->size[1] - 1 > usual.size[1] ||
                 (kept > 0 && kept < slices && state->count % slices != 0))
            return fail_unlike(source, page, i, &usual);
    }
    if (kept < state->count)
        fr_study_note(source->study, FR_WARNING,
                      "%ld of the %ld pages of %s are smaller than %ld x %ld, and are skipped as "
                      "thumbnails; [image] series chooses among pages of different size",
                      (long)(state->count - kept), (long)state->count, fr_source_name(source),
                      (long)usual.size[0], (long)usual.size[1]);
    state->count = kept;
    return FR_OK;
}

static void take_pages_as_slices(decoder *state)
{
    free(state->series.page_of);
    state->series.page_of = NULL;
    state->series.count[FR_SLICE] = state->count;
    state->series.count[FR_CHANNEL] = state->series.count[FR_TIME] = 1;
    fr_tiff_series_order(&state->series, "ZCT");
}

static fr_status match_planes_to_pages(decoder *state, const fr_source *source)
{
    const fr_tiff_series *series = &state->series;
    TIFF *tiff = state->tiff;
    if (series->planes > 1 && state->count == 1 && !state->pages[0].separate_planes &&
        !TIFFIsTiled(tiff) && fr_tiff_short(tiff, TIFFTAG_COMPRESSION, 1) == COMPRESSION_NONE) {
        const double claimed = (double)TIFFGetStrileOffset(tiff, 0) +
                               (double)series->planes * (double)TIFFScanlineSize(tiff) *
                                   (double)state->pages[0].size[!state->pages[0].turned];
        state->contiguous = claimed <= (double)source->input.size;
        if (!state->contiguous && !source->in_folder)
            return fr_source_fail_short(source, claimed, (double)source->input.size);
    }
    if (state->contiguous || series->planes == state->count)
        return FR_OK;
    /* Slices that were saved one by one may keep the description of their stack. */
    if (!(source->in_folder && state->count == 1) &&
        (series->planes > state->count || series->count[FR_CHANNEL] * series->count[FR_TIME] > 1)) {
        fr_message_set("it has %ld pages, and its description claims %ld", (long)state->count,
                       (long)series->planes);
        return fr_tiff_fail_damaged(source);
    }
    if (series->planes > 1 && series->planes < state->count)
        fr_study_note(source->study, FR_WARNING,
                      "%s describes a volume of %ld slices but has %ld pages, which are all taken "
                      "as slices; if it holds several volumes, [image] crop chooses one",
                      fr_source_name(source), (long)series->planes, (long)state->count);
    take_pages_as_slices(state);
    return FR_OK;
}

static fr_status choose_pages(decoder *state, fr_source *source)
{
    fr_tiff_series *series = &state->series;
    const fr_index chosen = (fr_index)fr_section_number(source->section, "series", 0);
    const char *text = "";
    FR_TRY(turn_to(state, source, &state->pages[0]));
    TIFFGetField(state->tiff, TIFFTAG_IMAGEDESCRIPTION, &text);
    if (fr_ome_read(series, text, chosen) != FR_OK)
        return fr_tiff_fail_damaged(source);
    source->series = fr_max(series->series, 1);
    if (series->series > 0 && state->count == 1 && series->planes > 1 && source->in_folder)
        take_pages_as_slices(state);
    if (series->series > 0)
        return FR_OK;

    drop_tagged_thumbnails(state);
    if (fr_section_has(source->section, "series"))
        keep_run(state, source, chosen);
    else
        FR_TRY(drop_small_pages(state, source));
    FR_TRY(turn_to(state, source, &state->pages[0]));
    text = "";
    TIFFGetField(state->tiff, TIFFTAG_IMAGEDESCRIPTION, &text);
    fr_tiff_series_read(series, text, state->pages[0].format.samples);
    if (series->planes <= 1)
        FR_TRY(fr_tiff_vendor_read(series, &state->vendor_spacing, state->tiff, source));
    fr_source_note_scale(source, "ImageJ's calibration says", series->slope, series->intercept);
    if (series->guessed)
        fr_study_note(source->study, FR_WARNING,
                      "%s holds an array of more than three axes, without their names; the last "
                      "three are taken as z, y and x, and the one before as time",
                      fr_source_name(source));
    return match_planes_to_pages(state, source);
}

static fr_spacing read_spacing(const decoder *state, bool turned)
{
    const fr_tiff_series *series = &state->series;
    if (series->series > 0 && (series->spacing.length[0] > 0 || series->spacing.doubt != NULL))
        return series->spacing;
    if (!series->has_unit && state->vendor_spacing.length[0] > 0)
        return state->vendor_spacing;
    float resolution[2] = {0};
    TIFFGetField(state->tiff, TIFFTAG_XRESOLUTION, &resolution[turned]);
    TIFFGetField(state->tiff, TIFFTAG_YRESOLUTION, &resolution[!turned]);
    const int code = fr_tiff_short(state->tiff, TIFFTAG_RESOLUTIONUNIT, RESUNIT_INCH);
    const double tagged = code == RESUNIT_INCH ? 25.4 : code == RESUNIT_CENTIMETER ? 10 : 0;
    if (!series->has_unit) {
        fr_spacing spacing = fr_spacing_of_resolution(resolution[0], resolution[1], tagged,
                                                      "the file's resolution tags");
        const double depth = series->series > 0 ? 0 : series->spacing.length[2];
        if (depth > 0 && depth * resolution[0] != 1 && spacing.length[0] == 0)
            spacing.doubt = "the file gives a distance between slices, but no unit";
        return spacing;
    }
    if (series->unit[0] == 0)
        return (fr_spacing){.doubt = "the unit of the file's pixel size is not known"};
    fr_spacing spacing = fr_spacing_of_resolution(resolution[0], resolution[1], series->unit[0],
                                                  "the file's ImageJ tags");
    /* A metric unit was chosen by someone, however round the number is. */
    if (series->unit[0] != 25.4 && resolution[0] > 0 && resolution[1] > 0)
        spacing = (fr_spacing){{series->unit[0] / resolution[0], series->unit[1] / resolution[1]},
                               "the file's ImageJ tags",
                               NULL};
    spacing.length[2] = series->spacing.length[2] * series->unit[2];
    return spacing;
}

static fr_status read_plane(fr_source *source, const fr_request *request)
{
    decoder *state = source->state;
    const fr_tiff_series *series = &state->series;
    const fr_index plane =
        request->slice * series->stride[FR_SLICE] + request->time * series->stride[FR_TIME] +
        fr_max(request->channel, 0) / source->format.samples * series->stride[FR_CHANNEL];
    const fr_index number = state->contiguous         ? 0
                            : series->page_of != NULL ? series->page_of[plane]
                                                      : plane;
    if (number == FR_NONE || number >= state->count)
        return FR_REFUSE(
            "%s lacks slice %ld of its OME series: it is incomplete, or one of several "
            "files\nname their folder, or the file of this [image] channel and time",
            fr_source_name(source), (long)request->slice);
    const fr_tiff_page *page = &state->pages[number];
    const fr_tiff_page usual = {
        .size = {source->size[0], source->size[1]}, .format = source->format, .readable = true};
    if (!are_alike(page, &usual))
        return fail_unlike(source, page, number, &usual);
    FR_TRY(turn_to(state, source, page));
    state->failed = false;
    FR_TRY(fr_tiff_page_read(source, state->tiff, state->contiguous ? plane : 0, request));
    return state->failed ? fr_tiff_fail_damaged(source) : FR_OK;
}

static const fr_tiff_page *first_page(const decoder *state)
{
    for (fr_index plane = 0; state->series.page_of != NULL && plane < state->series.planes; plane++)
        if (state->series.page_of[plane] != FR_NONE && state->series.page_of[plane] < state->count)
            return &state->pages[state->series.page_of[plane]];
    return state->pages;
}

fr_status fr_tiff_open(fr_source *source)
{
    decoder *state = NULL;
    if (!FR_NEW(state, 1))
        return FR_NO_MEMORY;
    source->state = state;
    source->release = release;
    source->read = read_plane;
    for (int axis = 0; axis < FR_PAGE_AXES; axis++)
        state->series.count[axis] = 1;
    FR_TRY(open_file(state, source));
    FR_TRY(list_pages(state, source));
    FR_TRY(choose_pages(state, source));
    const fr_tiff_page *page = first_page(state);
    FR_TRY(turn_to(state, source, page));
    const int photometric = fr_tiff_short(state->tiff, TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK);
    if (!page->readable)
        return FR_REFUSE(
            "%s has a pixel type that Fractree does not read (photometric %d, %d bits)\n"
            "convert it to a grey or RGB stack, for instance with Fiji",
            fr_source_name(source), photometric, page->format.type.bits);
    if (photometric == PHOTOMETRIC_MINISWHITE)
        fr_study_note(source->study, FR_NOTE,
                      "the image is tagged min-is-white; its values are used as stored");
    source->size[0] = page->size[0];
    source->size[1] = page->size[1];
    source->size[2] = state->series.count[FR_SLICE];
    source->format = page->format;
    source->separate_planes = page->separate_planes;
    source->channels = state->series.count[FR_CHANNEL] * page->format.samples;
    source->times = state->series.count[FR_TIME];
    source->orientation = page->orientation;
    source->spacing = read_spacing(state, page->turned);
    return FR_OK;
}
