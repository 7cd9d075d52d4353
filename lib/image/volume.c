#include "image/volume.h"

#include "image/data_file.h"

#include <strings.h>
#include <unistd.h>

/* Some writers end the file with a line break. */
enum { HARMLESS_BYTES = 2 };

typedef struct {
    fr_header header;
    bool raw;
} volume;

static fr_status check_length(const fr_source *source, fr_index length)
{
    const volume *state = source->state;
    const fr_header *header = &state->header;
    const fr_index needed = header->skip + header->bytes;
    /* A wrong size or type shears the picture, and the file's length is the only sign of it. */
    if (state->raw &&
        (length < needed || (length > needed && !fr_section_has(source->section, "header"))))
        return FR_REFUSE("%s has %ld bytes, but [image] size, type and header describe %ld\n"
                         "correct them; header is the number of bytes before the first pixel",
                         fr_source_name(source), (long)length, (long)needed);
    if (length < needed)
        return fr_source_fail_short(source, (double)needed, (double)length);
    if (length > needed + (state->raw ? 0 : HARMLESS_BYTES))
        fr_study_note(source->study, FR_WARNING,
                      "%s has %ld bytes after its last pixel; check its size and type",
                      fr_source_name(source), (long)(length - needed));
    return FR_OK;
}

static fr_status finish(fr_source *source)
{
    fr_index length = 0;
    FR_TRY(fr_input_length(&source->input, &length));
    return check_length(source, length);
}

static fr_status read_plane(fr_source *source, const fr_request *request)
{
    const fr_header *header = &((const volume *)source->state)->header;
    const fr_index *stride = header->stride;
    const fr_index width = header->type.bits / 8;
    const fr_index length = ((source->size[0] - 1) * stride[FR_COLUMNS] + 1) * width;
    const fr_index plane = request->slice * stride[FR_PLANES] + request->time * stride[FR_TIMES] +
                           fr_max(request->channel, 0) * stride[FR_CHANNELS];
    FR_TRY(fr_source_check_buffer(source, (double)length));
    for (fr_index y = request->first[1]; y < request->end[1]; y++) {
        fr_raw_row row = {.step = stride[FR_COLUMNS]};
        fr_index count = 0;
        FR_TRY(fr_input_view(&source->input, header->skip + (plane + y * stride[FR_ROWS]) * width,
                             length, &row.bytes, &count));
        if (count < length) {
            FR_TRY(finish(source));
            return FR_REFUSE("%s changed while it was read\ntry again", fr_source_name(source));
        }
        FR_TRY(fr_request_take(request, &source->format, &row));
    }
    return FR_OK;
}

/* The input is aimed at the data. */
static fr_status adopt(fr_source *source, volume *state)
{
    fr_header *header = &state->header;
    fr_input *input = &source->input;
    for (int axis = 0; axis < FR_AXES; axis++) {
        source->size[axis] = header->count[axis];
        source->order[axis] = axis < header->reversed ? header->reversed - 1 - axis : axis;
    }
    source->format = (fr_pixel_format){.type = header->type, .samples = 1};
    source->channels = header->count[FR_CHANNELS];
    source->times = header->count[FR_TIMES];
    source->spacing = header->spacing;
    source->read = read_plane;
    const double most = (double)input->size * FR_DEFLATE_RATIO;
    if (input->packed && (double)header->skip + (double)header->bytes > most)
        return fr_source_fail_short(source, (double)header->skip + (double)header->bytes, most);
    if (header->skip == FR_NONE) {
        fr_index length = 0;
        FR_TRY(fr_input_length(input, &length));
        header->skip = fr_max(length - header->bytes, 0);
    }
    source->finish = input->packed ? finish : NULL;
    return input->packed ? FR_OK : finish(source);
}

