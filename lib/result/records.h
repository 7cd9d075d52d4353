/* The records of a result, for the readers of whole files and of parts. */
#ifndef FR_RESULT_RECORDS_H
#define FR_RESULT_RECORDS_H

#include "result/document.h"

fr_status fr_document_take_columns(fr_curve *curve, fr_bundle *bundle);

/* Puts the present model away, for the one in this record. */
fr_status fr_document_take_refinement(fr_document *document, fr_bundle *bundle);

/* All of a record but its model and its fields. */
fr_status fr_document_take_record(fr_document *document, fr_bundle *bundle);

/* The step of a record's fields, and the rest of them. */
fr_status fr_document_take_stored_step(const fr_document *document, fr_bundle *bundle,
                                       fr_index *step);
fr_status fr_fields_take(fr_fields *fields, const fr_study *study, const fr_mesh *mesh,
                         fr_bundle *bundle);

/* For a file that stops after a record, and inside one. */
fr_status fr_document_mark_unfinished(fr_document *document);
fr_status fr_document_fail_cut(const fr_reader *reader, const fr_curve *curve);

#endif
