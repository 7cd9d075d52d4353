/* The load cases of an effective tensor: one for each component of the mean strain or stress. */
#ifndef FR_EFFECTIVE_CASES_H
#define FR_EFFECTIVE_CASES_H

#include "effective/conditions.h"
#include "model/cell_materials.h"

#include <signal.h>

typedef struct {
    fr_conditions conditions;
    const volatile sig_atomic_t *interrupted; /* borrowed; may be NULL. Set it first */
    double volume;                            /* of the image, thickness included */
    double tolerance;
    double *scales;
    fr_operator whole;
    fr_operator tied; /* only if the conditions tie nodes */
    fr_approximate approximate;
    bool may_factor;
    double *displacement; /* of the last case, for a strain or stress of 1 */
    double *forces;
    double *fluctuation;
    double *residual;
    float *earlier[FR_TENSOR]; /* the fluctuations of the cases so far */
    fr_index iterations;       /* this and the next are of the last case */
    double error;              /* of its displacement, in the energy norm */
    fr_voigt answers;          /* the stiffness, or under uniform stress the compliance */
} fr_cases;

/* May replace the model, as fr_conditions_build. */
fr_status fr_cases_create(fr_cases *cases, fr_model *model, fr_study *study);

/* Call it for each component in turn. FR_STOPPED if the solve does not converge. */
fr_status fr_cases_solve(fr_cases *cases, int component);

void fr_cases_free(fr_cases *cases);

#endif
