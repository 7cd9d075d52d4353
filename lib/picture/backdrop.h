/* The scan's own greys, to lay a field over. No file of the pipeline holds them: they are read
 * again, cropped and filtered as the stored [image] says. */
#ifndef FR_PICTURE_BACKDROP_H
#define FR_PICTURE_BACKDROP_H

#include "image/image.h"
#include "picture/axes.h"
#include "view/section.h"

typedef struct {
    fr_image image;
    const fr_scan *scan; /* borrowed */
    fr_range greys;      /* the values that are black and white */
} fr_backdrop;

/* A `path` need only have the scan's size. Without one, the scan itself is looked for under its
 * recorded name, from here and from the folder of `document_path`. */
fr_status fr_backdrop_load(fr_backdrop *backdrop, const fr_study *study, const char *path,
                           const char *document_path);

/* The colour of a value of the image; grey from black to white over `greys`. */
fr_colour fr_image_colour(const fr_image *image, fr_range greys, double value);

/* Fills pixels, as 0xrrggbb by rows from the top, with the sheet's window. */
fr_status fr_backdrop_paint(const fr_backdrop *backdrop, const fr_sheet *sheet, uint32_t *pixels,
                            int width, int height);

void fr_backdrop_free(fr_backdrop *backdrop);

#endif
