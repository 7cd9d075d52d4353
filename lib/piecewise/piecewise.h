/* The stages for a document that may be too large for memory. Each writes the bytes that it would
 * write from the whole. */
#ifndef FR_PIECEWISE_PIECEWISE_H
#define FR_PIECEWISE_PIECEWISE_H

#include "result/archive.h"

/* Lends the document a zeroed archive, before it is read for the next stage. */
fr_status fr_piecewise_prepare(fr_document *document, fr_archive *archive);

fr_status fr_piecewise_mesh(fr_document *document, const fr_writer *writer);
fr_status fr_piecewise_assemble(fr_document *document, const fr_writer *writer);

/* Completes an archived document with all but its cells and fields. */
fr_status fr_piecewise_survey(fr_document *document);

/* Reads all of a file that its curve and its summary need, in bounded memory. */
fr_status fr_piecewise_skim(fr_document *document, fr_reader *reader);

/* The archive's budget for a file that is only looked at. It is higher for one that would have to
 * be copied first. */
double fr_piecewise_reading_budget(const fr_reader *reader);

/* How many cells are worked on at a time. */
fr_index fr_piecewise_batch(void);

/* Loads the first model of the archive whole, or refuses because of `obstacle`. */
fr_status fr_piecewise_load_whole(fr_document *document, const char *obstacle);

/* Refuses work on the whole that will not fit, and names what keeps it from going in pieces. */
fr_status fr_piecewise_check_whole(const fr_study *study, const char *work, double bytes,
                                   const char *obstacle);

/* Loads a model's cells batch by batch. It ends by checking that every node was met. */
typedef fr_status (*fr_part_visitor)(void *context, const fr_model_part *part);
fr_status fr_piecewise_visit(fr_archive *archive, fr_index model, fr_part_visitor visit,
                             void *context);

#endif
