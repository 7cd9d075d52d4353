/* Decodes one page of a TIFF file. */
#ifndef FR_IMAGE_TIFF_PAGE_H
#define FR_IMAGE_TIFF_PAGE_H

#include "image/source.h"

#include <tiffio.h>

/* What a directory says of its page. */
typedef struct {
    uint64_t directory; /* its place in the file */
    fr_index size[2];   /* as it is shown */
    fr_pixel_format format;
    bool readable; /* a pixel type that Fractree knows */
    bool reduced;  /* tagged as a thumbnail or a mask */
    bool separate_planes;
    int orientation;
    bool turned; /* its rows are shown as columns */
} fr_tiff_page;

/* Describes the current directory, and refuses one whose pixels the file cannot hold. */
fr_status fr_tiff_page_describe(fr_tiff_page *page, TIFF *tiff, const fr_source *source);

/* Reads from the current directory, turned as its orientation tag says. With `later` above 0, it
 * takes the slice that many places behind the directory's own, as ImageJ stores large stacks. */
fr_status fr_tiff_page_read(fr_source *source, TIFF *tiff, fr_index later,
                            const fr_request *request);

/* For a failure inside libtiff, whose words are the current message. */
fr_status fr_tiff_fail_damaged(const fr_source *source);

static inline int fr_tiff_short(TIFF *tiff, uint32_t tag, uint16_t fallback)
{
    uint16_t value = fallback;
    TIFFGetField(tiff, tag, &value);
    return value;
}

#endif
