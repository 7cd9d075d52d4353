#include "report/inline_image.h"

#include <math.h>
#include <png.h>

typedef struct {
    const uint8_t *bytes;
    int width;
    int height;
    int type;
    png_color colours[FR_NO_SHADE + 1]; /* this and the next for a palette */
    png_byte opacities[FR_NO_SHADE + 1];
} bitmap;

void fr_inline_bytes(fr_text *text, const fr_text *bytes)
{
    static const char letters[] =
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    text->failed |= bytes->failed;
    for (fr_index first = 0; first < bytes->length; first += 3) {
        uint32_t bits = 0;
        char four[4];
        for (fr_index i = first; i < first + 3; i++)
            bits = bits << 8 | (i < bytes->length ? (uint8_t)bytes->bytes[i] : 0U);
        for (int i = 0; i < 4; i++)
            four[i] = (char)(first + i <= bytes->length ? letters[bits >> (18 - 6 * i) & 63] : '=');
        fr_text_add_bytes(text, four, sizeof four);
    }
}

static void add_bytes(png_structp png, png_bytep bytes, size_t count)
{
    fr_text_add_bytes(png_get_io_ptr(png), (const char *)bytes, (fr_index)count);
}

static void stay_open(png_structp png)
{
    (void)png;
}

static void give_up(png_structp png, png_const_charp message)
{
    (void)message;
    png_longjmp(png, 1);
}

static bool encode(png_structp png, png_infop facts, const bitmap *image, fr_text *file)
{
    if (setjmp(png_jmpbuf(png)) != 0)
        return false;
    png_set_write_fn(png, file, add_bytes, stay_open);
    png_set_IHDR(png, facts, (png_uint_32)image->width, (png_uint_32)image->height, 8, image->type,
                 PNG_INTERLACE_NONE, PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
    if (image->type == PNG_COLOR_TYPE_PALETTE) {
        png_set_PLTE(png, facts, image->colours, FR_COUNT(image->colours));
        png_set_tRNS(png, facts, image->opacities, FR_COUNT(image->opacities), NULL);
    }
    /* Shades are in order, so their differences pack well. */
    png_set_filter(png, 0, PNG_FILTER_UP | PNG_FILTER_PAETH);
    png_write_info(png, facts);
    for (int row = 0; row < image->height; row++)
        png_write_row(png, image->bytes + (size_t)row * png_get_rowbytes(png, facts));
    png_write_end(png, NULL);
    return true;
}

static fr_status add_image(fr_text *text, const bitmap *image)
{
    FR_OWNED(fr_text_free) fr_text file = {0};
    png_structp png = png_create_write_struct(PNG_LIBPNG_VER_STRING, NULL, give_up, NULL);
    png_infop facts = png_create_info_struct(png);
    const bool encoded = facts != NULL && encode(png, facts, image, &file);
    png_destroy_write_struct(&png, &facts);
    if (!encoded)
        return fr_memory_failure();
    fr_text_add(text, "\"data:image/png;base64,");
    fr_inline_bytes(text, &file);
    fr_text_add(text, "\"");
    return fr_text_status(text);
}

fr_status fr_inline_shades(fr_text *text, const uint8_t *shades, int width, int height, bool fades)
{
    bitmap image = {shades, width, height, .type = PNG_COLOR_TYPE_PALETTE};
    for (int shade = 0; shade <= FR_SHADES; shade++) {
        const uint32_t colour = fr_colour_pack(fr_shade_numbered(shade));
        image.colours[shade] =
            (png_color){(png_byte)(colour >> 16), (png_byte)(colour >> 8), (png_byte)colour};
        image.opacities[shade] = (png_byte)round(255 * (fades ? fr_shade_opacity(shade, true) : 1));
    }
    return add_image(text, &image);
}

fr_status fr_inline_photograph(fr_text *text, const uint32_t *pixels, int width, int height)
{
    const fr_index count = (fr_index)width * height;
    int channels = 1;
    for (fr_index i = 0; i < count; i++)
        channels = pixels[i] != (pixels[i] & 0xFF) * 0x010101 ? 3 : channels;
    FR_SCOPED uint8_t *bytes = NULL;
    if (!FR_NEW(bytes, count * channels))
        return FR_NO_MEMORY;
    for (fr_index i = 0; i < count * channels; i++)
        bytes[i] = (uint8_t)(pixels[i / channels] >> (16 - 8 * (i % channels)));
    return add_image(text,
                     &(bitmap){bytes, width, height,
                               .type = channels == 1 ? PNG_COLOR_TYPE_GRAY : PNG_COLOR_TYPE_RGB});
}
