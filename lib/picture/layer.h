/* The nearest part of a surface at each pixel of a shaded view, and the light on it. */
#ifndef FR_PICTURE_LAYER_H
#define FR_PICTURE_LAYER_H

#include "picture/picture.h"

typedef struct {
    float height; /* towards the viewer, in pixels */
    float light;  /* up to 1; 0 where there is no surface */
    uint8_t shade;
} fr_layer_pixel;

/* It covers the picture's chart. */
typedef struct {
    const fr_picture *picture; /* borrowed */
    int width;
    int height;
    fr_layer_pixel *pixels; /* owned; by rows from the top */
} fr_layer;

static inline fr_layer_pixel *fr_layer_at(const fr_layer *layer, int x, int y)
{
    return layer->pixels + (fr_index)y * layer->width + x;
}

/* All but `pixels` must be set. */
fr_status fr_layer_fill(fr_layer *layer, const fr_skin *surface);

/* The share of the light that nearer parts around a pixel leave to it. */
double fr_layer_openness(const fr_layer *layer, int x, int y);

bool fr_layer_hides(const fr_layer *layer, const fr_point at);

void fr_layer_free(fr_layer *layer);

#endif
