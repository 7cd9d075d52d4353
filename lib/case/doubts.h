/* Settings that are valid, but may not be what was meant. */
#ifndef FR_CASE_DOUBTS_H
#define FR_CASE_DOUBTS_H

#include "case/study.h"

/* Gives the study a warning for each doubt about settings that a user has just typed. */
void fr_doubts_raise(fr_study *study, const fr_settings *typed);

#endif
