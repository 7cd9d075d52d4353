/* Periodic, uniform-strain or uniform-stress conditions on the image's faces. The displacement is
 * that of a uniform strain, which is zero under uniform stress, plus a fluctuation. See
 * docs/numbers.md. */
#ifndef FR_EFFECTIVE_CONDITIONS_H
#define FR_EFFECTIVE_CONDITIONS_H

#include "effective/period.h"
#include "loading/loading.h"
#include "result/findings.h"

typedef struct {
    fr_test test;
    fr_rim rim;
    const fr_model *model; /* whose unknowns the fluctuation has: the specimen's, or `tied` */
    fr_model tied;
    fr_id *tied_node; /* NULL unless some nodes are one */
    fr_held held;     /* of the fluctuation */
    bool *carries;    /* each piece; the others stay where they are */
    /* Under uniform stress: the forces for 1 MPa of each component. None if it cannot be carried.
     */
    fr_load_terms tractions[FR_TENSOR];
} fr_conditions;

/* May replace the model by one whose faces match. Refuses a specimen that can carry nothing. */
fr_status fr_conditions_build(fr_conditions *conditions, fr_model *model, fr_study *study);

static inline fr_index fr_conditions_node(const fr_conditions *conditions, fr_index node)
{
    return conditions->tied_node != NULL ? conditions->tied_node[node] : node;
}

void fr_conditions_free(fr_conditions *conditions);

#endif
