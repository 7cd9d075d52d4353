/* The non-local average over one group of material points. */
#ifndef FR_NONLOCAL_AVERAGE_H
#define FR_NONLOCAL_AVERAGE_H

#include "base/links.h"
#include "gradient/gradient.h"
#include "nonlocal/convolution.h"
#include "nonlocal/pairs.h"

typedef enum {
    FR_SUM_CHEAPEST,
    FR_SUM_BY_STENCIL,
    FR_SUM_BY_PAIRS,
    FR_SUM_BY_BOTH, /* a stencil among the smallest cells, and pairs for the rest */
} fr_sum_method;

typedef struct {
    fr_sum_method method;
    bool local_complement; /* near a boundary, the missing weight goes to the point itself */
    const fr_sight *sight; /* borrowed; if set, points that cannot see each other have no weight */
    const fr_mesh *mesh;   /* whose cells the points are; only the gradient weight needs it */
} fr_average_rules;

typedef struct {
    fr_index count;
    fr_id *points;       /* owned; the caller fills this and `volumes` before building */
    float *volumes;      /* owned; in pixels */
    fr_index halo_count; /* points of other ranks, which follow in `volumes` and the sums */
    fr_links halo;
    double *inverse_totals;
    float *own_shares; /* NULL without the local complement */
    double *work;
    double *sources; /* for the pairs */
    fr_convolution convolution;
    fr_pairs pairs;
    fr_gradient gradient;
} fr_average;

/* From [nonlocal]. Builds `sight` if the rules need it. */
fr_status fr_average_rules_read(fr_average_rules *rules, fr_sight *sight, const fr_mesh *mesh,
                                const fr_study *study);

/* `positions` has three numbers for each point of the group, in pixels. */
fr_status fr_average_build(fr_average *average, const fr_weights *weights, const double *positions,
                           const fr_average_rules *rules);

/* Replaces the values of the group's points by their averages. */
void fr_average_apply(fr_average *average, double *values);

void fr_average_free(fr_average *average);

#endif
