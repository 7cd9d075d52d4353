/* Feeds the parsers of volume headers and of TIFF descriptions, and checks what they accept. */
#include "image/header.h"
#include "image/tiff_series.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t count);

/* The last sample that the strides reach must be the last of the data. */
static void check_header(const fr_header *header)
{
    fr_index last = 0;
    for (int role = 0; role < FR_ROLES; role++) {
        if (header->count[role] < 1 || header->count[role] > 1 << FR_MAX_LEVEL)
            abort();
        last += (header->count[role] - 1) * header->stride[role];
    }
    if ((last + 1) * (header->type.bits / 8) != header->bytes || header->bytes < 1 ||
        header->start < 0 || header->skip < FR_NONE || header->reversed > FR_AXES)
        abort();
}

static void check_series(const fr_tiff_series *series)
{
    fr_index last = 0;
    for (int axis = 0; axis < FR_PAGE_AXES; axis++)
        last += (series->count[axis] - 1) * series->stride[axis];
    if (series->planes > 0 && last + 1 != series->planes)
        abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t count)
{
    static const fr_header_parser parsers[] = {fr_metaimage_parse, fr_nrrd_parse, fr_nifti_parse,
                                               fr_npy_parse};
    fr_header_parser_find(bytes, (fr_index)count);
    for (int i = 0; i < FR_COUNT(parsers); i++) {
        fr_header header = {0};
        if (parsers[i](&header, bytes, (fr_index)count) == FR_OK)
            check_header(&header);
    }

    FR_SCOPED char *text = strndup((const char *)bytes, count);
    fr_tiff_series described = {.count = {1, 1, 1}};
    fr_tiff_series ome = described;
    fr_tiff_series_read(&described, text, 1 + (int)(count % 2));
    check_series(&described);
    if (fr_ome_read(&ome, text, (fr_index)(count % 2)) == FR_OK)
        check_series(&ome);
    free(ome.page_of);
    return 0;
}
