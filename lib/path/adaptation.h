/* When an analysis changes its mesh. See docs/adaptivity.md. */
#ifndef FR_PATH_ADAPTATION_H
#define FR_PATH_ADAPTATION_H

#include "adapt/refiner.h"
#include "path/journal.h"
#include "path/problem.h"

typedef struct {
    fr_problem *problem; /* borrowed, as is the next */
    fr_journal *journal;
    bool on;
    fr_adapt_rules rules;
    fr_refiner refiner;
    fr_index first_cells;
    fr_index damaged; /* cells beyond the threshold when the rule that restarts last acted */
    int restarts;     /* this and the next are of this run of solve */
    double largest_jump;
} fr_adaptation;

/* Does nothing without [adapt]. */
fr_status fr_adaptation_create(fr_adaptation *adaptation, fr_problem *problem, fr_journal *journal);

/* These two go around a change of the document's model from outside. */
void fr_adaptation_leave_mesh(fr_adaptation *adaptation);
fr_status fr_adaptation_enter_mesh(fr_adaptation *adaptation);

/* Applies the constant loads, on a mesh that is good enough for the elastic stretch. */
fr_status fr_adaptation_preload(fr_adaptation *adaptation);

typedef enum {
    FR_STEP_TAKEN,
    FR_STEP_POSTPONED, /* the path is where it was, on a finer mesh */
    FR_START_AGAIN,    /* the specimen is unloaded and sound, on a finer mesh */
} fr_step_fate;

/* Takes a step like fr_path_step, unless it would bring damage to coarse cells. */
fr_status fr_adaptation_step(fr_adaptation *adaptation, double mark, fr_step_fate *fate);

/* After a step has been recorded: the error indicator, or the thesis's rule. */
fr_status fr_adaptation_review(fr_adaptation *adaptation, fr_step_fate *fate);

/* Notes what the refinement came to. */
void fr_adaptation_report(const fr_adaptation *adaptation);

void fr_adaptation_free(fr_adaptation *adaptation);

#endif
