/* ITK's .mhd and .mha. */
#include "image/header.h"

#include <math.h>
#include <strings.h>

static bool is_true(const fr_header_text *text, const char *keys, bool fallback)
{
    char value[FR_MAX_HEADER_LINE];
    return fr_header_find(text, keys, value, NULL) ? fr_choice_find("true t 1", value) != FR_NONE
                                                   : fallback;
}

static fr_status read_type(fr_header *header, const fr_header_text *text)
{
    static const char names[] =
        "met_uchar met_char met_ushort met_short met_uint met_int met_ulong "
        "met_long met_ulong_long met_long_long met_float met_double";
    static const int bits[] = {8, 8, 16, 16, 32, 32, 32, 32, 64, 64, 32, 64};
    char value[FR_MAX_HEADER_LINE];
    fr_header_find(text, "elementtype", value, NULL);
    char *array = strstr(value, "_ARRAY");
    if (array != NULL)
        *array = '\0';
    const int found = fr_choice_find(names, value);
    if (found == FR_NONE)
        return FR_REFUSE("its ElementType '%.40s' is not one of MetaImage's numbers\nsave it as "
                         "MET_UCHAR, MET_USHORT or MET_FLOAT",
                         value);
    header->type =
        (fr_sample_type){found >= 10 ? FR_REAL : (fr_sample_kind)(found % 2), bits[found],
                         is_true(text, "binarydatabyteordermsb|elementbyteordermsb", false)};
    return FR_OK;
}

static fr_status read_axes(fr_header *header, const fr_header_text *text)
{
    static const fr_axis_role roles[] = {FR_CHANNELS, FR_COLUMNS, FR_ROWS, FR_PLANES, FR_TIMES};
    double sizes[1 + FR_MAX_HEADER_AXES] = {0};
    const int axes = fr_header_numbers(text, "dimsize", sizes + 1);
    fr_index stated = axes;
    fr_index channels = 1;
    FR_TRY(fr_header_count(text, "ndims", 1, &stated));
    FR_TRY(fr_header_count(text, "elementnumberofchannels", 1, &channels));
    if (axes < 1 || axes >= FR_COUNT(roles) || stated != axes)
        return FR_REFUSE(
            "its DimSize has %d numbers, and its NDims is %ld\nthey must agree, and be "
            "1 to 4",
            axes, (long)stated);
    sizes[0] = (double)channels;
    double lengths[FR_MAX_HEADER_AXES] = {0};
    header->spacing.origin = "the MetaImage header";
    if (fr_header_numbers(text, "elementspacing|elementsize", lengths) > 0 &&
        !(lengths[0] != 0 && isfinite(lengths[0] + lengths[1] + lengths[2])))
        header->spacing.doubt = "the header's ElementSpacing cannot be read";
    for (int axis = 0; axis < FR_AXES; axis++)
        header->spacing.length[axis] = fabs(lengths[axis]);
    return fr_header_lay_out(header, roles, sizes, 1 + axes);
}

fr_status fr_metaimage_parse(fr_header *header, const unsigned char *bytes, fr_index count)
{
    fr_header_text text = {(const char *)bytes, count, '='};
    char name[FR_MAX_HEADER_LINE];
    if (!fr_header_find(&text, "elementdatafile", name, &header->start))
        return FR_REFUSE("its MetaImage header has no ElementDataFile\nexport it again");
    /* Samples follow that line. A separate header was perhaps typed, in any order. */
    const bool local = strcasecmp(name, "local") == 0;
    if (local)
        text.length = header->start;
    else
        FR_TRY(fr_header_name_data(header, name));
    if (!is_true(&text, "binarydata", true))
        return FR_REFUSE("its samples are written as text\nsave it with BinaryData = True");
    header->packed = is_true(&text, "compresseddata", false);
    fr_index offset = 0;
    FR_TRY(fr_header_count(&text, "headersize", FR_NONE, &offset));
    if (offset == FR_NONE && !header->packed)
        header->skip = FR_NONE;
    else if (offset > 0)
        header->start = offset;
    FR_TRY(read_type(header, &text));
    return read_axes(header, &text);
}
