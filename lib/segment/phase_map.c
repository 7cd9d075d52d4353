#include "segment/phase_map.h"

#include "base/memory.h"
#include "segment/specks.h"

#include <math.h>
#include <strings.h>

static fr_status claim(fr_classifier *classifier, fr_range values, fr_phase phase)
{
    if (!FR_RESERVE(classifier->claims, classifier->capacity, classifier->count + 1))
        return FR_NO_MEMORY;
    fr_index place = classifier->count++;
    for (; place > 0 && classifier->claims[place - 1].values.low > values.low; place--)
        classifier->claims[place] = classifier->claims[place - 1];
    classifier->claims[place] = (fr_claim){values, phase};
    return FR_OK;
}

static fr_status claim_colour(fr_classifier *classifier, const fr_image *image, double colour,
                              fr_phase phase)
{
    for (fr_index index = 0; index < image->palette_size; index++)
        if (image->palette[index] == colour)
            FR_TRY(claim(classifier, (fr_range){(double)index, (double)index}, phase));
    if (image->colouring == FR_COLOUR)
        return claim(classifier, (fr_range){colour, colour}, phase);
    const double level = colour / 0x010101 * image->white / 255;
    if (image->colouring == FR_GREY && fmod(colour, 0x010101) == 0)
        return claim(classifier, (fr_range){level, level}, phase);
    return FR_OK;
}

/* A 32-bit file holds 0.1 only nearly, and the user means that number too. */
static fr_range widen_to_float(fr_range range)
{
    if (fabs(range.low) > 1e38 || fabs(range.high) > 1e38)
        return range;
    return (fr_range){fmin(range.low, (float)range.low), fmax(range.high, (float)range.high)};
}

static const fr_section *phase_section(const fr_study *study, int phase)
{
    const fr_section *section = fr_study_section(study, "phase");
    for (; phase > 0; phase--)
        section = fr_section_next(section);
    return section;
}

static fr_status separate_claims(fr_classifier *classifier, const fr_study *study)
{
    fr_index kept = 0;
    for (fr_index i = 0; i < classifier->count; i++) {
        const fr_claim next = classifier->claims[i];
        fr_claim *last = kept > 0 ? &classifier->claims[kept - 1] : NULL;
        if (last == NULL || next.values.low > last->values.high)
            classifier->claims[kept++] = next;
        else if (next.phase == last->phase)
            last->values.high = fmax(last->values.high, next.values.high);
        else
            return FR_REFUSE("%s and %s both claim the value %.9g\n"
                             "ranges include both their ends: give each value to one phase",
                             phase_section(study, last->phase)->title,
                             phase_section(study, next.phase)->title, next.values.low);
    }
    classifier->count = kept;
    return FR_OK;
}

static fr_status claim_values(fr_classifier *classifier, const fr_image *image,
                              const fr_section *section, fr_phase phase)
{
    fr_ranges ranges;
    fr_section_ranges(section, "values", &ranges);
    for (int i = 0; i < ranges.count; i++)
        FR_TRY(ranges.is_colour[i] ? claim_colour(classifier, image, ranges.items[i].low, phase)
                                   : claim(classifier, ranges.items[i], phase));
    return FR_OK;
}

static fr_status settle_claims(fr_classifier *classifier, const fr_image *image,
                               const fr_study *study)
{
    classifier->bridge = image->whole;
    FR_TRY(separate_claims(classifier, study));
    for (fr_index i = 0; !image->whole && i < classifier->count; i++)
        classifier->claims[i].values = widen_to_float(classifier->claims[i].values);
    return FR_OK;
}

fr_status fr_classifier_build(fr_classifier *classifier, const fr_image *image,
                              const fr_study *study)
{
    if (!fr_section_has(fr_study_section(study, "image"), "file"))
        return claim(classifier, (fr_range){0, 0}, 0);
    fr_phase phase = 0;
    FR_EACH_SECTION (section, &study->settings, "phase")
        FR_TRY(claim_values(classifier, image, section, phase++));
    return settle_claims(classifier, image, study);
}

fr_status fr_classifier_of_section(fr_classifier *classifier, const fr_image *image,
                                   const fr_section *section, const fr_study *study)
{
    FR_TRY(claim_values(classifier, image, section, 0));
    return settle_claims(classifier, image, study);
}

fr_phase fr_classify(const fr_classifier *classifier, double value)
{
    for (fr_index i = 0; i < classifier->count; i++) {
        const fr_claim *next = &classifier->claims[i];
        if (!(value <= next->values.high))
            continue;
        if (value >= next->values.low)
            return next->phase;
        if (i == 0 || !classifier->bridge || next->values.low - next[-1].values.high > 1)
            break;
        return value - next[-1].values.high < next->values.low - value ? next[-1].phase
                                                                       : next->phase;
    }
    return FR_VOID;
}

void fr_classifier_free(fr_classifier *classifier)
{
    free(classifier->claims);
    *classifier = (fr_classifier){0};
}

