#include "stream/twin.h"

#include "base/text.h"

#include <inttypes.h>

void fr_twin_write_signature(FILE *file, fr_kind kind)
{
    fprintf(file, "fractree %s %d\n", fr_kind_name(kind), FR_FORMAT_VERSION);
}

/* Returns the string after this one. */
static const char *write_string(FILE *file, const char *string)
{
    putc('"', file);
    while (*string != '\0') {
        const unsigned char byte = (unsigned char)*string;
        const int length = fr_character_length(string);
        if (byte == '"' || byte == '\\')
            fprintf(file, "\\%c", byte);
        else if (byte < 0x20 || byte == 0x7F || length == 0)
            fprintf(file, "\\x%02x", byte);
        else
            fwrite(string, 1, (size_t)length, file);
        string += fr_max(length, 1);
    }
    putc('"', file);
    return string + 1;
}

static void write_number(FILE *file, const fr_array *array, fr_index item)
{
    if (array->type == FR_F64)
        fputs(fr_exact(fr_array_number(array, item)).digits, file);
    else if (array->type == FR_F32)
        fprintf(file, "%.9g", fr_array_number(array, item));
    else if (array->type == FR_I64)
        fprintf(file, "%" PRId64, ((const int64_t *)array->items)[item]);
    else
        fprintf(file, "%d", (int)fr_array_number(array, item));
}

void fr_twin_write_heading(FILE *file, const fr_array *array)
{
    if (array->type == FR_MARK) {
        fprintf(file, "%s\n", array->name);
        return;
    }
    fprintf(file, "%s %s %s %" PRId64 " %" PRId64 "\n", array->optional ? "optional" : "array",
            array->name, fr_type_name(array->type), array->rows, array->columns);
}

void fr_twin_write_items(FILE *file, const fr_array *array)
{
    const char *string = array->items;
    for (fr_index item = 0; item < array->rows * array->columns && !ferror(file); item++) {
        if (array->type == FR_TEXT)
            string = write_string(file, string);
        else
            write_number(file, array, item);
        putc((item + 1) % array->columns == 0 ? '\n' : ' ', file);
    }
}
