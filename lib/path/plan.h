/* What [load] and [solver] ask of the path. The guide is the quantity that `to` speaks of: the load
 * factor, or a probe's reading. A leg runs from one of its values to the next. */
#ifndef FR_PATH_PLAN_H
#define FR_PATH_PLAN_H

#include "loading/loading.h"

typedef enum {
    FR_CONTROL_AUTO,
    FR_CONTROL_DISPLACEMENT,
    FR_CONTROL_ARC_LENGTH,
    FR_CONTROL_PROBE,
} fr_control;

typedef enum { FR_METHOD_AUTO, FR_METHOD_MODIFIED_NEWTON, FR_METHOD_EXPLICIT } fr_method;

/* The most that can happen to the specimen. */
typedef enum { FR_STAYS_ELASTIC, FR_YIELDS, FR_SOFTENS } fr_prospect;

typedef struct {
    fr_control control;
    fr_method method;
    const fr_load_terms *probe; /* borrowed; the guide, or NULL */
    fr_numbers ends;            /* of the legs of one cycle; none for a run to failure */
    fr_index legs;
    fr_index steps;   /* marks on each leg */
    bool equal_steps; /* the user gave their number */
    double failure;   /* the share of the peak force below which the specimen has failed */
    bool ends_at_failure;
} fr_plan;

fr_status fr_plan_read(fr_plan *plan, const fr_loading *loading, fr_prospect prospect,
                       fr_study *study);

static inline fr_index fr_plan_marks(const fr_plan *plan)
{
    return plan->legs * plan->steps;
}

/* The guide's value at the next row that the curve must have, once `passed` marks are behind.
 * Infinite when there are no more. */
double fr_plan_mark(const fr_plan *plan, fr_index passed);

/* The sign of the guide's travel towards that mark. */
double fr_plan_direction(const fr_plan *plan, fr_index passed);

#endif
