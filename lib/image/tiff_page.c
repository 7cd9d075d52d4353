#include "image/tiff_page.h"

#include <math.h>

typedef struct {
    fr_source *source;
    TIFF *tiff;
    fr_tiff_page page;
    fr_index later;
    fr_index size[2]; /* as stored */
    fr_raw_row row;   /* without its bytes */
    fr_index row_bytes;
} layout;

fr_status fr_tiff_fail_damaged(const fr_source *source)
{
    return FR_REFUSE("%s is a damaged or incomplete TIFF: %s\nexport it again",
                     fr_source_name(source), fr_message());
}

static fr_index long_tag(TIFF *tiff, uint32_t tag, uint32_t fallback)
{
    uint32_t value = fallback;
    TIFFGetField(tiff, tag, &value);
    return value;
}

static void read_format(fr_tiff_page *page, TIFF *tiff)
{
    int photometric = fr_tiff_short(tiff, TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK);
    if (photometric == PHOTOMETRIC_YCBCR &&
        fr_tiff_short(tiff, TIFFTAG_COMPRESSION, 0) == COMPRESSION_JPEG) {
        TIFFSetField(tiff, TIFFTAG_JPEGCOLORMODE, JPEGCOLORMODE_RGB);
        photometric = PHOTOMETRIC_RGB;
    }
    const int kind = fr_tiff_short(tiff, TIFFTAG_SAMPLEFORMAT, SAMPLEFORMAT_UINT);
    const int bits = fr_tiff_short(tiff, TIFFTAG_BITSPERSAMPLE, 1);
    const bool plain = kind == SAMPLEFORMAT_UINT && bits <= 16;
    fr_pixel_format *format = &page->format;
    format->type.bits = bits;
    format->type.kind = kind == SAMPLEFORMAT_IEEEFP ? FR_REAL
                        : kind == SAMPLEFORMAT_INT  ? FR_SIGNED
                                                    : FR_UNSIGNED;
    format->samples = fr_tiff_short(tiff, TIFFTAG_SAMPLESPERPIXEL, 1);
    /* Wide or signed "colours" are an array's first axis, which its writer took for RGB. */
    format->colouring = photometric == PHOTOMETRIC_RGB && plain ? FR_COLOUR
                        : photometric == PHOTOMETRIC_PALETTE    ? FR_INDEXED
                                                                : FR_GREY;
    uint16_t extras = 0;
    uint16_t *kinds = NULL;
    TIFFGetField(tiff, TIFFTAG_EXTRASAMPLES, &extras, &kinds);
    format->has_alpha = extras > 0 && kinds[extras - 1] != EXTRASAMPLE_UNSPECIFIED &&
                        format->samples > 1 && (plain || photometric != PHOTOMETRIC_RGB);
    page->readable = photometric <= PHOTOMETRIC_PALETTE && kind <= SAMPLEFORMAT_VOID && bits >= 1 &&
                     bits <= 64 &&
                     (format->type.kind != FR_REAL || bits == 16 || bits == 32 || bits == 64) &&
                     (format->colouring != FR_INDEXED || plain) &&
                     format->samples >= (format->colouring == FR_COLOUR ? 3 : 1);
}

/* The most bytes that one of the file can decode to. */
static double best_ratio(int compression)
{
    switch (compression) {
    case COMPRESSION_NONE:
        return 1;
    case COMPRESSION_PACKBITS:
        return 64;
    case COMPRESSION_DEFLATE:
    case COMPRESSION_ADOBE_DEFLATE:
        return FR_DEFLATE_RATIO;
    case COMPRESSION_LZW:
        return 4096;
    default:
        return 1 << FR_MAX_LEVEL; /* a fax spends one bit on a whole row */
    }
}

