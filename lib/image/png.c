#include "image/source.h"

#include <png.h>

enum { PALETTE = 256, FIRST_CHUNKS = 4096 };

/* All that must outlive a jump out of libpng. */
typedef struct {
    fr_source *source;
    png_structp png;
    png_infop info;
    fr_index offset;
    int passes;
    unsigned char *rows;
    int32_t palette[PALETTE];
    int palette_size;
} decoder;

static void on_error(png_structp png, png_const_charp text)
{
    fr_message_set("%s", text);
    png_longjmp(png, 1);
}

static void on_warning(png_structp png, png_const_charp text)
{
    (void)png;
    (void)text;
}

static void read_bytes(png_structp png, png_bytep target, size_t wanted)
{
    decoder *state = png_get_io_ptr(png);
    const unsigned char *bytes = NULL;
    fr_index count = 0;
    if ((fr_index)wanted > state->source->input.size - state->offset ||
        fr_input_view(&state->source->input, state->offset, (fr_index)wanted, &bytes, &count) !=
            FR_OK ||
        count != (fr_index)wanted)
        png_error(png, "it ends too soon");
    memcpy(target, bytes, wanted);
    state->offset += count;
}

static void read_palette(decoder *state)
{
    png_colorp colours = NULL;
    png_bytep alpha = NULL;
    int alpha_count = 0;
    png_get_PLTE(state->png, state->info, &colours, &state->palette_size);
    png_get_tRNS(state->png, state->info, &alpha, &alpha_count, NULL);
    for (int i = 0; i < state->palette_size; i++)
        state->palette[i] = i < alpha_count && alpha[i] == 0
                                ? FR_NONE
                                : colours[i].red << 16 | colours[i].green << 8 | colours[i].blue;
}

static fr_status read_header(decoder *state)
{
    fr_source *source = state->source;
    png_structp png = state->png;
    png_set_read_fn(png, state, read_bytes);
    png_set_user_limits(png, INT32_MAX, INT32_MAX);
    /* Text and profiles are of no use here, and libpng would allocate what they claim. */
    png_set_keep_unknown_chunks(png, PNG_HANDLE_CHUNK_NEVER, NULL, -1);
    png_set_keep_unknown_chunks(png, PNG_HANDLE_CHUNK_AS_DEFAULT, (png_const_bytep) "pHYs", 1);
    png_read_info(png, state->info);
    source->size[0] = png_get_image_width(png, state->info);
    source->size[1] = png_get_image_height(png, state->info);
    FR_TRY(fr_source_check_size(source));
    const double claimed = (double)png_get_rowbytes(png, state->info) * (double)source->size[1];
    if (claimed > (double)source->input.size * FR_DEFLATE_RATIO)
        return fr_source_fail_short(source, claimed, (double)source->input.size * FR_DEFLATE_RATIO);

    const int type = png_get_color_type(png, state->info);
    if (type == PNG_COLOR_TYPE_PALETTE) {
        read_palette(state);
        png_set_packing(png);
    } else {
        png_set_expand(png);
    }
    state->passes = png_set_interlace_handling(png);
    png_read_update_info(png, state->info);
    source->channels = png_get_channels(png, state->info);
    source->format = (fr_pixel_format){{FR_UNSIGNED, png_get_bit_depth(png, state->info), true},
                                       type == PNG_COLOR_TYPE_PALETTE       ? FR_INDEXED
                                       : (type & PNG_COLOR_MASK_COLOR) != 0 ? FR_COLOUR
                                                                            : FR_GREY,
                                       (int)source->channels,
                                       source->channels % 2 == 0};
    png_uint_32 across = 0;
    png_uint_32 down = 0;
    int unit = 0;
    png_get_pHYs(png, state->info, &across, &down, &unit);
    source->spacing = fr_spacing_of_resolution(
        across, down, unit == PNG_RESOLUTION_METER ? 1000 : 0, "the file's pHYs tag");
    return FR_OK;
}

/* An interlaced image comes in seven passes, so its requested rows are held until the last. */
static fr_status read_rows(decoder *state, const fr_request *request)
{
    const fr_source *source = state->source;
    const fr_index length = (fr_index)png_get_rowbytes(state->png, state->info);
    const fr_index held = state->passes > 1 ? request->end[1] - request->first[1] : 0;
    FR_TRY(fr_source_check_buffer(source, (double)held * (double)length));
    if (!FR_NEW(state->rows, (held + 1) * length))
        return FR_NO_MEMORY;
    for (int pass = 1; pass <= state->passes; pass++) {
        for (fr_index y = 0; y < source->size[1]; y++) {
            const bool wanted = y >= request->first[1] && y < request->end[1];
            unsigned char *bytes =
                state->rows + (wanted && held > 0 ? y - request->first[1] : held) * length;
            png_read_row(state->png, bytes, NULL);
            const fr_raw_row row = {.bytes = bytes,
                                    .step = source->format.samples,
                                    .palette = state->palette,
                                    .palette_size = state->palette_size};
            if (wanted && pass == state->passes)
                FR_TRY(fr_request_take(request, &source->format, &row));
        }
    }
    png_read_end(state->png, NULL);
    return FR_OK;
}

static fr_status decode(decoder *state, const fr_request *request)
{
    if (setjmp(png_jmpbuf(state->png)) != 0)
        return FR_REFUSE("%s is a damaged or incomplete PNG: %s\nexport it again",
                         fr_source_name(state->source), fr_message());
    FR_TRY(read_header(state));
    return request != NULL ? read_rows(state, request) : FR_OK;
}

/* Without a request, only the header. */
static fr_status read_png(fr_source *source, const fr_request *request)
{
    decoder state = {.source = source};
    state.png = png_create_read_struct(PNG_LIBPNG_VER_STRING, NULL, on_error, on_warning);
    state.info = png_create_info_struct(state.png);
    const fr_status status = state.info != NULL ? decode(&state, request)
                                                : FR_FAIL(FR_NO_MEMORY, "out of memory in libpng");
    png_destroy_read_struct(&state.png, &state.info, NULL);
    free(state.rows);
    return status;
}

fr_status fr_png_open(fr_source *source)
{
    const unsigned char *start = NULL;
    fr_index count = 0;
    FR_TRY(fr_input_view(&source->input, 0, FIRST_CHUNKS, &start, &count));
    if (memmem(start, (size_t)count, "\0\0\0\010acTL", 8) != NULL)
        fr_study_note(
            source->study, FR_WARNING,
            "%s is an animated PNG, and only its first frame is read; save a stack as TIFF",
            fr_source_name(source));
    source->read = read_png;
    return read_png(source, NULL);
}
