/* One rank's cells of a model or result that stays in its file, and their way into a new result.
 * All calls are made by all ranks of a team of several. */
#ifndef FR_RESULT_PORTION_H
#define FR_RESULT_PORTION_H

#include "result/archive.h"

typedef struct fr_portion {
    fr_archive archive; /* the caller opens it */
    fr_model_part part; /* its model is borrowed from the document */
} fr_portion;

/* Cuts the cells along their curve by work. Gives the document this rank's as its model, and the
 * team its share. */
fr_status fr_portion_load(fr_portion *portion);

/* As fr_document_read_steps, with this rank's rows of the fields. */
fr_status fr_portion_read_steps(fr_portion *portion, fr_fields_visitor visit, void *context);

/* Rank 0 writes the arrays of the whole model. */
fr_status fr_portion_write_model(fr_portion *portion, const fr_writer *writer);

/* Rank 0 writes one array from the rows of all ranks in turn, a little at a time. */
fr_status fr_portion_write_rows(const fr_writer *writer, const char *name, const double *items,
                                fr_index rows, fr_index columns);

void fr_portion_free(fr_portion *portion);

#endif
