/* Some cells of an archived document, as a document of their own. */
#ifndef FR_PIECEWISE_EXCERPT_H
#define FR_PIECEWISE_EXCERPT_H

#include "result/archive.h"

/* One state of an archived document. */
typedef struct {
    fr_document *document;
    fr_index model;               /* among the archive's */
    const fr_archived_step *step; /* NULL for no fields */
} fr_subject;

/* Zeroed is empty. */
typedef struct {
    fr_document document; /* it owns its tree, and borrows the rest from the whole and the part */
    fr_model_part part;
    fr_fields fields;
} fr_excerpt;

/* Owns its ranges. Zeroed is empty. */
typedef struct {
    fr_cell_range *ranges;
    fr_index count;
    fr_index capacity;
    fr_index cells;
} fr_cell_ranges;

/* Each part of a cell counts. */
fr_index fr_subject_cells(const fr_subject *subject);
int fr_subject_parts(const fr_subject *subject);

/* Adds those rows of a tree's `cell.` arrays to the bundle. */
fr_status fr_subject_fetch_tree(const fr_subject *subject, const fr_cell_range *ranges,
                                fr_index range_count, fr_bundle *bundle);

fr_status fr_excerpt_load(fr_excerpt *excerpt, const fr_subject *subject,
                          const fr_cell_range *ranges, fr_index range_count);

void fr_excerpt_free(fr_excerpt *excerpt);

/* Joins the range to the last one, if it follows that. */
fr_status fr_cell_ranges_add(fr_cell_ranges *list, fr_cell_range range);
void fr_cell_ranges_free(fr_cell_ranges *list);

#endif