static fr_status check_claims(const fr_tiff_page *page, TIFF *tiff, const fr_source *source)
{
    const double length = (double)source->input.size;
    const int compression = fr_tiff_short(tiff, TIFFTAG_COMPRESSION, COMPRESSION_NONE);
    const double pixels = fmax((double)page->size[0] * (double)page->size[1],
                               (double)long_tag(tiff, TIFFTAG_TILEWIDTH, 0) *
                                   (double)long_tag(tiff, TIFFTAG_TILELENGTH, 0));
    const double claimed = pixels * page->format.samples * page->format.type.bits / 8;
    if (page->readable && claimed > length * best_ratio(compression))
        return fr_source_fail_short(source, claimed, length * best_ratio(compression));
    const uint32_t blocks = TIFFIsTiled(tiff) ? TIFFNumberOfTiles(tiff) : TIFFNumberOfStrips(tiff);
    for (uint32_t block = 0; block < blocks; block++) {
        const double bytes = (double)TIFFGetStrileByteCount(tiff, block);
        const double end = (double)TIFFGetStrileOffset(tiff, block) + bytes;
        if (end > length)
            return fr_source_fail_short(source, end, length);
        if (bytes == 0) {
            fr_message_set("strip or tile %u of a page is missing", block);
            return fr_tiff_fail_damaged(source);
        }
    }
    return FR_OK;
}

static int orientation_of(TIFF *tiff)
{
    const int orientation = fr_tiff_short(tiff, TIFFTAG_ORIENTATION, ORIENTATION_TOPLEFT);
    return orientation <= ORIENTATION_LEFTBOT ? (int)fr_max(orientation, 1) : ORIENTATION_TOPLEFT;
}

fr_status fr_tiff_page_describe(fr_tiff_page *page, TIFF *tiff, const fr_source *source)
{
    if (long_tag(tiff, TIFFTAG_IMAGEDEPTH, 1) > 1)
        return FR_REFUSE(
            "%s is a volumetric TIFF, with many slices in one page, which Fractree does not read\n"
            "convert it to a stack: tifffile.imwrite(NEW, tifffile.imread(OLD)) in Python",
            fr_source_name(source));
    *page = (fr_tiff_page){.directory = TIFFCurrentDirOffset(tiff)};
    read_format(page, tiff);
    page->orientation = orientation_of(tiff);
    page->turned = page->orientation >= ORIENTATION_LEFTTOP;
    page->size[page->turned] = long_tag(tiff, TIFFTAG_IMAGEWIDTH, 0);
    page->size[!page->turned] = long_tag(tiff, TIFFTAG_IMAGELENGTH, 0);
    page->reduced =
        (long_tag(tiff, TIFFTAG_SUBFILETYPE, 0) & (FILETYPE_REDUCEDIMAGE | FILETYPE_MASK)) != 0;
    page->separate_planes = page->format.samples > 1 &&
                            fr_tiff_short(tiff, TIFFTAG_PLANARCONFIG, 0) == PLANARCONFIG_SEPARATE;
    return check_claims(page, tiff, source);
}

static fr_status take_row(const layout *page, const fr_request *request, const unsigned char *bytes)
{
    fr_raw_row row = page->row;
    row.bytes = bytes;
    return fr_request_take(request, &page->page.format, &row);
}

static fr_status read_later(layout *page, const fr_request *request)
{
    page->page.format.type.swapped = TIFFIsByteSwapped(page->tiff);
    const fr_index start = (fr_index)TIFFGetStrileOffset(page->tiff, 0);
    for (fr_index y = request->first[1]; y < request->end[1]; y++) {
        const fr_index offset = start + (page->later * page->size[1] + y) * page->row_bytes;
        const unsigned char *bytes = NULL;
        fr_index count = 0;
        FR_TRY(fr_input_view(&page->source->input, offset, page->row_bytes, &bytes, &count));
        if (count < page->row_bytes)
            return fr_source_fail_short(page->source, (double)(offset + page->row_bytes),
                                        (double)page->source->input.size);
        FR_TRY(take_row(page, request, bytes));
    }
    return FR_OK;
}

/* A strip may be the whole page, so it is decoded row by row, from its start. */
static fr_status read_scanlines(const layout *page, const fr_request *request, fr_index strip_rows)
{
    FR_SCOPED unsigned char *bytes = NULL;
    if (!FR_NEW(bytes, page->row_bytes))
        return FR_NO_MEMORY;
    for (fr_index y = request->first[1] / strip_rows * strip_rows; y < request->end[1]; y++) {
        if (TIFFReadScanline(page->tiff, bytes, (uint32_t)y, 0) < 0)
            return fr_tiff_fail_damaged(page->source);
        if (y >= request->first[1])
            FR_TRY(take_row(page, request, bytes));
    }
    return FR_OK;
}

