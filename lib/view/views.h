/* Makes all the views that are asked for, in one pass over a document. */
#ifndef FR_VIEW_VIEWS_H
#define FR_VIEW_VIEWS_H

#include "result/document.h"

/* All are borrowed, and NULL when not wanted. */
typedef struct {
    FILE *curve;
    FILE *summary;
    const char *picture_path;
    const char *plot_path;
    const char *vtk_folder;
    const char *field;
    const char *step; /* a number, "peak" or "last" */
    const char *slice;
    bool extremes; /* of `field`, in the summary */
    const char *tiff_path;
    const char *grid;
} fr_views;

/* Checks the words before any input is read. */
fr_status fr_views_check(const fr_views *views);

/* Takes a document that fr_document_read has begun. */
fr_status fr_views_make(const fr_views *views, fr_document *document, fr_reader *reader);

#endif
