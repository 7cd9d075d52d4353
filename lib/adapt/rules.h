/* What [adapt] asks for. */
#ifndef FR_ADAPT_RULES_H
#define FR_ADAPT_RULES_H

#include "case/study.h"

typedef enum { FR_RULE_AHEAD, FR_RULE_RESTART } fr_adapt_rule;

typedef struct {
    fr_adapt_rule rule;
    double threshold; /* this and the next belong to the rule that restarts */
    double growth;
    double error;  /* the share of the elastic energy that may be in doubt; 1 for any */
    double finest; /* this and the next two in pixels */
    double medium; /* the largest cell that knows its non-local strain well */
    double least;  /* what the first mesh's corners and supports may come down to */
    double margin; /* mm around damage in which cells are fine */
} fr_adapt_rules;

fr_status fr_adapt_rules_read(fr_adapt_rules *rules, fr_study *study);

#endif
