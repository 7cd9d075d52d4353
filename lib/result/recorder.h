/* Writes a result step by step, with fields at a bounded number of steps, in rising order. */
#ifndef FR_RESULT_RECORDER_H
#define FR_RESULT_RECORDER_H

#include "model/model.h"
#include "result/curve.h"

typedef struct {
    const fr_writer *writer; /* these three are borrowed */
    const fr_model *model;
    const fr_study *study;
    fr_curve curve;
    long whole_bytes;       /* of the file, up to its last mark */
    fr_index notes_written; /* bytes of the study's notes */
    fr_index budget;        /* of evenly spread fields */
    fr_index spent;
    fr_index early_peaks;
    fr_index last_written; /* step */
    fr_fields peak;        /* a copy, until it is known whether a higher one follows */
    bool peak_waits;
    fr_mesh_change change; /* the model is written with the first step on it */
    bool model_waits;
} fr_recorder;

/* Writes the model. `probes` holds their packed names. */
fr_status fr_recorder_begin(fr_recorder *recorder, const fr_text *probes);

/* Copies an earlier curve's rows up to the step of these fields, and the fields. */
fr_status fr_recorder_replay(fr_recorder *recorder, const fr_curve *earlier,
                             const fr_fields *fields);

/* Before the model changes: writes the fields of the last step, and all else that needs the old
 * one. `fields` may be NULL if they have been written. */
fr_status fr_recorder_leave_mesh(fr_recorder *recorder, const fr_fields *fields,
                                 fr_mesh_change change);

/* The number of the step that comes next. */
static inline fr_index fr_recorder_next_step(const fr_recorder *recorder)
{
    return recorder->model_waits ? recorder->change.step : recorder->curve.count;
}

/* Counts the fields up to this progress as written. */
void fr_recorder_skip_to(fr_recorder *recorder, double progress);

/* `progress` runs from 0 to 1 over the analysis. */
fr_status fr_recorder_step(fr_recorder *recorder, const double *row, const fr_fields *fields,
                           double progress);

/* `fields` are those of the last step. */
fr_status fr_recorder_end(fr_recorder *recorder, const fr_fields *fields, bool complete,
                          const char *reason);

void fr_recorder_free(fr_recorder *recorder);

#endif