typedef struct {
    fr_index size[2];      /* of a strip or tile */
    fr_index block_bytes;  /* in a row of one */
    fr_index row_bytes;    /* in a row of the band */
    unsigned char *block;  /* one of them */
    unsigned char *planes; /* a row of them, for each plane */
} band;

static void free_band(band *blocks)
{
    free(blocks->block);
    free(blocks->planes);
}

static bool read_band(const layout *page, const band *blocks, const fr_request *request,
                      uint32_t top, uint16_t plane)
{
    TIFF *tiff = page->tiff;
    const fr_index rows = fr_min(blocks->size[1], page->size[1] - top);
    const fr_index bytes = rows * blocks->block_bytes;
    unsigned char *target = blocks->planes + plane * page->row.plane_bytes;
    if (!TIFFIsTiled(tiff))
        return TIFFReadEncodedStrip(tiff, TIFFComputeStrip(tiff, top, plane), target, bytes) ==
               bytes;
    for (fr_index tile = request->first[0] / blocks->size[0];
         tile * blocks->size[0] < request->end[0]; tile++) {
        const uint32_t number =
            TIFFComputeTile(tiff, (uint32_t)(tile * blocks->size[0]), top, 0, plane);
        if (TIFFReadEncodedTile(tiff, number, blocks->block,
                                blocks->size[1] * blocks->block_bytes) < bytes)
            return false;
        for (fr_index y = 0; y < rows; y++)
            memcpy(target + y * blocks->row_bytes + tile * blocks->block_bytes,
                   blocks->block + y * blocks->block_bytes, (size_t)blocks->block_bytes);
    }
    return true;
}

static fr_status read_bands(layout *page, const fr_request *request, fr_index strip_rows)
{
    TIFF *tiff = page->tiff;
    const fr_pixel_format *format = &page->page.format;
    const bool tiled = TIFFIsTiled(tiff);
    FR_OWNED(free_band)
    band blocks = {.size = {tiled ? long_tag(tiff, TIFFTAG_TILEWIDTH, 0) : page->size[0],
                            tiled ? long_tag(tiff, TIFFTAG_TILELENGTH, 0) : strip_rows},
                   .block_bytes = tiled ? TIFFTileRowSize(tiff) : page->row_bytes};
    if (blocks.size[0] < 1 || blocks.size[1] < 1 || blocks.block_bytes < 1 ||
        (blocks.size[0] < page->size[0] &&
         blocks.size[0] * page->row.step * format->type.bits % 8 != 0)) {
        fr_message_set("its strips or tiles have an impossible size");
        return fr_tiff_fail_damaged(page->source);
    }
    const int planes = page->row.separate ? format->samples : 1;
    blocks.row_bytes = (page->size[0] + blocks.size[0] - 1) / blocks.size[0] * blocks.block_bytes;
    FR_TRY(fr_source_check_buffer(page->source, (double)blocks.row_bytes * (double)blocks.size[1] *
                                                    (planes + 1)));
    page->row.plane_bytes = blocks.row_bytes * blocks.size[1];
    if (!FR_NEW(blocks.planes, planes * page->row.plane_bytes) ||
        !FR_NEW(blocks.block, tiled ? blocks.block_bytes * blocks.size[1] : 0))
        return FR_NO_MEMORY;
    for (fr_index y = request->first[1]; y < request->end[1]; y++) {
        const fr_index within = y % blocks.size[1];
        for (int plane = 0; (within == 0 || y == request->first[1]) && plane < planes; plane++)
            if ((planes == 1 || fr_request_needs(request, format, plane)) &&
                !read_band(page, &blocks, request, (uint32_t)(y - within), (uint16_t)plane))
                return fr_tiff_fail_damaged(page->source);
        FR_TRY(take_row(page, request, blocks.planes + within * blocks.row_bytes));
    }
    return FR_OK;
}

static fr_status read_stored(layout *page, const fr_request *request)
{
    const fr_index strip_rows =
        fr_max(1, fr_min(long_tag(page->tiff, TIFFTAG_ROWSPERSTRIP, UINT32_MAX), page->size[1]));
    if (page->later > 0)
        return read_later(page, request);
    return TIFFIsTiled(page->tiff) || page->row.separate
               ? read_bands(page, request, strip_rows)
               : read_scanlines(page, request, strip_rows);
}

