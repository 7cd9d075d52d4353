#include "segment/thin_features.h"

#include <math.h>

enum { USUAL_WIDTH = 5, LEAST_WIDTH = 4, MOST_WIDTH = 50 }; /* pixels */
enum { MOST_STRETCH = 20 };                                 /* of a pixel */
enum { PIXEL_BYTES = 32 };                                  /* with the map and the tracing */

/* What the search for one section's features knows of a pixel. */
enum { HAS_VALUE = 1, BLOCKS = 2, WIDE = 4, FROM_IMAGE = 8, JOINS = 16 };

double fr_features_width(const fr_section *crack, const fr_scan *scan)
{
    return fr_section_number(crack, "width", USUAL_WIDTH * fr_scan_longest_pixel(scan));
}

static fr_index map_index(const fr_features *features, const fr_phase_map *map, fr_index pixel)
{
    return fr_phase_map_index(map, fr_features_place(features, pixel, 0),
                              fr_features_place(features, pixel, 1), 0);
}

/* Air may be thin where the image's edge cuts it, so discs may lie outside. They must not reach
 * into the mouths of cracks, which this closes. */
static void close_mouths(uint8_t *flags, const fr_features *features, const fr_phase_map *map,
                         double width)
{
    for (int side = 0; side < 4; side++) {
        const int along = side / 2;
        const fr_index step = features->around[2 * along];
        const fr_index across = features->around[2 - 2 * along];
        const fr_index first =
            fr_features_at(features, 0, 0) + side % 2 * (map->size[1 - along] - 1) * across;
        for (fr_index i = 0, last = FR_NONE; i < map->size[along]; i++) {
            if (!(flags[first + i * step] & BLOCKS))
                continue;
            if (last != FR_NONE && (double)(i - last - 1) * features->pixel[along] <= 2 * width)
                for (fr_index j = last + 1; j < i; j++)
                    flags[first + j * step + (side % 2 == 0 ? -across : across)] |= BLOCKS;
            last = i;
        }
    }
}

/* Marks all that a disc covers wherever it fits. Its centre is a pixel's, plus `shift` pixels. */
static fr_status roll_disc(uint8_t *flags, const fr_features *features, double width, double shift)
{
    /* The solid pixels' centres lie half a pixel beyond a feature's sides, and a width between
     * two whole numbers of pixels leaves no doubt about either. */
    const double radius[2] = {width / 2 / features->pixel[0] + 0.75,
                              width / 2 / features->pixel[1] + 0.75};
    const fr_index reach[2] = {(fr_index)radius[0] + 1, (fr_index)radius[1] + 1};
    FR_SCOPED fr_index *disc = NULL;
    fr_index count = 0;
    if (!FR_NEW(disc, (2 * reach[0] + 1) * (2 * reach[1] + 1)))
        return FR_NO_MEMORY;
    for (fr_index y = -reach[1]; y <= reach[1]; y++)
        for (fr_index x = -reach[0]; x <= reach[0]; x++)
            if (hypot(((double)x - shift) / radius[0], ((double)y - shift) / radius[1]) < 1)
                disc[count++] = y * features->size[0] + x;
    for (fr_index y = reach[1]; y < features->size[1] - reach[1]; y++) {
        for (fr_index x = reach[0]; x < features->size[0] - reach[0]; x++) {
            uint8_t *centre = flags + y * features->size[0] + x;
            fr_index clear = 0;
            while (clear < count && !(centre[disc[clear]] & BLOCKS))
                clear++;
            for (fr_index i = 0; clear == count && i < count; i++)
                centre[disc[i]] |= WIDE;
        }
    }
    return FR_OK;
}

