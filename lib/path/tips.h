/* The stress intensity factors of a step, for the result. */
#ifndef FR_PATH_TIPS_H
#define FR_PATH_TIPS_H

#include "manifold/intensity.h"
#include "result/document.h"
#include "result/recorder.h"

/* Adds them to the document and to the recorder's next record, and warns of those that are missing
 * or meaningless. Only covers in 2D have any. */
fr_status fr_tips_record(fr_document *document, fr_recorder *recorder, const fr_solution *solution,
                         fr_index step);

#endif
