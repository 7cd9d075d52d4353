/* Canvases of one size as a GIF file that loops. Its 255 colours are chosen for the frames. */
#ifndef FR_PICTURE_GIF_H
#define FR_PICTURE_GIF_H

#include "picture/canvas.h"
#include "stream/output.h"

/* Zeroed is empty. */
typedef struct {
    struct fr_gif_bin *bins; /* of like colours */
    struct GifFileType *file;
    fr_output output;
    uint8_t *shown; /* the colour number of each pixel so far */
    int width;
    int height;
} fr_gif;

/* Counts the colours of a typical frame. Call it at least once before the next. */
fr_status fr_gif_survey(fr_gif *gif, const fr_canvas *canvas);

fr_status fr_gif_open(fr_gif *gif, const char *path);
fr_status fr_gif_add(fr_gif *gif, const fr_canvas *canvas, double seconds);
fr_status fr_gif_finish(fr_gif *gif);
void fr_gif_free(fr_gif *gif);

#endif
