#include "image/tiff_vendor.h"

enum {
    METAMORPH_PLANES = 33629,
    ZEISS_SEM = 34118,
    ZEISS_LSM = 34412,
    FEI_OLD = 34680,
    FEI_NEW = 34682
};

/* Places in the LSM tag, which is little-endian. */
enum { LSM_SLICES = 16, LSM_TIMES = 24, LSM_VOXEL = 40, LSM_LENGTH = 64 };

#define METRE 1000

/* Returns how many items the tag has. libtiff gives a tag that it does not know a 32-bit count. */
static fr_index find_tag(TIFF *tiff, uint32_t tag, const unsigned char **items)
{
    const TIFFField *field = TIFFFindField(tiff, tag, TIFF_ANY);
    uint32_t count = 0;
    if (field == NULL || !TIFFFieldPassCount(field) ||
        TIFFFieldReadCount(field) != TIFF_VARIABLE2 || !TIFFGetField(tiff, tag, &count, items))
        return 0;
    return *items != NULL ? count : 0;
}

static fr_status add_tag_text(fr_text *text, TIFF *tiff, uint32_t tag)
{
    const unsigned char *items = NULL;
    const fr_index count = find_tag(tiff, tag, &items);
    if (count > 0)
        fr_text_add_bytes(text, (const char *)items, count);
    return fr_text_status(text);
}

/* Points behind the key, or at an empty string. */
static const char *value_of(const fr_text *text, const char *key)
{
    const char *found = strstr(fr_text_string(text), key);
    return found != NULL ? found + strlen(key) : "";
}

static fr_status read_fei(fr_spacing *spacing, TIFF *tiff, const fr_source *source)
{
    FR_OWNED(fr_text_free) fr_text text = {0};
    FR_TRY(add_tag_text(&text, tiff, FEI_NEW));
    FR_TRY(add_tag_text(&text, tiff, FEI_OLD));
    const double width = strtod(value_of(&text, "\nPixelWidth="), NULL) * METRE;
    const double height = strtod(value_of(&text, "\nPixelHeight="), NULL) * METRE;
    if (width > 0)
        *spacing = (fr_spacing){{width, height > 0 ? height : width}, "the file's FEI tags", NULL};
    uint32_t size[2] = {0};
    TIFFGetField(tiff, TIFFTAG_IMAGEWIDTH, &size[0]);
    TIFFGetField(tiff, TIFFTAG_IMAGELENGTH, &size[1]);
    const long scanned = strtol(value_of(&text, "\nResolutionY="), NULL, 10);
    if (scanned > 0 && scanned < size[1] && !fr_section_has(source->section, "crop"))
        fr_study_note(source->study, FR_WARNING,
                      "the last %ld rows of %s are the microscope's data bar; [image] crop = 0:%ld "
                      "0:%ld leaves them out",
                      size[1] - scanned, fr_source_name(source), (long)size[0], scanned);
    return FR_OK;
}

static fr_status read_zeiss_sem(fr_spacing *spacing, TIFF *tiff)
{
    FR_OWNED(fr_text_free) fr_text text = {0};
    FR_TRY(add_tag_text(&text, tiff, ZEISS_SEM));
    char *unit = NULL;
    const double number = strtod(value_of(&text, "\nImage Pixel Size ="), &unit);
    unit += strspn(unit, " ");
    const double length = number * fr_unit_length(unit, strcspn(unit, " \r\n"));
    if (length > 0)
        *spacing = (fr_spacing){{length, length}, "the file's Zeiss tags", NULL};
    return FR_OK;
}

static fr_index lsm_count(const unsigned char *bytes, int place)
{
    double count = 0;
    fr_samples_read(&count, 1, bytes + place, 0, 1, (fr_sample_type){FR_SIGNED, 32, false});
    return fr_tiff_series_bound((fr_index)count);
}

static void read_zeiss_lsm(fr_tiff_series *series, fr_spacing *spacing, TIFF *tiff)
{
    const unsigned char *bytes = NULL;
    if (find_tag(tiff, ZEISS_LSM, &bytes) < LSM_LENGTH)
        return;
    series->count[FR_SLICE] = lsm_count(bytes, LSM_SLICES);
    series->count[FR_TIME] = lsm_count(bytes, LSM_TIMES);
    fr_tiff_series_order(series, "ZCT");
    *spacing = (fr_spacing){.origin = "the file's Zeiss tags"};
    fr_samples_read(spacing->length, FR_AXES, bytes + LSM_VOXEL, 0, 1,
                    (fr_sample_type){FR_REAL, 64, false});
    for (int axis = 0; axis < FR_AXES; axis++)
        spacing->length[axis] *= METRE;
}

fr_status fr_tiff_vendor_read(fr_tiff_series *series, fr_spacing *spacing, TIFF *tiff,
                              const fr_source *source)
{
    const unsigned char *planes = NULL;
    if (find_tag(tiff, METAMORPH_PLANES, &planes) > 1)
        return FR_REFUSE(
            "%s is a MetaMorph stack, with many planes in one page, which Fractree does not read\n"
            "convert it with Fiji's Bio-Formats importer or with `bfconvert FILE scan.ome.tif`",
            fr_source_name(source));
    read_zeiss_lsm(series, spacing, tiff);
    FR_TRY(read_zeiss_sem(spacing, tiff));
    return read_fei(spacing, tiff, source);
}
