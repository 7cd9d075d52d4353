#include "picture/gif.h"

#include <gif_lib.h>
#include <math.h>

/* A bin has six bits of each channel. The last colour number leaves a pixel as it was. */
enum { BINS = 1 << 18, COLOURS = 255, UNCHANGED = COLOURS };

struct fr_gif_bin {
    float pixels;
    float loss;      /* its squared distance from the nearest chosen colour */
    uint32_t colour; /* one that lies in it */
    int number;      /* of that nearest colour, plus one; 0 until it is needed */
};

static int bin_of(uint32_t colour)
{
    return (int)((colour >> 6 & 0x3F000) | (colour >> 4 & 0xFC0) | (colour >> 2 & 0x3F));
}

static float distance(uint32_t colour, GifColorType other)
{
    const float red = (float)(colour >> 16 & 0xFF) - (float)other.Red;
    const float green = (float)(colour >> 8 & 0xFF) - (float)other.Green;
    const float blue = (float)(colour & 0xFF) - (float)other.Blue;
    return 2 * red * red + 4 * green * green + blue * blue;
}

static const uint32_t *row_of(const fr_canvas *canvas, int row)
{
    return (const uint32_t *)(cairo_image_surface_get_data(canvas->surface) +
                              (size_t)row *
                                  (size_t)cairo_image_surface_get_stride(canvas->surface));
}

fr_status fr_gif_survey(fr_gif *gif, const fr_canvas *canvas)
{
    if (gif->bins == NULL && !FR_NEW(gif->bins, BINS))
        return FR_NO_MEMORY;
    cairo_surface_flush(canvas->surface);
    gif->width = cairo_image_surface_get_width(canvas->surface);
    gif->height = cairo_image_surface_get_height(canvas->surface);
    for (int row = 0; row < gif->height; row++) {
        const uint32_t *pixels = row_of(canvas, row);
        for (int column = 0; column < gif->width; column++) {
            struct fr_gif_bin *bin = &gif->bins[bin_of(pixels[column])];
            if (bin->pixels++ == 0)
                bin->colour = pixels[column];
        }
    }
    return FR_OK;
}

/* Each next colour is the one that those before serve worst, with some weight on how common it is.
 */
static fr_status choose_colours(fr_gif *gif, GifColorType colours[COLOURS])
{
    FR_SCOPED int *used = NULL;
    if (!FR_NEW(used, BINS))
        return FR_NO_MEMORY;
    int count = 0;
    for (int i = 0; i < BINS; i++) {
        gif->bins[i].loss = INFINITY;
        gif->bins[i].pixels = sqrtf(gif->bins[i].pixels);
        if (gif->bins[i].pixels > 0)
            used[count++] = i;
    }
    uint32_t next = 0xFFFFFF;
    for (int number = 0; number < COLOURS; number++) {
        colours[number] =
            (GifColorType){(uint8_t)(next >> 16), (uint8_t)(next >> 8), (uint8_t)next};
        float worst = 0;
        for (int i = 0; i < count; i++) {
            struct fr_gif_bin *bin = &gif->bins[used[i]];
            bin->loss = fminf(bin->loss, distance(bin->colour, colours[number]));
            next = bin->loss * bin->pixels > worst ? bin->colour : next;
            worst = fmaxf(worst, bin->loss * bin->pixels);
        }
    }
    return FR_OK;
}

static int write_bytes(GifFileType *file, const GifByteType *bytes, int count)
{
    fwrite(bytes, 1, (size_t)count, file->UserData);
    return count;
}

static fr_status check(const fr_gif *gif, bool done)
{
    return done ? FR_OK : FR_FAIL(FR_FAILED_IO, "cannot encode %s", gif->output.path.bytes);
}

fr_status fr_gif_open(fr_gif *gif, const char *path)
{
    GifColorType colours[COLOURS + 1] = {{0}};
    FR_TRY(choose_colours(gif, colours));
    if (!FR_NEW(gif->shown, (fr_index)gif->width * gif->height))
        return FR_NO_MEMORY;
    memset(gif->shown, UNCHANGED, (size_t)gif->width * (size_t)gif->height);
    FR_TRY(fr_output_open_binary(&gif->output, path));
    GifFileType *file = gif->file = EGifOpen(gif->output.file, write_bytes, NULL);
    if (file == NULL)
        return fr_memory_failure();
    EGifSetGifVersion(file, true);
    const ColorMapObject map = {COLOURS + 1, 8, false, colours};
    return check(gif, EGifPutScreenDesc(file, gif->width, gif->height, 8, 0, &map) &&
                          EGifPutExtensionLeader(file, APPLICATION_EXT_FUNC_CODE) &&
                          EGifPutExtensionBlock(file, 11, "NETSCAPE2.0") &&
                          EGifPutExtensionBlock(file, 3, "\1\0\0") &&
                          EGifPutExtensionTrailer(file));
}

static uint8_t number_of(fr_gif *gif, uint32_t colour)
{
    const GifColorType *colours = gif->file->SColorMap->Colors;
    struct fr_gif_bin *bin = &gif->bins[bin_of(colour)];
    if (bin->number == 0) {
        int best = 0;
        for (int i = 1; i < COLOURS; i++)
            best = distance(colour, colours[i]) < distance(colour, colours[best]) ? i : best;
        bin->number = best + 1;
    }
    return (uint8_t)(bin->number - 1);
}

fr_status fr_gif_add(fr_gif *gif, const fr_canvas *canvas, double seconds)
{
    const GraphicsControlBlock control = {DISPOSE_DO_NOT, false, (int)round(100 * seconds),
                                          UNCHANGED};
    GifByteType block[4];
    const int length = (int)EGifGCBToExtension(&control, block);
    FR_TRY(check(gif, EGifPutExtension(gif->file, GRAPHICS_EXT_FUNC_CODE, length, block) &&
                          EGifPutImageDesc(gif->file, 0, 0, gif->width, gif->height, false, NULL)));
    FR_SCOPED GifPixelType *line = NULL;
    if (!FR_NEW(line, gif->width))
        return FR_NO_MEMORY;
    cairo_surface_flush(canvas->surface);
    for (int row = 0; row < gif->height; row++) {
        const uint32_t *pixels = row_of(canvas, row);
        uint8_t *shown = gif->shown + (fr_index)row * gif->width;
        for (int column = 0; column < gif->width; column++) {
            const uint8_t number = number_of(gif, pixels[column]);
            line[column] = number == shown[column] ? UNCHANGED : number;
            shown[column] = number;
        }
        FR_TRY(check(gif, EGifPutLine(gif->file, line, gif->width)));
    }
    return FR_OK;
}

fr_status fr_gif_finish(fr_gif *gif)
{
    const bool closed = EGifCloseFile(gif->file, NULL);
    gif->file = NULL;
    FR_TRY(check(gif, closed));
    return fr_output_finish(&gif->output);
}

void fr_gif_free(fr_gif *gif)
{
    if (gif->file != NULL)
        EGifCloseFile(gif->file, NULL);
    fr_output_free(&gif->output);
    free(gif->bins);
    free(gif->shown);
}
