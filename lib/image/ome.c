/* The few attributes of OME-XML that place a TIFF file's pages. */
#include "image/tiff_series.h"

enum { MOST_PLANES = 1 << 22 };

/* The next tag of this name before `end`, with or without a prefix; it points behind the name. */
static const char *find_tag(const char *text, const char *end, const char *name)
{
    const size_t length = strlen(name);
    for (; (text = memchr(text, '<', (size_t)(end - text))) != NULL; text++) {
        const char *word = text + 1;
        const size_t prefix = strcspn(word, ":<>/ \t\r\n");
        word += word[prefix] == ':' ? prefix + 1 : 0;
        if (word + length < end && strncmp(word, name, length) == 0 &&
            strchr(">/ \t\r\n", word[length]) != NULL)
            return word + length;
    }
    return NULL;
}

/* Points behind the opening quote, or is NULL. */
static const char *attribute(const char *tag, const char *name)
{
    const size_t length = strlen(name);
    for (; tag != NULL && *tag != '\0' && *tag != '>'; tag++)
        if ((unsigned char)*tag <= ' ' && strncmp(tag + 1, name, length) == 0 &&
            tag[length + 1] == '=' && (tag[length + 2] == '"' || tag[length + 2] == '\''))
            return tag + length + 3;
    return NULL;
}

static fr_index number(const char *tag, const char *name, fr_index least, fr_index fallback)
{
    const char *value = attribute(tag, name);
    return value != NULL ? fr_min(fr_max(strtol(value, NULL, 10), least), (1 << FR_MAX_LEVEL) + 1)
                         : fallback;
}

static void read_axes(fr_tiff_series *series, const char *pixels, const char *end)
{
    const fr_index samples = number(find_tag(pixels, end, "Channel"), "SamplesPerPixel", 1, 1);
    series->count[FR_SLICE] = number(pixels, "SizeZ", 1, 1);
    series->count[FR_CHANNEL] = fr_max(number(pixels, "SizeC", 1, 1) / samples, 1);
    series->count[FR_TIME] = number(pixels, "SizeT", 1, 1);
    const char *given = attribute(pixels, "DimensionOrder");
    char order[16];
    snprintf(order, sizeof order, "%.5sZCT", given != NULL ? given : "");
    fr_tiff_series_order(series, order);
}

static void read_spacing(fr_spacing *spacing, const char *pixels)
{
    *spacing = (fr_spacing){.origin = "the file's OME tags"};
    for (int axis = 0; axis < FR_AXES; axis++) {
        char name[32];
        snprintf(name, sizeof name, "PhysicalSize%c", "XYZ"[axis]);
        const char *value = attribute(pixels, name);
        snprintf(name, sizeof name, "PhysicalSize%cUnit", "XYZ"[axis]);
        const char *word = attribute(pixels, name);
        const double unit = word != NULL ? fr_unit_length(word, strcspn(word, "\"'")) : 1e-3;
        spacing->length[axis] = value != NULL ? strtod(value, NULL) * unit : 0;
        if (unit == 0)
            spacing->doubt = "the unit of the file's pixel size is not known";
    }
    if (attribute(pixels, "PhysicalSizeY") == NULL)
        spacing->length[1] = spacing->length[0];
}

static bool is_elsewhere(const char *data, const char *end, const char *own)
{
    const char *next = find_tag(data, end, "TiffData");
    const char *tag = find_tag(data, next != NULL ? next : end, "UUID");
    const char *name = tag != NULL ? strchr(tag, '>') : NULL;
    return name != NULL && own != NULL && strncmp(name + 1, own, strcspn(own, "\"'")) != 0;
}

static fr_status place_planes(fr_tiff_series *series, const char *pixels, const char *end,
                              const char *own, fr_index first_page)
{
    if (series->planes > MOST_PLANES)
        return FR_REFUSE("its OME description claims %ld planes", (long)series->planes);
    if (!FR_NEW(series->page_of, series->planes))
        return FR_NO_MEMORY;
    const char *data = find_tag(pixels, end, "TiffData");
    for (fr_index plane = 0; plane < series->planes; plane++)
        series->page_of[plane] = data == NULL ? first_page + plane : FR_NONE;
    for (fr_index placed = 0; data != NULL && placed < series->planes;
         data = find_tag(data, end, "TiffData")) {
        if (is_elsewhere(data, end, own))
            continue;
        const fr_index first = number(data, "FirstZ", 0, 0) * series->stride[FR_SLICE] +
                               number(data, "FirstC", 0, 0) * series->stride[FR_CHANNEL] +
                               number(data, "FirstT", 0, 0) * series->stride[FR_TIME];
        const fr_index page = number(data, "IFD", 0, 0);
        const fr_index count =
            number(data, "PlaneCount", 0, attribute(data, "IFD") != NULL ? 1 : series->planes);
        for (fr_index i = 0; i < count && first + i < series->planes; i++, placed++)
            series->page_of[first + i] = page + i;
    }
    return FR_OK;
}

fr_status fr_ome_read(fr_tiff_series *series, const char *text, fr_index chosen)
{
    const char *end = text + strlen(text);
    const char *root = find_tag(text, end, "OME");
    fr_index first_page = 0;
    const char *pixels = root != NULL ? find_tag(root, end, "Pixels") : NULL;
    for (const char *next = NULL; pixels != NULL; pixels = next, series->series++) {
        next = find_tag(pixels, end, "Pixels");
        if (series->series > chosen)
            continue;
        read_axes(series, pixels, next != NULL ? next : end);
        read_spacing(&series->spacing, pixels);
        if (series->series == chosen)
            FR_TRY(place_planes(series, pixels, next != NULL ? next : end, attribute(root, "UUID"),
                                first_page));
        first_page += fr_min(series->planes, MOST_PLANES);
    }
    return FR_OK;
}
