#include "image/reading.h"

#include "base/machine.h"
#include "image/bin.h"
#include "image/filter.h"

/* Beside the image: the phase map, and the pyramid above it. */
#define LATER_BYTES 1.4

typedef struct {
    fr_reading *reading;
    fr_image *image;
    fr_index stored; /* rows */
    fr_filter filters[1 + FR_AXES];
    fr_binner binner;
    fr_sink first_stage;
} chain;

static void free_chain(chain *stages)
{
    for (int i = 0; i < FR_COUNT(stages->filters); i++)
        fr_filter_free(&stages->filters[i]);
    fr_binner_free(&stages->binner);
}

static fr_status store_row(void *context, const double *values)
{
    chain *stages = context;
    return fr_image_store_row(stages->image, stages->stored++, values);
}

static fr_status count_row(void *context, const double *values)
{
    chain *stages = context;
    fr_reading *reading = stages->reading;
    fr_census_add(&reading->census, values, reading->size[0]);
    if (reading->only_labels && reading->census.many)
        return FR_STOPPED;
    return fr_sink_take(stages->first_stage, values);
}

fr_status fr_image_find_room(fr_image *image, double pixel_bytes, double other_bytes, fr_index bin,
                             const char *obstacle)
{
    const fr_coordinate size[FR_AXES] = {(fr_coordinate)image->size[0],
                                         (fr_coordinate)image->size[1],
                                         (fr_coordinate)image->size[2]};
    const double bytes = (double)fr_image_pixels(image) * (pixel_bytes + LATER_BYTES);
    /* Where the disk is too small as well, the advice is that for the memory. */
    image->on_disk =
        obstacle == NULL && bytes + other_bytes > fr_machine_budget() && bytes < fr_scratch_room();
    const fr_status status =
        fr_machine_check_memory("the image", image->on_disk ? other_bytes : bytes + other_bytes,
                                image->dimension, size, bin);
    if (status != FR_OK && obstacle != NULL)
        fr_message_prefix("%s does not work in pieces", obstacle);
    else if (status != FR_OK && !image->on_disk)
        fr_message_prefix("TMPDIR has only %.3g GB free for work in pieces",
                          fr_scratch_room() / 1e9);
    return status;
}

/* Starts the storage at the narrowest that may do, and returns the bytes that it will likely take.
 */
static double choose_storage(fr_image *image, const fr_reading *reading,
                             const fr_pixel_format *format)
{
    const fr_sample_type type = format->type;
    const bool mixed = reading->blur > 0 || (reading->bin > 1 && !reading->commonest) ||
                       reading->colours == FR_AS_BRIGHTNESS;
    image->storage = type.kind == FR_SIGNED ? (fr_sample_type){FR_SIGNED, 16, false}
                                            : (fr_sample_type){FR_UNSIGNED, 8, false};
    if (mixed || type.bits > 32)
        return 8;
    if (type.bits > 16 || type.kind == FR_REAL || format->has_alpha ||
        reading->colours == FR_AS_STORED)
        return 4;
    return type.bits > image->storage.bits || type.kind == FR_SIGNED ? 2 : 1;
}

static fr_status start_chain(chain *stages, const fr_source *source)
{
    const fr_reading *reading = stages->reading;
    fr_image *image = stages->image;
    stages->binner.commonest = reading->commonest;
    stages->filters[0] = fr_filter_median(reading->size, reading->median);
    double bytes = reading->median > 0 ? fr_filter_bytes(&stages->filters[0]) : 0;
    for (int axis = 0; axis < FR_AXES; axis++) {
        stages->filters[1 + axis] = fr_filter_blur(reading->size, axis, reading->blur);
        bytes += fr_filter_bytes(&stages->filters[1 + axis]);
        stages->binner.size[axis] = reading->size[axis];
        stages->binner.side[axis] = source->order[axis] < reading->dimension ? reading->bin : 1;
        image->size[axis] = reading->size[axis] / stages->binner.side[axis];
    }
    image->dimension = reading->dimension;
    bytes += reading->bin > 1 ? fr_binner_bytes(&stages->binner) : 0;
    const double copies = source->order[0] != 0 ? 2 : 1;
    FR_TRY(fr_image_find_room(image, copies * choose_storage(image, reading, &source->format),
                              bytes, reading->bin, reading->obstacle));
    stages->first_stage = (fr_sink){store_row, stages};
    if (reading->bin > 1)
        FR_TRY(fr_binner_start(&stages->binner, &stages->first_stage));
    for (int i = FR_AXES; i >= 0; i--)
        FR_TRY(fr_filter_start(&stages->filters[i], reading->blur, &stages->first_stage));
    return FR_OK;
}

static fr_status describe_values(fr_image *image, const fr_reading *reading,
                                 const fr_source *source)
{
    const fr_pixel_format *format = &source->format;
    image->stored = format->type;
    image->colouring = reading->colours == FR_AS_STORED ? format->colouring : FR_GREY;
    image->whole = format->type.kind != FR_REAL;
    image->white = format->colouring != FR_INDEXED && format->type.bits == 16 ? 65535 : 255;
    if (image->colouring != FR_INDEXED)
        return FR_OK;
    image->palette_size = (fr_index)1 << format->type.bits;
    if (!FR_NEW(image->palette, image->palette_size))
        return FR_NO_MEMORY;
    memset(image->palette, 0xFF, (size_t)image->palette_size * sizeof *image->palette);
    return FR_OK;
}

fr_status fr_reading_run(fr_reading *reading, fr_source *source, fr_image *image)
{
    FR_OWNED(free_chain) chain stages = {.reading = reading, .image = image};
    FR_SCOPED double *scratch = NULL;
    fr_image_free(image);
    reading->census = (fr_census){0};
    FR_TRY(start_chain(&stages, source));
    FR_TRY(describe_values(image, reading, source));
    if (!FR_NEW(scratch, 3 * fr_max(reading->size[0], reading->size[1])))
        return FR_NO_MEMORY;
    const fr_index *first = reading->first;
    fr_request request = {.first = {first[0], first[1]},
                          .end = {first[0] + reading->size[0], first[1] + reading->size[1]},
                          .channel = reading->channel,
                          .time = reading->time,
                          .opaque = reading->slicing == FR_CHANNELS_ARE_SLICES,
                          .colours = reading->colours,
                          .met_colour = &reading->met_colour,
                          .palette = image->palette,
                          .scratch = scratch,
                          .sink = {count_row, &stages}};
    fr_index *const depths[] = {&request.slice, &request.channel, &request.time};
    for (fr_index z = first[2]; z < first[2] + reading->size[2]; z++) {
        *depths[reading->slicing] = z;
        FR_TRY(source->read(source, &request));
    }
    if (source->finish != NULL)
        FR_TRY(source->finish(source));
    return fr_image_permute(image, source->order);
}
