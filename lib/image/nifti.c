/* NIfTI-1 and NIfTI-2, and Analyze 7.5 whose header they extend. */
#include "image/header.h"

#include <math.h>

/* Where a version keeps its fields, and how wide they are. */
typedef struct {
    int length;
    int magic;
    int type;
    int sizes;
    int size_bits;
    int lengths; /* followed by the data's offset, the slope and the intercept */
    int real_bits;
    int units;
    int unit_bits;
} version;

static const version versions[] = {{348, 344, 70, 40, 16, 76, 32, 123, 8},
                                   {540, 4, 12, 16, 64, 104, 64, 500, 32}};

typedef struct {
    const unsigned char *bytes;
    const version *places;
    bool swapped;
} fields;

static double field(const fields *file, int place, int index, fr_sample_kind kind, int bits)
{
    double value = 0;
    fr_samples_read(&value, 1, file->bytes + place, index, 1,
                    (fr_sample_type){kind, bits, file->swapped});
    return value;
}

static double real_field(const fields *file, int index)
{
    return field(file, file->places->lengths, index, FR_REAL, file->places->real_bits);
}

static fr_status read_type(fr_header *header, const fields *file, double *colours)
{
    static const struct {
        int code;
        fr_sample_kind kind;
        int bits;
        int colours;
    } types[] = {{2, FR_UNSIGNED, 8, 1},   {4, FR_SIGNED, 16, 1},      {8, FR_SIGNED, 32, 1},
                 {16, FR_REAL, 32, 1},     {64, FR_REAL, 64, 1},       {128, FR_UNSIGNED, 8, 3},
                 {256, FR_SIGNED, 8, 1},   {512, FR_UNSIGNED, 16, 1},  {768, FR_UNSIGNED, 32, 1},
                 {1024, FR_SIGNED, 64, 1}, {1280, FR_UNSIGNED, 64, 1}, {2304, FR_UNSIGNED, 8, 4}};
    const double code = field(file, file->places->type, 0, FR_SIGNED, 16);
    for (int i = 0; i < FR_COUNT(types); i++) {
        if (types[i].code != code)
            continue;
        header->type = (fr_sample_type){types[i].kind, types[i].bits, file->swapped};
        *colours = types[i].colours;
        return FR_OK;
    }
    return FR_REFUSE("its NIfTI datatype %g is not an integer or a real number\nsave it as one",
                     code);
}

static fr_status read_axes(fr_header *header, const fields *file)
{
    static const fr_axis_role roles[] = {FR_CHANNELS, FR_COLUMNS,  FR_ROWS,     FR_PLANES,
                                         FR_TIMES,    FR_CHANNELS, FR_CHANNELS, FR_CHANNELS};
    double sizes[FR_COUNT(roles)];
    FR_TRY(read_type(header, file, &sizes[0]));
    const double axes = field(file, file->places->sizes, 0, FR_SIGNED, file->places->size_bits);
    if (axes < 1 || axes >= FR_COUNT(roles))
        return FR_REFUSE("its NIfTI header claims %g axes\nexport it again", axes);
    for (int axis = 1; axis < FR_COUNT(roles); axis++) {
        sizes[axis] = field(file, file->places->sizes, axis, FR_SIGNED, file->places->size_bits);
        if (axis > axes || (axis > FR_AXES && sizes[axis] == 0))
            sizes[axis] = 1;
    }
    return fr_header_lay_out(header, roles, sizes, FR_COUNT(roles));
}

static void read_spacing(fr_spacing *spacing, const fields *file, bool has_units)
{
    static const double units[8] = {0, 1000, 1, 1e-3};
    const double code = field(file, file->places->units, 0, FR_UNSIGNED, file->places->unit_bits);
    const double unit = has_units ? units[(uint32_t)code % 8] : 0;
    spacing->origin = unit > 0 ? "the NIfTI header" : "the NIfTI header, which names no unit";
    for (int axis = 0; axis < FR_AXES; axis++)
        spacing->length[axis] = fabs(real_field(file, 1 + axis)) * (unit > 0 ? unit : 1);
}

fr_status fr_nifti_parse(fr_header *header, const unsigned char *bytes, fr_index count)
{
    fields file = {bytes, versions, count > 0 && bytes[0] == 0};
    const double length = count >= versions[0].length ? field(&file, 0, 0, FR_SIGNED, 32) : 0;
    const bool second = length == versions[1].length;
    file.places += second;
    if (length != file.places->length || count < file.places->length)
        return FR_REFUSE("its NIfTI header is incomplete\ncopy or export it again");
    const unsigned char *magic = bytes + file.places->magic;
    const bool nifti = magic[0] == 'n' && (magic[1] == '+' || magic[1] == 'i');
    header->paired = !nifti || magic[1] == 'i';
    const double offset =
        second ? field(&file, file.places->lengths, 8, FR_SIGNED, 64) : real_field(&file, 8);
    if (!(offset >= 0 && offset < 1e15))
        return FR_REFUSE("its NIfTI header puts the data at byte %g\nexport it again", offset);
    /* An offset inside the header means the first place behind it and its four flag bytes. */
    header->skip = header->paired || offset >= length ? (fr_index)offset : file.places->length + 4;
    header->slope = real_field(&file, 9);
    header->intercept = nifti ? real_field(&file, 10) : 0;
    if (isnan(header->slope) || (header->slope == 1 && !(fabs(header->intercept) > 0)))
        header->slope = 0;
    read_spacing(&header->spacing, &file, nifti);
    return read_axes(header, &file);
}
