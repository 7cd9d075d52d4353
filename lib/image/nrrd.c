/* Teem's .nrrd and .nhdr. */
#include "image/header.h"

#include <math.h>

static fr_status read_type(fr_header *header, const fr_header_text *text)
{
    static const char *const names[] = {
        "uchar unsignedchar uint8 uint8_t",
        "signedchar int8 int8_t",
        "ushort unsignedshort unsignedshortint uint16 uint16_t",
        "short shortint signedshort signedshortint int16 int16_t",
        "uint unsignedint uint32 uint32_t",
        "int signedint int32 int32_t",
        "ulonglong unsignedlonglong unsignedlonglongint uint64 uint64_t",
        "longlong longlongint signedlonglong signedlonglongint int64 int64_t",
        "float",
        "double"};
    char value[FR_MAX_HEADER_LINE];
    fr_header_find(text, "type", value, NULL);
    for (char *blank; (blank = strchr(value, ' ')) != NULL;)
        memmove(blank, blank + 1, strlen(blank));
    int found = 0;
    while (found < FR_COUNT(names) && fr_choice_find(names[found], value) == FR_NONE)
        found++;
    if (found == FR_COUNT(names))
        return FR_REFUSE(
            "its type '%.40s' is not one of NRRD's numbers\nsave it as uint8, uint16 or "
            "float",
            value);
    header->type.kind = found >= 8 ? FR_REAL : (fr_sample_kind)(found % 2);
    header->type.bits = found >= 8 ? 32 << (found - 8) : 8 << (found / 2);
    fr_header_find(text, "endian", value, NULL);
    const int order = fr_choice_find("little big", value);
    if (order == FR_NONE && header->type.bits > 8)
        return FR_REFUSE(
            "its header does not give the byte order\nadd the line endian: little, or big");
    header->type.swapped = order == 1;
    return FR_OK;
}

/* The length of each vector of a list such as none (1,0,0) (0,1,0); NaN for none. */
static void read_directions(const char *text, double *lengths)
{
    for (int axis = 0; axis < FR_MAX_HEADER_AXES && fr_next_word(&text) > 0; axis++) {
        lengths[axis] = *text == '(' ? 0 : NAN;
        if (*text != '(')
            text += fr_next_word(&text);
        while (*text == '(' || *text == ',') {
            char *end = NULL;
            lengths[axis] = hypot(lengths[axis], strtod(text + 1, &end));
            text = end + strspn(end, " ");
        }
        text += *text == ')';
    }
}

/* The mm in the unit at this place of a quoted list, or NaN if there is none. */
static double unit_at(const char *list, int place)
{
    for (; (list = strchr(list, '"')) != NULL; place--) {
        const size_t length = strcspn(++list, "\"");
        if (place == 0)
            return length > 0 ? fr_unit_length(list, length) : NAN;
        list += length + (list[length] != '\0');
    }
    return NAN;
}

static void read_spacing(fr_spacing *spacing, const fr_header_text *text, const fr_axis_role *roles,
                         const double *lengths, int axes)
{
    char of_space[FR_MAX_HEADER_LINE];
    char of_axes[FR_MAX_HEADER_LINE];
    fr_header_find(text, "spaceunits", of_space, NULL);
    fr_header_find(text, "units", of_axes, NULL);
    spacing->origin = "the NRRD header";
    for (int axis = 0; axis < axes; axis++) {
        if (roles[axis] > FR_PLANES)
            continue;
        double unit =
            of_space[0] != '\0' ? unit_at(of_space, (int)roles[axis]) : unit_at(of_axes, axis);
        if (isnan(unit)) {
            unit = 1;
            spacing->origin = "the NRRD header, which names no unit";
        }
        if (unit == 0)
            spacing->doubt = "the unit of the file's pixel size is not known";
        spacing->length[roles[axis]] = fabs(lengths[axis]) * unit;
    }
}

static fr_status read_axes(fr_header *header, const fr_header_text *text)
{
    double sizes[FR_MAX_HEADER_AXES];
    double lengths[FR_MAX_HEADER_AXES] = {0};
    char value[FR_MAX_HEADER_LINE];
    const int axes = fr_header_numbers(text, "sizes", sizes);
    fr_index stated = axes;
    FR_TRY(fr_header_count(text, "dimension", 1, &stated));
    if (axes < 1 || stated != axes)
        return FR_REFUSE("its header has %d sizes, and a dimension of %ld\nexport it again", axes,
                         (long)stated);
    fr_header_numbers(text, "spacings", lengths);
    const bool directed = fr_header_find(text, "spacedirections", value, NULL);
    read_directions(value, lengths);
    const bool named = fr_header_find(text, "kinds", value, NULL) || directed;
    fr_axis_role roles[FR_MAX_HEADER_AXES];
    const char *word = value;
    int spatial = 0;
    for (int axis = 0; axis < axes; axis++) {
        char kind[32];
        const size_t length = fr_next_word(&word);
        snprintf(kind, sizeof kind, "%.*s", (int)length, word);
        word += length;
        if (fr_choice_find("time", kind) != FR_NONE)
            roles[axis] = FR_TIMES;
        else if ((length > 0 && fr_choice_find("domain space none ???", kind) == FR_NONE) ||
                 (directed && isnan(lengths[axis])) ||
                 (!named && axes > FR_AXES && axis == 0 && sizes[0] <= 4))
            roles[axis] = FR_CHANNELS;
        else
            roles[axis] = spatial < FR_AXES ? (fr_axis_role)spatial++ : FR_TIMES;
    }
    if (!named && axes > FR_AXES)
        header->doubt =
            "it has more than three axes and does not name their kinds, so a first of up "
            "to four is taken as channels, or else the last as time";
    read_spacing(&header->spacing, text, roles, lengths, axes);
    return fr_header_lay_out(header, roles, sizes, axes);
}

/* The header ends with the first empty line. */
static fr_index header_length(const unsigned char *bytes, fr_index count)
{
    for (fr_index i = 2; i < count; i++)
        if (bytes[i] == '\n' &&
            (bytes[i - 1] == '\n' || (bytes[i - 1] == '\r' && bytes[i - 2] == '\n')))
            return i + 1;
    return count;
}

fr_status fr_nrrd_parse(fr_header *header, const unsigned char *bytes, fr_index count)
{
    const fr_header_text text = {(const char *)bytes, header_length(bytes, count), ':'};
    char value[FR_MAX_HEADER_LINE];
    header->start = text.length;
    if (fr_header_find(&text, "datafile", value, NULL))
        FR_TRY(fr_header_name_data(header, value));
    fr_header_find(&text, "encoding", value, NULL);
    const int encoding = fr_choice_find("raw gzip gz", value);
    if (encoding == FR_NONE)
        return FR_REFUSE("its NRRD encoding '%.40s' is neither raw nor gzip\nconvert it with "
                         "`teem-unu save -f nrrd -e gzip -i FILE -o scan.nrrd`",
                         value);
    header->packed = encoding > 0;
    FR_TRY(fr_header_count(&text, "lineskip", 0, &header->lines));
    FR_TRY(fr_header_count(&text, "byteskip", FR_NONE, &header->skip));
    FR_TRY(read_type(header, &text));
    return read_axes(header, &text);
}