/* For an image of 8 or 16 bits: the phase of each pattern of bits. */
static fr_status tabulate(fr_phase **table, const fr_image *image, const fr_classifier *classifier)
{
    const int size = 1 << image->storage.bits;
    if (!FR_NEW(*table, size))
        return FR_NO_MEMORY;
    for (int bits = 0; bits < size; bits++)
        (*table)[bits] =
            fr_classify(classifier, image->storage.kind == FR_SIGNED ? (int16_t)bits : bits);
    return FR_OK;
}

static void look_up_row(fr_phase *phases, const fr_image *image, fr_index row,
                        const fr_phase *table)
{
    const fr_index width = image->size[0];
    const uint8_t *narrow = fr_paged_get(&image->rows, row);
    const uint16_t *wide = (const uint16_t *)(const void *)narrow;
    const bool is_narrow = image->storage.bits == 8;
    for (fr_index x = 0; x < width; x++)
        phases[x] = table[is_narrow ? narrow[x] : wide[x]];
}

static fr_status classify_pixels(fr_phase_map *map, const fr_image *image,
                                 const fr_classifier *classifier)
{
    const fr_index width = map->size[0];
    FR_SCOPED fr_phase *table = NULL;
    FR_SCOPED double *spare = NULL;
    if (!FR_NEW(spare, width))
        return FR_NO_MEMORY;
    if (!image->blank && image->storage.bits <= 16)
        FR_TRY(tabulate(&table, image, classifier));
    for (fr_index row = 0; row < fr_image_rows(image); row++) {
        const fr_index upright = row + map->size[1] - 1 - 2 * (row % map->size[1]);
        fr_phase *phases = fr_phase_map_edit(map, upright);
        double *values = map->greys != NULL ? map->greys + upright * width : spare;
        const bool by_value = !image->blank && table == NULL;
        if (by_value || map->greys != NULL)
            fr_image_row(image, row, values);
        if (table != NULL)
            look_up_row(phases, image, row, table);
        for (fr_index x = 0; by_value && x < width; x++)
            phases[x] = fr_classify(classifier, values[x]);
    }
    return fr_paged_status(&image->rows);
}

static void apply_mask(fr_phase_map *map)
{
    for (fr_index row = 0; map->mask != NULL && row < map->size[1] * map->size[2]; row++) {
        const fr_span span = map->mask[map->size[1] - 1 - row % map->size[1]];
        fr_phase_map_paint(map, row * map->size[0], span.first, FR_VOID);
        fr_phase_map_paint(map, row * map->size[0] + span.end, map->size[0] - span.end, FR_VOID);
    }
}

fr_status fr_phase_map_start(fr_phase_map *map, bool on_disk)
{
    if (on_disk)
        return fr_paged_start(&map->rows, map->size[1] * map->size[2], (size_t)map->size[0], true);
    return FR_NEW(map->phases, fr_phase_map_pixels(map)) ? FR_OK : FR_NO_MEMORY;
}

fr_status fr_phase_map_build(fr_phase_map *map, const fr_image *image,
                             const fr_classifier *classifier, bool keep_greys, fr_study *study)
{
    *map = (fr_phase_map){.size = {image->size[0], image->size[1], image->size[2]},
                          .whole = image->whole,
                          .mask = image->mask};
    FR_TRY(fr_phase_map_start(map, image->on_disk));
    if (keep_greys && !FR_NEW(map->greys, fr_image_pixels(image)))
        return FR_NO_MEMORY;
    FR_TRY(classify_pixels(map, image, classifier));
    apply_mask(map);
    FR_TRY(fr_specks_remove(map, study));
    /* A filled pore may have lain between the mask and the image's edge. */
    apply_mask(map);
    return FR_OK;
}

void fr_phase_map_paint(fr_phase_map *map, fr_index first, fr_index count, fr_phase phase)
{
    if (map->phases != NULL)
        memset(map->phases + first, phase, (size_t)count);
    for (fr_index done = 0, length = 0; map->phases == NULL && done < count; done += length) {
        const fr_index x = (first + done) % map->size[0];
        length = fr_min(count - done, map->size[0] - x);
        memset(fr_phase_map_edit(map, (first + done) / map->size[0]) + x, phase, (size_t)length);
    }
    for (fr_index i = 0; map->greys != NULL && i < count; i++)
        map->greys[first + i] = NAN;
}

fr_phase fr_phase_named(const fr_study *study, const char *name)
{
    fr_phase found = 0;
    FR_EACH_SECTION (phase, &study->settings, "phase") {
        if (strcasecmp(phase->name, name) == 0)
            return found;
        found++;
    }
    return FR_VOID;
}

void fr_phase_map_free(fr_phase_map *map)
{
    free(map->phases);
    fr_paged_free(&map->rows);
    free(map->greys);
    *map = (fr_phase_map){0};
}
