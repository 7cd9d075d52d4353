/* What solve works out at the end of a run, and stores in the result. See formats/result.md. */
#ifndef FR_RESULT_FINDINGS_H
#define FR_RESULT_FINDINGS_H

#include "case/study.h"
#include "result/voigt.h"

/* Each is NULL if the result does not have it. */
typedef struct {
    double *tensor;     /* the effective stiffness, by rows of fr_voigt_count */
    double *crack_area; /* one number, in mm^2 */
    double *dissipated; /* N mm in each phase, and then in each [crack] section */
} fr_findings;

fr_index fr_findings_owners(const fr_study *study);

fr_status fr_findings_take(fr_findings *findings, const fr_study *study, fr_bundle *bundle);

/* They become part of the writer's next record. */
void fr_findings_write(const fr_findings *findings, const fr_study *study, const fr_writer *writer);

void fr_findings_free(fr_findings *findings);

#endif