typedef struct {
    double *next;
    fr_index width;
} collector;

static fr_status collect_row(void *context, const double *row)
{
    collector *state = context;
    memcpy(state->next, row, (size_t)state->width * sizeof *row);
    state->next += state->width;
    return FR_OK;
}

/* Reads the stored rectangle that the request shows, and then hands it on as it is shown. */
static fr_status read_oriented(layout *page, const fr_request *request, int orientation)
{
    const bool turned = page->page.turned;
    const int corner = (orientation - 1) % 4; /* of the first pixel, clockwise from the top left */
    const bool flipped[2] = {corner == 1 || corner == 2, corner >= 2};
    fr_request stored = *request;
    fr_index size[2];
    for (int axis = 0; axis < 2; axis++) {
        size[axis] = request->end[axis] - request->first[axis];
        stored.first[axis ^ turned] =
            flipped[axis] ? page->page.size[axis] - request->end[axis] : request->first[axis];
        stored.end[axis ^ turned] = stored.first[axis ^ turned] + size[axis];
    }
    FR_SCOPED double *values = NULL;
    FR_TRY(fr_source_check_buffer(page->source, (double)(size[0] * size[1]) * sizeof *values));
    if (!FR_NEW(values, size[0] * size[1]))
        return FR_NO_MEMORY;
    collector state = {values, size[turned]};
    stored.sink = (fr_sink){collect_row, &state};
    FR_TRY(read_stored(page, &stored));
    for (fr_index row = 0; row < size[1]; row++) {
        const fr_index y = flipped[1] ? size[1] - 1 - row : row;
        for (fr_index column = 0; column < size[0]; column++) {
            const fr_index x = flipped[0] ? size[0] - 1 - column : column;
            request->scratch[column] = values[turned ? x * size[1] + y : y * size[0] + x];
        }
        FR_TRY(fr_sink_take(request->sink, request->scratch));
    }
    return FR_OK;
}

static fr_status read_palette(int32_t **palette, layout *page)
{
    uint16_t *red = NULL;
    uint16_t *green = NULL;
    uint16_t *blue = NULL;
    if (!TIFFGetField(page->tiff, TIFFTAG_COLORMAP, &red, &green, &blue)) {
        fr_message_set("its palette is missing");
        return fr_tiff_fail_damaged(page->source);
    }
    const int size = 1 << page->page.format.type.bits;
    if (!FR_NEW(*palette, size))
        return FR_NO_MEMORY;
    /* Some writers store 8-bit colours where the standard asks for 16. */
    int shift = 0;
    for (int i = 0; i < size; i++)
        if ((red[i] | green[i] | blue[i]) > 255)
            shift = 8;
    for (int i = 0; i < size; i++)
        (*palette)[i] = red[i] >> shift << 16 | green[i] >> shift << 8 | blue[i] >> shift;
    page->row.palette = *palette;
    page->row.palette_size = size;
    return FR_OK;
}

fr_status fr_tiff_page_read(fr_source *source, TIFF *tiff, fr_index later,
                            const fr_request *request)
{
    layout page = {.source = source, .tiff = tiff, .later = later};
    FR_SCOPED int32_t *palette = NULL;
    FR_TRY(fr_tiff_page_describe(&page.page, tiff, source));
    page.size[0] = page.page.size[page.page.turned];
    page.size[1] = page.page.size[!page.page.turned];
    page.row.separate = page.page.separate_planes;
    page.row.step = page.row.separate ? 1 : page.page.format.samples;
    page.row_bytes = TIFFScanlineSize(tiff);
    if (page.row_bytes * 8 < page.size[0] * page.row.step * page.page.format.type.bits)
        return fr_tiff_fail_damaged(source);
    if (page.page.format.colouring == FR_INDEXED)
        FR_TRY(read_palette(&palette, &page));
    const int orientation = orientation_of(tiff);
    return orientation == ORIENTATION_TOPLEFT ? read_stored(&page, request)
                                              : read_oriented(&page, request, orientation);
}
