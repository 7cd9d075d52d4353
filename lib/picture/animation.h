/* The pictures of the stored steps, each beside its point on the load curve, as a GIF file. */
#ifndef FR_PICTURE_ANIMATION_H
#define FR_PICTURE_ANIMATION_H

#include "picture/load_plot.h"
#include "picture/picture.h"
#include "picture/reel.h"

/* It must stay where it is. */
typedef struct {
    fr_look look;
    const fr_backdrop *backdrop; /* borrowed */
    fr_picture picture;
    fr_reel reel;
} fr_animation;

void fr_animation_begin(fr_animation *animation, const fr_look *look, const fr_backdrop *backdrop);

fr_status fr_animation_add(fr_animation *animation, const fr_scene *scene);

/* It needs a step. The plot's first series is the result's own. */
fr_status fr_animation_save(fr_animation *animation, const fr_load_plot *curves, const char *path,
                            fr_study *study);

/* Forgets the steps; more may be added. */
void fr_animation_free(fr_animation *animation);

#endif