fr_status fr_raw_open(fr_source *source)
{
    static const fr_axis_role roles[] = {FR_COLUMNS, FR_ROWS, FR_PLANES};
    const fr_section *section = source->section;
    FR_TRY(fr_section_require(section, "size"));
    volume *state = NULL;
    if (!FR_NEW(state, 1))
        return FR_NO_MEMORY;
    source->state = state;
    state->raw = true;
    fr_header *header = &state->header;
    const int type = fr_section_choice(section, "type", 0);
    header->type = (fr_sample_type){type >= 8 ? FR_REAL : (fr_sample_kind)(type % 2),
                                    type >= 8 ? 32 << (type - 8) : 8 << (type / 2),
                                    fr_section_choice(section, "endian", 0) == 1};
    header->skip = (fr_index)fr_section_number(section, "header", 0);
    fr_numbers size;
    fr_section_numbers(section, "size", &size);
    if (fr_header_lay_out(header, roles, size.items, size.count) != FR_OK)
        return FR_REFUSE("[image] size is at most %d along an axis, and 10^17 pixels in all",
                         1 << FR_MAX_LEVEL);
    /* The first pixels may happen to look like gzip's signature. */
    if (source->input.size == header->skip + header->bytes)
        fr_input_aim(&source->input, 0, false);
    if (header->type.bits > 8)
        FR_TRY(fr_study_assume(source->study, "image", "", "no byte order was given",
                               "endian=little"));
    return adopt(source, state);
}

static fr_status open_data_file(fr_source *source, const fr_header *header, const char *path)
{
    FR_OWNED(fr_text_free) fr_text data = {0};
    bool zipped = false;
    FR_TRY(fr_data_file_name(&data, &zipped, header, path));
    fr_input_close(&source->input);
    if (fr_input_open(&source->input, data.bytes) != FR_OK)
        return FR_FAIL(FR_FAILED_IO, "%s\nit holds the pixels of %s; keep the two together",
                       fr_message(), path);
    const char *ending = strrchr(data.bytes, '.');
    fr_input_aim(&source->input, 0,
                 zipped || (!header->packed && ending != NULL && strcasecmp(ending, ".gz") == 0));
    return FR_OK;
}

static fr_status aim_at_data(fr_input *input, fr_header *header)
{
    for (; header->lines > 0; header->start++) {
        const unsigned char *byte = NULL;
        fr_index count = 0;
        FR_TRY(fr_input_view(input, header->start, 1, &byte, &count));
        header->lines = count > 0 ? header->lines - (*byte == '\n') : 0;
    }
    if (!header->packed) {
        header->skip += header->skip != FR_NONE ? header->start : 0;
        return FR_OK;
    }
    FR_TRY(fr_input_unpack(input));
    fr_input_aim(input, header->start, true);
    return FR_OK;
}

fr_status fr_volume_open(fr_source *source, const char *path, fr_header_parser parse)
{
    volume *state = NULL;
    if (!FR_NEW(state, 1))
        return FR_NO_MEMORY;
    source->state = state;
    fr_header *header = &state->header;
    const unsigned char *bytes = NULL;
    fr_index count = 0;
    FR_TRY(fr_input_view(&source->input, 0, FR_MAX_HEADER, &bytes, &count));
    if (parse(header, bytes, count) != FR_OK)
        return FR_REFUSE("%s: %s", fr_source_name(source), fr_message());
    if (header->doubt != NULL)
        fr_study_note(source->study, FR_WARNING, "%s: %s", fr_source_name(source), header->doubt);
    fr_source_note_scale(source, "the header's scl_slope and scl_inter say", header->slope,
                         header->intercept);
    if (fr_header_is_separate(header))
        FR_TRY(open_data_file(source, header, path));
    FR_TRY(aim_at_data(&source->input, header));
    return adopt(source, state);
}

fr_status fr_volume_fail_unknown(const fr_source *source, const char *path,
                                 const unsigned char *start, fr_index count)
{
    static const char *const endings[] = {".mhd", ".nhdr", ".hdr"};
    if (fr_section_has(source->section, "size"))
        return FR_REFUSE("[image] has both a file and a size, as a raw volume does, but no type\n"
                         "add one, such as type = uint16, or remove the size");
    for (int i = 0; i < FR_COUNT(endings); i++) {
        FR_OWNED(fr_text_free) fr_text header = {0};
        fr_text_add(&header, "%.*s%s", fr_path_stem_length(path), path, endings[i]);
        FR_TRY(fr_text_status(&header));
        if (strcmp(header.bytes, path) != 0 && access(header.bytes, F_OK) == 0)
            return FR_REFUSE("%s seems to hold only the pixels of a volume\nname its header, %s",
                             path, header.bytes);
    }
    return fr_source_fail_foreign(source, start, count);
}
