/* What microscopes write into private tags of a TIFF file. */
#ifndef FR_IMAGE_TIFF_VENDOR_H
#define FR_IMAGE_TIFF_VENDOR_H

#include "image/tiff_page.h"
#include "image/tiff_series.h"

/* Reads the current directory. Sets the pixel size and the axes of the pages only where a tag gives
 * them, and refuses a layout that would be misread. */
fr_status fr_tiff_vendor_read(fr_tiff_series *series, fr_spacing *spacing, TIFF *tiff,
                              const fr_source *source);

#endif
