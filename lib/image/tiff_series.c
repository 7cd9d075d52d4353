#include "image/tiff_series.h"

#include <math.h>

enum { MOST_AXES = 16 };

void fr_tiff_series_order(fr_tiff_series *series, const char *letters)
{
    static const char names[] = "ZCT";
    series->planes = 1;
    for (int seen = 0; *letters != '\0'; letters++) {
        const char *name = strchr(names, *letters);
        if (name == NULL || (seen >> (name - names) & 1) != 0)
            continue;
        seen |= 1 << (name - names);
        series->stride[name - names] = series->planes;
        series->planes *= series->count[name - names];
    }
}

fr_index fr_tiff_series_bound(fr_index count)
{
    return fr_min(fr_max(count, 1), (1 << FR_MAX_LEVEL) + 1);
}

static const char *after(const char *text, const char *key)
{
    const char *found = strstr(text, key);
    return found != NULL ? found + strlen(key) : NULL;
}

static fr_index count_after(const char *text, const char *key)
{
    const char *value = after(text, key);
    return value != NULL ? fr_tiff_series_bound(strtol(value, NULL, 10)) : 1;
}

static double number_after(const char *text, const char *key)
{
    const char *value = after(text, key);
    return value != NULL ? strtod(value, NULL) : 0;
}

static void read_imagej(fr_tiff_series *series, const char *text)
{
    static const char *const units[FR_AXES] = {"\nunit=", "\nyunit=", "\nzunit="};
    for (int axis = 0; axis < FR_AXES; axis++) {
        const char *unit = after(text, units[axis]);
        series->unit[axis] =
            unit != NULL ? fr_unit_length(unit, strcspn(unit, "\r\n")) : series->unit[0];
        series->has_unit |= unit != NULL && strncmp(unit, "pixel", 5) != 0;
    }
    series->spacing.length[2] = fabs(number_after(text, "\nspacing="));
    if (after(text, "\ncf=0") != NULL) {
        series->intercept = number_after(text, "\nc0=");
        series->slope = number_after(text, "\nc1=");
    }
    const char *images = after(text, "\nimages=");
    fr_index *count = series->count;
    count[FR_CHANNEL] = count_after(text, "\nchannels=");
    count[FR_TIME] = count_after(text, "\nframes=");
    count[FR_SLICE] =
        images != NULL
            ? fr_tiff_series_bound(strtol(images, NULL, 10) / count[FR_CHANNEL] / count[FR_TIME])
            : count_after(text, "\nslices=");
    fr_tiff_series_order(series, "CZT");
}

/* tifffile writes an array's shape, slowest axis first, and perhaps a letter for each. */
static void read_shape(fr_tiff_series *series, const char *shape, const char *axes, int samples)
{
    fr_index sizes[MOST_AXES];
    int count = 0;
    for (char *end = NULL; count < MOST_AXES; shape = end + strspn(end, ", ")) {
        sizes[count] = fr_tiff_series_bound(strtol(shape, &end, 10));
        if (end == shape)
            break;
        count++;
    }
    if (axes != NULL && (int)strcspn(axes, "\"") != count)
        axes = NULL;
    while (count > 2 && sizes[count - 1] == 1 && axes == NULL)
        count--;
    char order[FR_PAGE_AXES + 1] = "";
    size_t found = 0;
    for (int i = count - (samples > 1 ? 4 : 3); i >= 0; i--) {
        if (sizes[i] == 1 || (axes != NULL && strchr("YXS", axes[i]) != NULL))
            continue;
        const char *free_letter = &"ZTC"[strspn("ZTC", order)];
        if (*free_letter == '\0')
            free_letter = "C";
        const bool named = axes != NULL && strchr("ZTC", axes[i]) && !strchr(order, axes[i]);
        const char letter = *(named ? &axes[i] : free_letter);
        fr_index *total = &series->count[letter == 'Z'   ? FR_SLICE
                                         : letter == 'C' ? FR_CHANNEL
                                                         : FR_TIME];
        *total = fr_tiff_series_bound(*total * sizes[i]);
        series->guessed |= !named && found > 0;
        if (found < FR_PAGE_AXES)
            order[found++] = letter;
    }
    fr_tiff_series_order(series, order);
}

/* Points behind the bracket or quote that opens the value of a key of JSON, or is NULL. */
static const char *opened_value(const char *text, const char *key, char opening)
{
    const char *value = text[0] == '{' ? after(text, key) : NULL;
    value = value != NULL ? value + strspn(value, ": \t\r\n") : "";
    return *value == opening ? value + 1 : NULL;
}

void fr_tiff_series_read(fr_tiff_series *series, const char *text, int samples)
{
    const char *shape =
        strncmp(text, "shape=(", 7) == 0 ? text + 7 : opened_value(text, "\"shape\"", '[');
    if (strncmp(text, "ImageJ=", 7) == 0)
        read_imagej(series, text);
    else if (shape != NULL)
        read_shape(series, shape, opened_value(text, "\"axes\"", '"'), samples);
}
