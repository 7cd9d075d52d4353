/* NumPy's .npy, whose header is a Python dictionary. */
#include "image/header.h"

enum { MOST_TEXT = 4096, MOST_AXES = 32, FEW = 4 };

/* Points at the value of a key, or at an empty string. */
static const char *value_of(const char *text, const char *key)
{
    const char *found = strstr(text, key);
    return found != NULL ? found + strlen(key) + strspn(found + strlen(key), "'\": ") : "";
}

static fr_status read_type(fr_header *header, const char *code)
{
    header->type.swapped = code[0] == '>';
    code += code[0] != '\0' && strchr("<>|=", code[0]) != NULL;
    const long bytes = code[0] != '\0' ? strtol(code + 1, NULL, 10) : 0;
    if ((bytes != 1 && bytes != 2 && bytes != 4 && bytes != 8) || strchr("buif", code[0]) == NULL ||
        (code[0] == 'f' && bytes == 1))
        return FR_REFUSE("its array holds neither integers nor real numbers\nconvert it with "
                         "array.astype('float32')");
    header->type.kind = code[0] == 'f' ? FR_REAL : code[0] == 'i' ? FR_SIGNED : FR_UNSIGNED;
    header->type.bits = 8 * (int)bytes;
    return FR_OK;
}

/* Drops axes of one pixel while more than three are left. Returns how many remain, or 0. */
static int read_shape(const char *text, double shape[MOST_AXES])
{
    int axes = 0;
    if (*text++ != '(')
        return 0;
    for (char *end = NULL; *text != ')'; text = end + strspn(end, "L, ")) {
        if (axes == MOST_AXES)
            return 0;
        shape[axes++] = (double)strtoll(text, &end, 10);
        if (end == text)
            return 0;
    }
    for (int axis = axes - 1; axis >= 0 && axes > FR_AXES; axis--)
        if (shape[axis] == 1)
            memmove(shape + axis, shape + axis + 1, (size_t)(--axes - axis) * sizeof *shape);
    return axes;
}

static fr_status read_axes(fr_header *header, const char *text)
{
    double shape[MOST_AXES];
    const int axes = read_shape(value_of(text, "shape"), shape);
    if (axes < 1 || axes > FR_AXES + 1)
        return FR_REFUSE(
            "its array has no shape, or more than four axes\nsave one of (slices, rows, "
            "columns)");
    const bool fortran = value_of(text, "fortran_order")[0] == 'T';
    const int extra = axes <= FR_AXES ? FR_NONE : shape[FR_AXES] <= FEW ? FR_AXES : 0;
    if (extra != FR_NONE)
        header->doubt = extra == 0
                            ? "its four axes are taken as time, slices, rows and columns"
                            : "its four axes are taken as slices, rows, columns and channels";
    else if (axes == FR_AXES && shape[2] <= FEW && shape[0] > 2 * FEW && shape[1] > 2 * FEW)
        header->doubt =
            "its axes are taken as slices, rows and columns; if the last holds colours, "
            "save one of them, array[..., 0]";
    double sizes[FR_AXES + 1];
    fr_axis_role roles[FR_AXES + 1];
    int spatial = 0;
    for (int stored = 0; stored < axes; stored++) {
        const int axis = fortran ? stored : axes - 1 - stored;
        sizes[stored] = shape[axis];
        roles[stored] = axis != extra ? (fr_axis_role)spatial++
                        : extra == 0  ? FR_TIMES
                                      : FR_CHANNELS;
    }
    header->reversed = fortran ? spatial : 0;
    return fr_header_lay_out(header, roles, sizes, axes);
}

fr_status fr_npy_parse(fr_header *header, const unsigned char *bytes, fr_index count)
{
    double length = 0;
    const fr_index start = count > 6 && bytes[6] > 1 ? 12 : 10;
    if (count >= start)
        fr_samples_read(&length, 1, bytes + 8, 0, 1,
                        (fr_sample_type){FR_UNSIGNED, 8 * ((int)start - 8), false});
    header->skip = start + (fr_index)length;
    if (header->skip > count)
        return FR_REFUSE("its NumPy header is incomplete\ncopy or save it again");
    char text[MOST_TEXT] = "";
    memcpy(text, bytes + start, (size_t)fr_min((fr_index)length, MOST_TEXT - 1));
    FR_TRY(read_type(header, value_of(text, "descr")));
    return read_axes(header, text);
}
