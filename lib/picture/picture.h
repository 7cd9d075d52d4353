/* A picture of the specimen. It is taken from a scene as a shot, and several shots, as of an
 * animation, share one layout and one colour scale. */
#ifndef FR_PICTURE_PICTURE_H
#define FR_PICTURE_PICTURE_H

#include "picture/backdrop.h"
#include "picture/look.h"
#include "picture/skin.h"

/* All that is drawn of one step. It needs the scene no longer. */
typedef struct {
    fr_index step;            /* FR_NONE before a result */
    fr_cross_section section; /* this, or for a shaded view the next two */
    fr_skin skin;
    double level; /* NaN if nothing can damage */
    fr_range values;
} fr_shot;

typedef struct {
    const fr_look *look; /* these three are borrowed */
    const fr_document *document;
    const fr_backdrop *backdrop; /* NULL unless the field lies over the scan */
    const fr_field *field;       /* NULL for a crack in one colour */
    fr_sheet sheet;
    fr_region box;      /* of a shaded view */
    fr_skin glass;      /* owned; the specimen around a crack */
    fr_point camera[3]; /* its directions to the right, up, and towards the viewer */
    double magnification;
    bool has_inert;
    fr_chart chart;
    fr_colour_bar bar;
    double width;
    double height;
} fr_picture;

/* The picture must be empty. Refuses a look that does not suit the scene. */
fr_status fr_picture_begin(fr_picture *picture, const fr_look *look, const fr_scene *scene,
                           const fr_backdrop *backdrop);

fr_status fr_picture_shoot(const fr_picture *picture, const fr_scene *scene, fr_shot *shot);

/* The document's curve must have been read. */
fr_status fr_picture_lay_out(fr_picture *picture, const fr_shot *const *shots, int count);

fr_status fr_picture_draw(const fr_picture *picture, const fr_shot *shot, const fr_canvas *canvas);

/* Does all that for one scene. Either path may be NULL. */
fr_status fr_picture_save(const fr_look *look, const fr_scene *scene, const fr_backdrop *backdrop,
                          const char *png_path, const char *svg_path);

/* The colour scale for these values of a field, within what the look asks for. */
fr_status fr_picture_scale(fr_range *scale, const fr_look *look, const fr_field *field,
                           fr_range values, const fr_study *study);

/* Whether it lets the scan show through where it is small, since that means sound. */
static inline bool fr_field_fades(const fr_field *field)
{
    return field->quantity == FR_OF_DAMAGE || field->quantity == FR_OF_DISSIPATED ||
           field->quantity == FR_OF_FLOW;
}

double fr_shot_bytes(const fr_shot *shot);
void fr_shot_free(fr_shot *shot);
void fr_picture_free(fr_picture *picture);

#endif