/* The blurred sides of a dark line are often too bright for its values and too dark for a phase. */
static void add_halo(fr_features *features, uint8_t *flags, uint8_t source, double width)
{
    const fr_index count = fr_features_count(features);
    const int layers = (int)ceil(width / 2 / fmax(features->pixel[0], features->pixel[1]));
    for (int layer = 0; layer < layers; layer++) {
        for (fr_index pixel = 0; pixel < count; pixel++)
            if (flags[pixel] == FROM_IMAGE && features->sources[pixel] == 0)
                for (int way = 0; way < 8; way++)
                    if (features->sources[pixel + features->around[way]] == source)
                        flags[pixel] |= JOINS;
        for (fr_index pixel = 0; pixel < count; pixel++)
            if (flags[pixel] & JOINS)
                features->sources[pixel] = source;
    }
}

static fr_status mark_source(fr_features *features, const fr_phase_map *map,
                             const fr_classifier *values, uint8_t source, double width)
{
    FR_SCOPED uint8_t *flags = NULL;
    if (!FR_NEW(flags, fr_features_count(features)))
        return FR_NO_MEMORY;
    for (fr_index i = 0; i < fr_phase_map_pixels(map); i++) {
        const fr_index pixel = fr_features_at(features, i % map->size[0], i / map->size[0]);
        flags[pixel] = fr_classify(values, map->greys[i]) != FR_VOID ? HAS_VALUE
                       : map->phases[i] != FR_VOID                   ? BLOCKS
                       : !isnan(map->greys[i])                       ? FROM_IMAGE
                                                                     : 0;
    }
    close_mouths(flags, features, map, width);
    FR_TRY(roll_disc(flags, features, width, 0));
    FR_TRY(roll_disc(flags, features, width, 0.5));
    for (fr_index pixel = 0; pixel < fr_features_count(features); pixel++) {
        if (flags[pixel] == HAS_VALUE)
            features->sources[pixel] = source;
        else if (flags[pixel] & HAS_VALUE && features->marks[pixel] == FR_MARK_SOLID)
            features->marks[pixel] = FR_MARK_WIDE;
    }
    add_halo(features, flags, source, width);
    return FR_OK;
}

/* A few bright pixels within a feature would part its centre line into a tiny loop. */
static fr_status absorb_grains(fr_features *features)
{
    const fr_index count = fr_features_count(features);
    const double most = pow(features->width, 2) / 2 / features->pixel[0] / features->pixel[1];
    FR_SCOPED fr_index *queue = NULL;
    FR_SCOPED bool *seen = NULL;
    if (!FR_NEW(queue, count) || !FR_NEW(seen, count))
        return FR_NO_MEMORY;
    for (fr_index first = 0; first < count; first++) {
        if (seen[first] || features->marks[first] > FR_MARK_WIDE)
            continue;
        fr_index end = 1;
        uint8_t source = 0;
        queue[0] = first;
        seen[first] = true;
        for (fr_index i = 0; i < end; i++) {
            for (int way = 0; way < 8; way += 2) {
                const fr_index next = queue[i] + features->around[way];
                source = source != 0 ? source : features->sources[next];
                if (!seen[next] && features->marks[next] <= FR_MARK_WIDE) {
                    seen[next] = true;
                    queue[end++] = next;
                }
            }
        }
        for (fr_index i = 0; source != 0 && (double)end <= most && i < end; i++) {
            features->marks[queue[i]] = FR_MARK_LINE;
            features->sources[queue[i]] = source;
        }
    }
    return FR_OK;
}

