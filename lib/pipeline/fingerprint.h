/* What tells Make whether a stage's file still fits its case. See docs/studies.md. */
#ifndef FR_PIPELINE_FINGERPRINT_H
#define FR_PIPELINE_FINGERPRINT_H

#include "case/study.h"

#include <stdio.h>

/* Writes a word STAGE-CHECKSUM for each stage, of all that it and those before it depend on: the
 * settings, the doubts about them, the size and time of the files that they name, and the version.
 * Then comes a word late-CHECKSUM for each key that `solve` can add to an older model, but not take
 * from it. */
fr_status fr_fingerprint_write(FILE *file, const fr_study *study);

#endif
