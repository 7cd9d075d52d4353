#include "image/header.h"

#include <ctype.h>
#include <math.h>

/* Beyond any disk, and far from overflow. */
#define MOST_BYTES 1e18

static bool is_nifti(const unsigned char *bytes, fr_index count)
{
    uint32_t length = 0;
    if (count >= 348)
        memcpy(&length, bytes, sizeof length);
    return length == 348 || length == 540 || length == __builtin_bswap32(348) ||
           length == __builtin_bswap32(540);
}

fr_header_parser fr_header_parser_find(const unsigned char *bytes, fr_index count)
{
    char value[FR_MAX_HEADER_LINE];
    if (count >= 7 && memcmp(bytes, "NRRD000", 7) == 0)
        return fr_nrrd_parse;
    if (count >= 6 && memcmp(bytes, "\x93NUMPY", 6) == 0)
        return fr_npy_parse;
    if (is_nifti(bytes, count))
        return fr_nifti_parse;
    const fr_header_text text = {(const char *)bytes, count, '='};
    return fr_header_find(&text, "ndims|dimsize", value, NULL) ? fr_metaimage_parse : NULL;
}

fr_status fr_header_lay_out(fr_header *header, const fr_axis_role *roles, const double *sizes,
                            int axes)
{
    for (int role = 0; role < FR_ROLES; role++)
        header->count[role] = header->stride[role] = 1;
    fr_index samples = 1;
    for (int axis = 0; axis < axes; axis++) {
        if (!(sizes[axis] >= 1 && sizes[axis] <= 1 << FR_MAX_LEVEL) ||
            sizes[axis] != floor(sizes[axis]))
            return FR_REFUSE("it claims %g pixels along an axis, and the limit is 1 to %d\n"
                             "if the file is sound, give the array its true shape or cut it up",
                             sizes[axis], 1 << FR_MAX_LEVEL);
        if (sizes[axis] == 1)
            continue;
        if (header->count[roles[axis]] > 1 || (double)samples * sizes[axis] * 8 > MOST_BYTES)
            return FR_REFUSE("it claims too many axes or pixels\nsave one volume of it");
        header->count[roles[axis]] = (fr_index)sizes[axis];
        header->stride[roles[axis]] = samples;
        samples *= header->count[roles[axis]];
    }
    header->bytes = samples * (header->type.bits / 8);
    return FR_OK;
}

/* Points behind the separator if the line has this key, and else is NULL. */
static const char *match_key(const char *line, const char *end, const char *key, char separator)
{
    for (; line < end; line++) {
        const bool done = *key == '\0' || *key == '|';
        if (*line == separator && done)
            return line + 1;
        if (*line != ' ' && *line != '\t' && (done || tolower((unsigned char)*line) != *key++))
            return NULL;
    }
    return NULL;
}

static bool find_key(const fr_header_text *text, const char *key, char value[FR_MAX_HEADER_LINE],
                     fr_index *next)
{
    const bool marked = text->length >= 3 && memcmp(text->text, "\xEF\xBB\xBF", 3) == 0;
    for (*next = marked ? 3 : 0; *next < text->length;) {
        const char *line = text->text + *next;
        const char *newline = memchr(line, '\n', (size_t)(text->length - *next));
        const char *end = newline != NULL ? newline : text->text + text->length;
        *next = fr_min(end - text->text + 1, text->length);
        const char *start = match_key(line, end, key, text->separator);
        /* NRRD writes the user's own pairs as key:=value. */
        if (start == NULL || (start < end && *start == '='))
            continue;
        while (start < end && isspace((unsigned char)*start))
            start++;
        while (end > start && isspace((unsigned char)end[-1]))
            end--;
        const size_t length = (size_t)fr_min(end - start, FR_MAX_HEADER_LINE - 1);
        memcpy(value, start, length);
        value[length] = '\0';
        return true;
    }
    return false;
}

bool fr_header_find(const fr_header_text *text, const char *keys, char value[FR_MAX_HEADER_LINE],
                    fr_index *end)
{
    fr_index next = 0;
    value[0] = '\0';
    while (!find_key(text, keys, value, end != NULL ? end : &next)) {
        keys = strchr(keys, '|');
        if (keys == NULL)
            return false;
        keys++;
    }
    return true;
}

int fr_header_numbers(const fr_header_text *text, const char *keys, double *numbers)
{
    char value[FR_MAX_HEADER_LINE];
    fr_header_find(text, keys, value, NULL);
    int count = 0;
    const char *word = value;
    for (size_t length; count < FR_MAX_HEADER_AXES && (length = fr_next_word(&word)) > 0;
         word += length, count++)
        if (!fr_parse_number(word, length, &numbers[count]))
            numbers[count] = NAN;
    return count;
}

fr_status fr_header_count(const fr_header_text *text, const char *key, fr_index least,
                          fr_index *count)
{
    double numbers[FR_MAX_HEADER_AXES];
    if (fr_header_numbers(text, key, numbers) == 0)
        return FR_OK;
    if (!(numbers[0] >= (double)least && numbers[0] < MOST_BYTES) ||
        numbers[0] != floor(numbers[0]))
        return FR_REFUSE("its header has an impossible %s\nexport it again", key);
    *count = (fr_index)numbers[0];
    return FR_OK;
}

fr_status fr_header_name_data(fr_header *header, const char name[FR_MAX_HEADER_LINE])
{
    const char *percent = strchr(name, '%');
    if (name[0] == '\0' || strcmp(name, "LIST") == 0 || strncmp(name, "LIST ", 5) == 0 ||
        (percent != NULL && percent[1 + strspn(percent + 1, "0123456789")] == 'd'))
        return FR_REFUSE("its data are not in one named file\nname the folder of the slices, or "
                         "join them and name that file in the header");
    const size_t length = strlen(name);
    const int quotes = length > 2 && name[0] == '"' && name[length - 1] == '"';
    snprintf(header->data_file, sizeof header->data_file, "%.*s", (int)length - 2 * quotes,
             name + quotes);
    header->start = 0;
    return FR_OK;
}
