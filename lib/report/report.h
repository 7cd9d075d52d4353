/* One HTML file that shows a document, and needs nothing else. */
#ifndef FR_REPORT_REPORT_H
#define FR_REPORT_REPORT_H

#include "picture/load_plot.h"
#include "picture/reel.h"
#include "report/slides.h"

/* It must stay where it is. */
typedef struct {
    fr_slides slides;
    fr_reel reel; /* of texts: each step's slide */
} fr_report;

/* The backdrop may be NULL. Both are borrowed. */
void fr_report_begin(fr_report *report, const fr_look *look, const fr_backdrop *backdrop);

fr_status fr_report_add(fr_report *report, const fr_scene *scene);

/* `curves` is empty unless the document is a result with steps. */
fr_status fr_report_save(const fr_report *report, const fr_document *document,
                         const fr_load_plot *curves, const char *title, const char *path);

/* Forgets the steps; more may be added. */
void fr_report_free(fr_report *report);

#endif
