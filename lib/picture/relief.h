/* Draws a shaded view of a 3D specimen, or of the crack inside it, in parallel projection. */
#ifndef FR_PICTURE_RELIEF_H
#define FR_PICTURE_RELIEF_H

#include "picture/picture.h"

enum { FR_RELIEF_RIM = 34 /* the room around the chart for the names of the axes */ };

/* `from` is as in fr_look. At zero, x runs to the right. */
void fr_camera_aim(fr_point camera[3], int upright, const double from[2]);

/* Sets the chart's ranges to hold the picture's box. */
void fr_relief_frame(fr_picture *picture);

fr_status fr_relief_draw(const fr_picture *picture, const fr_shot *shot, const fr_canvas *canvas);

#endif
