/* The thin features of a 2D image that have the values of a [crack]. */
#ifndef FR_SEGMENT_THIN_FEATURES_H
#define FR_SEGMENT_THIN_FEATURES_H

#include "segment/phase_map.h"

typedef enum {
    FR_MARK_SOLID,
    FR_MARK_WIDE,   /* solid too, since it is too wide for the crack whose values it has */
    FR_MARK_BESIDE, /* of a feature, but off its centre line */
    FR_MARK_LINE,
    FR_MARK_VOID, /* also all around the image */
} fr_mark;

/* The image with a margin, so that no walk needs to look for its edge. Owns its arrays. */
typedef struct {
    fr_index size[2];
    fr_index margin[2];
    fr_index around[8]; /* the steps to a pixel's neighbours, anticlockwise from +x */
    double pixel[2];    /* mm */
    double width;       /* mm; of the widest feature, and never so small that noise outlasts it */
    uint8_t *marks;
    uint8_t *sources; /* which [crack] with values a feature's pixel is of, from 1; else 0 */
} fr_features;

enum { FR_MAX_SOURCES = UINT8_MAX };

/* The section's width, or the default. */
double fr_features_width(const fr_section *crack, const fr_scan *scan);

/* Leaves every pixel of a feature on its line. Needs the map's greys. */
fr_status fr_features_find(fr_features *features, const fr_phase_map *map, const fr_image *image,
                           const fr_study *study);

/* Gives a feature's pixel the phase and the grey of the nearest solid. */
void fr_features_heal(const fr_features *features, fr_phase_map *map, fr_index pixel);

static inline fr_index fr_features_count(const fr_features *features)
{
    return features->size[0] * features->size[1];
}

/* The column or the row in the image. */
static inline fr_index fr_features_place(const fr_features *features, fr_index pixel, int axis)
{
    return (axis == 0 ? pixel % features->size[0] : pixel / features->size[0]) -
           features->margin[axis];
}

static inline fr_index fr_features_at(const fr_features *features, fr_index x, fr_index y)
{
    return (y + features->margin[1]) * features->size[0] + x + features->margin[0];
}

static inline bool fr_features_hold(const fr_features *features, fr_index pixel)
{
    return features->marks[pixel] == FR_MARK_BESIDE || features->marks[pixel] == FR_MARK_LINE;
}

void fr_features_free(fr_features *features);

#endif
