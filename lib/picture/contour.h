/* Draws a field over a section, perhaps displaced, or over the scan. */
#ifndef FR_PICTURE_CONTOUR_H
#define FR_PICTURE_CONTOUR_H

#include "picture/picture.h"

/* Sets the magnification, and the chart's ranges to hold all the shots. */
void fr_contour_frame(fr_picture *picture, const fr_shot *const *shots, int count);

fr_status fr_contour_draw(const fr_picture *picture, const fr_shot *shot, const fr_canvas *canvas);

#endif
