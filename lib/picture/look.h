/* What a picture of the specimen is to show, and how. */
#ifndef FR_PICTURE_LOOK_H
#define FR_PICTURE_LOOK_H

#include "view/section.h"

/* As typed. All are borrowed, and NULL or false when not given. */
typedef struct {
    const char *field;
    const char *slice;
    const char *zoom;
    const char *range;
    const char *magnify;
    const char *scan;
    const char *level;
    const char *from;
    const char *title;
    const char *width;
    bool mesh;
    bool deformed;
    bool over_scan;
    bool crack;
    bool solid;
} fr_look_words;

/* NaN is a number that is left to the picture. */
typedef struct {
    fr_look_words words;
    const fr_field *field; /* may be NULL */
    int slice_axis;        /* FR_NONE for a plane that holds the load */
    double slice_place;    /* mm */
    fr_range scale;
    double magnification;
    double level;   /* the damage from which a cell counts as cracked */
    double from[2]; /* degrees around the upright axis, and above the level */
    int width;      /* pixels, or 0 */
} fr_look;

/* Refuses words that make no sense, or not together, as wrong usage. */
fr_status fr_look_parse(fr_look *look, const fr_look_words *words);

static inline bool fr_look_is_shaded(const fr_look *look)
{
    return look->words.crack || look->words.solid;
}

/* The part of `whole` that --zoom leaves. */
fr_status fr_look_region(fr_region *region, const fr_look *look, const fr_scan *scan,
                         fr_region whole);

/* z if a load acts along it, else y. */
fr_status fr_upright_axis(int *axis, const fr_study *study);

fr_status fr_look_sheet(fr_sheet *sheet, const fr_look *look, const fr_study *study);

/* The depth as it was asked for, without the nudge that takes a slice off the grid's planes. */
double fr_sheet_place(const fr_sheet *sheet, const fr_scan *scan);

#endif
