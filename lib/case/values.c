#include "case/values.h"

#include "base/text.h"

#include <ctype.h>
#include <math.h>
#include <string.h>
#include <strings.h>

fr_status fr_numbers_parse(fr_numbers *numbers, const char *text)
{
    numbers->count = 0;
    for (size_t length; (length = fr_next_word(&text)) > 0; text += length) {
        if (numbers->count > 0 && isalpha((unsigned char)*text) && text[length] == '\0' &&
            fr_choice_find("mm N MPa", text) != FR_NONE)
            break;
        if (numbers->count == FR_MAX_NUMBERS)
            return FR_REFUSE("a list holds at most %d numbers", FR_MAX_NUMBERS);
        if (!fr_parse_number(text, length, &numbers->items[numbers->count++]))
            return FR_REFUSE("'%.*s' is not a number\nwrite it like 0.2 or 3e4", (int)length, text);
    }
    return FR_OK;
}

static bool parse_bound(const char *text, size_t length, const fr_range *extent, double *bound)
{
    const bool named = extent != NULL && length == 3;
    if (named && strncasecmp(text, "min", length) == 0)
        *bound = extent->low;
    else if (named && strncasecmp(text, "max", length) == 0)
        *bound = extent->high;
    else
        return fr_parse_number(text, length, bound);
    return true;
}

static fr_status parse_range(fr_range *range, const char *text, size_t length,
                             const fr_range *extent)
{
    const char *dots = memmem(text, length, "..", 2);
    const size_t first = dots != NULL ? (size_t)(dots - text) : length;
    const size_t second = dots != NULL ? first + 2 : 0;
    if (!parse_bound(text, first, extent, &range->low) ||
        !parse_bound(text + second, length - second, extent, &range->high))
        return FR_REFUSE("'%.*s' is neither a number nor a range such as 10..20", (int)length,
                         text);
    if (range->low > range->high)
        return FR_REFUSE("the range '%.*s' is empty\nput its lower end first", (int)length, text);
    return FR_OK;
}

fr_status fr_ranges_parse(fr_ranges *ranges, const char *text)
{
    ranges->count = 0;
    for (size_t length; (length = fr_next_word(&text)) > 0; text += length) {
        if (ranges->count == FR_MAX_RANGES)
            return FR_REFUSE("a list holds at most %d values or ranges", FR_MAX_RANGES);
        ranges->is_colour[ranges->count] = length == 8 && strncasecmp(text, "0x", 2) == 0;
        FR_TRY(parse_range(&ranges->items[ranges->count++], text, length, NULL));
    }
    return FR_OK;
}

fr_status fr_region_parse(fr_region *region, const char *text, const fr_region *extent)
{
    bool named[FR_AXES] = {false};
    for (int axis = 0; axis < FR_AXES; axis++)
        region->along[axis] = (fr_range){-INFINITY, INFINITY};
    for (size_t length; (length = fr_next_word(&text)) > 0; text += length) {
        const int axis = tolower((unsigned char)text[0]) - 'x';
        if (axis < 0 || axis >= FR_AXES || length < 3 || text[1] != '=')
            return FR_REFUSE("'%.*s' is not a place\nwrite it like x=0 y=10..20 z=max", (int)length,
                             text);
        if (named[axis])
            return FR_REFUSE("%c is named twice\nuse one section for each place", text[0]);
        named[axis] = true;
        FR_TRY(parse_range(&region->along[axis], text + 2, length - 2, &extent->along[axis]));
    }
    return FR_OK;
}

static bool parse_pixel(const char *text, size_t length, fr_index *pixel)
{
    double value = 0;
    if (!fr_parse_number(text, length, &value) || value < 0 || value > 1e9 || value != floor(value))
        return false;
    *pixel = (fr_index)value;
    return true;
}

fr_status fr_crop_parse(fr_crop *crop, const char *text)
{
    *crop = (fr_crop){0};
    for (size_t length; (length = fr_next_word(&text)) > 0; text += length) {
        const size_t colon = strcspn(text, ":");
        const int axis = crop->axes++;
        if (axis == FR_AXES || colon >= length || !parse_pixel(text, colon, &crop->first[axis]) ||
            !parse_pixel(text + colon + 1, length - colon - 1, &crop->end[axis]) ||
            crop->first[axis] >= crop->end[axis]) {
            crop->axes = 0;
            break;
        }
    }
    if (crop->axes < 2)
        return FR_REFUSE("this is not a crop\nwrite first:end for columns, rows and perhaps "
                         "slices, such as 0:64 10:50");
    return FR_OK;
}

int fr_choice_find(const char *choices, const char *word)
{
    int place = 0;
    for (size_t length; (length = fr_next_word(&choices)) > 0; choices += length, place++)
        if (strlen(word) == length && strncasecmp(choices, word, length) == 0)
            return place;
    return FR_NONE;
}
