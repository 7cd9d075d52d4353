/* What stands around the specimen in a picture: its heading, its key, and its foot. */
#ifndef FR_PICTURE_CAPTION_H
#define FR_PICTURE_CAPTION_H

#include "picture/picture.h"

enum { FR_FOOT = 28 /* its height */ };

double fr_heading_height(const fr_picture *picture);
double fr_phase_key_width(const fr_picture *picture);
double fr_phase_key_height(const fr_picture *picture);

/* Where the heading and the foot end. The chart must have its place. */
double fr_caption_right(const fr_picture *picture, const fr_shot *shot);

void fr_caption_draw(const fr_picture *picture, const fr_shot *shot, const fr_canvas *canvas);

#endif