static fr_status lay_out(fr_features *features, const fr_phase_map *map, const fr_study *study)
{
    const double pixel = fr_scan_longest_pixel(&study->scan);
    const double *sides = study->scan.pixel;
    if (fmax(sides[0] / sides[1], sides[1] / sides[0]) > MOST_STRETCH)
        return FR_REFUSE("[crack] values needs pixels whose sides differ at most %d times, and "
                         "they are %g and %g mm\n"
                         "check [image] pixel, or give the cracks by points",
                         MOST_STRETCH, sides[0], sides[1]);
    features->width = LEAST_WIDTH * pixel;
    FR_EACH_SECTION (crack, &study->settings, "crack") {
        const double width = fr_features_width(crack, &study->scan);
        if (!fr_section_has(crack, "values"))
            continue;
        if (width < 0.999 * fr_scan_shortest_pixel(&study->scan) || width > MOST_WIDTH * pixel)
            return FR_REFUSE("%s width is %g mm, and a pixel is %g mm\ngive 1 to %d pixels, in mm",
                             crack->title, width, pixel, MOST_WIDTH);
        features->width = fmax(features->width, width);
    }
    double margins[2];
    double bytes = PIXEL_BYTES;
    for (int axis = 0; axis < 2; axis++) {
        features->pixel[axis] = study->scan.pixel[axis];
        margins[axis] = 2 * ceil(features->width / features->pixel[axis]) + 4;
        bytes *= (double)map->size[axis] + 2 * margins[axis];
    }
    FR_TRY(fr_study_check_memory(study, "the search for cracks", bytes));
    for (int axis = 0; axis < 2; axis++) {
        features->margin[axis] = (fr_index)margins[axis];
        features->size[axis] = map->size[axis] + 2 * features->margin[axis];
    }
    const fr_index row = features->size[0];
    const fr_index around[8] = {1, row + 1, row, row - 1, -1, -row - 1, -row, 1 - row};
    memcpy(features->around, around, sizeof around);
    const fr_index count = fr_features_count(features);
    if (!FR_NEW(features->marks, count) || !FR_NEW(features->sources, count))
        return FR_NO_MEMORY;
    memset(features->marks, FR_MARK_VOID, (size_t)count);
    for (fr_index i = 0; i < fr_phase_map_pixels(map); i++)
        if (map->phases[i] != FR_VOID)
            features->marks[fr_features_at(features, i % map->size[0], i / map->size[0])] =
                FR_MARK_SOLID;
    return FR_OK;
}

fr_status fr_features_find(fr_features *features, const fr_phase_map *map, const fr_image *image,
                           const fr_study *study)
{
    FR_TRY(lay_out(features, map, study));
    uint8_t source = 0;
    FR_EACH_SECTION (crack, &study->settings, "crack") {
        FR_OWNED(fr_classifier_free) fr_classifier values = {0};
        if (!fr_section_has(crack, "values"))
            continue;
        FR_TRY(fr_classifier_of_section(&values, image, crack, study));
        FR_TRY(
            mark_source(features, map, &values, ++source, fr_features_width(crack, &study->scan)));
    }
    for (fr_index pixel = 0; pixel < fr_features_count(features); pixel++)
        if (features->sources[pixel] != 0)
            features->marks[pixel] = FR_MARK_LINE;
    return absorb_grains(features);
}

void fr_features_heal(const fr_features *features, fr_phase_map *map, fr_index pixel)
{
    const double step = fmin(features->pixel[0], features->pixel[1]);
    double least = INFINITY;
    fr_index nearest = pixel;
    for (fr_index ring = 1; (double)ring * step < fmin(least, 2 * features->width); ring++) {
        const fr_index rows = fr_min(ring, features->margin[1]);
        for (fr_index y = -rows; y <= rows; y++) {
            for (fr_index x = -ring; x <= ring; x += labs(y) == ring ? 1 : 2 * ring) {
                const fr_index other = pixel + y * features->size[0] + x;
                if (labs(x) > features->margin[0] || features->marks[other] > FR_MARK_WIDE)
                    continue;
                const double distance =
                    hypot((double)x * features->pixel[0], (double)y * features->pixel[1]);
                nearest = distance < least ? other : nearest;
                least = fmin(least, distance);
            }
        }
    }
    map->phases[map_index(features, map, pixel)] = map->phases[map_index(features, map, nearest)];
    map->greys[map_index(features, map, pixel)] = map->greys[map_index(features, map, nearest)];
}

void fr_features_free(fr_features *features)
{
    free(features->marks);
    free(features->sources);
    *features = (fr_features){0};
}
