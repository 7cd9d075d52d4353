/* Makes all the views that are asked for, in one pass over a document. */
#ifndef FR_SHOW_VIEWS_H
#define FR_SHOW_VIEWS_H

#include "picture/look.h"
#include "result/archive.h"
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
    const char *vtk_folder; /* or a file, if it ends in .pvtu */
    const char *pieces;
    const char *tiff_path;
    const char *step;   /* a number, "peak" or "last" */
    const char *course; /* of the line */
    const char *samples;
    const char *grid;
    bool exports;  /* the caller goes on to write the model for Abaqus */
    bool extremes; /* of the look's field, in the summary */
    fr_look_words look;
    fr_curve_sources sources;
} fr_views;

/* Checks the words before any input is read. */
fr_status fr_views_check(const fr_views *views);

/* The option that needs the whole model in memory, or NULL. */
const char *fr_views_obstacle(const fr_views *views);

/* Lends the document an empty archive, before it is read for views that have no obstacle. */
void fr_views_prepare(const fr_views *views, fr_document *document, fr_archive *archive,
                      const fr_reader *reader);

/* Takes a document that fr_document_read has begun. */
fr_status fr_views_make(const fr_views *views, fr_document *document, fr_reader *reader);

#endif
