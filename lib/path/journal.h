/* Carries the path into the result, and back out of one to resume it. */
#ifndef FR_PATH_JOURNAL_H
#define FR_PATH_JOURNAL_H

#include "path/state.h"
#include "result/document.h"
#include "result/recorder.h"

typedef struct {
    fr_path *path; /* borrowed */
    fr_recorder recorder;
    double *row;
    fr_index solves_recorded;
    double imbalance_noted;
    double worst_imbalance;
    fr_index worst_step;
} fr_journal;

fr_status fr_journal_begin(fr_journal *journal, fr_path *path, const fr_model *model,
                           const fr_writer *writer);

/* Copies an earlier result up to its last fields, which the caller then owns, and leaves their
 * model in the document. A cut is no error. */
fr_status fr_journal_copy(fr_journal *journal, fr_document *earlier, fr_reader *reader,
                          fr_fields *checkpoint);

/* Puts the path where those fields were written. */
fr_status fr_journal_restore(fr_journal *journal, const fr_fields *checkpoint);

/* Adds the path's state as the next step. */
fr_status fr_journal_record(fr_journal *journal, double progress);

/* Before the model changes. With `restarts`, the next step is step 0. */
fr_status fr_journal_leave_mesh(fr_journal *journal, bool restarts, fr_index damaged);

fr_status fr_journal_end(fr_journal *journal, bool complete, const char *reason);
void fr_journal_free(fr_journal *journal);

#endif
