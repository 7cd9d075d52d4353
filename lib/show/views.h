/* Makes all the views that are asked for, in one pass over a document. */
#ifndef FR_SHOW_VIEWS_H
#define FR_SHOW_VIEWS_H

#include "picture/look.h"
#include "show/curves.h"

/* All are borrowed, and NULL when not wanted. Words are as they were typed. */
typedef struct {
    FILE *curve;
    FILE *summary;
    FILE *line;
    const char *png_path;
    const char *svg_path;
    const char *plot_path;
    const char *animation_path;
    const char *report_path;
    const char *vtk_folder;
    const char *tiff_path;
    const char *step;   /* a number, "peak" or "last" */
    const char *course; /* of the line */
    const char *samples;
    const char *grid;
    bool extremes; /* of the look's field, in the summary */
    fr_look_words look;
    fr_curve_sources sources;
} fr_views;

/* Checks the words before any input is read. */
fr_status fr_views_check(const fr_views *views);

/* Takes a document that fr_document_read has begun. */
fr_status fr_views_make(const fr_views *views, fr_document *document, fr_reader *reader);

#endif
