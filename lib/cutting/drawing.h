/* The boxes, circles and polygons of a 2D case as exact figures, not as pixels. */
#ifndef FR_CUTTING_DRAWING_H
#define FR_CUTTING_DRAWING_H

#include "case/cracks.h"
#include "cutting/boxes.h"

/* A straight line, or with a radius the whole circle about `from`. */
typedef struct {
    double from[2];
    double to[2];
    double radius;
} fr_stroke;

typedef struct {
    fr_phase phase;
    fr_index first_stroke;
    fr_index end_stroke;
} fr_figure;

typedef struct {
    fr_index figure_count;
    fr_figure *figures; /* in the order of painting */
    fr_index stroke_count;
    fr_index stroke_capacity;
    fr_stroke *strokes;
    bool is_blank;     /* there is no image beneath them */
    bool is_retouched; /* other work on the pixels may lie over them */
    int block;         /* [tree] min */
} fr_drawing;

fr_status fr_drawing_read(fr_drawing *drawing, const fr_study *study);

/* Whether the stroke passes through the box once that is `margin` wider on each side. */
bool fr_stroke_meets(const fr_stroke *stroke, const fr_region *box, double margin);

/* The phase at a point of a cell that a figure's edge crosses. `grey` is left unless one is found.
 */
fr_phase fr_drawing_phase(const fr_drawing *drawing, const fr_boxes *boxes, const fr_point at,
                          float *grey);

void fr_drawing_free(fr_drawing *drawing);

#endif
